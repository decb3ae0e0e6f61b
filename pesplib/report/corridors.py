"""Time-distance diagrams of the stretches that several lines share."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from pesplib.model.trips import Trip, natural
from pesplib.report import charts
from pesplib.report.markup import Html, fold, note, section, side_by_side, tag
from pesplib.report.view import Side, Track, View
from pesplib.report.words import counted

MOST_CORRIDORS, MOST_STATIONS, MOST_CALLS = 8, 24, 16_000


def corridors(view: View, sides: Mapping[str, Side]) -> list[Html]:
    folds: list[Html] = []
    room, first = MOST_CALLS, next(iter(sides.values())).trips
    for stations in shared_stretches(view, first)[:MOST_CORRIDORS]:
        tracks = _tracks_along(first, stations) if view.knows_tracks else None
        passing = {name: list(_passages(x.trips, stations, tracks)) for name, x in sides.items()}
        latest = [*passing.values()][-1]
        if (room := room - len(sides) * sum(len(trip.calls) for trip in latest)) < 0:
            break
        routes = sorted({view.route(trip.line) for trip in latest}, key=natural)
        if tracks and len(routes) < 2 and tracks.isdisjoint(view.single_tracks()):
            continue  # the lines have the same stations, but tracks of their own
        distance = _distances(stations, latest)
        figures = {name: charts.time_distance(view, own, distance) for name, own in passing.items()}
        legend = [tag("span", view.marked(name)) for name in routes]
        content = (tag("p", *legend, class_="legend"), side_by_side(figures))
        title, remark = f"{stations[0]} – {stations[-1]}", counted(len(latest), "trip")
        folds.append(fold(title, remark, content, [*stations, *routes], is_open=not folds))
    lead = "The stretches that most lines share, with every trip of one period."
    if view.knows_tracks:
        lead += " A dot is a stop, and single tracks are shaded."
    return [section("Corridors", note(lead), *folds, id="corridors")] if folds else []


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


def _tracks_along(trips: list[Trip], stations: list[str]) -> set[Track]:
    """From each station to the next, the track that most trips take."""
    uses = Counter(track for trip in trips for track in charts.tracks_of(trip))
    busiest = {track.stations: track for track, _ in reversed(uses.most_common())}
    return {busiest[frozenset(hop)] for hop in itertools.pairwise(stations)}


def _passages(trips: list[Trip], stations: list[str], tracks: set[Track] | None) -> Iterator[Trip]:
    """The parts of trips on these tracks; where tracks are unknown, between any of the stations."""
    inside = set(stations)
    for trip in trips:
        if inside.isdisjoint(call.station for call in trip.calls):
            continue
        on = [x in tracks if tracks else x.stations <= inside for x in charts.tracks_of(trip)]
        for is_on, group in itertools.groupby(range(len(on)), on.__getitem__):
            if is_on:
                runs = list(group)
                yield replace(trip, calls=trip.calls[runs[0] : runs[-1] + 2])


def _distances(stations: list[str], trips: list[Trip]) -> dict[str, float]:
    """By the shortest running times."""
    runs = defaultdict(list)
    for trip in trips:
        for a, b in itertools.pairwise(trip.calls):
            if a.departure is not None and b.arrival is not None:
                runs[frozenset((a.station, b.station))].append(b.arrival - a.departure)
    steps = [max(min(runs[frozenset(x)], default=1), 0.5) for x in itertools.pairwise(stations)]
    return dict(zip(stations, itertools.accumulate(steps, initial=0.0), strict=True))
