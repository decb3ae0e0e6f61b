"""What a table says about events beside their labels and pins: which they are, and their period."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pesplib.errors import InputError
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


def one_period(cells: Any, expected: int | None, whose: str, place: Place) -> int | None:
    """The period in a column that may have gaps. It must be the same in all rows, and expected."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "f":
        rows = np.flatnonzero(~np.isnan(cells))
    else:
        cells = np.array(list(cells), dtype=object)
        rows = np.flatnonzero([not values.is_blank(cell) for cell in cells])
    periods = values.whole(cells[rows], "period", lambda k: place(rows[k]))
    if expected is None and len(rows):
        found, counts = np.unique(periods, return_counts=True)
        expected = int(found[::-1][np.argmax(counts[::-1])])  # the commonest, else the longest
    if (k := values.first_marked(periods != expected)) is not None:
        raise InputError(
            f"{place(rows[k])}: the column 'period' gives this {whose} the period {periods[k]}, "
            f"where the network has {expected}. Periods of their own are not supported; within the "
            "longest period, list each repetition, and tie them together by fixed activities"
        )
    return expected
