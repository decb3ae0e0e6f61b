"""What a table says about events beside labels and pins: which they are, and their periods."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pesplib import limits
from pesplib.errors import InputError, LimitError
from pesplib.model import columns, values
from pesplib.model.values import Place

_END_TIMES = ("fixed_time", "earliest", "latest", "period")
END_COLUMNS = {
    f"{end}_{key}": end + columns.column_key(key)
    for end in ("from", "to")
    for key in (*columns.EVENT_LABELS, *_END_TIMES)
}


def end_columns(present: Mapping[str, Any]) -> dict[str, str]:
    """Those of the `END_COLUMNS` that can be used, with what they hold: labels need both ends."""
    keys = {name: name.partition("_")[2] for name in END_COLUMNS if name in present}
    return {
        name: key
        for name, key in keys.items()
        if key in _END_TIMES or {f"from_{key}", f"to_{key}"} <= keys.keys()
    }


def from_ends(table: Mapping[str, Any], place: Place) -> dict[str, np.ndarray] | None:
    """An events table from columns such as from_station and to_station. One mention is enough."""
    if not (keys := dict.fromkeys(end_columns(table).values())):
        return None
    ends = np.concatenate(columns.common_ids(*(columns.id_array(table[x]) for x in ("from", "to"))))
    ids, event = np.unique(ends, return_inverse=True)
    count, found = len(ends) // 2, {"id": ids}
    for key in keys:
        cells = [cell for end in ("from", "to") for cell in table.get(f"{end}_{key}", [""] * count)]
        both = np.array([cell if cell is not None else "" for cell in cells], dtype=object)
        if key in _END_TIMES:
            both[[values.is_blank(cell) for cell in cells]] = ""
        filled = (both != "") & (both == both)  # NaN differs from itself
        said = np.flatnonzero(filled)[::-1]  # backwards, so that an event's first mention stands
        found[key] = known = np.full(len(ids), "", dtype=object)
        known[event[said]] = both[said]
        if len(disagreeing := said[known[event[said]] != both[said]]):
            k = disagreeing[-1]
            raise InputError(
                f"{place(k % count)}: the event {ids[event[k]]} has the {key} '{both[k]}' here "
                f"and '{known[event[k]]}' elsewhere; make them agree"
            )
    return found


def own_periods(cells: Any, otherwise: int, place: Place) -> np.ndarray:
    """Each event's period, from a column whose blank cells mean `otherwise`."""
    rows, stated = filled_periods(cells, place)
    if (k := values.first_marked(stated < 1)) is not None:
        raise InputError(f"{place(rows[k])}: the period {stated[k]} is not positive; correct it")
    periods = np.full(len(cells), otherwise)
    periods[rows] = stated
    return periods


def common_period(periods: np.ndarray, source: str) -> int:
    """Their least common multiple, if it is within the limit."""
    distinct, common = np.unique(periods).tolist(), 1
    for count, period in enumerate(distinct, 1):
        if (common := math.lcm(common, period)) > limits.MAX_PERIOD:
            raise LimitError(
                f"{source}: the events' periods {', '.join(map(str, distinct[:count]))} have the "
                f"least common multiple {common}, which is above the limit of {limits.MAX_PERIOD}; "
                "choose periods with more in common, or a coarser time unit"
            )
    return common


def one_period(cells: Any, expected: int | None, place: Place) -> int | None:
    """The period in a column of the activities. It may have gaps, but only the expected value."""
    rows, periods = filled_periods(cells, place)
    if expected is None and len(rows):
        found, counts = np.unique(periods, return_counts=True)
        expected = int(found[::-1][np.argmax(counts[::-1])])  # the commonest, else the longest
    if (k := values.first_marked(periods != expected)) is not None:
        raise InputError(
            f"{place(rows[k])}: the column 'period' gives this activity the period {periods[k]}, "
            f"where the network has {expected}. Only events can have periods of their own; give "
            "them in a column 'period' of the events"
        )
    return expected


def filled_periods(cells: Any, place: Place) -> tuple[np.ndarray, np.ndarray]:
    """The rows of a column that are not blank, and their values."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "f":
        rows = np.flatnonzero(~np.isnan(cells))
    else:
        cells = np.array(list(cells), dtype=object)
        rows = np.flatnonzero([not values.is_blank(cell) for cell in cells])
    return rows, values.whole(cells[rows], "period", lambda k: place(rows[k]))
