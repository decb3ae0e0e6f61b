"""Turnarounds, the vehicles that a timetable needs, and limits on them.

A limit bounds a sum of slacks, which activities can state only up to a multiple of the interval.
So the network holds what every timetable within the limits keeps, and `Fleet.excess` has the last
word. `Fleet.confine` gives the search activities that are sufficient instead.
"""

import itertools
from typing import NamedTuple

import numpy as np

from pesplib.lineplan.activities import Activities
from pesplib.lineplan.circuits import Circuit, confine, exactly_confined
from pesplib.lineplan.layout import Layout
from pesplib.lineplan.plan import Row


class Limit(NamedTuple):
    row: Row
    words: str
    vehicles: int
    circuits: list[Circuit]


class Fleet:
    """A feed's vehicles are counted on its own trips, so its plan has no limit by default."""

    def __init__(self, layout: Layout) -> None:
        self.layout, plan = layout, layout.plan
        self.circuits: list[Circuit] = []
        self.limits: list[Limit] = []
        for line in plan.lines:
            courses = layout.of_line[line.name]
            own = [Circuit([x]) for x in courses] if line.closed else [Circuit(courses)]
            self.circuits += own
            if line.vehicles is not None:
                words = f"the line '{line.name}' has at most {line.vehicles} vehicles"
                self.limits.append(Limit(line, words, line.vehicles, own))
            elif plan.options.vehicles is None and not plan.feed and len(line.offsets) < 2:
                self._limit_to_today(own)
        if (total := plan.options.vehicles) is not None:
            words = f"there are at most {total} vehicles in all"
            self.limits.append(Limit(plan.options, words, total, self.circuits))

    def count(self, times: np.ndarray) -> dict[str, int]:
        """By line."""
        counts = dict.fromkeys(self.layout.of_line, 0)
        for circuit in self.circuits:
            counts[circuit.line.name] += circuit.busy(times, self.layout.period)[0]
        return counts

    def excess(self, times: np.ndarray) -> list[str]:
        """The limits that a timetable breaks."""
        counts, broken = self.count(times) if self.limits else {}, []
        for row, words, vehicles, circuits in self.limits:
            used = sum(counts[name] for name in {circuit.line.name for circuit in circuits})
            if used > vehicles:
                broken.append(f"{row.place and row.place + ': '}{words}, and this needs {used}")
        return broken

    @property
    def exact(self) -> bool:
        """Whether the network's activities alone keep every limit."""
        for limit in self.limits:
            spare = limit.vehicles - sum(circuit.fewest for circuit in limit.circuits)
            open_ = [circuit for circuit in limit.circuits if circuit.most > circuit.fewest]
            binds = 0 <= spare < sum(circuit.most - circuit.fewest for circuit in open_)
            shared = spare > 0 and len(open_) > 1
            if binds and (shared or not all(exactly_confined(x, x.fewest + spare) for x in open_)):
                return False
        return True

    def add_turns(self, activities: Activities) -> None:
        for circuit in self.circuits:
            for course, after in itertools.pairwise([*circuit.courses, circuit.courses[0]]):
                arrivals, line = course.events[:, -1], course.line
                where = f"the line '{line.name}' turns at '{course.stations[-1]}'"
                if course.turn_max is not None:
                    bounds = (x / self.layout.per_minute for x in (course.turn, course.turn_max))
                    activities.because(
                        course.stops[-1], where + " in {:g} to {:g} minutes".format(*bounds)
                    )
                    first = arrivals[: len(line.offsets) or 1]
                    activities.within("turnaround", first, after, 0, course.turn, course.turn_max)
                if line.closed:  # passengers stay aboard, on whichever trip comes next
                    activities.because(course.stops[-1], where)
                    count, longest = len(arrivals), course.turn + activities.period - 1
                    steps = (
                        range(count) if line.offsets else range(circuit.fewest, circuit.most + 1)
                    )
                    for step in sorted({k % count for k in steps}):
                        onward = np.roll(course.events[:, 0], -step)
                        activities.add("wait", arrivals, onward, course.turn, longest)

    def add_limits(self, activities: Activities) -> None:
        for row, words, vehicles, circuits in self.limits:
            spare = vehicles - (needed := sum(circuit.fewest for circuit in circuits))
            if spare < 0:
                activities.because(row, f"{words}, and the shortest round trips need {needed}")
                activities.rule("vehicles", circuits[0].courses[0].events, 0, 1, 0)
                continue
            activities.because(row, words)
            for circuit in circuits:
                confine(activities, circuit, circuit.fewest + spare, sufficient=False)

    def share_out(self, wishes: np.ndarray) -> list[int]:
        """Each circuit's vehicles within all limits. Spare ones go to the highest wishes first."""
        given = {circuit: circuit.fewest for circuit in self.circuits}
        spare = [x.vehicles - sum(map(given.__getitem__, x.circuits)) for x in self.limits]
        bound: dict[Circuit, list[int]] = {circuit: [] for circuit in self.circuits}
        for k, limit in enumerate(self.limits):
            for circuit in limit.circuits:
                bound[circuit].append(k)
        claims = [
            (extra - wish, k)
            for k, (circuit, wish) in enumerate(zip(self.circuits, wishes.tolist(), strict=True))
            for extra in range(circuit.most - circuit.fewest)
        ]
        for _, number in sorted(claims):
            circuit = self.circuits[number]
            if all(spare[k] > 0 for k in bound[circuit]):
                given[circuit] += 1
                for k in bound[circuit]:
                    spare[k] -= 1
        return list(given.values())

    def wishes(self, times: np.ndarray) -> np.ndarray:
        """How many vehicles above its fewest each circuit uses; the last counts by its use."""
        uses = (circuit.busy(times, self.layout.period) for circuit in self.circuits)
        return np.array(
            [
                n - spare / x.every - x.fewest
                for x, (n, spare) in zip(self.circuits, uses, strict=True)
            ]
        )

    def confine(self, shares: list[int]) -> Activities:
        activities = Activities(self.layout.period)
        for circuit, vehicles in zip(self.circuits, shares, strict=True):
            confine(activities, circuit, vehicles, sufficient=True)
        return activities

    def _limit_to_today(self, circuits: list[Circuit]) -> None:
        times, line = np.zeros(self.layout.n_events, dtype=np.int64), circuits[0].line
        for course in self.layout.of_line[line.name]:
            if course.today is None:
                return
            times[course.events] = course.starts[:, None] + course.today
        vehicles = sum(circuit.busy(times, self.layout.period)[0] for circuit in circuits)
        words = (
            f"the line '{line.name}' keeps to today's {vehicles} vehicles, as it states no limit"
        )
        self.limits.append(Limit(line, words, vehicles, circuits))
