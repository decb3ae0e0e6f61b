"""Stretches that lines share, and the rules that keep trains on them apart."""

import itertools
import re
from collections import defaultdict
from typing import NamedTuple

from pesplib.lineplan.activities import Activities
from pesplib.lineplan.checks import refuse, require_known
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.plan import Headway, Section, SingleTrack, Spread


class Passage(NamedTuple):
    """A course's calls on a section, as their stations with the numbers of the stops."""

    course: Course
    stops: dict[str, int]

    @property
    def ends(self) -> tuple[int, int]:
        return min(self.stops.values()), max(self.stops.values())


class Shared(NamedTuple):
    stations: list[str]
    lines: list[str]


def shared_sections(layout: Layout) -> list[Shared]:
    """Each longest run of stations that the same two or more lines serve, most lines first."""
    users: dict[frozenset[str], set[str]] = defaultdict(set)
    for course in layout.courses:
        for hop in itertools.pairwise(course.stations):
            users[frozenset(hop)].add(course.line.name)
    found, seen = [], set[frozenset[str]]()
    for course in layout.courses:
        hops = itertools.pairwise(course.stations)
        for lines, group in itertools.groupby(hops, lambda hop: users[frozenset(hop)]):
            run = list(group)
            if len(lines) > 1 and not seen.issuperset(map(frozenset, run)):
                seen.update(map(frozenset, run))
                names = [name for name in layout.of_line if name in lines]
                found.append(Shared([run[0][0], *(end for _, end in run)], names))
    return sorted(found, key=lambda x: (-len(x.lines), -len(x.stations)))


def add_headway(activities: Activities, layout: Layout, rule: Headway) -> None:
    activities.because(rule, f"a headway of {rule.minutes:g} minutes {_where(rule)}")
    gap = layout.units(rule.minutes)
    for passages in _directions(layout, rule, rule.one_way):
        for course, _ in passages:
            if course.shortest_gap < gap:
                activities.rule("headway", course.events, course.events, 1, 0)
        for first, second in itertools.combinations(passages, 2):
            keep_apart(activities, first, second, gap, bool(rule.destination))


def add_spread(activities: Activities, layout: Layout, rule: Spread) -> None:
    activities.because(rule, f"an even spread {_where(rule)}")
    ends = [(rule.origin, rule.destination), (rule.destination, rule.origin)]
    for (start, end), passages in zip(ends, _directions(layout, rule, rule.one_way), strict=False):
        whole = [x for x in passages if start in x.stops and (not end or end in x.stops)]
        trips = [x.course.departures(x.stops[start]) for x in whole]
        gap = layout.period // max(sum(map(len, trips)), 1) - layout.units(rule.tolerance)
        for first, second in itertools.combinations(trips, 2) if gap > 0 else ():
            activities.rule("spread", first[:, None], second, gap, layout.period - gap)


def add_single_track(activities: Activities, layout: Layout, rule: SingleTrack) -> None:
    if not rule.destination:
        refuse(rule, "a single track needs two stations; fill in `to`")
    activities.because(rule, f"a single track {_where(rule)}")
    for up, down in itertools.product(*_directions(layout, rule, False)):
        keep_clear(activities, up, down, layout.units(rule.margin))


def keep_clear(activities: Activities, up: Passage, down: Passage, margin: int) -> None:
    """Neither enters the track before the other has left it."""
    period = activities.period
    (a, b), (c, d) = up.ends, down.ends
    (least, most), (least_back, most_back) = up.course.between(a, b), down.course.between(c, d)
    enters, enters_back = up.course.departures(a)[:, None], down.course.departures(c)
    spare = period - margin - least - least_back
    # A train that takes very long must not pass for one that left a period earlier.
    wrap = margin + least + least_back - 1
    lower = max(least + margin, most - wrap)
    upper = period - max(least_back + margin, most_back - wrap)
    activities.rule("single track", enters, enters_back, lower, upper)
    if most > least:
        leaves = up.course.arrivals(b)[:, None]
        activities.rule("single track", leaves, enters_back, margin, spare)
    if most_back > least_back:
        activities.rule("single track", down.course.arrivals(d), enters, margin, spare)


def keep_apart(
    activities: Activities, first: Passage, second: Passage, gap: int, runs: bool
) -> None:
    """At both ends of each run between common stops, and so that neither overtakes on it."""
    one, other, period = first.course, second.course, activities.period
    common = [(i, second.stops[x]) for x, i in first.stops.items() if x in second.stops]
    if not runs:
        ((i, j),) = common
        activities.rule(
            "headway", one.departures(i)[:, None], other.departures(j), gap, period - gap
        )
    for (i, j), (k, m) in itertools.pairwise(common):
        if m < j:
            continue
        (least, most), (other_least, other_most) = one.between(i, k), other.between(j, m)
        low, high = other_least - most, other_most - least  # by how much the other is slower
        lower, upper = max(gap, gap - high, 1 - gap - low), max(gap, gap + low, 1 - gap + high)
        leaves = one.departures(i)[:, None], other.departures(j)
        activities.rule("headway", *leaves, lower, period - upper)
        if high > low:
            activities.rule(
                "headway", one.arrivals(k)[:, None], other.arrivals(m), gap, period - gap
            )


def _where(rule: Section) -> str:
    if not rule.destination:
        return f"at '{rule.origin}'"
    return f"between '{rule.origin}' and '{rule.destination}'"


def _directions(layout: Layout, rule: Section, one_way: bool) -> list[list[Passage]]:
    """The passages from `origin` to `destination`, and those back. Without one, all departures."""
    courses = layout.courses
    if rule.lines:
        whole = rule.lines in layout.of_line
        names = [rule.lines] if whole else [x.strip() for x in re.split("[,;+]", rule.lines)]
        for name in names:
            require_known(rule, "line", name, layout.of_line)
        courses = [course for name in dict.fromkeys(names) for course in layout.of_line[name]]
    start, end = rule.origin, rule.destination
    if start == end:
        refuse(rule, "`from` and `to` are the same; leave `to` blank for a rule at one station")
    if end:
        found = [_passages(layout, courses, start, end)]
        found += [] if one_way else [_passages(layout, courses, end, start)]
    else:
        calls = ((x, k) for x in courses for k, at in enumerate(x.stations[:-1]) if at == start)
        found = [[Passage(course, {start: k}) for course, k in calls]]
    using = {passage.course.line.name for passages in found for passage in passages}
    if not using:
        refuse(rule, f"no line runs {_where(rule)}; correct the stations")
    for name in sorted({course.line.name for course in courses} - using) if rule.lines else ():
        refuse(rule, f"the line '{name}' does not run {_where(rule)}; correct the row")
    return found


def _passages(layout: Layout, courses: list[Course], start: str, end: str) -> list[Passage]:
    """The lines that serve both ends show which stations lie between; others may use a part."""
    ahead: set[tuple[str, str]] = set()
    for course in layout.courses:
        if start in course.stations and end in course.stations:
            for stations, flip in ((course.stations, 1), (course.stations[::-1], -1)):
                if flip < 0 and course.line.closed:
                    continue
                ends = [k for k, name in enumerate(stations) if name in (start, end)]
                for a, b in itertools.pairwise(ends):
                    if (stations[a], stations[b]) == (start, end):
                        ahead.update(itertools.combinations(stations[a : b + 1], 2))
    found = []
    for course in courses:
        hops = enumerate(itertools.pairwise(course.stations))
        for inside, group in itertools.groupby(hops, lambda hop: hop[1] in ahead):
            if inside:
                stops = [k for k, _ in group]
                calls = {course.stations[k]: k for k in [*stops, stops[-1] + 1]}
                found.append(Passage(course, calls))
    return found
