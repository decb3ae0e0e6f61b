"""What two trains must keep between them, and how much of that activities can say.

An activity sees a difference of times only modulo the period. A train that gains so much on another
that it overtakes can then pass for one that keeps its distance. So a separation gives activities
that are necessary, and others that are sufficient. With ordinary running times they are the same.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pesplib.lineplan.activities import Activities, located
from pesplib.lineplan.layout import Course
from pesplib.lineplan.plan import Row
from pesplib.lineplan.tracks import Moment
from pesplib.model.units import clock_time


class Band(NamedTuple):
    """From a moment of the first train to one of the second it takes `least` to `most`."""

    start: Moment
    end: Moment
    least: float = -math.inf
    most: float = math.inf


class _Range(NamedTuple):
    """A band between events, given by their places in the trips."""

    start: int
    end: int
    least: float
    most: float
    backwards: bool  # its activities lead from the second train to the first


class Reason(NamedTuple):
    kind: str  # the type of the activities
    row: Row
    words: str


@dataclass(frozen=True, eq=False)
class Separation:
    """Each two trips keep all bands, once the second is moved by a suitable number of periods."""

    first: Course
    second: Course
    bands: list[Band]
    reason: Reason
    stations: tuple[str, str] = ("", "")  # where the two trains are in the first band

    @cached_property
    def exact(self) -> bool:
        """Whether the necessary activities are sufficient."""
        return self._ranges(sufficient=False) == self._ranges(sufficient=True)

    @cached_property
    def offsets(self) -> np.ndarray:
        """By how much a trip of the second train can be later than one of the first."""
        return np.unique((self.second.starts - self.first.starts[:, None]) % self.first.period)

    def fault(self, times: np.ndarray) -> str:
        return located(
            self.reason.row, f"{self.reason.words}; it is not kept by {self.case(times)}"
        )

    def case(self, times: np.ndarray) -> str:
        """In words, the two trips that break it, or else come closest to that."""
        spare, room = self._spare(times)
        offset = self.offsets[np.minimum(spare, room - spare).argmin()]
        first, second, period = self.first, self.second, self.first.period
        trips = np.argwhere((second.starts - first.starts[:, None]) % period == offset)[0]
        band, parts = self.bands[0], []
        for course, moment, trip, station in zip(
            (first, second), (band.start, band.end), trips, self.stations, strict=True
        ):
            time = (moment.time(course.unrolled(times)) + int(course.starts[trip])) % period
            clock = clock_time(time, course.per_minute)
            parts.append(f"{course.title} at '{station}' at {clock}")
        return " and ".join(parts)

    def holds(self, times: np.ndarray) -> bool:
        spare, room = self._spare(times)
        return bool((spare <= room).all())

    def at_limit(self, times: np.ndarray) -> bool:
        """Whether it would break if one of the trains were a unit earlier, or else later."""
        spare, room = self._spare(times)
        return room < self.first.period - 1 and bool(((spare == 0) | (spare == room)).any())

    def _spare(self, times: np.ndarray) -> tuple[np.ndarray, float]:
        """How much earlier the second train could be, for each offset; and the most for that."""
        first, second = self.first.unrolled(times), self.second.unrolled(times)
        gaps = [(band, band.end.time(second) - band.start.time(first)) for band in self.bands]
        earliest = max(band.least - gap for band, gap in gaps)
        latest = min(band.most - gap for band, gap in gaps)
        return (self.offsets - earliest) % self.first.period, latest - earliest

    def add_to(self, activities: Activities, sufficient: bool = False) -> None:
        ranges = self._ranges(sufficient)
        kind, row, words = self.reason
        if any(x.most < x.least for x in ranges):
            words += f"; the times of {self._trains} leave no room for it"
        activities.because(row, words)
        for start, end, least, most, backwards in ranges:
            tails, heads = self.first.events[:, start, None], self.second.events[:, end]
            if backwards:
                activities.rule(kind, heads, tails, -int(most), -int(least))
            else:
                activities.rule(kind, tails, heads, int(least), int(most))

    def confine(self, activities: Activities, times: np.ndarray) -> None:
        """Add sufficient activities that this timetable keeps, as it does the separation.

        Where need be, the two trains' runs and dwells must stay near their present lengths.
        """
        narrowed = self
        reach = int(max((x.most - x.least).max() for x in (self.first, self.second)))
        while reach and not narrowed._suffices_for(times):
            reach //= 2
            first = _narrowed(self.first, [band.start for band in self.bands], times, reach)
            second = _narrowed(self.second, [band.end for band in self.bands], times, reach)
            narrowed = replace(self, first=first, second=second)
        narrowed.add_to(activities, sufficient=True)
        for wide, narrow in ((self.first, narrowed.first), (self.second, narrowed.second)):
            for k in np.flatnonzero((narrow.least > wide.least) | (narrow.most < wide.most)):
                tail, head = wide.events[0, k : k + 2]
                activities.rule(self.reason.kind, tail, head, narrow.least[k], narrow.most[k])

    @property
    def _trains(self) -> str:
        return f"the lines {self.first.title} and {self.second.title}"

    def _suffices_for(self, times: np.ndarray) -> bool:
        for start, end, least, most, _ in self._ranges(sufficient=True):
            gap = times[self.second.events[0, end]] - times[self.first.events[0, start]]
            if ((gap + self.offsets - least) % self.first.period > most - least).any():
                return False
        return True

    def _ranges(self, sufficient: bool) -> list[_Range]:
        """The first range places the two trips; the others must not be met a period off."""
        stated = self._between_events(sufficient)
        ranges: list[_Range] = []
        for own in stated:
            least, most = own.least, own.most
            for other in stated:
                low, high = self._gain(own, other)
                if not ranges or math.isinf(own.least):
                    least = max(least, other.least - high)
                if not ranges or math.isinf(own.most):
                    most = min(most, other.most - low)
            ranges.append(own._replace(least=least, most=most))
        if sufficient:
            period, least, most = self.first.period, ranges[0].least, ranges[0].most
            for other in ranges[1:]:
                low, high = self._gain(ranges[0], other)
                least = max(least, other.most - period - low + 1)
                most = min(most, other.least + period - high - 1)
            ranges[0] = ranges[0]._replace(least=least, most=most)
        return ranges

    def _between_events(self, sufficient: bool) -> list[_Range]:
        """Bands that only fixed runs and dwells lie between become one."""
        ranges: list[_Range] = []
        for band in self.bands:
            start, start_least, start_most = band.start.anchor(self.first)
            end, end_least, end_most = band.end.anchor(self.second)
            low, high = end_least - start_most, end_most - start_least
            if sufficient:
                low, high = high, low
            backwards = math.isinf(band.least) and math.isfinite(band.most)
            new = _Range(start, end, band.least - high, band.most - low, backwards)
            for k, known in enumerate(ranges):
                low, high = self._gain(known, new)
                if low == high:
                    least, most = max(known.least, new.least - low), min(known.most, new.most - low)
                    ranges[k] = known._replace(least=least, most=most)
                    break
            else:
                ranges.append(new)
        return ranges

    def _gain(self, one: _Range, other: _Range) -> tuple[int, int]:
        """By how much the trains are further apart in the other range: the least and the most."""
        first_least, first_most = self.first.between(one.start, other.start)
        second_least, second_most = self.second.between(one.end, other.end)
        return second_least - first_most, second_most - first_least


def following(start: Moment, end: Moment, gap: int, period: int) -> Band:
    """Two trains are at the same spot at least `gap` apart."""
    return Band(start, end, gap, period - gap)


def opposing(
    up: tuple[Moment, Moment], down: tuple[Moment, Moment], margin: int, period: int
) -> list[Band]:
    """Neither enters before the other has left. Each is given by these two moments."""
    return [
        Band(up[0], down[0]),
        Band(up[1], down[0], least=margin),
        Band(up[0], down[1], most=period - margin),
    ]


def _narrowed(course: Course, moments: list[Moment], times: np.ndarray, reach: int) -> Course:
    """With its steps between these moments no further than `reach` from those in the timetable."""
    first = min(moment.place for moment in moments)
    last = max(moment.place + bool(moment.share) for moment in moments)
    steps = np.diff(course.unrolled(times))[first:last]
    least, most = course.least.copy(), course.most.copy()
    least[first:last] = np.maximum(least[first:last], steps - reach)
    most[first:last] = np.minimum(most[first:last], steps + reach)
    return replace(course, least=least, most=most)
