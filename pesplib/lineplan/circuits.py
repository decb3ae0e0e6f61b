"""A vehicle's round trip, and the activities that keep it short enough for so many vehicles."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pesplib.lineplan.activities import Activities
from pesplib.lineplan.layout import Course
from pesplib.lineplan.turnarounds import Turnaround


class Step(NamedTuple):
    """A run, dwell or turn in which time can be lost. It ends at the course's event at `place`."""

    course: Course
    place: int
    span: int  # the most that can be lost
    elapsed: int  # the least time from the circuit's start to its end
    turn: Turnaround | None


class Cap(NamedTuple):
    """The most time that may be lost."""

    own: int  # in one step
    total: int  # since the circuit's start


class Circuit:
    """The courses that the same vehicles run one after the other, over and over."""

    def __init__(self, turnarounds: list[Turnaround]) -> None:
        self.turnarounds = turnarounds
        self.courses = [turn.course for turn in turnarounds]
        self.lines = list(dict.fromkeys(course.line.name for course in self.courses))
        self.every = self.courses[0].every
        self.shortest = sum(int(turn.course.least.sum()) + turn.least for turn in turnarounds)
        self.steps = list(self._steps())
        longest = self.shortest + sum(step.span for step in self.steps)
        self.fewest, self.most = -(-self.shortest // self.every), -(-longest // self.every)

    def vehicles(self, times: np.ndarray) -> int:
        """After one round, a vehicle is so many trips further on."""
        return sum(turn.lag(times) for turn in self.turnarounds)

    def spare(self, times: np.ndarray) -> int:
        """The time that its vehicles wait at its first stop beyond their least turn."""
        last = self.turnarounds[-1]
        return int(last.lengths(times).mean()) - last.least

    def _steps(self) -> Iterator[Step]:
        """The last turn is none of them, since it takes whatever time is left."""
        elapsed = 0
        for number, course in enumerate(self.courses):
            if number:
                turn, span = self.turnarounds[number - 1], self.every - 1
                if turn.most is not None:
                    span = min(span, turn.most - turn.least)
                elapsed += turn.least
                yield Step(course, 0, span, elapsed, turn)
            for k in np.flatnonzero(course.most > course.least).tolist():
                span = int(course.most[k] - course.least[k])
                yield Step(course, k + 1, span, elapsed + course.between(0, k + 1)[0], None)
            elapsed += int(course.least.sum())


def circuits_of(turnarounds: list[Turnaround]) -> list[Circuit]:
    left = {turn.course: turn for turn in turnarounds}
    circuits = []
    for turn in turnarounds:
        course, own = turn.course, []
        while course in left:
            own.append(left.pop(course))
            course = own[-1].after
        if own:
            circuits.append(Circuit(own))
    return circuits


def confine(activities: Activities, circuit: Circuit, vehicles: int, sufficient: bool) -> None:
    """Add activities that are necessary for so many vehicles, or else sufficient."""
    if vehicles >= circuit.most:
        return
    start, before = circuit.courses[0].events[0, 0], 0
    for step, cap in zip(circuit.steps, _caps(circuit, vehicles, sufficient), strict=True):
        course, place, turn = step.course, step.place, step.turn
        if cap.own < step.span and turn:
            arrival = turn.course.events[0, -1]
            activities.within("vehicles", arrival, course, 0, turn.least, turn.least + cap.own)
        elif cap.own < step.span:
            least, events = int(course.least[place - 1]), course.events[0]
            activities.rule("vehicles", events[place - 1], events[place], least, least + cap.own)
        if cap.total < before + cap.own:
            latest = step.elapsed + cap.total
            activities.within("vehicles", start, course, place, step.elapsed, latest)
        before = cap.total


def exactly_confined(circuit: Circuit, vehicles: int) -> bool:
    """Whether the activities that are necessary for so many vehicles are sufficient too."""
    tight = vehicles * circuit.every - circuit.shortest < circuit.every
    same = _caps(circuit, vehicles, sufficient=True) == _caps(circuit, vehicles, sufficient=False)
    return tight and same


def _caps(circuit: Circuit, vehicles: int, sufficient: bool) -> list[Cap]:
    """One for each step.

    The sum shows only modulo the interval. It cannot wrap round unseen while the cap before a step
    and the step's own stay below the interval together.
    """
    every, budget = circuit.every, vehicles * circuit.every - circuit.shortest
    spans = [min(step.span, budget) for step in circuit.steps]
    flexible = sum(min(step.span, budget) for step in circuit.steps if not step.turn)
    if sufficient and budget >= max(every, flexible):  # it is enough to keep the turns short
        for_each_turn = (budget - flexible) // max(len(circuit.courses) - 1, 1)
        return [
            Cap(min(span, for_each_turn) if step.turn else span, every)
            for step, span in zip(circuit.steps, spans, strict=True)
        ]
    caps: list[Cap] = []
    for span in spans:
        before = caps[-1].total if caps else 0
        if sufficient and (over := before + span - every + 1) > 0:
            if caps and before > span:  # the larger of the two gives way
                before = max(before - over, 0)
                caps[-1] = Cap(caps[-1].own, before)
            span = min(span, every - 1 - before)
        caps.append(Cap(span, min(before + span, budget)))
    return caps
