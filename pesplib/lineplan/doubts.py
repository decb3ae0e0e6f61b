"""Warnings about a plan that can be solved, and is probably not what its author meant."""

import itertools
import logging
import re
import statistics
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pesplib.lineplan.plan import Line, Plan, Row, Stop
from pesplib.lineplan.readers.words import folded
from pesplib.network.connectivity import connect

log = logging.getLogger(__name__)

MOST_OF_A_KIND = 5  # warnings
SHORTEST_NAME = 5  # letters; shorter names differ by one letter on purpose

LONGEST_RUN, USUAL_RUNS = 300, 10  # minutes; and so many times a line's median, if above an hour
_SHORT_FORMS = {
    word: forms[0]
    for forms in map(
        str.split,
        [
            "hb hbf hauptbahnhof",
            "bf bhf bahnhof",
            "st sankt saint sint",
            "cs c centraal central",
            "str strasse straat street",
            "rd road",
            "pl platz place plein",
        ],
    )
    for word in forms
}

Doubt = tuple[Row, str]


def warn_of_doubts(plan: Plan) -> None:
    """A feed's plan was typed by nobody, and has none."""
    if plan.feed:
        return
    for kind in (_similar_names, _unserved_stations, _separate_parts, _mirrored_lines, _long_runs):
        found = list(kind(plan))
        for row, message in found[:MOST_OF_A_KIND]:
            log.warning("%s", f"{row.place}: {message}" if row.place else message)
        if len(found) > MOST_OF_A_KIND:
            log.warning("'%s' has %d more like that", plan.name, len(found) - MOST_OF_A_KIND)


def _first_stops(plan: Plan) -> dict[str, Stop]:
    first: dict[str, Stop] = {}
    for line in plan.lines:
        for stop in line.rows:
            first.setdefault(stop.station, stop)
    return first


def _similar_names(plan: Plan) -> Iterator[Doubt]:
    """Two names are meant to differ if one direction, a walk or `stations` has both."""
    first = _first_stops(plan)
    lists = [[x.station for x in way] for line in plan.lines for way in (line.stops, line.back)]
    lists += [[walk.origin, walk.destination] for walk in plan.walks]
    member_of: dict[str, set[int]] = defaultdict(set)
    for k, names in enumerate([*lists, [station.name for station in plan.stations]]):
        for name in names:
            member_of[name].add(k)
    for one, other in _close_pairs(list(first)):
        if member_of[one].isdisjoint(member_of[other]) and _look_alike(one, other):
            yield (
                first[other],
                (f"'{other}' and '{one}' count as two stations; if they are one, spell them alike"),
            )


def _abbreviated(name: str) -> str:
    parts = [folded(part) for part in re.split(r"[\s.,/()-]+", name)]
    return "".join(_SHORT_FORMS.get(part, part) for part in parts)


def _close_pairs(names: list[str]) -> list[tuple[str, str]]:
    """The names that are the same once each loses at most one letter, in their order."""
    by_rest: dict[str, dict[str, None]] = defaultdict(dict)
    for name in names:
        text = _abbreviated(name)
        by_rest[text][name] = None
        for k, letter in enumerate(text):
            if letter.isalpha():
                by_rest[text[:k] + text[k + 1 :]][name] = None
    pairs = (pair for group in by_rest.values() for pair in itertools.combinations(group, 2))
    return list(dict.fromkeys(pairs))


def _look_alike(one: str, other: str) -> bool:
    """Whether one is the other with a letter added, replaced, or swapped with its neighbour."""
    a, b = sorted((_abbreviated(one), _abbreviated(other)), key=len)
    if a == b:
        return re.findall(r"\d+", one) == re.findall(r"\d+", other)
    own_words = set(re.findall(r"[^\W\d]+", one)) ^ set(re.findall(r"[^\W\d]+", other))
    if max(map(len, own_words), default=0) < SHORTEST_NAME - 1:  # as in Gate A and Gate B
        return False
    if len(a) < len(b):
        return len(b) >= SHORTEST_NAME
    wrong = [k for k in range(len(a)) if a[k] != b[k]]
    if len(wrong) == 1:
        return len(a) >= SHORTEST_NAME and wrong[0] > 0
    return len(wrong) == 2 and wrong[1] == wrong[0] + 1 and sorted(a) == sorted(b)


def _unserved_stations(plan: Plan) -> Iterator[Doubt]:
    stopping = {
        stop.station for line in plan.lines for stop in line.rows if stop.stop or stop.stop_back
    }
    reached = stopping | {x.origin for x in plan.walks if x.destination in stopping}
    reached |= {x.destination for x in plan.walks if x.origin in stopping}
    passengers: dict[str, float] = defaultdict(float)
    for flow in plan.demand:
        for name in {flow.origin, flow.destination} - reached:
            passengers[name] += flow.passengers
    rows: dict[str, Row] = {station.name: station for station in plan.stations}
    passed = _first_stops(plan)
    meant = {*passed, *(x.name for x in plan.stations if x.x is not None)}  # or drawn as a node
    meant |= plan.junctions
    for name, row in (dict[str, Row](passed) | rows).items():
        if name not in reached and (passengers[name] or name not in meant):
            lost = (
                f", so its {passengers[name]:g} passengers do not count" if passengers[name] else ""
            )
            yield row, f"no line serves '{name}'{lost}; correct the name, or add a stop or a walk"


def _separate_parts(plan: Plan) -> Iterator[Doubt]:
    first = _first_stops(plan)
    links = [(x.origin, x.destination) for x in plan.walks]
    links += [(x.origin, x.destination) for x in plan.changes if x.destination and not x.forbidden]
    for line in plan.lines:
        links += itertools.pairwise(x.station for x in line.rows if x.stop or x.stop_back)
    number = {name: k for k, name in enumerate(dict.fromkeys(itertools.chain(first, *links)))}
    ends = np.array([[number[a], number[b]] for a, b in links], dtype=np.int64).reshape(-1, 2)
    part_of = connect(len(number), ends[:, 0], ends[:, 1])
    parts = defaultdict(list)
    for line in plan.lines:
        if line.stops:
            parts[part_of[number[line.stops[0].station]]].append(line)
    by_size = sorted(parts.values(), key=lambda lines: -sum(len(x.stops) for x in lines))
    for lines in by_size[1:]:
        names = ", ".join(f"'{line.name}'" for line in lines[:3]) + (", ..." if lines[3:] else "")
        message = (
            f"the network falls apart: no station or walk joins {names} to '{by_size[0][0].name}', "
            "and journeys between them do not count; check the names of the stations where they "
            "meet"
        )
        yield lines[0], message


def _mirrored_lines(plan: Plan) -> Iterator[Doubt]:
    seen: dict[tuple[tuple[str, ...], float], Line] = {}
    for line in plan.lines:
        stations = tuple(stop.station for stop in line.stops)
        other = seen.get((stations[::-1], line.every))
        both = [x.name for x in (other, line) if x and not x.one_way and not x.back]
        if other and both and stations != stations[::-1]:
            message = (
                f"'{line.name}' is '{other.name}' in reverse, and '{both[0]}' runs both ways by "
                "itself, which doubles the service; give both one name and a `direction` each, or "
                "mark both as `one_way`"
            )
            yield line, message
        seen.setdefault((stations, line.every), line)


def _long_runs(plan: Plan) -> Iterator[Doubt]:
    for line in plan.lines:
        runs = [stop.run for stop in line.rows if stop.run]
        usual = statistics.median_low(runs) if runs else 0
        for stop in line.rows:
            if stop.run and stop.run > min(LONGEST_RUN, max(USUAL_RUNS * usual, 60)):
                message = (
                    f"the line '{line.name}' takes {stop.run:g} minutes to '{stop.station}'; check "
                    "the times, and that `run` is in minutes"
                )
                yield stop, message
