"""Symmetry: at each station, a line's arrival one way mirrors its departure the other way.

The two times add up to twice the minute of symmetry, modulo the line's interval. That is a sum and
no difference, so no activity can state it.
"""

import logging
import math
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from pesplib.lineplan.activities import located
from pesplib.lineplan.checks import refuse
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.locks import held_sums
from pesplib.lineplan.plan import Line, Stop
from pesplib.lineplan.tracks import listed

log = logging.getLogger(__name__)

MOSTLY = 2 / 3  # of the lines: if so many are symmetric today, the planner may have meant all
WAY_OUT = "`symmetry` no in `settings` lifts it"


class Sum(NamedTuple):
    """The times of two events add up to `total`, modulo `every`."""

    first: int
    second: int
    total: int
    every: int
    words: str


class Opposites(NamedTuple):
    """A line's two directions, and the places of the events that mirror each other."""

    out: Course
    back: Course
    places: list[tuple[int, int]]
    lead: int | None  # of the first trip back over the image of the first trip out
    every: int  # after so long its trips repeat

    def totals_today(self) -> set[int]:
        """Twice the minute about which each pair of events is symmetric today."""
        out, back = self.out.today, self.back.today
        assert out is not None and back is not None
        return {int(out[i] + back[j] - (self.lead or 0)) % self.every for i, j in self.places}

    def is_symmetric_today(self, total: int) -> bool:
        return self.lead is not None and self.totals_today() == {total % self.every}

    def can_be_symmetric(self) -> bool:
        """Whether its own running and dwell times allow it."""
        for (i, j), (k, m) in zip(self.places, self.places[1:], strict=False):
            out, back = self.out.between(i, k), self.back.between(m, j)
            if max(out[0], back[0]) > min(out[1], back[1]):
                return False
        return self.lead is not None


class Symmetry:
    """`total` is twice the minute, in the layout's unit; None where the plan keeps no symmetry."""

    def __init__(self, layout: Layout) -> None:
        self.layout, options = layout, layout.plan.options
        self.total: int | None = None
        self.inferred = options.symmetry is None and options.symmetric is None
        self._lines: list[Opposites] = []
        if layout.plan.feed and not self.inferred and options.symmetric is not False:
            refuse(options, "a feed's trips cannot be kept symmetric; delete `symmetry` or `feed`")
        if options.symmetric is not False and not layout.plan.feed:
            self._lines = [x for line in layout.plan.lines if (x := _opposites(layout, line))]
            self._choose_total()
        self.sums = [*self._mirrored(), *self._held()]

    @property
    def minute(self) -> float | None:
        """Symmetry repeats after half the lines' common interval; this is the nearest to 0."""
        if self.total is None:
            return None
        if self.layout.plan.options.symmetry is not None:
            return self.layout.plan.options.symmetry
        return self._minute_of(self.total)

    @property
    def in_words(self) -> str:
        if self.minute is None:
            return "the sums of opposite times on `mirrored` stretches"
        today = f" that today's times have ({WAY_OUT})" if self.inferred else ""
        return f"the symmetry about minute {self.minute:g}{today}"

    def faults(self, times: np.ndarray) -> list[str]:
        """Each line that is not symmetric, with the first place where it is not."""
        found: dict[str, str] = {}
        for first, second, total, every, words in self.sums:
            if off := int(times[first] + times[second] - total) % every:
                minutes = min(off, every - off) / self.layout.per_minute
                course, place = self._place(first)
                where = course.stations[(place + 1) // 2]
                found.setdefault(words, f"{words}; at '{where}' it is off by {minutes:g} min")
        return list(found.values())

    def turns(self, times: np.ndarray) -> np.ndarray:
        """By how much all times can be later so that they are symmetric."""
        turns = np.arange(self.layout.period)
        for first, second, total, every, _ in self.sums:
            turns = turns[(times[first] + times[second] + 2 * turns - total) % every == 0]
        return turns

    def announce(self) -> None:
        known = self._known_today()
        if self.total is not None and self.inferred:
            log.warning(
                "today's times are symmetric about minute %g, and the new ones will be too; %s",
                *(self.minute, WAY_OUT),
            )
        elif self.inferred and len(known) > 2:
            total = self._commonest_total(known)
            others = [x.out.line.name for x in known if not x.is_symmetric_today(total)]
            if len(others) <= (1 - MOSTLY) * len(known):
                log.warning(
                    "today's times are symmetric about minute %g but for %s, so no symmetry is "
                    "kept; to keep it, state `symmetry` in `settings`",
                    *(self._minute_of(total), listed(others)),
                )

    def _choose_total(self) -> None:
        options, known = self.layout.plan.options, self._known_today()
        if options.symmetry is not None:
            self.total = self.layout.units(2 * options.symmetry)
        elif not self.inferred:
            self.total = self._commonest_total(known)
        elif known:
            total = self._commonest_total(known)
            # A lone line with equal running times is symmetric about some minute, meant or not.
            meant = len(known) > 1 or (len(self._lines) == 1 and not total)
            if meant and all(x.is_symmetric_today(total) for x in known):
                self.total = total
                self._lines = [x for x in self._lines if x in known or x.can_be_symmetric()]

    def _known_today(self) -> list[Opposites]:
        return [x for x in self._lines if x.out.today is not None and x.back.today is not None]

    def _commonest_total(self, known: list[Opposites]) -> int:
        votes = np.zeros(math.lcm(*(x.every for x in known)), np.int64)
        for line in known:
            if len(totals := line.totals_today()) == 1:
                votes[totals.pop() :: line.every] += 1
        return int(votes.argmax())

    def _minute_of(self, total: int) -> float:
        """As planners say it: 58.5, not -1.5."""
        cycle = math.lcm(*(x.every for x in self._known_today()))
        nearest = (total + cycle // 2) % cycle - cycle // 2
        return nearest / 2 / self.layout.per_minute % 60

    def _mirrored(self) -> Iterator[Sum]:
        if self.total is None:
            return
        for out, back, places, lead, every in self._lines:
            line = out.line
            if lead is None:
                refuse(
                    line,
                    f"the `offsets` of the line '{line.name}' differ from their mirror image, so "
                    "it cannot be symmetric; set `symmetric` to no on its first row",
                )
            words = f"the line '{line.name}' is symmetric about minute {self.minute:g}"
            if self.inferred:
                words += f", as today's times are ({WAY_OUT})"
            for i, j in places:
                events = int(out.events[0, i]), int(back.events[0, j])
                yield Sum(*events, self.total + lead, every, located(line, words))

    def _held(self) -> Iterator[Sum]:
        for first, second, total, every in held_sums(self.layout):
            line = self._place(first)[0].line
            words = f"the line '{line.name}' stays as far from symmetry as it is today"
            yield Sum(first, second, total, every, located(line, words))

    def _place(self, event: int) -> tuple[Course, int]:
        """Of an event of a first trip."""
        course = next(x for x in self.layout.courses if event <= x.events[0, -1])
        return course, event - int(course.events[0, 0])


def _opposites(layout: Layout, line: Line) -> Opposites | None:
    """None for a line that runs one way, or has opted out."""
    if line.one_way or not line.stops[0].symmetric:
        return None
    out, back = layout.of_line[line.name]
    free_out, free_back = _opted_out(line.stops), _opted_out(line.back)
    last, places = len(back.least), []
    same = SequenceMatcher(None, out.stations, back.stations[::-1], autojunk=False)
    for first, second, size in same.get_matching_blocks():
        for k in range(size):
            # Its arrival and its departure, each with the opposite of the other direction.
            for side in (-1, 0):
                i, j = 2 * (first + k) + side, last - 2 * (second + k) - side
                free = i // 2 in free_out or j // 2 in free_back
                if 0 <= i <= len(out.least) and 0 <= j <= last and not free:
                    places.append((i, j))
    return Opposites(out, back, places, *_pattern(out)) if places else None


def _opted_out(rows: list[Stop]) -> set[int]:
    """The numbers of runs. A row without a time of its own lies inside a run."""
    found, run = set(), 0
    for row in rows[1:]:
        if not row.symmetric or row.mirrored:
            found.add(run)
        run += row.run is not None
    return found


def _pattern(course: Course) -> tuple[int | None, int]:
    """By how much its trips must be turned to be their own mirror image, and when they repeat."""
    trips = set((course.starts % course.every).tolist())

    def turned(by: int) -> set[int]:
        return {(trip + by) % course.every for trip in trips}

    image = {-trip % course.every for trip in trips}
    leads = sorted({(own - min(trips)) % course.every for own in image})
    repeats = (trip - min(trips) for trip in sorted(trips)[1:])
    every = next((by for by in repeats if turned(by) == trips), course.every)
    return next((lead for lead in leads if turned(lead) == image), None), every
