"""LinTim data sets."""

from pathlib import Path

import numpy as np

from pesplib.io.folders import find
from pesplib.io.instance_columns import numbered, refuse_pins
from pesplib.io.lintim_config import read_config, stated_periods
from pesplib.io.lintim_rows import ACTIVITY_HEAD, ACTIVITY_ORDER, network_columns, read_network
from pesplib.io.periods import choose_period
from pesplib.model.instance import Instance
from pesplib.tables import delimited, finding
from pesplib.tables.table import Table

ACTIVITIES, EVENTS = "Activities-periodic.giv", "Events-periodic.giv"
_LINTIM_EVENTS = ("id", "type", "station", "line", "passengers", "direction", "repetition")
_STOPS = {"id": "stopid id", "short": "shortname", "long": "longname"}


def read_instance(file: Path, period: int | None, events: Path | None) -> Instance:
    """The data set that this activities file belongs to."""
    folder = file.absolute().parent
    root = folder.parent if folder.name.lower() == "timetabling" else folder
    config = read_config(find(root, "basis", "Config.cnf") or find(root, "Config.cnf"))
    period = choose_period(
        root, stated_periods(config), period, "or set period_length in basis/Config.cnf"
    )
    events = events or find(folder, EVENTS)
    instance = read_network(file, events, ACTIVITY_ORDER, _LINTIM_EVENTS, root.name, period)
    if (stops := find(root, "basis", "Stop.giv")) and "station" in instance.event_labels:
        _name_stations(instance, finding.read_table(stops, _STOPS))
    return instance


def write_instance(folder: Path, instance: Instance) -> None:
    refuse_pins(folder, instance, "a LinTim folder")
    activities, (ids, kind, station, line, *trip) = network_columns(instance)
    stops = numbered(station, "stations")
    head = "# event_id; type; stop-id; line-id; passengers; line-direction; line-freq-repetition"
    events = (ids, kind, stops, numbered(line, "lines"), np.zeros_like(ids), *trip)
    delimited.write_semicolons(folder / "timetabling" / EVENTS, head, *events)
    path, head = folder / "timetabling" / ACTIVITIES, ACTIVITY_HEAD + "; passengers"
    delimited.write_semicolons(path, head, *activities, instance.weight)
    numbers, first = np.unique(stops, return_index=True)
    head, nowhere = "# stop-id; short-name; long-name; x-coordinate; y-coordinate", 0 * numbers
    names = (numbers, station[first], nowhere, nowhere)
    delimited.write_semicolons(folder / "basis" / "Stop.giv", head, numbers, *names)
    head = f"setting-name; setting-value\nperiod_length; {instance.period}"
    delimited.write_semicolons(folder / "basis" / "Config.cnf", head)


def _name_stations(instance: Instance, stops: Table) -> None:
    """Replace the stations' numbers by their names, if those tell them all apart."""
    ids, stations = stops.texts(0), instance.event_labels["station"]
    for column in range(min(stops.width, 3) - 1, 0, -1):
        name = dict(zip(ids, stops.texts(column), strict=True))
        if len(set(name.values()) - {""}) == len(ids) and name.keys() >= set(stations):
            instance.event_labels["station"] = np.array([name[k] for k in stations], dtype=object)
            return
