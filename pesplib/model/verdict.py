"""The check of a timetable against its instance, in the user's ids and names."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from pesplib.model.instance import (
    Instance,
)


@dataclass(frozen=True, eq=False)
class GivenTimetable:
    """Times in the order of the events, and the activities' durations if the file gave those."""

    times: np.ndarray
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
class Verdict:
    feasible: bool
    weighted_slack: float
    weighted_tension: float
    violations: list[Violation]

    def summary(self) -> dict[str, Any]:
        """The verdict as JSON values."""
        return asdict(self)


def verify(instance: Instance, given: GivenTimetable) -> Verdict:
    """Check every activity. Durations that the file gave are judged as they stand."""
    implied = instance.lower + instance.slack(given.times)
    durations = implied if given.durations is None else given.durations
    outside = (durations < instance.lower) | (durations > instance.upper)
    excess = (durations - implied) % instance.period
    violations = [
        _violation(instance, row, int(durations[row]), 0 if outside[row] else int(excess[row]))
        for row in np.flatnonzero(outside | (excess != 0)).tolist()
    ]
    slack, tension = instance.weigh(durations - instance.lower), instance.weigh(durations)
    return Verdict(not violations, slack, tension, violations)


def _violation(instance: Instance, row: int, duration: int, excess: int) -> Violation:
    ends = [instance.tail[row], instance.head[row]]
    ids = instance.event_ids[ends].tolist()
    names = instance.event_labels.get("name", instance.event_ids)[ends].tolist()
    activity = instance.activity_ids[[row]].tolist()[0]
    kind = "" if instance.activity_types is None else instance.activity_types[row]
    lower, upper = int(instance.lower[row]), int(instance.upper[row])
    fault = f"is outside [{lower}, {upper}]"
    if excess:
        fault = f"closes a cycle that is {excess} off a multiple of the period {instance.period}"
    message = (
        f"activity {activity}{kind and f' ({kind})'} from {names[0] or ids[0]} to "
        f"{names[1] or ids[1]}: the duration {duration} {fault}"
    )
    return Violation(activity, ids[0], ids[1], lower, upper, duration, message)
