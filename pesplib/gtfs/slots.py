"""Which of a feed's times move together, and with which event of the plan.

A slot is such a set of times: a route's trips, or a line's from a dwell or run that may change up
to the next. Slot 0 holds what never moves.
"""

from typing import NamedTuple

import numpy as np

from pesplib.gtfs.conversion import Conversion
from pesplib.lineplan.checks import refuse, require_known
from pesplib.lineplan.layout import Layout
from pesplib.lineplan.plan import Line

APART = "; or delete the feed from the settings, to solve the plan on its own"


class Slots(NamedTuple):
    """By slot. Times are seconds, and the feed's own."""

    event: np.ndarray
    time: np.ndarray  # of that event
    route: np.ndarray  # by its place among the layout's shifts, or -1
    course: np.ndarray  # or -1 where the route's shift is all
    place: np.ndarray  # of the event on its trip
    elapsed: np.ndarray  # up to it
    play: np.ndarray  # how far that may change


class Slotted(NamedTuple):
    slots: Slots
    arrival: np.ndarray  # by call of the feed
    departure: np.ndarray
    trip: np.ndarray  # by event of the plan: the feed's trip that it belongs to, or -1


def slotted(conversion: Conversion, layout: Layout) -> Slotted:
    feed, service = conversion.feed, conversion.service
    _require_same_trips(conversion, layout)
    number = {name: k for k, name in enumerate(layout.shift_event)}
    assert layout.zero is not None, "a plan with routes has a clock"
    slots = [_Slot(event=layout.zero)]
    slots += [_Slot(event=event, route=k) for k, event in enumerate(layout.shift_event.values())]
    of_group = np.array([number.get(name, -1) + 1 for name in service.groups])
    arrival = of_group[service.group[feed.trip]]
    departure, trip = arrival.copy(), np.full(layout.n_events, -1)
    given = {line.name: line for line in conversion.plan.lines}
    for k, course in enumerate(layout.courses):
        line, route = given[course.line.name], number[course.line.route]
        pattern = conversion.patterns[line.name]
        trip[course.events] = np.array(pattern.trips)[:, None]
        own = _stretched_slots(layout, k, line, route)
        if not own:
            continue
        # By place on a trip: its first departure, then each arrival and departure in turn.
        slot_at = np.full(course.events.shape[1], route + 1)
        for slot in own:
            slot_at[slot.place :] = len(slots)
            slots.append(slot)
        alike = service.course == service.course[pattern.trip]
        calls = feed.first[:-1][alike][:, None] + np.arange(len(line.stops))
        arrival[calls] = np.append(slot_at[0], slot_at[1::2])
        departure[calls] = np.append(slot_at[::2], slot_at[-1])
    columns = dict(zip(_Slot._fields, np.array(slots, dtype=np.int64).T, strict=True))
    return Slotted(Slots(**columns), arrival, departure, trip)


class _Slot(NamedTuple):
    """A row of `Slots`."""

    event: int
    time: int = 0
    route: int = -1
    course: int = -1
    place: int = 0
    elapsed: int = 0
    play: int = 0


def _stretched_slots(layout: Layout, number: int, line: Line, route: int) -> list[_Slot]:
    """One after each run or dwell of a course that may differ from the feed's own `line`."""
    course, unit = layout.courses[number], 60 // layout.per_minute
    minutes = [time or 0 for stop in line.stops[1:] for time in (stop.run, stop.dwell)]
    steps = np.array([round(60 * time) for time in minutes[:-1]])
    low, high = course.least * unit - steps, course.most * unit - steps
    start, slots = round(60 * (line.stops[0].today or 0)), []
    for place in (np.flatnonzero(low | high) + 1).tolist():
        elapsed = int(steps[:place].sum())
        slots.append(
            _Slot(
                event=course.events[0, place],
                time=start + elapsed,
                route=route,
                course=number,
                place=place,
                elapsed=elapsed,
                play=max(abs(low[:place].sum()), abs(high[:place].sum())),
            )
        )
    return slots


def _require_same_trips(conversion: Conversion, layout: Layout) -> None:
    """A feed gets new times, and keeps its trips and stops."""
    plan, given = layout.plan, {line.name: line for line in conversion.plan.lines}
    if 60 % layout.per_minute:
        refuse(plan.options, "a feed's times are whole seconds, so the step must be too")
    if layout.period * 60 != conversion.service.period * layout.per_minute:
        refuse(plan.options, "the period is not the one that the feed was read with; state it")
    for route in plan.routes:
        require_known(route, "route of the feed called", route.name, conversion.service.groups)
    for line in plan.lines:
        if line.name not in given:
            refuse(line, f"the feed has no trips for the line '{line.name}'; remove it{APART}")
        own, theirs = _shape(line), _shape(given[line.name])
        if key := next((key for key in own if own[key] != theirs[key]), None):
            remedy = "pin the departure in `pins` instead" if key == "today" else "undo that"
            refuse(
                line,
                f"`{key}` of the line '{line.name}' differs from the feed, whose trips can only "
                f"be given new times; {remedy}{APART}",
            )
    if name := next((name for name in given if name not in layout.of_line), None):
        refuse(
            plan.options, f"the feed's line '{name}' is missing from the plan; restore it{APART}"
        )


def _shape(line: Line) -> dict[str, object]:
    return {
        "station": [stop.station for stop in line.stops],
        "board": [stop.board for stop in line.stops],
        "alight": [stop.alight for stop in line.stops],
        "today": [None if x.today is None else round(60 * x.today) for x in line.stops],
        "every": round(60 * line.every),
        "offsets": [round(60 * offset) for offset in line.offsets],
        "one_way": line.one_way,
        "circular": line.closed,
        "route": line.route,
    }
