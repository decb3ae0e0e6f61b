"""Tables from Python: dicts of columns, lists of dicts, and pandas, Polars or Arrow tables."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

from pesplib.errors import InputError
from pesplib.model import columns, events, units
from pesplib.model.values import QUOTED, Place

log = logging.getLogger(__name__)

MOST_LISTED = 30  # unused columns in a warning


def arguments(activities: Any, listed: Any, period: int, place: Place) -> dict[str, Any]:
    """The arguments of `Instance` that a table of activities and one of events hold."""
    table, header = _named(activities, columns.ACTIVITY_COLUMNS | events.END_COLUMNS)
    if missing := [key for key in columns.REQUIRED_COLUMNS if key not in header]:
        raise InputError(f"the activities have no column {' and no '.join(map(repr, missing))}")
    found = {key: list(table[name]) for key, name in header.items()}
    ends = events.end_columns(header)
    if listed is None:
        timed = [header[name] for name, key in ends.items() if key in columns.EVENT_TIMES]
        listing: Mapping[str, Any] | None = events.from_ends(found, place)
    else:
        require_no_pins(ends, "the activities")
        others, own = _named(listed, columns.EVENT_COLUMNS)
        timed = [name for key, name in own.items() if key in columns.EVENT_TIMES]
        listing, ends = {key: list(others[name]) for key, name in own.items()}, {}
        list_unused("the events", [name for name in others if name not in own.values()])
    used = [name for key, name in header.items() if key in columns.ACTIVITY_COLUMNS or key in ends]
    list_unused("the activities", [name for name in table if name not in used])
    units.common_unit([header["lower"], header["upper"], *timed], "the tables")
    stated = events.one_period(found.get("period", ()), None, place)
    if stated not in (None, period):
        log.warning("the activities state the period %s; using %s as given", stated, period)
    keys = {"from_event": "from", "to_event": "to", "ids": "id", "types": "type"}
    keys |= {key: key for key in ("lower", "upper", "weight")}
    return {name: found.get(key) for name, key in keys.items()} | {"events": listing}


def require_no_pins(ends: Mapping[str, str], source: str) -> None:
    """Beside an events table, columns such as from_earliest would be lost."""
    for name, key in ends.items():
        if key in columns.EVENT_TIMES:
            raise InputError(
                f"{source}: there is an events table, so move the column '{name}' there"
            )


def list_unused(source: str, names: Iterable[Any], what: str = "column", remark: str = "") -> None:
    if listed := [f"'{str(name)[:QUOTED]}'" for name in names]:
        more = f" and {len(listed) - MOST_LISTED} more" if len(listed) > MOST_LISTED else ""
        subject = f"the {what} is" if len(listed) == 1 else f"these {what}s are"
        log.warning(
            "%s: %s not used: %s%s%s",
            source,
            subject,
            ", ".join(listed[:MOST_LISTED]),
            more,
            remark,
        )


def _named(table: Any, names: Mapping[str, str]) -> tuple[dict[Any, Any], dict[str, Any]]:
    """The columns by their headers, and the header of each known column."""
    if hasattr(table, "to_pydict"):
        table = table.to_pydict()
    elif isinstance(table, list | tuple):
        keys = dict.fromkeys(key for row in table for key in row)
        table = {key: [row.get(key) for row in table] for key in keys}
    headers = list(getattr(table, "columns", table))
    known = {key: headers[k] for key, k in columns.match_columns(headers, names).items()}
    return {name: table[name] for name in headers}, known
