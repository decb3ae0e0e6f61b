"""The lines and stations on a map, coloured by what each station gains."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from pesplib.report import charts
from pesplib.report.markup import Html, findable, note, section, tag
from pesplib.report.shifts import Record
from pesplib.report.view import Side, View

WIDTH, HEIGHT, MARGIN = 530, 420, 24
MOST_STATIONS, MOST_LABELS, CROWDED = 6000, 30, 200
KM_PER_DEGREE = 111.2


def network_map(view: View, side: Side, gains: Mapping[str, Record]) -> list[Html]:
    ways = [(view.route(trip.line), [call.station for call in trip.calls]) for trip in side.trips]
    known = view.coordinates() or view.positions()
    return station_map(known, ways, gains, to_scale=bool(view.coordinates()))


def station_map(
    known: Mapping[str, tuple[float, float]],
    courses: Sequence[tuple[str, Sequence[str]]],
    gains: Mapping[str, Record],
    to_scale: bool = True,
) -> list[Html]:
    """`courses` are routes with their stations. `known` has coordinates, if they are `to_scale`.

    A crowded network gets a second map, of the half of its stations around the middle.
    """
    calls = Counter(station for _, stations in courses for station in stations)
    names = sorted((x for x in known if x in calls or x in gains), key=lambda x: -calls[x])
    if len(set(map(known.get, names := names[:MOST_STATIONS]))) < 2:
        return []
    places = np.array([known[name] for name in names], dtype=float)
    places = _in_kilometres(places) if to_scale else places
    routes: dict[str, set[str]] = {name: set() for name in names}
    hops = set()
    for route, stations in courses:
        placed = [station for station in stations if station in routes]
        hops |= {(min(hop), max(hop)) for hop in itertools.pairwise(placed)}
        for name in placed:
            routes[name].add(route)
    saved = {name: x["time_before"] - x["time"] for name, x in gains.items()}
    much = max(round(float(np.median(np.abs([*saved.values()] or [0])))), 2)

    def dot(name: str, x: float, y: float, size: float) -> Html:
        hint, style = name, "plain"
        if name in gains:
            hint += f": {gains[name]['time_before']:.1f} → {gains[name]['time']:.1f} minutes"
            if abs(saved[name]) >= 0.5:
                style = "gain" if saved[name] > 0 else "loss"
                style += " slight" if abs(saved[name]) < much else ""
        found = findable([name, *sorted(routes[name])])
        return tag("circle", tag("title", hint), cx=x, cy=y, r=size, class_=style, **found)

    def drawn(chosen: np.ndarray, title: str) -> Html:
        low, high = places[chosen].min(axis=0), places[chosen].max(axis=0)
        box = np.array([WIDTH, HEIGHT])
        scale = float(((box - 2 * MARGIN) / (high - low).clip(1e-3)).min())
        points = (places - (low + high) / 2) * scale + box / 2
        at = dict(zip(names, points.tolist(), strict=True))
        seen = list(itertools.compress(names, ((points > 0) & (points < box)).all(axis=1)))
        inside, size = set(seen), 5.0 if len(seen) <= 60 else 3.5 if len(seen) <= CROWDED else 2.4
        ways = "".join(
            "M{:.0f} {:.0f}L{:.0f} {:.0f}".format(*at[a], *at[b])
            for a, b in sorted(hops)
            if a in inside or b in inside
        )
        return tag(
            "svg",
            tag("path", d=ways, class_="ways"),
            *(dot(name, at[name][0], at[name][1], size) for name in reversed(seen)),
            *_labels({name: at[name] for name in seen}, MOST_LABELS if size > 3 else 10),
            *(_scale_bar(scale) if to_scale else ()),
            viewBox=f"0 0 {WIDTH} {HEIGHT}",
            role="img",
            aria_label=title,
            class_="map",
        )

    maps = [drawn(np.arange(len(names)), "The whole network")]
    if len(names) > CROWDED:
        distance = np.abs(places - np.median(places, axis=0)).max(axis=1)
        maps.append(drawn(np.argsort(distance)[: len(names) // 2], "Its middle"))
    keys = {
        "gain": f"{much} minutes shorter or more",
        "gain slight": "shorter",
        "plain": "within half a minute",
        "loss slight": "longer",
        "loss": f"{much} minutes longer or more",
    }
    legend = [tag("span", tag("b", "● ", class_=style), text) for style, text in keys.items()]
    lead = [tag("p", "Journeys from here: ", *legend, class_="legend")] if gains else []
    if len(names) == MOST_STATIONS:
        lead.append(note(f"Only the busiest {MOST_STATIONS} stations are shown."))
    content = tag("div", *maps, class_="pair") if len(maps) > 1 else maps[0]
    return [section("Map", *lead, content, id="map")]


def _in_kilometres(degrees: np.ndarray) -> np.ndarray:
    """From latitude and longitude to east and south."""
    north, east = degrees.T
    east = (east - east[0] + 180) % 360 - 180
    return KM_PER_DEGREE * np.column_stack([east * np.cos(np.radians(north.mean())), -north])


def _scale_bar(scale: float) -> list[Html]:
    km = charts.ticks(WIDTH / scale)[1]
    bar = tag("path", d=f"M8 {HEIGHT - 6}h{km * scale:.0f}", class_="steps")
    return [bar, tag("text", f"{km:g} km", x=8, y=HEIGHT - 10)]


def _labels(points: Mapping[str, list[float]], most: int) -> list[Html]:
    """For the first stations that have room for one."""
    labels, taken = list[Html](), list[tuple[float, float, float]]()
    for name, (x, y) in points.items():
        width = 6 * len(text := charts.cut(name, 22))
        left = x + 7 if x + 7 + width < WIDTH else x - 7 - width
        if not any(abs(y - top) < 14 and left < b and a < left + width for a, b, top in taken):
            taken.append((left - 12, left + width + 4, y))
            anchor, start = ("start", x + 7) if left > x else ("end", x - 7)
            labels.append(tag("text", text, x=start, y=y - 4, text_anchor=anchor))
        if len(labels) == most:
            break
    return labels
