"""The patterns of a feed's regular service as the lines of a plan."""

from collections import Counter, defaultdict

import numpy as np

from pesplib.gtfs.feed import Feed
from pesplib.gtfs.regular import Pattern, Service
from pesplib.gtfs.values import labelled
from pesplib.lineplan.plan import Line, Plan, Stop
from pesplib.model.trips import natural


def named_patterns(feed: Feed, service: Service) -> dict[str, Pattern]:
    """A line has its route's name; where that has several, also its last stop, and a number."""
    groups = service.groups
    patterns = sorted(service.patterns, key=lambda x: (natural(groups[x.group]), x.starts, x.trip))
    of_group = Counter(pattern.group for pattern in patterns)
    names, numbers, seen = [], [], Counter[str]()
    for pattern in patterns:
        name = groups[pattern.group]
        if of_group[pattern.group] > 1:
            name += f" to {feed.stop_names[feed.stop[feed.first[pattern.trip + 1] - 1]]}"
        seen[name] += 1
        names.append(name)
        numbers.append(str(seen[name]))
    return dict(zip(labelled(names, numbers), patterns, strict=True))


def line_of(
    feed: Feed, stations: dict[int, str], service: Service, unit: int, name: str, pattern: Pattern
) -> Line:
    """One way only. Filled-in times are rounded up to the `unit`, which is in seconds."""
    calls = np.arange(feed.first[pattern.trip], feed.first[pattern.trip + 1])
    arrival, departure = (-(-x[calls] // unit) * unit for x in (feed.arrival, feed.departure))
    stops = [
        Stop(
            station=stations[feed.stop[call]],
            run=float(arrival[k] - departure[k - 1]) / 60 if k else None,
            dwell=float(departure[k] - arrival[k]) / 60 if 0 < k < len(calls) - 1 else None,
            board=bool(feed.board[call]),
            alight=bool(feed.alight[call]),
        )
        for k, call in enumerate(calls)
    ]
    stops[0].today = pattern.starts[0] % service.period / 60
    every, offsets = _interval(np.array(pattern.starts) - pattern.starts[0], service.period, unit)
    return Line(
        name=name,
        every=every / 60,
        offsets=tuple((offsets / 60).tolist()) if len(offsets) > 1 else (),
        one_way=True,
        circular=False if stops[0].station == stops[-1].station else None,
        route=service.groups[pattern.group],
        stops=stops,
    )


def allow_waiting(plan: Plan, minutes: float) -> None:
    """Let each line that may move stand longer where another route joins or leaves its way."""
    routes = defaultdict(set)
    for line in plan.lines:
        for stop in line.stops:
            routes[stop.station].add(line.route)
    nearby = defaultdict(set, {name: set(own) for name, own in routes.items()})
    for walk in plan.walks:
        nearby[walk.origin] |= routes[walk.destination]
        nearby[walk.destination] |= routes[walk.origin]
    fixed = {route.name for route in plan.routes if not route.earlier and not route.later}
    for line in plan.lines:
        if line.route in fixed:
            continue
        for before, stop, after in zip(line.stops, line.stops[1:], line.stops[2:], strict=False):
            if nearby[stop.station] - (nearby[before.station] & nearby[after.station]):
                stop.dwell_max = (stop.dwell or 0) + minutes


def _interval(starts: np.ndarray, period: int, unit: int) -> tuple[int, np.ndarray]:
    """The shortest after which the starts of one period repeat, and the starts within it."""
    for count in range(1, len(starts)):
        rounds, rest = divmod(len(starts), count)
        fits = not rest and period % (rounds * unit) == 0
        if fits and (starts[count:] - starts[:-count] == period // rounds).all():
            return period // rounds, starts[:count]
    return period, starts
