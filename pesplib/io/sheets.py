"""Which sheets of a workbook hold the activities and the events."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.model import columns, frames
from pesplib.model.columns import ACTIVITY_COLUMNS, EVENT_COLUMNS, REQUIRED_COLUMNS
from pesplib.model.instance import positions
from pesplib.tables.table import Table

_OTHER_THINGS = re.compile(r"(?i)station|stop|line|route|train|vehicle|demand|timetable")


def activities(tables: list[Table]) -> Table:
    """Failing a complete one, the sheet that comes nearest, so that it is the one refused."""

    def found(table: Table) -> int:
        return len(_columns(table, ACTIVITY_COLUMNS).keys() & REQUIRED_COLUMNS)

    complete = [x for x in tables if found(x) == len(REQUIRED_COLUMNS) and not x.hidden]
    complete = [table for table in complete if table] or complete
    if len(complete) > 1:
        complete = [x for x in complete if _called(x, "activities")] or complete
    if len(complete) > 1:
        raise InputError(
            f"{complete[0].source} and {complete[1].source} both hold activities; keep one of "
            "them, or call the right one 'activities'"
        )

    def likeness(table: Table) -> tuple[bool, int, bool]:
        return _called(table, "activities"), found(table), table.width == 6 and not table.header

    return (complete[0] if complete else max(tables, key=likeness)).sound()


def events(tables: list[Table], network: Table, layout: Mapping[str, int]) -> Table | None:
    """The sheet that is called events, or else the one that lists most of the events in use."""
    others = [table for table in tables if table is not network and not table.hidden]
    if called := [x for x in others if _called(x, "events") and (x or not x.header)]:
        return called[0].sound()
    if not others:
        return None
    ends = columns.common_ids(*(network.ids(layout[end]) for end in ("from", "to")))
    used = np.unique(np.concatenate(ends))

    def share(table: Table) -> float:
        named = _columns(table, EVENT_COLUMNS)
        keys = [k for key in ("id", "name") for k in named.get(key, ())]
        certain = _pins(table) or any("event" in table.title(k).lower() for k in keys)
        other = (
            _OTHER_THINGS.search(table.sheet or "")
            or {"from", "to"} <= _columns(table, ACTIVITY_COLUMNS).keys()
        )
        if not table or len(named) < 2 or other and not certain:
            return 0
        listed = (columns.id_array(table.cells[k]) for k in keys)
        found = max((float(np.mean(positions(ids, used) >= 0)) for ids in listed), default=0)
        return found if found >= 0.5 or certain else 0

    return best if share(best := max(others, key=share)) else None


def list_unused(path: Path, tables: list[Table], *used: Table | None) -> None:
    others = [table for table in tables if not any(table is one for one in used)]
    for table in others:
        if table and _pins(table):
            raise InputError(
                f"{table.source}: it pins times, and is not the table of the events; move the "
                "pins there, or hide this sheet"
            )
    titles = [f"{table.sheet} (hidden)" if table.hidden else str(table.sheet) for table in others]
    frames.list_unused(str(path), titles, "sheet")


def _columns(table: Table, names: Mapping[str, str]) -> dict[str, list[int]]:
    return columns.find_columns(table.header or (), names)


def _called(table: Table, name: str) -> bool:
    return columns.column_key(table.sheet) == name


def _pins(table: Table) -> bool:
    """Whether the header speaks of events and their pins in so many words."""
    keys = {columns.column_key(cell) for cell in table.header or ()}
    return bool(keys & {"id", "event", "eventid"} and keys & {"fixedtime", "earliest", "latest"})
