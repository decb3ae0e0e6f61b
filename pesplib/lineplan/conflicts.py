"""`section_headway`: trains keep apart from one station to the next, unless they fail to today.

A conflict is two trains in one direction that are too close at either end, or overtake between.
"""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pesplib.lineplan.activities import Activities
from pesplib.lineplan.checks import refuse
from pesplib.lineplan.layout import Course, Layout

# Minutes. Trains that are closer today may well use separate tracks, or be coupled.
FOLLOWING = 2.0


class Pair(NamedTuple):
    """They are clear if `head` leaves `lower` to `upper` after `tail`, modulo `every`."""

    stations: tuple[str, str]
    first: Course
    second: Course
    headway: float  # minutes
    tail: int
    head: int
    lower: int
    upper: int  # below `lower` if they can never be clear
    every: int
    slower: int  # by how much the second takes longer

    def closest(self, times: np.ndarray) -> int:
        """How near they come at either end; negative if one overtakes."""
        return self.distance(int(times[self.head] - times[self.tail]))

    def distance(self, gap: int) -> int:
        """The same, if the second leaves so long after the first."""
        gap %= self.every
        if gap == 0:
            return 0
        ends = gap, gap + self.slower
        return min(*ends, *(self.every - end for end in ends))

    def is_clear(self, gap: int) -> bool:
        return self.lower <= gap % self.every <= self.upper

    def conflicts_in(self, times: np.ndarray) -> bool:
        return not self.is_clear(int(times[self.head] - times[self.tail]))


class SectionPairs:
    """Each two trains on one section: those that are `held` apart, and those `excused` today.

    Excused trains that follow each other today stay `FOLLOWING` apart, as a pair of `narrowed`.
    """

    def __init__(self, layout: Layout) -> None:
        self.held: list[Pair] = []
        self.excused: list[Pair] = []
        self.narrowed: list[Pair] = []
        self._stated = any(line.section_headway is not None for line in layout.plan.lines)
        if not self._stated:
            return
        users = defaultdict(list)
        for course in layout.courses:
            for k, stations in enumerate(itertools.pairwise(course.stations)):
                users[stations].append((course, k))
        for stations, runs in users.items():
            for (first, i), (second, j) in itertools.combinations(runs, 2):
                pair = _pair(layout, stations, (first, i), (second, j))
                if pair is None:
                    continue
                if first.today is None or second.today is None:
                    self.held.append(pair)
                    continue
                gap = int(second.today[2 * j] - first.today[2 * i])
                if pair.is_clear(gap):
                    self.held.append(pair)
                    continue
                self.excused.append(pair)
                if pair.distance(gap) >= layout.units(FOLLOWING):
                    less = layout.units(pair.headway - FOLLOWING)
                    lower, upper = pair.lower - less, pair.upper + less
                    self.narrowed.append(pair._replace(headway=FOLLOWING, lower=lower, upper=upper))

    def conflicts(self, times: np.ndarray) -> list[Pair]:
        """Two trains that meet twice on one section are listed once."""
        found = (pair for pair in self.held + self.excused if pair.conflicts_in(times))
        return list({(pair.stations, pair.first, pair.second): pair for pair in found}.values())

    def figures(self, times: np.ndarray) -> dict[str, int]:
        """For a summary; nothing if no line has a `section_headway`."""
        return {"conflicts": len(self.conflicts(times))} if self._stated else {}


def add_section_headways(activities: Activities, layout: Layout) -> None:
    pairs = SectionPairs(layout)
    for pair in pairs.held + pairs.narrowed:
        start, end = pair.stations
        activities.because(
            pair.first.line,
            f"the lines '{pair.first.line.name}' and '{pair.second.line.name}' keep "
            f"{pair.headway:g} minutes apart from '{start}' to '{end}'",
        )
        activities.modulo("headway", pair.tail, pair.head, pair.lower, pair.upper, pair.every)


def _pair(
    layout: Layout, stations: tuple[str, str], one: tuple[Course, int], other: tuple[Course, int]
) -> Pair | None:
    (first, i), (second, j) = one, other
    stated = [x.line.section_headway for x in (first, second) if x.line.section_headway is not None]
    if not stated:
        return None
    for course, k in (one, other):
        if course.most[2 * k] > course.least[2 * k] or course.line.offsets:
            refuse(
                course.line,
                f"`section_headway` needs fixed running times and no offsets, which the line "
                f"'{course.line.name}' lacks after '{stations[0]}'; use the table `headways`",
            )
    gap, every = layout.units(max(stated)), math.gcd(first.every, second.every)
    slower = int(second.least[2 * j] - first.least[2 * i])
    return Pair(
        stations=stations,
        first=first,
        second=second,
        headway=max(stated),
        tail=int(first.departures(i)[0]),
        head=int(second.departures(j)[0]),
        lower=gap + max(-slower, 0),
        upper=min(every - gap - max(slower, 0), every - 1),
        every=every,
        slower=slower,
    )
