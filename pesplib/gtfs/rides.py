"""The rides of the chosen day, with the plan's walks and change times between them."""

from collections import defaultdict
from typing import Any

import numpy as np

from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.journey_kernels import Rides
from pesplib.gtfs.places import NOT_SEATED, SEATED
from pesplib.gtfs.slots import Slotted
from pesplib.lineplan.changes import ChangeTimes
from pesplib.lineplan.checks import refuse
from pesplib.lineplan.plan import Plan

NO_CHANGE = 2**29
STRANDED = 2 * 3600  # past the last boarding; what it costs to lose a pair's last journey

Point = tuple[str, tuple[str, ...], int]  # station, the line's and route's names, trip or -1


def day_rides(
    conversion: Conversion, plan: Plan, slotted: Slotted
) -> tuple[Rides, list[str], np.ndarray]:
    """Also the stations' names, and the change times without the rules for routes and trips."""
    feed, settings, runs = conversion.feed, conversion.settings, conversion.runs
    changes, last = ChangeTimes(plan), 60 * (settings.window + settings.horizon)
    names = list(changes.near)
    number = {name: k for k, name in enumerate(names)}
    for station in [x for x in conversion.plan.stations if x.name not in number][:1]:
        refuse(
            plan.options, f"the feed's stop '{station.name}' is missing from `stations`; restore it"
        )
    calls, run = feed.calls(runs)
    leaves = feed.departure[calls] + runs.offset[run] - conversion.service.begin
    reach = conversion.service.period + int(slotted.slots.play.max())
    kept = np.append(np.diff(run) == 0, False) & (leaves >= -reach) & (leaves < last + reach)
    calls, run, leaves = (x[kept][::-1] for x in (calls, run, leaves))
    arrives = leaves + feed.arrival[calls + 1] - feed.departure[calls]

    by_trip = _trip_rules(conversion)
    points: dict[Point, int] = {(name, (), -1): k for k, name in enumerate(names)}
    boards, alights = (_points(conversion, changes, by_trip, points, x) for x in (calls, calls + 1))
    boards[~feed.board[calls]], alights[~feed.alight[calls + 1]] = -1, -1
    leaving, listed = defaultdict(list), list(points)
    for point in np.unique(boards[boards >= 0]).tolist():
        leaving[listed[point][0]].append(point)
    further = defaultdict(set)
    for start, end in by_trip:
        further[start].add(end)
    links = [
        (point, other, *_change(changes, by_trip, listed[point], listed[other]))
        for point in np.unique(alights[alights >= 0]).tolist()
        for end in sorted(further[listed[point][0]].union(changes.near[listed[point][0]]))
        for other in leaving[end]
    ]
    ways = [(x, x, 0) for x in names] + [
        (*ends, round(60 * x)) for ends, x in changes.walks.items()
    ]
    entries = [(number[start], point, walk) for start, end, walk in ways for point in leaving[end]]
    exits = [(number[end], number[start], min(walk, last)) for start, end, walk in ways]
    *linked, plain = _grouped([x for x in links if min(x[2:]) < NO_CHANGE], len(points), 4)
    room = np.bincount(boards[boards >= 0], minlength=len(points)) + 1
    columns = (
        *(
            leaves,
            arrives,
            slotted.departure[calls],
            slotted.arrival[calls + 1],
            run,
            boards,
            alights,
        ),
        *([number[point[0]] for point in points], np.append(0, np.cumsum(room)), *linked),
        *_grouped(entries, len(names), 3),
        *_grouped(exits, len(names), 3),
    )
    never = min(max(last, int(arrives.max(initial=0))) + STRANDED, 2**16 - 2)
    arrays = (np.ascontiguousarray(column, np.int32) for column in columns)
    return Rides(settings.window, last, never, *arrays), names, plain.astype(np.int32)


def _grouped(rows: list[Any], groups: int, width: int) -> tuple[np.ndarray, ...]:
    group, *others = np.array(sorted(rows), dtype=np.int64).reshape(-1, width).T
    return np.searchsorted(group, np.arange(groups + 1)), *others


def _trip_rules(
    conversion: Conversion,
) -> dict[tuple[str, str], dict[tuple[Any, Any], float | None]]:
    """By two stations, the change times that name a trip. An end is a trip, a route or ""."""
    feed, places, service = conversion.feed, conversion.places, conversion.service
    running, groups = set(conversion.runs.trip.tolist()), defaultdict(set)
    for trip in running:
        groups[feed.route_ids[feed.route[trip]]].add(service.groups[service.group[trip]])
    found: dict[tuple[str, str], dict[tuple[Any, Any], float | None]] = defaultdict(dict)
    for row, pairs in places.rules():
        named = [row[f"{end}_trip_id"] for end in ("from", "to")]
        trips = [feed.trip_number.get(name, -1) for name in named]
        if not any(named) or any(
            name and k not in running for name, k in zip(named, trips, strict=True)
        ):
            continue
        if row["transfer_type"] in (SEATED, NOT_SEATED) and all(named):
            pairs = [(feed.stop[feed.first[trips[0] + 1] - 1], feed.stop[feed.first[trips[1]]])]
        firsts, seconds = (
            [trip] if name else groups[route] if route else [""]
            for name, trip, route in zip(
                named, trips, (row["from_route_id"], row["to_route_id"]), strict=True
            )
        )
        for a, b in pairs:
            found[places.name[a], places.name[b]] |= {
                (x, y): places.minutes(row) for x in firsts for y in seconds
            }
    return found


def _points(
    conversion: Conversion,
    changes: ChangeTimes,
    by_trip: Any,
    points: dict[Point, int],
    calls: np.ndarray,
) -> np.ndarray:
    """Each call's point; new ones are added to `points`."""
    feed, service, name = conversion.feed, conversion.service, conversion.places.name
    ruled = {station for ends in (*changes.special, *by_trip) for station in ends}
    named = {
        (at, x)
        for ends, rules in by_trip.items()
        for key in rules
        for at, x in zip(ends, key, strict=True)
    }
    lines = {service.course[x.trip]: line for line, x in conversion.patterns.items()}
    stops, stop = np.unique(feed.stop[calls], return_inverse=True)
    found = np.array([points[name[k], (), -1] for k in stops.tolist()], dtype=np.int64)[stop]
    for k in np.flatnonzero(
        np.array([name[k] in ruled for k in stops.tolist()], dtype=bool)[stop]
    ).tolist():
        station, trip = name[feed.stop[calls[k]]], int(feed.trip[calls[k]])
        own = service.groups[service.group[trip]], lines.get(service.course[trip], "")
        found[k] = points.setdefault(
            (station, own, trip if (station, trip) in named else -1), len(points)
        )
    return found


def _change(changes: ChangeTimes, by_trip: Any, first: Point, second: Point) -> tuple[int, int]:
    """Seconds by the closest rule, and by the stations' rules alone."""
    (start, arriving, trip), (end, leaving, other) = first, second
    time = changes.time(start, end, arriving, leaving)
    if rules := by_trip.get((start, end)):
        keys = (trip, other), (trip, leaving[0]), (arriving[0], other), (trip, ""), ("", other)
        time = next((rules[key] for key in keys if key in rules), time)
    plain = changes.near[start].get(end)
    return (
        NO_CHANGE if time is None else round(60 * time),
        NO_CHANGE if plain is None else round(60 * plain),
    )
