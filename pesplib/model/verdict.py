"""The check of a timetable against its instance, in the user's ids and names."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from pesplib.model.anchored import shown
from pesplib.model.instance import Instance
from pesplib.model.problem import Solution


@dataclass(frozen=True, eq=False)
class GivenTimetable(Solution):
    """A solution from a user, with the activities' durations if the file gave those."""

    durations: np.ndarray | None = None


@dataclass(frozen=True)
class Violation:
    activity: int | str
    from_event: int | str
    to_event: int | str
    lower: int
    upper: int
    duration: int
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class BrokenPin:
    event: int | str
    earliest: int
    latest: int
    time: int
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Verdict:
    feasible: bool
    weighted_slack: float
    weighted_tension: float
    violations: list[Violation | BrokenPin]

    def summary(self) -> dict[str, Any]:
        """The verdict as JSON values."""
        return asdict(self)


def verify(instance: Instance, given: GivenTimetable) -> Verdict:
    """Check every activity and pin. Durations that the file gave are judged as they stand."""
    instance, times = shown(instance, given.times)
    implied = instance.lower + instance.slack(times)
    durations = implied if given.durations is None else given.durations
    outside = (durations < instance.lower) | (durations > instance.upper)
    excess = (durations - implied) % instance.modulus
    violations: list[Violation | BrokenPin] = [
        _violation(instance, row, int(durations[row]), 0 if outside[row] else int(excess[row]))
        for row in np.flatnonzero(outside | (excess != 0)).tolist()
    ]
    violations += _broken_pins(instance, times, given.durations is not None)
    slack, tension = instance.weigh(durations - instance.lower), instance.weigh(durations)
    return Verdict(not violations, slack, tension, violations)


def event_name(instance: Instance, event: int) -> str:
    return str(
        instance.event_labels.get("name", instance.event_ids)[event] or instance.event_ids[event]
    )


def _broken_pins(instance: Instance, times: np.ndarray, implied: bool) -> Iterator[BrokenPin]:
    if (pins := instance.pins) is None:
        return
    for k in np.flatnonzero(pins.broken(times, instance.period_of(pins.events))).tolist():
        event, time = pins.events[k], int(times[pins.events[k]])
        fault = "the durations and the other pins put it at" if implied else "its time is"
        message = (
            f"event {event_name(instance, event)} is pinned {pins.words(k)}, and {fault} {time}"
        )
        own = instance.event_ids[[event]].tolist()[0]
        yield BrokenPin(own, int(pins.earliest[k]), int(pins.latest[k]), time, message)


def _violation(instance: Instance, row: int, duration: int, excess: int) -> Violation:
    ends = [instance.tail[row], instance.head[row]]
    ids = instance.event_ids[ends].tolist()
    tail, head = (event_name(instance, event) for event in ends)
    activity = instance.activity_ids[[row]].tolist()[0]
    kind = "" if instance.activity_types is None else instance.activity_types[row]
    called = f"activity {activity} ({kind})" if kind else f"activity {activity}"
    lower, upper = int(instance.lower[row]), int(instance.upper[row])
    fault = f"is outside [{lower}, {upper}]"
    period = instance.period
    if instance.activity_periods is not None:
        period = instance.activity_periods[row]
        fault += f"; it counts modulo {period}"
    if excess:
        fault = f"closes a cycle that is {excess} off a multiple of the period {period}"
    message = f"{called} from {tail} to {head}: the duration {duration} {fault}"
    return Violation(activity, ids[0], ids[1], lower, upper, duration, message)
