"""Time-distance diagrams of the stretches that several lines share."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from pesplib.model.trips import Trip, natural
from pesplib.report import charts
from pesplib.report.markup import Html, fold, note, section, side_by_side, tag
from pesplib.report.view import Side, View

MOST_CORRIDORS, MOST_STATIONS, MOST_CALLS = 8, 24, 16_000


def corridors(view: View, sides: Mapping[str, Side]) -> list[Html]:
    folds: list[Html] = []
    room = MOST_CALLS
    for stations in shared_stretches(view, next(iter(sides.values())).trips)[:MOST_CORRIDORS]:
        passing = {name: list(_passages(x.trips, stations)) for name, x in sides.items()}
        latest = [*passing.values()][-1]
        if (room := room - len(sides) * sum(len(trip.calls) for trip in latest)) < 0:
            break
        routes = sorted({view.route(trip.line) for trip in latest}, key=natural)
        colour = {x.line: routes.index(view.route(x.line)) % charts.COLOURS for x in latest}
        distance = _distances(stations, latest)
        figures = {
            name: charts.time_distance(own, view.clock, distance, colour)
            for name, own in passing.items()
        }
        legend = [
            tag("span", tag("b", "━ ", class_=f"c{k % charts.COLOURS}"), name)
            for k, name in enumerate(routes)
        ]
        content = (tag("p", *legend, class_="legend"), side_by_side(figures))
        title, remark = f"{stations[0]} – {stations[-1]}", f"{len(latest)} trips"
        folds.append(fold(title, remark, content, [*stations, *routes], is_open=not folds))
    lead = note("The stretches that most lines share, with every trip of one period.")
    return [section("Corridors", lead, *folds, id="corridors")] if folds else []


def shared_stretches(view: View, trips: list[Trip]) -> list[list[str]]:
    """From the hop with the most lines, onwards while at least half of them stay together."""
    lines, routes = defaultdict(set), defaultdict(set)
    for trip in trips:
        names = [call.station for call in trip.calls]
        for way in (*itertools.pairwise(names), *zip(names, names[1:], names[2:], strict=False)):
            lines[way].add(trip.line)
            routes[min(way, way[::-1])].add(view.route(trip.line))
    # A feed has a line for each direction of a route, and those two alone make no corridor.
    users: dict[tuple[str, ...], int] = {}
    for way, own in lines.items():
        for key in (way, way[::-1]):
            users[key] = max(users.get(key, 0), len(own), len(routes[min(way, way[::-1])]))
    onward = defaultdict(list)
    for way in users:
        onward[way[:-1]].append(way)
    found, used = [], set[frozenset[str]]()
    for hop in sorted((x for x in lines if len(set(x)) == len(x) == 2), key=lambda x: -users[x]):
        if users[hop] < 2 or frozenset(hop) in used:
            continue
        path, least = list(hop), max(2, users[hop] / 2)
        for room in (MOST_STATIONS // 2, MOST_STATIONS, MOST_STATIONS, 0):
            while len(path) < room:
                ways = [
                    x
                    for x in onward[tuple(path[-2:])]
                    if users[x] >= least and x[2] not in path and frozenset(x[1:]) not in used
                ]
                if not ways:
                    break
                path.append(max(ways, key=users.__getitem__)[2])
            path.reverse()
        used.update(map(frozenset, itertools.pairwise(path)))
        found.append((sum(users[x] ** 2 for x in itertools.pairwise(path)), path))
    return [path for _, path in sorted(found, key=lambda x: -x[0])]


def _passages(trips: list[Trip], stations: list[str]) -> Iterator[Trip]:
    inside = set(stations)
    for trip in trips:
        for on, group in itertools.groupby(trip.calls, lambda call: call.station in inside):
            if on and len(calls := list(group)) > 1:
                yield replace(trip, calls=calls)


def _distances(stations: list[str], trips: list[Trip]) -> dict[str, float]:
    """By the shortest running times."""
    runs = defaultdict(list)
    for trip in trips:
        for a, b in itertools.pairwise(trip.calls):
            if a.departure is not None and b.arrival is not None:
                runs[frozenset((a.station, b.station))].append(b.arrival - a.departure)
    steps = [max(min(runs[frozenset(x)], default=1), 0.5) for x in itertools.pairwise(stations)]
    return dict(zip(stations, itertools.accumulate(steps, initial=0.0), strict=True))
