"""An instance as named columns and back, for every format that is made of tables."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.model.columns import EVENT_TIMES, id_array
from pesplib.model.instance import EVENT_LABELS, Instance, first_repeat
from pesplib.model.values import Place
from pesplib.tables.table import Table

log = logging.getLogger(__name__)


class Events(NamedTuple):
    columns: dict[str, np.ndarray]
    place: Place


def build(
    table: Table, layout: Mapping[str, int], name: str, period: int, events: Events | None
) -> Instance:
    return Instance(
        table.ids(layout["from"]),
        table.ids(layout["to"]),
        table.numbers(layout["lower"], "lower bound"),
        table.numbers(layout["upper"], "upper bound"),
        table.numbers(layout["weight"], "weight") if "weight" in layout else None,
        period=period,
        ids=table.ids(layout["id"]) if "id" in layout else None,
        types=table.texts(layout["type"]) if "type" in layout else None,
        events=events and events.columns,
        name=name,
        _place=table.place,
        _event_place=(events or table).place,
    )


def events_of(table: Table, layout: Mapping[str, int]) -> Events:
    key = "id" if "id" in layout else "name"
    ids = table.ids(layout[key])
    for row in np.flatnonzero(ids.astype(object) == "")[:1]:
        table.refuse(row, f"the event's {key} is empty; fill it in")
    if (repeat := first_repeat(ids)) is not None:
        table.refuse(repeat, f"duplicate event {ids[repeat]}; list each event once")
    found = {label: table.texts(layout[label]) for label in EVENT_LABELS if label in layout}
    found |= {name: time_cells(table, layout[name], name) for name in EVENT_TIMES if name in layout}
    return Events(found | {key: ids}, table.place)


def time_cells(table: Table, column: int, key: str) -> np.ndarray:
    """One of the `EVENT_TIMES`, which may have gaps. Two of them need not hold times at all."""
    if key in ("fixed", "time"):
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
    for key, values in event_facts(instance).items() if labelled else ():
        table[f"from_{key}"], table[f"to_{key}"] = values[instance.tail], values[instance.head]
    return table


def event_columns(instance: Instance) -> dict[str, np.ndarray]:
    return {"id": instance.event_ids} | event_facts(instance)


def event_facts(instance: Instance) -> dict[str, np.ndarray]:
    pins = {} if instance.pins is None else instance.pins.columns(instance.n_events)
    return instance.event_labels | pins


def refuse_pins(path: Path, instance: Instance, what: str) -> None:
    if instance.pins is not None:
        raise InputError(
            f"cannot write {path}: {what} cannot hold the pinned times of '{instance.name}'; "
            "write .parquet, .xlsx, or a folder with --layout table or lintim"
        )


def numbered_network(instance: Instance) -> tuple[np.ndarray, ...]:
    ids, events = instance.activity_ids, numbered(instance.event_ids, "events")
    if ids.dtype == object:
        log.warning("this format needs numbers, so the activities are numbered row by row")
        ids = np.arange(1, len(ids) + 1)
    return ids, events, events[instance.tail], events[instance.head]


def numbered(values: np.ndarray, what: str) -> np.ndarray:
    if (ids := id_array(values)).dtype != object:
        return ids
    log.warning("this format needs numbers, so the %s are numbered in order of name", what)
    return np.unique(ids, return_inverse=True)[1] + 1
