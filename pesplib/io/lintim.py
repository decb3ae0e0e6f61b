"""LinTim data sets and TimPassLib folders, which share their layout of rows."""

import logging
from pathlib import Path

import numpy as np

from pesplib import limits
from pesplib.errors import InputError
from pesplib.io import activities
from pesplib.model.columns import ACTIVITY_COLUMNS, EVENT_COLUMNS, as_id
from pesplib.model.instance import Demand, Instance
from pesplib.tables import finding
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

ACTIVITIES, EVENTS = "Activities-periodic.giv", "Events-periodic.giv"
_ACTIVITY_ORDER = ("id", "type", "from", "to", "lower", "upper", "weight")
_LINTIM_EVENTS = ("id", "type", "station", "line", "passengers", "direction", "repetition")
_TIMPASSLIB_EVENTS = ("id", "type", "station", "line", "direction", "repetition")
_DEMAND = {
    "origin": "origin from leftstopid",
    "destination": "destination to rightstopid",
    "passengers": "customers passengers demand",
}
_STOPS = {"id": "stopid id", "short": "shortname", "long": "longname"}

Config = dict[str, tuple[str, str]]  # for each key, its value and where it stands


def find(folder: Path, *names: str) -> Path | None:
    """The path with these parts below the folder, in any letter case."""
    for name in names:
        try:
            matches = [path for path in folder.iterdir() if path.name.lower() == name.lower()]
        except OSError:
            return None
        if not matches:
            return None
        folder = min(matches, key=lambda path: path.name != name)
    return folder


def read_lintim(file: Path, period: int | None, events: Path | None) -> Instance:
    """The data set that this activities file belongs to."""
    folder = file.absolute().parent
    root = folder.parent if folder.name.lower() == "timetabling" else folder
    config = read_config(find(root, "basis", "Config.cnf") or find(root, "Config.cnf"))
    period = activities.choose_period(
        root, stated_periods(config), period, "or set period_length in basis/Config.cnf"
    )
    events = events or find(folder, EVENTS)
    instance = _read_network(file, events, _ACTIVITY_ORDER, _LINTIM_EVENTS, root.name, period)
    if (stops := find(root, "basis", "Stop.giv")) and "station" in instance.event_labels:
        _name_stations(instance, finding.read_table(stops, _STOPS))
    return instance


def read_timpasslib(file: Path, period: int | None, events: Path | None) -> Instance:
    """The folder of this activities file, with its demand and with all weights zero."""
    folder = file.parent
    config = read_config(find(folder, "Config.csv"))
    period = activities.choose_period(
        folder, stated_periods(config), period, "or set period_length in Config.csv"
    )
    events, name = events or _needed(folder, "Events.csv"), folder.resolve().name
    instance = _read_network(file, events, _ACTIVITY_ORDER[:6], _TIMPASSLIB_EVENTS, name, period)
    instance.weight = np.zeros(instance.n_activities)
    instance.demand = _read_demand(_needed(folder, "OD.csv"), _change_penalty(folder, config))
    return instance


def read_config(path: Path | None, including: tuple[Path, ...] = ()) -> Config:
    """The settings of a file and those it includes; the last assignment wins."""
    config: Config = {}
    if path is None:
        return config
    for line, cells in finding.split_lines(path):
        key, value, place = cells[0].lower(), "".join(cells[1:2]), f"{path}, line {line}"
        if key not in ("include", "include_if_exists"):
            config[key] = (value, place)
            continue
        other, chain = path.parent / value.replace("\\", "/"), (*including, path.resolve())
        if other.resolve() in chain:
            raise InputError(f"{place}: {value} includes itself through this line; remove it")
        if other.is_file():
            config |= read_config(other, chain)
        elif key == "include":
            log.warning("%s: the included file %s is missing", place, value)
    return config


def stated_periods(config: Config) -> set[int]:
    if "period_length" not in config:
        return set()
    value, place = config["period_length"]
    if not isinstance(period := as_id(value), int):
        raise InputError(f"{place}: the period '{value}' is not a whole number; correct it")
    return {period}


def _needed(folder: Path, name: str) -> Path:
    if path := find(folder, name):
        return path
    raise InputError(f"{folder}: a TimPassLib folder needs the file {name}; add it")


def _read_network(
    file: Path,
    events: Path | None,
    order: tuple[str, ...],
    event_order: tuple[str, ...],
    name: str,
    period: int,
) -> Instance:
    labels = None
    if events is not None:
        listed = finding.read_table(events, EVENT_COLUMNS)
        names = EVENT_COLUMNS | {"passengers": "passengers"}
        labels = activities.events_of(listed, listed.laid_out(event_order, names, 4))
        labels["type"] = _lower_case(labels["type"])
    table = finding.read_table(file, ACTIVITY_COLUMNS, limits.MAX_ACTIVITIES)
    layout = table.laid_out(order, ACTIVITY_COLUMNS, len(order))
    instance = activities.build(table, layout, name, period, labels)
    instance.activity_types = _lower_case(table.texts(layout["type"]))
    return instance


def _lower_case(values: np.ndarray) -> np.ndarray:
    return np.array([value.lower() for value in values], dtype=object)


def _name_stations(instance: Instance, stops: Table) -> None:
    """Replace the stations' numbers by their names, if those tell them all apart."""
    ids, stations = stops.texts(0), instance.event_labels["station"]
    for column in range(min(stops.width, 3) - 1, 0, -1):
        name = dict(zip(ids, stops.texts(column), strict=True))
        if len(set(name.values()) - {""}) == len(ids) and name.keys() >= set(stations):
            instance.event_labels["station"] = np.array([name[k] for k in stations], dtype=object)
            return


def _change_penalty(folder: Path, config: Config) -> float:
    if "ean_change_penalty" not in config:
        log.warning("%s: Config.csv sets no ean_change_penalty, so changes cost no extra", folder)
        return 0.0
    value, place = config["ean_change_penalty"]
    try:
        if 0 <= (penalty := float(value.replace(",", "."))) <= limits.MAX_BOUND:
            return penalty
    except ValueError:
        pass
    raise InputError(f"{place}: the change penalty '{value}' is not a number from 0 up; correct it")


def _read_demand(path: Path, change_penalty: float) -> Demand:
    table = finding.read_table(path, _DEMAND)
    layout = table.laid_out(tuple(_DEMAND), _DEMAND, 3)
    passengers = table.numbers(layout["passengers"], "number of passengers")
    for row in np.flatnonzero((passengers < 0) | (passengers > limits.MAX_WEIGHT))[:1]:
        table.refuse(row, f"{passengers[row]:g} cannot be a number of passengers; correct it")
    origin, destination = (table.texts(layout[key]) for key in ("origin", "destination"))
    return Demand(origin, destination, passengers, change_penalty)
