"""Turnarounds, the vehicles that a timetable needs, and limits on them.

A limit bounds a sum of slacks, which activities can state only up to a multiple of the interval.
So the network holds what every timetable within the limits keeps, and `Fleet.excess` has the last
word. `Fleet.confine` gives the search activities that are sufficient instead.
"""

from typing import NamedTuple

import numpy as np

from pesplib.lineplan.activities import Activities, located
from pesplib.lineplan.checks import refuse
from pesplib.lineplan.circuits import Circuit, circuits_of, confine, exactly_confined
from pesplib.lineplan.layout import Layout
from pesplib.lineplan.plan import Line, Row
from pesplib.lineplan.tracks import listed
from pesplib.lineplan.turnarounds import Turnaround, turnarounds_of


class Limit(NamedTuple):
    row: Row
    words: str
    vehicles: int
    circuits: list[Circuit]

    @property
    def spare(self) -> int:
        """Beyond those that the shortest round trips need."""
        return self.vehicles - sum(circuit.fewest for circuit in self.circuits)


class Fleet:
    """A feed's vehicles are counted on its own trips, so its plan has no limit by default."""

    def __init__(self, layout: Layout) -> None:
        self.layout, plan = layout, layout.plan
        self.turnarounds = turnarounds_of(layout)
        self.circuits = circuits_of(self.turnarounds)
        self.groups = _groups(layout, self.circuits)
        self.limits: list[Limit] = []
        for names, circuits in self.groups.items():
            lines = [layout.of_line[name][0].line for name in names]
            self._limit_lines(lines, circuits)
        if (total := plan.options.vehicles) is not None:
            words = f"all lines together have at most {_vehicles(total)}"
            self.limits.append(Limit(plan.options, words, total, self.circuits))

    def count(self, times: np.ndarray) -> dict[str, int]:
        """By line. Lines that share their vehicles stand together, as in "1 + 2"."""
        return {
            " + ".join(names): sum(circuit.vehicles(times) for circuit in circuits)
            for names, circuits in self.groups.items()
        }

    def excess(self, times: np.ndarray) -> list[str]:
        """The limits that a timetable breaks."""
        broken = []
        for row, words, vehicles, circuits in self.limits:
            used = sum(circuit.vehicles(times) for circuit in circuits)
            if used > vehicles:
                broken.append(located(row, f"{words}, and this needs {used}"))
        return broken

    @property
    def exact(self) -> bool:
        """Whether the network's activities alone keep every limit."""
        for limit in self.limits:
            elastic = [circuit for circuit in limit.circuits if circuit.most > circuit.fewest]
            if not 0 <= limit.spare < sum(circuit.most - circuit.fewest for circuit in elastic):
                continue
            if limit.spare > 0 and len(elastic) > 1:
                return False
            if not all(exactly_confined(x, x.fewest + limit.spare) for x in elastic):
                return False
        return True

    def add_turns(self, activities: Activities) -> None:
        for circuit in self.circuits:
            for turn in circuit.turnarounds:
                self._add_turn(activities, circuit, turn)

    def add_limits(self, activities: Activities) -> None:
        for limit in self.limits:
            if limit.spare < 0:
                needed = limit.vehicles - limit.spare
                words = f"{limit.words}, and the shortest round trips need {needed}"
                activities.because(limit.row, words)
                activities.never("vehicles", limit.circuits[0].courses[0].events[0, 0])
                continue
            activities.because(limit.row, limit.words)
            for circuit in limit.circuits:
                confine(activities, circuit, circuit.fewest + limit.spare, sufficient=False)

    def share_out(self, wishes: np.ndarray) -> list[int]:
        """Each circuit's vehicles within all limits. Spare ones go to the highest wishes first."""
        given = {circuit: circuit.fewest for circuit in self.circuits}
        spare = [limit.spare for limit in self.limits]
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
        return np.array(
            [x.vehicles(times) - x.spare(times) / x.every - x.fewest for x in self.circuits]
        )

    def confine(self, shares: list[int]) -> Activities:
        activities = Activities(self.layout.period)
        for circuit, vehicles in zip(self.circuits, shares, strict=True):
            confine(activities, circuit, vehicles, sufficient=True)
        return activities

    def _add_turn(self, activities: Activities, circuit: Circuit, turn: Turnaround) -> None:
        course, line = turn.course, turn.course.line
        arrivals = course.events[:, -1]
        where = f"the line '{line.name}' turns at '{course.stations[-1]}'"
        if turn.after.line is not line:
            where += f" into the line '{turn.after.line.name}'"
        if turn.most is not None:
            least, most = (x / self.layout.per_minute for x in (turn.least, turn.most))
            activities.because(turn.row, f"{where} in {least:g} to {most:g} minutes")
            first = arrivals[: len(line.offsets) or 1]
            activities.within("turnaround", first, turn.after, 0, turn.least, turn.most)
        if turn.with_passengers:
            activities.because(turn.row, where)
            count, longest = len(arrivals), turn.least + activities.period - 1
            lags = range(count)
            if turn.after is course and not line.offsets:
                lags = range(circuit.fewest, circuit.most + 1)
            for lag in sorted({k % count for k in lags}):
                onward = np.roll(turn.after.events[:, 0], -lag)
                activities.add("wait", arrivals, onward, turn.least, longest)

    def _limit_lines(self, lines: list[Line], circuits: list[Circuit]) -> None:
        """Lines that share vehicles pool their limits. Without any, today's number is one."""
        names, plan = [line.name for line in lines], self.layout.plan
        if stated := [line.vehicles for line in lines if line.vehicles is not None]:
            for line in lines:
                if line.vehicles is None:
                    refuse(
                        line,
                        f"{listed(names)} share their vehicles, so their limits are added up; fill "
                        f"in `vehicles` for '{line.name}' too, 0 if it brings none",
                    )
            words = f"the line '{names[0]}' has at most {_vehicles(sum(stated))}"
            if len(lines) > 1:
                words = f"the lines {listed(names)} share at most {_vehicles(sum(stated))}"
            self.limits.append(Limit(lines[0], words, sum(stated), circuits))
        courses = [course for circuit in circuits for course in circuit.courses]
        if stated or plan.options.vehicles is not None or plan.feed or len(lines[0].offsets) > 1:
            return
        if (today := self.layout.today_of(courses)) is None:
            return
        vehicles = sum(circuit.vehicles(today) for circuit in circuits)
        words = (
            f"the line '{names[0]}' keeps to today's {_vehicles(vehicles)}, as it states no limit"
        )
        if len(lines) > 1:
            words = f"{listed(names)} keep to today's {_vehicles(vehicles)}, as they state no limit"
        self.limits.append(Limit(lines[0], words, vehicles, circuits))


def _vehicles(count: int) -> str:
    return "1 vehicle" if count == 1 else f"{count} vehicles"


def _groups(layout: Layout, circuits: list[Circuit]) -> dict[tuple[str, ...], list[Circuit]]:
    """The circuits by the lines that share vehicles, in the plan's order."""
    order = {name: k for k, name in enumerate(layout.of_line)}
    group: dict[str, tuple[str, ...]] = {name: (name,) for name in order}
    for circuit in circuits:
        names = {name for line in circuit.lines for name in group[line]}
        group |= dict.fromkeys(names, tuple(sorted(names, key=order.__getitem__)))
    found: dict[tuple[str, ...], list[Circuit]] = {names: [] for names in group.values()}
    for circuit in circuits:
        found[group[circuit.lines[0]]].append(circuit)
    return found
