"""How long a change takes, and which changes anyone can gain from."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from pesplib import limits
from pesplib.errors import LimitError
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.plan import Change, Plan

Call = tuple[Course, int]


class ChangeTimes:
    """In minutes. `near[a][b]` is the time from `a` to `b` for lines without their own rule."""

    def __init__(self, plan: Plan) -> None:
        names = [stop.station for line in plan.lines for stop in line.rows]
        names += [station.name for station in plan.stations]
        self.near: dict[str, dict[str, float | None]] = {x: {x: plan.options.change} for x in names}
        self.walks: dict[tuple[str, str], float] = {}
        self.special: dict[tuple[str, str], list[Change]] = defaultdict(list)
        for station in plan.stations:
            if station.change is not None:
                self.near[station.name][station.name] = station.change
        # A row for the very direction goes last, and so beats the way back of another.
        ways = [(x.destination, x.origin, x) for x in plan.walks if not x.one_way]
        for start, end, walk in ways + [(x.origin, x.destination, x) for x in plan.walks]:
            self.near[start][end] = walk.time if walk.change is None else walk.change
            self.walks[start, end] = walk.time
        for rule in plan.changes:
            start, end = rule.origin, rule.destination or rule.origin
            if rule.from_line or rule.to_line:
                self.special[start, end].append(rule)
                self.near[start].setdefault(end, None)
            else:
                self.near[start][end] = None if rule.forbidden else rule.time

    def time(
        self, start: str, end: str, arriving: Collection[str], leaving: Collection[str]
    ) -> float | None:
        """None where there is no way. Each line is given by its own name and its route's."""
        time, closest = self.near[start].get(end), 0
        for rule in self.special.get((start, end), ()):
            named = bool(rule.from_line) + bool(rule.to_line)
            fits = rule.from_line in ("", *arriving) and rule.to_line in ("", *leaving)
            if fits and named >= closest:
                time, closest = None if rule.forbidden else rule.time, named
        return time


def require_few_changes(layout: Layout) -> None:
    """Refuse at once a plan whose changes alone would be above the limit of activities.

    Wherever passengers can change between two courses, at least one such change is useful.
    """
    ruled = {rule.origin for rule in layout.plan.changes}
    boarding: dict[str, list[int]] = defaultdict(list)
    for number, course in enumerate(layout.courses):
        for stop in course.stops[:-1]:
            if stop.board and stop.station not in ruled:
                boarding[stop.station].append(number)
    leaving = {station: np.array(numbers) for station, numbers in boarding.items()}
    trips, count = np.array([len(course.starts) for course in layout.courses]), 0
    for number, course in enumerate(layout.courses):
        reached = np.zeros(len(trips), dtype=bool)
        for stop in course.stops[1:]:
            if stop.alight and stop.station in leaving:
                reached[leaving[stop.station]] = True
        reached[number] = False
        count += int(trips[number] * trips[reached].sum())
        if count > limits.MAX_ACTIVITIES:
            busiest = max(leaving, key=lambda station: trips[leaving[station]].sum())
            raise LimitError(
                f"'{layout.plan.name}' has more than {limits.MAX_ACTIVITIES} possible changes "
                f"between trips, which is the limit; {trips[leaving[busiest]].sum()} trips leave "
                f"'{busiest}' in one period; split the network, or that station"
            )


def useful_changes(layout: Layout) -> Iterator[tuple[Call, Call, int]]:
    """Arriving call, leaving call and least time.

    A change is left out if, on every timetable, one between the same trips a stop earlier or later
    serves its passengers as well. For a feed's plan, that may be a change to a stop nearby.
    """
    changes, loose = ChangeTimes(layout.plan), bool(layout.plan.feed)
    leaving: dict[str, list[Call]] = defaultdict(list)
    for course in layout.courses:
        for k, stop in enumerate(course.stops[:-1]):
            if stop.board:
                leaving[stop.station].append((course, k))
    ruled = {station for ends in changes.special for station in ends}
    plain = {name: len(near) == 1 and name not in ruled for name, near in changes.near.items()}
    for first in layout.courses:
        found: dict[Course, dict[tuple[int, int], int]] = defaultdict(dict)
        for i, stop in enumerate(first.stops):
            for end in changes.near[stop.station] if i and stop.alight else ():
                for second, j in leaving[end]:
                    time = changes.time(stop.station, end, _names(first), _names(second))
                    if time is not None:
                        found[second][i, j] = layout.units(time)
        for second, times in found.items():
            pair = _Pair(first, second, times, None if loose else plain)
            for (i, j), least in times.items():
                if not pair.needless(i, j):
                    yield (first, i), (second, j), least


def _names(course: Course) -> tuple[str, str]:
    return course.line.name, course.line.route


class _Pair:
    """The changes from one course to another, by the numbers of the two stops."""

    def __init__(
        self,
        first: Course,
        second: Course,
        times: dict[tuple[int, int], int],
        plain: dict[str, bool] | None,
    ) -> None:
        self.first, self.second, self.times, self.plain = first, second, times, plain

    def needless(self, i: int, j: int) -> bool:
        first, second = self.first, self.second
        if first is second and i == j:  # only a trip ahead that still stands there is of use
            ahead = first.shortest_gap
            return bool(first.most[2 * i - 1] - ahead < self.times[i, j])
        if first is second and self.plain is None and abs(i - j) == 1:
            return True
        if self._stands_in(i, j, i - 1, j + 1):  # going back the way one came
            return True
        if self._stands_in(i, j, i - 1, j - 1) and self._gain(i, j)[1] <= 0:
            return True
        if self._stands_in(i, j, i + 1, j + 1):
            least, most = self._gain(i + 1, j + 1)
            return least >= 0 and most > 0
        return False

    def _gain(self, i: int, j: int) -> tuple[int, int]:
        """How much more time there is to change here than a stop before: the least and the most."""
        own, other = slice(2 * i - 3, 2 * i - 1), slice(2 * j - 2, 2 * j)
        base = self.times[i - 1, j - 1] - self.times[i, j]
        return (
            base + self.second.least[other].sum() - self.first.most[own].sum(),
            base + self.second.most[other].sum() - self.first.least[own].sum(),
        )

    def _stands_in(self, i: int, j: int, k: int, m: int) -> bool:
        """Whether the change from stop k to m exists, and suits those who start or end there."""
        time, first, second = self.times.get((k, m)), self.first, self.second
        if time is None:
            return False
        backwards = k < i and m > j
        detour = first.least[2 * k : 2 * i - 1].sum() + second.least[2 * j : 2 * m - 1].sum()
        if backwards and time > self.times[i, j] + detour:
            return False
        if self.plain is None:
            return True
        station = first.stations[k]
        dwell = max(first.most[2 * k - 1 : 2 * k].sum(), second.most[2 * m - 1 : 2 * m].sum())
        return self.plain[station] and station == second.stations[m] and time >= dwell
