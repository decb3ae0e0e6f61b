"""Instances as PESPlib text, tables, LinTim data sets and TimPassLib folders."""

import logging
from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.io import lintim
from pesplib.io.layout import activity_columns, event_columns
from pesplib.model.columns import id_array
from pesplib.model.instance import Instance
from pesplib.tables import delimited, workbook

log = logging.getLogger(__name__)

LAYOUTS = ("table", "lintim", "timpasslib")
_ACTIVITY_HEAD = "# activity_index; type; from_event; to_event; lower_bound; upper_bound"


def write_instance(path: str | Path, instance: Instance, layout: str | None = None) -> None:
    """Write a file by the path's ending, or a folder in one of the `LAYOUTS`.

    A path without an ending is a folder: TimPassLib if there is demand, else LinTim.
    """
    path = Path(path)
    ending = path.suffix.lower()
    if layout or not ending or path.is_dir():
        _write_folder(path, instance, layout or ("timpasslib" if instance.demand else "lintim"))
    elif ending == ".parquet":
        from pesplib.io import parquet

        parquet.write_instance(path, instance)
    elif ending == ".xlsx":
        sheets = {"activities": _activity_rows(instance)}
        if instance.event_labels:
            sheets["events"] = delimited.from_columns(event_columns(instance))
        workbook.write_sheets(path, sheets)
    elif ending in (".csv", ".tsv"):
        delimited.write_table(path, _activity_rows(instance, labelled=True), "activities")
    elif ending == ".txt":
        ids, _, tail, head = _numbered_network(instance)
        counts = f"{instance.n_activities} {instance.n_events} {instance.period}"
        bounds = (instance.lower, instance.upper)
        delimited.write_semicolons(path, counts, ids, tail, head, *bounds, instance.weight)
    else:
        raise InputError(
            f"cannot write an instance to {path}; end the name in .txt, .csv, .tsv, .xlsx or "
            ".parquet, or name a folder"
        )


def _activity_rows(instance: Instance, labelled: bool = False) -> delimited.Rows:
    """The period is a column, so that the file stays a plain table for other programs."""
    period = {"period": np.full(instance.n_activities, instance.period)}
    return delimited.from_columns(activity_columns(instance, labelled) | period)


def _write_folder(folder: Path, instance: Instance, layout: str) -> None:
    if layout == "table":
        delimited.write_table(folder / "activities.csv", _activity_rows(instance), "activities")
        delimited.write_table(
            folder / "events.csv", delimited.from_columns(event_columns(instance)), "events"
        )
    elif layout == "lintim":
        _write_lintim(folder, instance)
    elif layout == "timpasslib":
        _write_timpasslib(folder, instance)
    else:
        raise InputError(f"there is no layout '{layout}'; choose one of {', '.join(LAYOUTS)}")


def _write_lintim(folder: Path, instance: Instance) -> None:
    activities, (ids, kind, station, line, *trip) = _lintim_columns(instance)
    stops = _numbered(station, "stations")
    head = "# event_id; type; stop-id; line-id; passengers; line-direction; line-freq-repetition"
    events = (ids, kind, stops, _numbered(line, "lines"), np.zeros_like(ids), *trip)
    delimited.write_semicolons(folder / "timetabling" / lintim.EVENTS, head, *events)
    path, head = folder / "timetabling" / lintim.ACTIVITIES, _ACTIVITY_HEAD + "; passengers"
    delimited.write_semicolons(path, head, *activities, instance.weight)
    numbers, first = np.unique(stops, return_index=True)
    head, nowhere = "# stop-id; short-name; long-name; x-coordinate; y-coordinate", 0 * numbers
    names = (numbers, station[first], nowhere, nowhere)
    delimited.write_semicolons(folder / "basis" / "Stop.giv", head, numbers, *names)
    head = f"setting-name; setting-value\nperiod_length; {instance.period}"
    delimited.write_semicolons(folder / "basis" / "Config.cnf", head)


def _write_timpasslib(folder: Path, instance: Instance) -> None:
    if (demand := instance.demand) is None:
        raise InputError(
            f"cannot write {folder} as TimPassLib: '{instance.name}' has weights and no demand "
            "between stations; write a LinTim data set"
        )
    activities, events = _lintim_columns(instance)
    head = "# event_id; type; stop_id; line_id; line_direction; line_freq_repetition"
    delimited.write_semicolons(folder / "Events.csv", head, *events)
    delimited.write_semicolons(folder / "Activities.csv", _ACTIVITY_HEAD, *activities)
    journeys = (demand.origin, demand.destination, demand.passengers)
    delimited.write_semicolons(folder / "OD.csv", "# origin; destination; customers", *journeys)
    penalty = workbook.spell_number(float(demand.change_penalty))
    head = f"# config_key; value\nperiod_length; {instance.period}\nean_change_penalty; {penalty}"
    delimited.write_semicolons(folder / "Config.csv", head)


def _lintim_columns(instance: Instance) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Activities and events, with placeholders for what the format needs and the instance lacks."""
    ids, events, tail, head = _numbered_network(instance)
    types = instance.activity_types
    if types is None:
        types = np.where(instance.free, "change", "sync")
    defaults = {"type": "departure", "station": "1", "line": "1", "direction": ">"}
    labels = [
        instance.event_labels.get(key, np.full(instance.n_events, default))
        for key, default in (defaults | {"repetition": "1"}).items()
    ]
    return [ids, types, tail, head, instance.lower, instance.upper], [events, *labels]


def _numbered_network(instance: Instance) -> tuple[np.ndarray, ...]:
    ids, events = instance.activity_ids, _numbered(instance.event_ids, "events")
    if ids.dtype == object:
        log.warning("this format needs numbers, so the activities are numbered row by row")
        ids = np.arange(1, len(ids) + 1)
    return ids, events, events[instance.tail], events[instance.head]


def _numbered(values: np.ndarray, what: str) -> np.ndarray:
    if (ids := id_array(values)).dtype != object:
        return ids
    log.warning("this format needs numbers, so the %s are numbered in order of name", what)
    return np.unique(ids, return_inverse=True)[1] + 1
