"""A line plan as the search for trains takes it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pesplib.lineplan import platforms, separations
from pesplib.lineplan.changes import ChangeTimes
from pesplib.lineplan.conflicts import Pair
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.network import Network
from pesplib.lineplan.turnarounds import Turnaround
from pesplib.model.instance import Instance
from pesplib.trains import railway
from pesplib.trains.railway import Band, Change, Circuit, Gap, Mirror, Moment, Railway, Span, Train


def railway_of(network: Network, instance: Instance, wishes: list[Pair]) -> Railway:
    """`instance` is the network's own, as its user gave it."""
    layout, infrastructure = network.layout, network.infrastructure
    return Railway(
        instance=instance,
        trains=[Train(name, list(map(_course, own))) for name, own in layout.of_line.items()],
        changes=[*_changes(layout), *_rides_on(network)],
        mirrors=[Mirror(x.first, x.second, x.total, x.every) for x in network.symmetry.sums],
        separations=[_separation(separation) for separation in infrastructure.inexact],
        platforms=[_platforms(x) for x in infrastructure.platforms.limits if _may_be_full(x)],
        fleets=list(_fleets(network)),
        wishes=[Gap(x.tail, x.head, x.lower, x.upper, x.every) for x in wishes],
        today=network.today,
        max_changes=network.max_changes,
        step=_step(layout),
    )


def _step(layout: Layout) -> int:
    """Where most lines run on half minutes today, a few odd times do not spread to the others."""
    half = layout.per_minute // 2 if layout.per_minute % 2 == 0 else layout.per_minute
    if layout.plan.options.step is not None or layout.today is None:
        return 1
    on_halves = [not (layout.today[course.events] % half).any() for course in layout.courses]
    return half if 2 * sum(on_halves) > len(on_halves) else 1


def _course(course: Course) -> railway.Course:
    return railway.Course(course.events, course.starts, course.least, course.most, course.every)


def _changes(layout: Layout) -> Iterator[Change]:
    """From each call, one change to all departures of a station that take equally long."""
    rules = ChangeTimes(layout.plan)
    leaving: dict[str, list[tuple[Course, int]]] = defaultdict(list)
    arriving: dict[str, list[tuple[Course, int]]] = defaultdict(list)
    for course in layout.courses:
        for k, stop in enumerate(course.stops):
            if stop.board and k + 1 < len(course.stops):
                leaving[stop.station].append((course, k))
            if stop.alight and k:
                arriving[stop.station].append((course, k))
    for start, calls in arriving.items():
        for end in rules.near[start]:
            alike = [[call] for call in calls] if (start, end) in rules.special else [calls]
            for group in alike:
                arrivals = np.concatenate([course.arrivals(k) for course, k in group])
                names = group[0][0].line.name, group[0][0].line.route
                reached = defaultdict(list)
                for course, k in leaving[end]:
                    time = rules.time(start, end, names, (course.line.name, course.line.route))
                    if time is not None:
                        reached[layout.units(time)].append(course.departures(k))
                for least, departures in reached.items():
                    yield Change(arrivals, np.concatenate(departures), least)


def _rides_on(network: Network) -> Iterator[Change]:
    for turn in network.fleet.turnarounds:
        if turn.with_passengers:
            arrivals, departures = turn.course.events[:, -1], turn.after.events[:, 0]
            yield Change(arrivals, departures, turn.least, aboard=True)


def _separation(separation: separations.Separation) -> railway.Separation:
    bands = [
        Band(
            Moment(x.start.place, x.start.share), Moment(x.end.place, x.end.share), x.least, x.most
        )
        for x in separation.bands
    ]
    return railway.Separation(_course(separation.first), _course(separation.second), bands)


def _turn(turn: Turnaround) -> Span:
    return Span(turn.course.events[:, -1], turn.after.events[:, 0], turn.least)


def _fleets(network: Network) -> Iterator[railway.Fleet]:
    for limit in network.fleet.limits:
        if sum(circuit.most for circuit in limit.circuits) > limit.vehicles:
            circuits = [
                Circuit(list(map(_course, x.courses)), list(map(_turn, x.turnarounds)))
                for x in limit.circuits
            ]
            yield railway.Fleet(limit.vehicles, circuits)


def _platforms(limit: platforms.StationLimit) -> railway.Platforms:
    return railway.Platforms(limit.platforms, [list(map(_stay, own)) for own in limit.trains])


def _stay(stay: platforms.Stay) -> railway.Stay:
    """A pass at an estimated time holds its platform for all times that the run's range allows."""
    course = stay.course
    first, earliest, _ = stay.start.anchor(course)
    if isinstance(stay.end, Turnaround):
        return railway.Stay([_turn(stay.end)], stay.lead, stay.margin)
    last, _, latest = stay.end.anchor(course)
    least = course.between(first, last)[0]
    spans = [Span([trip[first]], [trip[last]], least) for trip in course.events]
    return railway.Stay(spans, stay.lead - earliest, stay.margin + latest)


def _may_be_full(limit: platforms.StationLimit) -> bool:
    most = 0
    for stay in (stay for train in limit.trains for stay in train):
        course = stay.course
        if isinstance(stay.end, Turnaround):
            longest = stay.end.least + course.every - 1
        else:
            longest = course.between(stay.start.place, stay.end.place)[1]
        most += -(-(stay.lead + longest + stay.margin) // course.shortest_gap)
    return most > limit.platforms
