"""Lines from single trips: which direction is the way back of which."""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pesplib.lineplan.plan import Line, Stop
from pesplib.lineplan.readers.trips import Trip, directions_of, moved

log = logging.getLogger(__name__)


def lines_of(trips: Sequence[Trip]) -> list[Line]:
    """Trips that keep no interval are left out with a warning, unless their line has no others."""
    by_line: dict[str, list[Trip]] = defaultdict(list)
    for trip in trips:
        by_line[trip.line.name.casefold()].append(trip)
    lines: list[Line] = []
    lone: list[Line] = []  # no trip of their name runs the other way
    for own in by_line.values():
        directions = directions_of(own)
        lines += (found := _named(_paired(directions)))
        stated = any(trip.line.one_way for trip in own)
        if not stated and not any(
            _opposed(a, b) for a in directions for b in directions if a is not b
        ):
            lone += [line for line in found if line.one_way and not line.closed and not line.back]
    return _with_ways_back(lines, lone)


def with_way_back(out: Line, back: list[Stop]) -> Line:
    """A turn that is given at one end of a direction holds for that end of the other too."""
    for one, other in ((out.stops[0], back[-1]), (out.stops[-1], back[0])):
        if (one.turn, one.turn_max) == (None, None):
            one.turn, one.turn_max = other.turn, other.turn_max
        elif (other.turn, other.turn_max) == (None, None):
            other.turn, other.turn_max = one.turn, one.turn_max
    return replace(out, back=back, one_way=False)


def _opposed(one: Line, other: Line) -> bool:
    """Whether they pass their first and last common stations in opposite order."""
    position = {stop.station: k for k, stop in enumerate(other.stops)}
    common = [position[stop.station] for stop in one.stops if stop.station in position]
    return len(common) > 1 and common[0] > common[-1]


def _joined(out: Line, back: Line) -> Line | None:
    """Both as one line, if vehicles can run them in turn."""
    ends = [(line.stops[0].station, line.stops[-1].station) for line in (out, back)]
    if ends[0] != ends[1][::-1] or out.every != back.every or out.back or back.back:
        return None
    if out.closed and [x.station for x in out.stops] != [x.station for x in back.stops[::-1]]:
        return None
    offsets = back.offsets or (0,)
    for first in offsets:  # any of its uneven trips may count as the first
        if sorted((x - first) % back.every for x in offsets) == list(out.offsets or (0,)):
            return with_way_back(out, moved(back, round(60 * first)).stops)
    return None


def _paired(directions: list[Line]) -> list[Line]:
    """Each with the way back that has most stops in common with it."""
    lines, rest = [], list(directions)
    while rest:
        out = rest.pop(0)
        served = {stop.station for stop in out.stops if stop.stop}
        fitting = [back for back in rest if _joined(out, back)]
        if fitting:
            back = min(fitting, key=lambda x: len(served ^ {y.station for y in x.stops if y.stop}))
            rest = [line for line in rest if line is not back]
            out = _joined(out, back) or out
        lines.append(out)
    return lines


def _named(lines: list[Line]) -> list[Line]:
    """The one with most calls an hour keeps the name, and the others add their ends to it."""
    main = max(lines, key=lambda x: len(x.rows) * len(x.offsets or (0,)) / x.every)
    seen: Counter[str] = Counter()
    for line in lines:
        if line is not main:
            name = f"{main.name} {line.stops[0].station}-{line.stops[-1].station}"
            seen[name] += 1
            line.name = name if seen[name] == 1 else f"{name} {seen[name]}"
    return lines


def _with_ways_back(lines: list[Line], lone: list[Line]) -> list[Line]:
    """A line that has one direction runs back too: as its mirror image, if there is one."""
    replaced: dict[int, Line | None] = {}
    for k, line in enumerate(lone):
        if id(line) in replaced:
            continue
        stations = [stop.station for stop in line.stops[::-1]]
        mirrors = [
            x
            for x in lone[k + 1 :]
            if id(x) not in replaced and [stop.station for stop in x.stops] == stations
        ]
        if not mirrors:
            log.warning(
                "%s: '%s' is given in one direction only, so it runs back with the same running "
                "times; add the way back to compare with today",
                line.place,
                line.name,
            )
            line.one_way = False
        elif both := _joined(line, mirrors[0]):
            log.info("'%s' is read as the way back of '%s'", mirrors[0].name, line.name)
            replaced |= {id(line): both, id(mirrors[0]): None}
        else:
            replaced[id(mirrors[0])] = mirrors[0]
    return [found for line in lines if (found := replaced.get(id(line), line))]
