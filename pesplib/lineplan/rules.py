"""Pinned departures, guaranteed connections, and how far lines may move from today."""

import math
from typing import NamedTuple

import numpy as np

from pesplib.lineplan.activities import Activities
from pesplib.lineplan.changes import ChangeTimes
from pesplib.lineplan.checks import refuse, require_known
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.plan import Connection, Pin, Route, Row
from pesplib.model.units import clock_time


class _Candidate(NamedTuple):
    """A call that a row may mean."""

    distance: int  # in stops, to the station that the row names beyond it
    neighbour: str
    call: tuple[Course, int]


def add_pin(activities: Activities, layout: Layout, pin: Pin) -> None:
    course, stop = _call(layout, pin, pin.line, pin.station, pin.towards, True, pin.visit)
    when = f"at {clock_time(pin.at, 1)}"
    if pin.latest is not None:
        when = f"from {clock_time(pin.at, 1)} to {clock_time(pin.latest, 1)}"
    activities.because(pin, f"the line {course.title} leaves '{pin.station}' {when}")
    first = layout.units(pin.at)
    length = 0 if pin.latest is None else layout.units(pin.latest) - first
    if length < 0:  # over the full hour, or the period's end
        length = min(length % (60 * layout.per_minute), length % layout.period)
    activities.within("pin", layout.zero, course, 2 * stop, first, first + length)


def add_connection(
    activities: Activities, layout: Layout, changes: ChangeTimes, rule: Connection
) -> None:
    """Every trip of the rarer line has its connection."""
    start, end = rule.station, rule.to_station or rule.station
    (first, i), (second, j) = calls_of(layout, rule)
    names = [(course.line.name, course.line.route) for course in (first, second)]
    needed = changes.time(start, end, *names)
    if needed is None or not (rule.passing or (first.stops[i].alight and second.stops[j].board)):
        refuse(rule, "passengers cannot make this change; add a walk, or allow it")
    least = needed if rule.least is None else rule.least
    if least < needed or rule.most < least:
        refuse(
            rule,
            f"a connection in {least:g} to {rule.most:g} minutes cannot be made, since the change "
            f"takes {needed:g}; raise `min` or `max`, or give it a shorter time in `changes`",
        )
    activities.because(
        rule,
        f"a connection at '{start}' from the line {first.title} to the line {second.title} in "
        f"{least:g} to {rule.most:g} minutes",
    )
    low, high = layout.units(least), layout.units(rule.most)
    if rule.once:
        if first.line.offsets or second.line.offsets:
            refuse(rule, "`once` does not go with a line that has `offsets`; leave out either")
        ends = first.arrivals(i)[0], second.departures(j)[0]
        activities.modulo("guarantee", *ends, low, high, math.gcd(first.every, second.every))
    elif len(first.starts) <= len(second.starts):
        activities.within("guarantee", first.arrivals(i), second, 2 * j, low, high)
    else:
        activities.within("guarantee", second.departures(j), first, 2 * i - 1, -high, -low)


def calls_of(layout: Layout, rule: Connection) -> tuple[tuple[Course, int], tuple[Course, int]]:
    """The arriving and the leaving course of a connection, each with the number of its stop."""
    start, end = rule.station, rule.to_station or rule.station
    return (
        _call(layout, rule, rule.from_line, start, rule.coming_from, False, rule.from_visit),
        _call(layout, rule, rule.to_line, end, rule.towards, True, rule.to_visit),
    )


def add_shifts(activities: Activities, layout: Layout) -> None:
    """The plan's `max_shift` is for the lines that have today's times, of which it needs one."""
    plan = layout.plan
    no_times = all(course.today is None for course in layout.courses)
    for course in layout.courses:
        line = course.line
        if course.today is not None:
            _add_shift(activities, layout, course, course.today)
        elif (
            line.max_shift is not None
            or line.route
            or (no_times and plan.options.max_shift is not None)
        ):
            refuse(line, f"the line {course.title} can move only from today's times; add them")
    for route in plan.routes:
        earlier, later = reach_of(layout, route)
        activities.because(
            route,
            f"the route '{route.name}' runs at most {earlier / layout.per_minute:g} minutes "
            f"earlier and {later / layout.per_minute:g} later",
        )
        activities.rule("shift", layout.zero, layout.shift_event[route.name], -earlier, later)


def reach_of(layout: Layout, route: Route) -> tuple[int, int]:
    """How much earlier and later a route may run; together that is less than a period."""
    period = layout.period
    earlier = period // 2 if route.earlier is None else layout.units(route.earlier)
    later = (period - 1) // 2 if route.later is None else layout.units(route.later)
    if earlier + later >= period:
        earlier = min(earlier, max(period // 2, period - 1 - later))
    return earlier, min(later, period - 1 - earlier)


def _add_shift(activities: Activities, layout: Layout, course: Course, today: np.ndarray) -> None:
    line, options = course.line, layout.plan.options
    if line.route:
        activities.because(line, f"the line '{line.name}' moves with the route '{line.route}'")
        start = int(today[0])
        activities.rule("shift", layout.shift_event[line.route], course.events[0, 0], start, start)
    row = options if line.max_shift is None else line
    if row.max_shift is None:
        return
    activities.because(row, f"the line '{line.name}' moves by at most {row.max_shift:g} minutes")
    reach = layout.units(row.max_shift)
    for place in course.free_places.tolist():
        earliest, latest = int(today[place]) - reach, int(today[place]) + reach
        if len(line.offsets) > 1:  # its trips are not alike, so the first stays the first
            activities.rule("shift", layout.zero, course.events[0, place], earliest, latest)
        else:
            activities.within("shift", layout.zero, course, place, earliest, latest)


def _call(
    layout: Layout, row: Row, line: str, station: str, beyond: str, leaving: bool, visit: int | None
) -> tuple[Course, int]:
    """The call that leaves towards `beyond`, or comes from there. The nearest one is meant."""
    require_known(row, "line", line, layout.of_line)
    courses = layout.of_line[line]
    stations = {name for course in courses for name in course.stations}
    require_known(row, f"stop of the line '{line}' called", station, stations)
    found: list[_Candidate] = []
    for course in courses:
        for k, name in enumerate(course.stations):
            others = course.stations[k + 1 :] if leaving else course.stations[:k][::-1]
            if name == station and others and (not beyond or beyond in others):
                distance = others.index(beyond) if beyond else 0
                found.append(_Candidate(distance, others[0], (course, k)))
    found.sort(key=lambda candidate: candidate.distance)
    verb, key = ("leave", "towards") if leaving else ("reach", "coming_from")
    if not found:
        way = f" {key.replace('_', ' ')} '{beyond}'" if beyond else ""
        refuse(row, f"the line '{line}' does not {verb} '{station}'{way}; correct the row")
    if visit is not None:
        if not 1 <= visit <= len(found):
            refuse(row, f"the line '{line}' has no visit {visit} to '{station}'; correct the row")
        return found[visit - 1].call
    if len(found) > 1 and found[0].distance == found[1].distance:
        refuse(
            row,
            f"the line '{line}' can {verb} '{station}' in more than one way; set `{key}` to "
            f"'{found[0].neighbour}' or '{found[1].neighbour}'",
        )
    return found[0].call
