"""Pinned departures, guaranteed connections, and how far lines may move from today."""

import math

from pesplib.lineplan.activities import Activities
from pesplib.lineplan.changes import ChangeTimes
from pesplib.lineplan.checks import refuse, require_known
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.plan import Connection, Pin, Route, Row


def add_pin(activities: Activities, layout: Layout, pin: Pin) -> None:
    course, stop = _call(layout, pin, pin.line, pin.station, pin.towards, True, pin.visit)
    when = f"at {pin.at:g}" if pin.latest is None else f"from {pin.at:g} to {pin.latest:g}"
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
    plan = layout.plan
    for course in layout.courses:
        line = course.line
        own = line.max_shift is not None
        limit = line.max_shift if own else plan.options.max_shift
        if course.today is None:
            if own or line.route or limit is not None and not any(_has_today(layout)):
                refuse(line, f"the line {course.title} can move only from today's times; add them")
            continue
        if line.route:
            activities.because(line, f"the line '{line.name}' moves with the route '{line.route}'")
            start = int(course.today[0])
            activities.rule(
                "shift", layout.shift_event[line.route], course.events[0, 0], start, start
            )
        if limit is not None:
            words = f"the line '{line.name}' moves by at most {limit:g} minutes"
            activities.because(line if own else plan.options, words)
            reach, last = layout.units(limit), len(course.least)
            for place in range(last + 1):
                if not place or course.most[place - 1] > course.least[place - 1]:
                    time = int(course.today[place])
                    _near(activities, layout, course, place, time, reach)
    for route in plan.routes:
        earlier, later = reach_of(layout, route)
        minutes = earlier / layout.per_minute, later / layout.per_minute
        words = "at most {:g} minutes earlier and {:g} later".format(*minutes)
        activities.because(route, f"the route '{route.name}' runs {words}")
        activities.rule("shift", layout.zero, layout.shift_event[route.name], -earlier, later)


def reach_of(layout: Layout, route: Route) -> tuple[int, int]:
    """How much earlier and later a route may run; together that is less than a period."""
    half = layout.period // 2, (layout.period - 1) // 2
    given = (route.earlier, route.later)
    earlier, later = (x if y is None else layout.units(y) for x, y in zip(half, given, strict=True))
    if earlier + later >= layout.period:
        earlier = min(earlier, max(half[0], layout.period - 1 - later))
    return earlier, min(later, layout.period - 1 - earlier)


def _near(
    activities: Activities, layout: Layout, course: Course, place: int, time: int, reach: int
) -> None:
    if len(course.line.offsets) > 1:  # its trips are not alike, so the first stays the first
        activities.rule("shift", layout.zero, course.events[0, place], time - reach, time + reach)
    else:
        activities.within("shift", layout.zero, course, place, time - reach, time + reach)


def _has_today(layout: Layout) -> list[bool]:
    return [course.today is not None for course in layout.courses]


def _call(
    layout: Layout, row: Row, line: str, station: str, beyond: str, leaving: bool, visit: int | None
) -> tuple[Course, int]:
    """The call that leaves towards `beyond`, or comes from there. The nearest one is meant."""
    require_known(row, "line", line, layout.of_line)
    courses = layout.of_line[line]
    stations = {name for course in courses for name in course.stations}
    require_known(row, f"stop of the line '{line}' called", station, stations)
    found = []
    for course in courses:
        for k, name in enumerate(course.stations):
            others = course.stations[k + 1 :] if leaving else course.stations[:k][::-1]
            if name == station and others and (not beyond or beyond in others):
                found.append((others.index(beyond) if beyond else 0, others[0], course, k))
    found.sort(key=lambda x: x[0])
    verb, key = ("leave", "towards") if leaving else ("reach", "coming_from")
    if not found:
        way = f" {key.replace('_', ' ')} '{beyond}'" if beyond else ""
        refuse(row, f"the line '{line}' does not {verb} '{station}'{way}; correct the row")
    if visit is not None:
        if not 1 <= visit <= len(found):
            refuse(row, f"the line '{line}' has no visit {visit} to '{station}'; correct the row")
        return found[visit - 1][2:]
    if len(found) > 1 and found[0][0] == found[1][0]:
        refuse(
            row,
            f"the line '{line}' can {verb} '{station}' in more than one way; set `{key}` to "
            f"'{found[0][1]}' or '{found[1][1]}'",
        )
    return found[0][2:]
