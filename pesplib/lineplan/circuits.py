"""A vehicle's round trip, and the activities that keep it short enough for so many vehicles."""

import itertools
from collections.abc import Iterator

import numpy as np

from pesplib.lineplan.activities import Activities
from pesplib.lineplan.layout import Course


class Circuit:
    """The courses that the same vehicles run in turn: out and back, or one alone."""

    def __init__(self, courses: list[Course]) -> None:
        self.courses, self.line, self.every = courses, courses[0].line, courses[0].every
        self.shortest = sum(int(course.least.sum()) + course.turn for course in courses)
        self.fewest = -(-self.shortest // self.every)
        self.most = -(-(self.shortest + sum(step[2] for step in self.steps())) // self.every)

    def steps(self) -> Iterator[tuple[Course, int, int, int]]:
        """Where time can be lost: the event after it, how much, and the least time up to there."""
        elapsed = 0
        for before, course in zip([None, *self.courses], self.courses, strict=False):
            if before:
                turning = (
                    self.every - 1 if before.turn_max is None else before.turn_max - before.turn
                )
                elapsed += before.turn
                yield course, 0, min(turning, self.every - 1), elapsed
            for k in np.flatnonzero(course.most > course.least).tolist():
                span = int(course.most[k] - course.least[k])
                yield course, k + 1, span, elapsed + int(course.least[: k + 1].sum())
            elapsed += int(course.least.sum())

    def busy(self, times: np.ndarray, period: int) -> tuple[int, int]:
        """The vehicles that it needs, and the time that they could spare at its first stop."""
        total = spare = 0
        for course, after in itertools.pairwise([*self.courses, self.courses[0]]):
            duration = int(course.elapsed(times, period)[-1]) + course.turn
            ready = np.sort((times[course.events[:, 0]] + duration) % period)
            leaves = np.sort(times[after.events[:, 0]] % period)
            # Vehicles leave in the order of their arrival, and as soon as all can.
            late = np.searchsorted(leaves, ready) - np.arange(len(ready))
            spare = int(leaves.sum() - ready.sum() + late.max() * period)
            total += duration * len(ready) + spare
        return total // period, spare // len(self.courses[0].starts)


def _caps(circuit: Circuit, vehicles: int, sufficient: bool = True) -> list[tuple[int, int]]:
    """For each step, the most time lost in it, and the most lost since the start.

    The sum shows only modulo the interval. It cannot wrap round unseen while the cap before a step
    and the step's own stay below the interval together.
    """
    every, budget = circuit.every, vehicles * circuit.every - circuit.shortest
    spans = [min(step[2], budget) for step in circuit.steps()]
    turns = [step[1] == 0 for step in circuit.steps()]
    flexible = sum(span for span, turn in zip(spans, turns, strict=True) if not turn)
    if sufficient and budget >= max(every, flexible):
        own = [
            min(x, budget - flexible) if turn else x for x, turn in zip(spans, turns, strict=True)
        ]
        return [(span, every) for span in own]
    caps: list[tuple[int, int]] = []
    for span in spans:
        before = caps[-1][1] if caps else 0
        if sufficient and (over := before + span - every + 1) > 0:
            if caps and before > span:  # the larger of the two gives way
                before = max(before - over, 0)
                caps[-1] = (caps[-1][0], before)
            span = min(span, every - 1 - before)
        caps.append((span, min(before + span, budget)))
    return caps


def confine(activities: Activities, circuit: Circuit, vehicles: int, sufficient: bool) -> None:
    if vehicles >= circuit.most:
        return
    first, before = circuit.courses[0], 0
    caps = _caps(circuit, vehicles, sufficient)
    for (course, place, span, elapsed), (own, total) in zip(circuit.steps(), caps, strict=True):
        if own < span and place:
            least, events = int(course.least[place - 1]), course.events[0]
            activities.rule("vehicles", events[place - 1], events[place], least, least + own)
        elif own < span:
            activities.within(
                "vehicles", first.events[0, -1], course, 0, first.turn, first.turn + own
            )
        if total < before + own:
            activities.within(
                "vehicles", first.events[0, 0], course, place, elapsed, elapsed + total
            )
        before = total


def exactly_confined(circuit: Circuit, vehicles: int) -> bool:
    """Whether the activities that are necessary for so many vehicles are sufficient too."""
    tight = vehicles * circuit.every - circuit.shortest < circuit.every
    return tight and _caps(circuit, vehicles) == _caps(circuit, vehicles, sufficient=False)
