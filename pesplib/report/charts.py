"""Figures over time, as inline SVG."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

from pesplib.model.pool import Improvement
from pesplib.model.trips import Call, Trip
from pesplib.report.clock import Clock
from pesplib.report.colours import COLOURS
from pesplib.report.markup import Html, number, tag
from pesplib.report.view import Track, View

WIDTH, RIGHT, TOP, BOTTOM = 530, 512, 10, 34
CORRIDOR_HEIGHT, LINE_HEIGHT = 280, 110  # the least of a diagram
MOST_POINTS = 300
LONGEST_NAME = 22  # letters of a station's
MOST_WRAPS = 30  # a drive that takes more periods than this would only fill the diagram


def progress(trace: Sequence[Improvement], seconds: float, methods: Sequence[str]) -> Html:
    """The best value over time. The scale is logarithmic in the distance from the last value."""
    left, base = 84, 170
    best, end = trace[-1].value, max(seconds, trace[-1].seconds, 1e-3)
    unit = best / 1000 or 1
    reach = math.log1p(max(trace[0].value - best, 10 * unit) / unit)

    def x(time: float) -> float:
        return left + (RIGHT - left) * time / end

    def y(value: float) -> float:
        return base - 6 - (base - 6 - TOP) * math.log1p(max(value - best, 0) / unit) / reach

    levels = [(y(best), number(best))]
    for power in range(1, int(reach / math.log(10)) + 1):
        label = f"+{number(10 ** (power - 1))} %" if best else number(10**power)
        levels.append((y(best + unit * 10**power), label))
    times = [(x(time), f"{time:g}") for time in ticks(end)]
    stride = math.ceil(len(trace) / MOST_POINTS)
    shown = [*trace[:-1:stride], trace[-1]]
    steps = "".join(f"H{x(step.seconds):.1f}V{y(step.value):.1f}" for step in shown)
    start = f"M{x(trace[0].seconds):.1f} {y(trace[0].value):.1f}"
    marks = [tag("path", d=f"{start}{steps}H{RIGHT}", class_="steps")]
    for time, value, method in shown:
        hint = tag("title", f"{number(value)} after {time:.1f} s, by {method}")
        colour = f"c{methods.index(method) % COLOURS}"
        marks.append(tag("circle", hint, cx=x(time), cy=y(value), r=3, class_=colour))
    return framed("The best value over time", left, base, levels, times, "seconds", marks)


def time_distance(
    view: View, trips: Sequence[Trip], distance: Mapping[str, float] | None = None
) -> Html:
    """One period, with the stations spaced by driving time unless their `distance` is given."""
    clock, period = view.clock, view.clock.period
    least_height = CORRIDOR_HEIGHT if distance else LINE_HEIGHT
    distance = distance or _distances(trips)
    left = 14 + 6 * min(LONGEST_NAME, max(map(len, distance)))
    base = TOP + min(900, max(least_height, 20 * len(distance)))
    scale = (base - TOP) / (max(distance.values()) or 1)
    height = {station: TOP + scale * way for station, way in distance.items()}

    def x(time: float) -> float:
        return left + (RIGHT - left) * time / period

    marks = _single_tracks(view, trips, height, left)
    for trip in trips:
        points = [
            (time, height[call.station])
            for call in trip.calls
            for time in (call.arrival, call.departure)
            if time is not None
        ]
        path, pen = "", ""
        for t0, y0, t1, y1 in _wrapped(points, period):
            start, to = f"{x(t0):.0f} {y0:.0f}", f"{x(t1):.0f} {y1:.0f}"
            path, pen = path + ("" if start == pen else f"M{start}") + f"L{to}", to
        hint = tag("title", f"{trip.line}: {trip.calls[0].station} to {trip.calls[-1].station}")
        colour = view.colour(view.route(trip.line))
        marks.append(tag("path", hint, d=path, class_=colour))
        if view.knows_tracks:
            stops = [call for call in trip.calls if not call.passes]
            dots = "".join(
                f"M{x(_time_at(call) % period):.0f} {height[call.station]:.0f}h0" for call in stops
            )
            marks.append(tag("path", d=dots, class_=f"{colour} stops"))
    served = {call.station for trip in trips for call in trip.calls if not call.passes}
    names = sorted(height, key=lambda name: name not in served)
    levels = [(height[name], cut(name, LONGEST_NAME)) for name in names]
    times = [(x(time), clock.time(time)) for time in period_ticks(clock)]
    caption = "time in the period" if clock.start is None else "time of day"
    return framed("Time and distance", left, base, levels, times, caption, marks)


def tracks_of(trip: Trip) -> list[Track]:
    pairs = itertools.pairwise(trip.calls)
    return [Track(frozenset((a.station, b.station)), b.route) for a, b in pairs]


def _time_at(call: Call) -> int:
    return (call.arrival if call.departure is None else call.departure) or 0


def _single_tracks(
    view: View, trips: Sequence[Trip], height: Mapping[str, float], left: int
) -> list[Html]:
    """A shaded band for each."""
    single = view.single_tracks()
    used = {track for trip in trips for track in tracks_of(trip)} if single else set()
    bands = sorted(sorted(height[name] for name in track.stations) for track in used & single)
    hint = tag("title", "single track")
    return [
        tag("rect", hint, x=left, y=top, width=RIGHT - left, height=end - top, class_="single")
        for top, end in bands
    ]


def cut(text: str, room: int) -> str:
    return text if len(text) <= room else text[: room - 1] + "…"


def period_ticks(clock: Clock) -> list[float]:
    """Round times from the period's start to its end."""
    period, minute = clock.period, clock.per_minute or 1
    for step in (minute * k for k in (1, 2, 5, 10, 15, 20, 30, 60)):
        if period % step == 0 and 3 <= period // step <= 6:
            return list(range(0, period + 1, step))
    if period % (6 * minute) == 0:
        return list(range(0, period + 1, period // 6))
    return [minute * time for time in ticks(period / minute)]


def _distances(trips: Sequence[Trip]) -> dict[str, float]:
    """The stations of the longest trip in its order, then those that only other trips serve."""
    distance: dict[str, float] = {}
    way = 0.0
    for trip in sorted(trips, key=lambda trip: -len(trip.calls)):
        left = None
        for call in trip.calls:
            if call.station not in distance:
                if distance:
                    way += (
                        1 if left is None or call.arrival is None else max(1, call.arrival - left)
                    )
                distance[call.station] = way
            left = call.departure
    return distance


def _wrapped(points: list[tuple[int, float]], period: int) -> Iterator[tuple[float, ...]]:
    """The stretches between the points, cut where they pass the end of a period."""
    for (t0, y0), (t1, y1) in itertools.pairwise(points):
        if t1 == t0:
            yield t0 % period, y0, t0 % period, y1
        elif 0 < t1 - t0 <= MOST_WRAPS * period:
            slope = (y1 - y0) / (t1 - t0)
            for start in range(t0 - t0 % period, t1, period):
                a, b = max(t0, start), min(t1, start + period)
                yield a - start, y0 + slope * (a - t0), b - start, y0 + slope * (b - t0)


def ticks(end: float) -> list[float]:
    power = 10 ** math.floor(math.log10(end / 6))
    step = next(k * power for k in (1, 2, 5, 10) if end / (k * power) <= 7)
    return [k * step for k in range(int(end / step) + 1)]


def framed(
    title: str,
    left: int,
    base: int,
    levels: list[tuple[float, str]],
    times: list[tuple[float, str]],
    caption: str,
    marks: list[Html],
) -> Html:
    grid = "".join(f"M{left} {y:.0f}H{RIGHT}" for y, _ in levels)
    grid += "".join(f"M{x:.0f} {TOP}V{base}" for x, _ in times)
    beside, taken = [], list[float]()
    for y, label in levels:
        if all(abs(y - other) >= 10 for other in taken):  # labels must not overlap
            beside.append(tag("text", label, x=left - 6, y=round(y + 4)))
            taken.append(y)
    below = [tag("text", label, x=round(x), y=base + 15) for x, label in times]
    below.append(tag("text", caption, x=(left + RIGHT) // 2, y=base + 29))
    return tag(
        "svg",
        tag("path", d=grid, class_="grid"),
        tag("g", *beside, text_anchor="end"),
        tag("g", *below, text_anchor="middle"),
        *marks,
        viewBox=f"0 0 {WIDTH} {base + BOTTOM}",
        role="img",
        aria_label=title,
    )
