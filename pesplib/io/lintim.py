"""LinTim data sets."""

import logging
import os
import re
from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.io import lintim_meaning, lintim_rows
from pesplib.io.folders import Written, entries, find
from pesplib.io.instance_columns import ORDERED_COLUMNS, refuse_periods
from pesplib.io.lintim_config import FILES, Config
from pesplib.io.lintim_meaning import locate
from pesplib.io.lintim_rows import ACTIVITY_HEAD, ACTIVITY_ORDER
from pesplib.io.lintim_target import Target
from pesplib.io.periods import Period
from pesplib.model.instance import Instance
from pesplib.tables import delimited, finding

log = logging.getLogger(__name__)

_EVENTS_KEY = "default_events_periodic_file"
_EVENT_ORDER = ("id", "type", "station", "line", "passengers", "direction", "repetition")
_EVENT_HEAD = "# event_id; type; stop-id; line-id; passengers; line-direction; line-freq-repetition"
_STOPS = {"id": "stopid id", "short": "shortname", "long": "longname name"}
_STOP_HEAD = "# stop-id; short-name; long-name; x-coordinate; y-coordinate"


def holds_data_set(folder: Path) -> bool:
    return bool(_config_in(folder) or _activity_files(folder))


def read_instance(path: Path, period: int | None, events: Path | None) -> Instance:
    """A data set, from its folder or from a file of activities in it."""
    root = _root(path)
    config = Config(_config_in(root))
    lintim_meaning.require_periodic(config)
    buffered = config.flag("use_buffered_activities")
    key = "default_activity_buffer_file" if buffered else "default_activities_periodic_file"
    named = locate(config, root, key)
    file = (named or _other_activities(config, root, key)) if path.is_dir() else path
    is_named = named is not None and named.samefile(file)
    if named and not is_named and (buffered or _renamed(config, key)):
        log.warning("reading %s as asked, although the settings name %s", file, named)

    table = lintim_rows.activities_table(file)
    layout = table.laid_out(ACTIVITY_ORDER, ORDERED_COLUMNS, ACTIVITY_ORDER[2:], 7)
    stated = Period(root, period, "or set period_length in basis/Config.cnf")
    stated.stated.update(filter(None, [config.whole("period_length")]))
    events = events or _events_file(config, root, file, is_named)
    instance = lintim_rows.read_network(table, layout, events, _EVENT_ORDER, stated, root.name)
    lintim_meaning.apply(config, root, instance)
    if (stops := locate(config, root, "default_stops_file")) and "station" in instance.event_labels:
        _name_stations(instance, _read_stops(stops))
    return instance


def write_instance(folder: Path, instance: Instance) -> None:
    """Into a data set that is there already, only the network and missing settings are added."""
    refuse_periods(folder, instance, "the LinTim data set that is written here")
    with Written(folder) as written:
        target = Target(written, instance)
        activities, events = lintim_rows.network_columns(instance)
        station, stops_file = events["station"], target.stops_to_keep()
        if stops_file:
            events["station"] = _stop_numbers(station, stops_file)
        else:
            allowed = lintim_rows.allowed_ids(instance)
            events["station"] = lintim_rows.numbered(station, "stations", allowed)
            ids, first = np.unique(events["station"], return_index=True)
            stops = (ids, ids, _plain(station[first]), 0 * ids, 0 * ids)
            delimited.write_semicolons(target.claim("default_stops_file"), _STOP_HEAD, *stops)
        events["passengers"] = np.zeros(instance.n_events, dtype=np.int64)
        rows = (events[key] for key in _EVENT_ORDER)
        delimited.write_semicolons(target.claim(_EVENTS_KEY), _EVENT_HEAD, *rows)
        path, head = (
            target.claim("default_activities_periodic_file"),
            ACTIVITY_HEAD + "; passengers",
        )
        delimited.write_semicolons(path, head, *activities, instance.weight)
        if (pins := instance.pins) is not None:
            path, lower = target.claim("filename_tim_fixed_times"), pins.earliest % instance.period
            windows = (events["id"][pins.events], lower, lower + pins.span(instance.period))
            delimited.write_semicolons(path, "# event-id; lower-bound; upper-bound", *windows)
        else:
            target.discard("filename_tim_fixed_times")
        target.write_settings()


def _config_in(root: Path) -> Path | None:
    return find(root, "basis", "Config.cnf") or find(root, "Config.cnf")


def _root(path: Path) -> Path:
    """The data set's folder, for itself or for a file or folder in it."""
    folder = Path(os.path.abspath(path if path.is_dir() else path.parent))
    if _config_in(folder):
        return folder
    for above in folder.parents[:2]:
        named = find(above, "basis", "Config.cnf")
        files = (
            [Config(named).file(key) for key in FILES]
            if named and folder.name != "timetabling"
            else []
        )
        if any(above / file.parent == folder for file in files):
            return above
    return folder.parent if folder.name.lower() == "timetabling" else folder


def _renamed(config: Config, key: str) -> bool:
    return str(config.file(key)) != FILES[key]


def _activity_files(root: Path) -> list[Path]:
    inside = [*entries(root), *entries(find(root, "timetabling") or root / "timetabling")]
    return [
        path
        for path in inside
        if re.fullmatch(r"(?i)[^.].*\.giv", path.name) and "activit" in path.name.lower()
    ]


def _other_activities(config: Config, root: Path, key: str) -> Path:
    """The one file of activities, in a data set that lacks the one that LinTim would read."""
    if config.flag("use_buffered_activities") or _renamed(config, key):
        cause = key if _renamed(config, key) else "use_buffered_activities"
        config.refuse(cause, f"add the file {config.file(key)}, or change the setting")
    if len(found := _activity_files(root)) == 1:
        return found[0]
    remedy = "build the event-activity network in LinTim first (make ean)"
    if found:
        remedy = f"name one of {', '.join(str(path.relative_to(root)) for path in found)}"
    raise InputError(f"{root}: this LinTim data set has no {config.file(key)}; {remedy}")


def _events_file(config: Config, root: Path, activities: Path, is_named: bool) -> Path | None:
    named, twin = locate(config, root, _EVENTS_KEY), None
    if named is None and is_named and _renamed(config, _EVENTS_KEY):
        config.refuse(_EVENTS_KEY, "add that file, or change the setting")
    if (name := re.sub("(?i)activities", "Events", activities.name)) != activities.name:
        twin = find(activities.parent, name)
    usual = find(activities.parent, Path(FILES[_EVENTS_KEY]).name)
    return (named or twin or usual) if is_named else (twin or named or usual)


def _read_stops(path: Path) -> dict[str, np.ndarray]:
    """Ids, long names and short names, as far as the file has them."""
    table = finding.read_table(path, _STOPS, needed=f"rows `{_STOP_HEAD[2:]}`")
    layout = table.laid_out(tuple(_STOPS), _STOPS, ["id"], 1)
    return {key: table.texts(layout[key]) for key in ("id", "long", "short") if key in layout}


def _name_stations(instance: Instance, stops: dict[str, np.ndarray]) -> None:
    """Replace the stations' numbers by their names, if those tell them all apart."""
    ids, stations = stops.pop("id"), instance.event_labels["station"]
    for names in stops.values():
        name = dict(zip(ids, names, strict=True))
        if len(set(name.values()) - {""}) == len(ids) and name.keys() >= set(stations):
            instance.event_labels["station"] = np.array([name[k] for k in stations], dtype=object)
            return


def _stop_numbers(stations: np.ndarray, path: Path) -> np.ndarray:
    """The ids of a user's own stops, by id or by name. Other stations get the next free ones."""
    stops = _read_stops(path)
    ids = lintim_rows.numbered(stops["id"], "stops").tolist()
    names = list(dict.fromkeys(stations))
    known = [dict(zip(column, ids, strict=True)) for column in stops.values()]
    best = max(known, key=lambda column: sum(name in column for name in names))
    others = {name: max(ids) + k for k, name in enumerate([x for x in names if x not in best], 1)}
    if others:
        listed = ", ".join(f"'{name}' as {number}" for name, number in list(others.items())[:20])
        log.warning("%s is kept, and lacks %d of the stations; add %s", path, len(others), listed)
    return np.array([best[name] if name in best else others[name] for name in stations])


def _plain(names: np.ndarray) -> list[str]:
    """LinTim cuts a row at ; and #, also inside quotes."""
    plain = [re.sub(r'[;#"\n\r]', " ", name).strip() for name in names]
    if plain != names.tolist():
        log.warning('LinTim cannot read ; # or " in the name of a stop, so they become spaces')
    return plain
