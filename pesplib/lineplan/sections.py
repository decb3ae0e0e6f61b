"""The trains that a rule on a section or at a station is about."""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

from pesplib.lineplan.calls import names_in, via_names
from pesplib.lineplan.checks import refuse, require_known
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.passes import LIKELY, Link
from pesplib.lineplan.plan import Section
from pesplib.lineplan.tracks import Passage, Tracks, listed


class Shared(NamedTuple):
    stations: list[str]
    lines: list[str]


class Stretch(NamedTuple):
    """One route between a section's ends, with the trains on it or on a part of it."""

    links: list[Link]
    up: list[Passage]
    down: list[Passage]
    pieced: bool  # together from several lines, since none runs all the way


def shared_sections(tracks: Tracks) -> list[Shared]:
    """Each longest run of stations that the same two or more lines use, most lines first."""
    layout = tracks.layout
    users: dict[Link, set[str]] = defaultdict(set)
    for course in layout.courses:
        for link in tracks.links(course):
            users[link.undirected].add(course.line.name)
    found, seen = [], set[Link]()
    for course in layout.courses:
        for lines, group in itertools.groupby(tracks.links(course), lambda x: users[x.undirected]):
            links = list(group)
            undirected = {link.undirected for link in links}
            if len(lines) > 1 and not undirected <= seen:
                seen |= undirected
                names = [name for name in layout.of_line if name in lines]
                found.append(Shared(stations_on(links), names))
    return sorted(found, key=lambda x: (-len(x.lines), -len(x.stations)))


def stations_on(links: list[Link]) -> list[str]:
    return [links[0].start, *(link.end for link in links)]


def route_name(links: list[Link]) -> str:
    names = [link.route for link in links if link.route] or stations_on(links)[1:-1]
    return f"via {listed(names)}" if names else "the direct one"


def where(rule: Section) -> str:
    if not (rule.origin and rule.destination):
        return f"at '{rule.origin or rule.destination}'"
    via = f" via '{rule.via}'" if rule.via else ""
    return f"between '{rule.origin}' and '{rule.destination}'{via}"


def stretches(tracks: Tracks, rule: Section, one_way: bool = False) -> list[Stretch]:
    """The routes between a rule's two stations on which any of its lines run."""
    if rule.origin == rule.destination:
        refuse(rule, "`from` and `to` are the same; leave `to` blank for a rule at one station")
    named, found = _named_lines(tracks.layout, rule), []
    routes = _routes(tracks, rule, named) or _routes(tracks, rule, [])
    for links in routes or _pieced_route(tracks, rule):
        up = tracks.passages(links)
        down = [] if one_way else tracks.passages([link.reverse for link in links])
        if named:
            up = [x for x in up if x.course.line.name in named]
            down = [x for x in down if x.course.line.name in named]
        if up or down:
            found.append(Stretch(links, up, down, pieced=not routes))
    _require_used(rule, named, [x.course for own in found for x in own.up + own.down])
    return found


def at_station(tracks: Tracks, rule: Section, leaving: bool) -> list[Passage]:
    """The departures from a rule's one station, or the arrivals, each as a passage of one link."""
    if rule.via:
        refuse(rule, "`via` chooses a route between two stations; fill in both, or leave it blank")
    named, found = _named_lines(tracks.layout, rule), []
    for course, k in tracks.at(rule.origin or rule.destination):
        link = k if leaving else k - 1
        if 0 <= link < len(tracks.links(course)) and (not named or course.line.name in named):
            found.append(Passage(course, link, link + 1))
    return found


def require_used(tracks: Tracks, rule: Section, passages: list[Passage]) -> None:
    _require_used(rule, _named_lines(tracks.layout, rule), [x.course for x in passages])


def _require_used(rule: Section, named: list[str], courses: list[Course]) -> None:
    using = {course.line.name for course in courses}
    if not using:
        refuse(rule, f"no line runs {where(rule)}; correct the stations")
    for name in named:
        if name not in using:
            refuse(rule, f"the line '{name}' does not run {where(rule)}; correct the row")


def _named_lines(layout: Layout, rule: Section) -> list[str]:
    names = names_in(rule.lines, layout.of_line)
    for name in names:
        require_known(rule, "line", name, layout.of_line)
    return names


def _routes(tracks: Tracks, rule: Section, lines: list[str]) -> list[list[Link]]:
    """The lines that touch both ends show what lies between. A ring shows its shorter side."""
    via = set(via_names(rule, rule.via, tracks.layout.stations))
    found: list[list[Link]] = []
    for course in dict.fromkeys(course for course, _ in tracks.at(rule.origin)):
        if lines and course.line.name not in lines:
            continue
        ways = [
            links
            for links in _ways_between(tracks, course, rule.origin, rule.destination)
            if via <= {name for link in links for name in link}
        ]
        if ways and course.line.closed:
            ways = [min(ways, key=lambda links: (len(links), links))]
        for links in ways:
            if links not in found:
                found.append(links)
    return found


def _pieced_route(tracks: Tracks, rule: Section) -> list[list[Link]]:
    """The way with the fewest stations over all lines' links, unless another is nearly as short."""
    links = {link for course in tracks.layout.courses for link in tracks.links(course)}
    links |= {link.reverse for link in links}
    via = via_names(rule, rule.via, tracks.layout.stations)
    route: list[Link] = []
    for start, end in itertools.pairwise([rule.origin, *via, rule.destination]):
        if not (way := _shortest_way(links, start, end)):
            return []
        for link in way:
            other = _shortest_way(links - {link}, start, end)
            if other and len(other) <= LIKELY * len(way):
                refuse(
                    rule,
                    f"no line runs all the way {where(rule)}, and several routes are possible; "
                    "name stations on it in `via`, in their order, or give each part a row",
                )
        route += way
    return [route]


def _shortest_way(links: set[Link], start: str, end: str) -> list[Link]:
    onward = defaultdict(list)
    for link in sorted(links):
        onward[link.start].append(link)
    ways: dict[str, list[Link]] = {start: []}
    queue = deque([start])
    while queue and end not in ways:
        for link in onward[queue.popleft()]:
            if link.end not in ways:
                ways[link.end] = [*ways[link.start], link]
                queue.append(link.end)
    return ways.get(end, [])


def _ways_between(tracks: Tracks, course: Course, start: str, end: str) -> Iterator[list[Link]]:
    links = tracks.links(course)
    if course.line.closed:  # a section may lie across its first stop
        links = [*links, *links]
    stations = stations_on(links)
    ends = [k for k, name in enumerate(stations) if name in (start, end)]
    for first, last in itertools.pairwise(ends):
        if (stations[first], stations[last]) == (start, end):
            yield links[first:last]
        elif (stations[first], stations[last]) == (end, start):
            yield [link.reverse for link in reversed(links[first:last])]
