"""What a plan holds as it is today: the minutes of departures, and sums of opposite times."""

from typing import NamedTuple

from pesplib.lineplan.activities import Activities
from pesplib.lineplan.checks import refuse
from pesplib.lineplan.layout import BACK, Layout


class HeldSum(NamedTuple):
    """The times of two events add up to `total`, modulo `every`."""

    first: int
    second: int
    total: int
    every: int


def add_locks(activities: Activities, layout: Layout) -> None:
    """A locked departure keeps its minute past the hour. A rarer train may take another hour."""
    hour = layout.units(60)
    for course in layout.courses:
        reverse = course.direction == BACK and not course.line.back
        for k, stop in enumerate(course.stops):
            if not (stop.lock_back if reverse else stop.lock):
                continue
            if course.today is None:
                refuse(stop, f"the line {course.title} has a lock and no times of today; add them")
            place = min(2 * k, len(course.least))  # at the last stop, the arrival
            time = int(course.today[place])
            minute = time / layout.per_minute % 60
            activities.because(
                stop, f"the line {course.title} is locked to minute {minute:g} at '{stop.station}'"
            )
            cycle = course.every if course.every % hour else hour
            activities.modulo("pin", layout.zero, course.events[0, place], time, time, cycle)


def held_sums(layout: Layout) -> list[HeldSum]:
    """For each end of a `mirrored` stretch: its time one way and the other add up as today."""
    found = []
    for line in layout.plan.lines:
        for k, stop in enumerate(line.stops):
            if not (k and stop.mirrored):
                continue
            out, back = layout.of_line[line.name][0], layout.of_line[line.name][-1]
            if out is back or line.back or out.today is None or back.today is None:
                refuse(
                    stop,
                    "`mirrored` needs a line that comes back the same way, and its times of today",
                )
            for place in (2 * k - 2, 2 * k - 1):
                events = int(out.events[0, place]), int(back.events[0, -1 - place])
                total = int(out.today[place] + back.today[-1 - place]) % out.every
                found.append(HeldSum(*events, total, out.every))
    return found
