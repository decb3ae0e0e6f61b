"""Pinned times: events that must take place at a fixed time, or within a window."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pesplib.errors import InputError
from pesplib.model import values
from pesplib.model.values import Place

log = logging.getLogger(__name__)

PIN_COLUMNS = ("fixed_time", "earliest", "latest", "fixed", "time")
_YES = {"yes", "y", "true", "x", "1", "1.0"}
_NO = {"no", "n", "false", "0", "0.0"}


@dataclass(frozen=True, eq=False)
class Pins:
    """The event at position `events[k]` takes place from `earliest[k]` to `latest[k]`.

    Times count modulo the period, and a window whose latest time is the smaller one runs over the
    period's end. Both are kept as given, so that they hold under another period as well.
    """

    events: np.ndarray  # ascending
    earliest: np.ndarray
    latest: np.ndarray

    def __len__(self) -> int:
        return len(self.events)

    def span(self, period: int | np.ndarray) -> np.ndarray:
        """The length of each window."""
        length = self.latest - self.earliest
        return np.where(length < 0, length % period, np.minimum(length, period - 1))

    def broken(self, times: np.ndarray, period: int | np.ndarray) -> np.ndarray:
        """Marks the pins that a timetable does not keep."""
        return (times[self.events] - self.earliest) % period > self.span(period)

    def words(self, k: int) -> str:
        """How a message goes on after "pinned"."""
        earliest, latest = self.earliest[k], self.latest[k]
        return f"at {earliest}" if earliest == latest else f"from {earliest} to {latest}"

    def moved(self, position: np.ndarray) -> "Pins | None":
        """The pins of events that have new positions; -1 is for an event that is gone."""
        events = position[self.events]
        kept = np.argsort(events, kind="stable")[np.count_nonzero(events < 0) :]
        return Pins(events[kept], self.earliest[kept], self.latest[kept]) if len(kept) else None

    def columns(self, count: int) -> dict[str, np.ndarray]:
        """`earliest` and `latest` for `count` events, with None where there is no pin."""
        table = {key: np.full(count, None, dtype=object) for key in ("earliest", "latest")}
        for key, column in table.items():
            column[self.events] = getattr(self, key).tolist()
        return table


def from_columns(table: Mapping[str, Any], place: Place) -> Pins | None:
    """The pins in any of the `PIN_COLUMNS` of an events table, by row. A blank cell is no pin."""
    cells = {key: _filled(table[key]) for key in PIN_COLUMNS if key in table}
    fixed = [_times(cells.get("fixed_time", {}), "fixed time", place)]
    fixed += [_times(column, "fixed time", place) for column in _vaguely_named(table, cells, place)]
    windows = {
        key: _times(cells.get(key, {}), f"{key} time", place) for key in ("earliest", "latest")
    }
    earliest, latest = windows.values()
    if one_sided := earliest.keys() ^ latest.keys():
        row = min(one_sided)
        has, lacks = ("an earliest", "latest") if row in earliest else ("a latest", "earliest")
        raise InputError(
            f"{place(row)}: there is {has} time and no {lacks}; times repeat, so a window needs "
            "both ends"
        )
    for row, time in (pair for column in fixed for pair in column.items()):
        if (earliest.setdefault(row, time), latest.setdefault(row, time)) != (time, time):
            raise InputError(
                f"{place(row)}: the event is fixed at {time} and also pinned from {earliest[row]} "
                f"to {latest[row]}; keep one of the two"
            )
    if not (rows := sorted(earliest)):
        return None
    return Pins(np.array(rows), *(np.array([ends[k] for k in rows]) for ends in (earliest, latest)))


def _vaguely_named(
    table: Mapping[str, Any], cells: Mapping[str, dict[int, Any]], place: Place
) -> list[dict[int, Any]]:
    """The fixed times in `fixed` and `time`, whose names leave open what they hold."""
    fixed, time = cells.get("fixed", {}), cells.get("time", {})
    said = {row: str(value).strip().lower() for row, value in fixed.items()}
    if "time" in table and "fixed" in table and set(said.values()) <= _YES | _NO:
        chosen = [row for row, word in said.items() if word in _YES]
        for row in chosen:
            if row not in time:
                raise InputError(
                    f"{place(row)}: the event is marked as fixed and has no time; add it"
                )
        return [{row: time[row] for row in chosen}]
    if wordy := [row for row, word in said.items() if word.isalpha()]:
        row = wordy[0]
        raise InputError(
            f"{place(row)}: '{fixed[row]}' in the column 'fixed' is not a time; write the time "
            "there, or add a column 'time'"
        )
    if time and len(time) == len(table["time"]):
        log.warning(
            "the events' column 'time' is filled throughout, so it is taken for a timetable and "
            "not used; give it with --start to begin there, or call it 'fixed_time' to pin it"
        )
        return [fixed]
    return [fixed, time]


def _filled(column: Any) -> dict[int, Any]:
    return {row: value for row, value in enumerate(column) if not values.is_blank(value)}


def _times(cells: dict[int, Any], what: str, place: Place) -> dict[int, int]:
    rows = list(cells)
    times = values.whole(list(cells.values()), what, lambda k: place(rows[k]))
    return dict(zip(rows, times.tolist(), strict=True))
