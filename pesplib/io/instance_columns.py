"""An instance as named columns and back, for every format that is made of tables."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.io.periods import Period
from pesplib.model import frames, units
from pesplib.model.columns import ACTIVITY_COLUMNS, EVENT_COLUMNS, EVENT_TIMES, id_array
from pesplib.model.events import END_COLUMNS, end_columns, from_ends
from pesplib.model.instance import Instance, first_repeat
from pesplib.model.values import Place
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

# For formats with a fixed order. A span has a name here so that it never passes for an upper bound.
ORDERED_COLUMNS = ACTIVITY_COLUMNS | END_COLUMNS | {"span": "span slack range buffer supplement"}
ANY_ID = range(-(2**63), 2**63)


class Events(NamedTuple):
    columns: dict[str, np.ndarray]
    place: Place
    time_headers: list[str]  # for their units


def build(
    table: Table,
    layout: Mapping[str, int],
    events: Events | None,
    period: Period,
    name: str,
    weighted: bool = True,
) -> Instance:
    """The instance in a table of activities, whose other columns are listed as unused."""
    ends = end_columns(layout)
    if events is None:
        events = _at_ends(table, layout, ends)
    else:
        frames.require_no_pins(ends, table.source)
        ends = {}
    used = [k for key, k in layout.items() if key in ACTIVITY_COLUMNS or key in ends]
    ones = weighted and "weight" not in layout
    table.list_unused(used, "; without a 'weight', all weights are 1" if ones else "")
    if "period" in layout:
        cells = table.numbers(layout["period"], "period", gaps=True)
        period.add_column(cells, table.title(layout["period"]), table.place)
    if events and "period" in events.columns:
        cells = events.columns.pop("period")
        if period.add_events(cells, events.place):
            events.columns["period"] = cells
    headers = [table.title(layout["lower"]), table.title(layout["upper"]), *period.with_units]
    unit = units.common_unit(headers + (events.time_headers if events else []), table.source)
    instance = Instance(
        table.ids(layout["from"]),
        table.ids(layout["to"]),
        table.numbers(layout["lower"], "lower bound"),
        table.numbers(layout["upper"], "upper bound"),
        table.numbers(layout["weight"], "weight") if "weight" in layout else None,
        period=period.chosen(),
        ids=table.ids(layout["id"]) if "id" in layout else None,
        types=table.texts(layout["type"]) if "type" in layout else None,
        events=events and events.columns,
        name=name,
        _place=table.place,
        _event_place=(events or table).place,
    )
    instance.units_per_minute = units.PER_MINUTE.get(unit or "")
    return instance


def events_of(table: Table, layout: Mapping[str, int]) -> Events:
    key = "id" if "id" in layout else "name"
    ids = table.ids(layout[key])
    table.refuse_first(
        ids.astype(object) == "", lambda _: f"the event's {key} is empty; fill it in"
    )
    if (repeat := first_repeat(ids)) is not None:
        table.refuse(repeat, f"duplicate event {ids[repeat]}; list each event once")
    table.list_unused(layout.values())
    found = {name: _cells(table, k, name) for name, k in layout.items() if name in EVENT_COLUMNS}
    headers = [table.title(k) for name, k in layout.items() if name in EVENT_TIMES]
    return Events(found | {key: ids}, table.place, headers)


def _at_ends(table: Table, layout: Mapping[str, int], ends: Mapping[str, str]) -> Events | None:
    found = {name: _cells(table, layout[name], key) for name, key in ends.items()}
    found |= {end: table.ids(layout[end]) for end in ("from", "to") if ends}
    if (events := from_ends(found, table.place)) is None:
        return None
    headers = [table.title(layout[name]) for name, key in ends.items() if key in EVENT_TIMES]
    return Events(events, lambda row: f"{table.source}, event {events['id'][row]}", headers)


def _cells(table: Table, column: int, key: str) -> np.ndarray:
    """A column of the events. `fixed` and `time` need not hold times, so they stay text."""
    if key not in EVENT_TIMES or key in ("fixed", "time"):
        return table.texts(column)
    what = {"fixed_time": "fixed time", "period": key}.get(key, f"{key} time")
    return table.numbers(column, what, gaps=True)


def activity_columns(instance: Instance, labelled: bool = False) -> dict[str, np.ndarray]:
    """`labelled` adds the labels and pins of both events, as in from_station and to_station."""
    types = {} if instance.activity_types is None else {"type": instance.activity_types}
    table = {
        "id": instance.activity_ids,
        **types,
        "from": instance.event_ids[instance.tail],
        "to": instance.event_ids[instance.head],
        "lower": instance.lower,
        "upper": instance.upper,
        "weight": instance.weight,
    }
    if labelled:
        for key, values in event_facts(instance).items():
            table[f"from_{key}"], table[f"to_{key}"] = values[instance.tail], values[instance.head]
    return table


def event_columns(instance: Instance) -> dict[str, np.ndarray]:
    return {"id": instance.event_ids} | event_facts(instance)


def event_facts(instance: Instance) -> dict[str, np.ndarray]:
    pins = {} if instance.pins is None else instance.pins.columns(instance.n_events)
    periods = {} if instance.event_periods is None else {"period": instance.event_periods}
    return instance.event_labels | periods | pins


def refuse_periods(path: Path, instance: Instance, what: str) -> None:
    if instance.activity_periods is not None:
        tables = ", .csv, .xlsx, or a folder with --layout table"
        raise InputError(
            f"cannot write {path}: {what} has one period for all activities, and "
            f"'{instance.name}' has several; write .parquet"
            + ("" if instance.event_periods is None else tables)
        )


def refuse_pins(path: Path, instance: Instance, what: str) -> None:
    if instance.pins is not None:
        raise InputError(
            f"cannot write {path}: {what} cannot hold the pinned times of '{instance.name}'; "
            "write .parquet, .xlsx, or a folder with --layout table or lintim"
        )


def numbered_network(instance: Instance, allowed: range = ANY_ID) -> tuple[np.ndarray, ...]:
    """The ids of activities, events, tails and heads, for a format that needs numbers."""
    ids, events = instance.activity_ids, numbered(instance.event_ids, "events", allowed)
    if not _all_in(ids, allowed):
        log.warning("%s, so the activities are numbered row by row", _needs(allowed))
        ids = np.arange(1, len(ids) + 1)
    return ids, events, events[instance.tail], events[instance.head]


def numbered(values: np.ndarray, what: str, allowed: range = ANY_ID) -> np.ndarray:
    """`as_numbers`, with a warning if they are new."""
    if not _all_in(id_array(values), allowed):
        log.warning("%s, so the %s are numbered in order of name", _needs(allowed), what)
    return as_numbers(values, allowed)


def as_numbers(values: np.ndarray, allowed: range) -> np.ndarray:
    """The values if all are allowed numbers, and else their places in order, from 1."""
    ids = id_array(values)
    return ids if _all_in(ids, allowed) else np.unique(ids, return_inverse=True)[1] + 1


def _all_in(ids: np.ndarray, allowed: range) -> bool:
    return ids.dtype != object and int(ids.min()) in allowed and int(ids.max()) in allowed


def _needs(allowed: range) -> str:
    return "this format needs numbers from 1" if allowed.start == 1 else "this format needs numbers"
