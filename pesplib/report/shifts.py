"""How far each line has moved between two timetables."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from pesplib.model.trips import Trip
from pesplib.report.clock import Clock

Record = dict[str, Any]


def of_trips(clock: Clock, before: list[Trip], after: list[Trip]) -> list[Record]:
    """A row for each line and direction, from the same trips in both timetables."""
    courses = defaultdict(list)
    for old, new in zip(before, after, strict=True):
        if len(old.calls) > 1:
            course = (old.line, old.direction, old.calls[0].station, old.calls[-1].station)
            courses[course].append((_span(old), _span(new)))
    rows = []
    for (line, _, _, towards), spans in courses.items():
        old_spans, new_spans = np.array(spans).swapaxes(0, 1)
        shift = least_shift(old_spans[:, 0], new_spans[:, 0], clock.period)
        lengths = [float(np.diff(own).mean()) for own in (old_spans, new_spans)]
        rows.append(row(clock, line, towards, shift, lengths))
    return rows


def row(clock: Clock, line: str, towards: str, shift: int, lengths: Sequence[float]) -> Record:
    """`lengths` are a trip's duration before and after."""
    return {
        "line": line,
        "towards": towards,
        "shift": clock.length(shift),
        "trip_time_before": clock.length(lengths[0]),
        "trip_time": clock.length(lengths[1]),
    }


def least_shift(before: np.ndarray, after: np.ndarray, period: int) -> int:
    """The least that turns the old departures into the new; failing that, the first trip's."""
    tried = (after - before[0] + period // 2) % period - period // 2
    wanted = np.sort(after % period)
    for shift in sorted(tried.tolist(), key=lambda x: (abs(x), x)):
        if (np.sort((before + shift) % period) == wanted).all():
            return int(shift)
    return int(tried[0])


def _span(trip: Trip) -> tuple[int, int]:
    first, last = trip.calls[0], trip.calls[-1]
    return first.departure or first.arrival or 0, last.arrival or last.departure or 0
