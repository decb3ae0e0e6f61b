"""Clock diagrams: a period's arrivals and departures at the busiest stations, on a dial."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping

from pesplib.model.trips import natural
from pesplib.report import charts
from pesplib.report.clock import Clock
from pesplib.report.markup import Html, fold, note, section, side_by_side, tag
from pesplib.report.transfers import Transfers
from pesplib.report.view import Side, View, ends

MOST_STATIONS = 6
RADIUS, HALF, SECTORS = 132, 265, 60

Calls = list[tuple[int, str, str]]  # time, route, and where it comes from or goes to


def clocks(view: View, sides: Mapping[str, Side]) -> list[Html]:
    folds: list[Html] = []
    for hub in _hubs(view, [*sides.values()][-1]):
        calls = {name: _calls(view, side, hub) for name, side in sides.items()}
        arrivals, departures = [*calls.values()][-1]
        routes = sorted({route for _, route, _ in arrivals + departures}, key=natural)
        figures = {name: _dial(view.clock, routes, *own) for name, own in calls.items()}
        remark = f"{len(departures)} departure{'s' * (len(departures) != 1)}"
        remark += f", with {', '.join(hub[1:])}" * (len(hub) > 1)
        content = (side_by_side(figures),)
        folds.append(fold(hub[0], remark, content, [*hub, *routes], is_open=not folds))
    lead = note(
        "The stations where most passengers change. One turn is one period; arrivals are inside "
        "the dial, and departures outside."
    )
    return [section("Clocks", lead, *folds, id="clocks")] if folds else []


def _hubs(view: View, side: Side) -> list[list[str]]:
    """Each is a station, and those that are a walk away."""
    transfers, busy, routes = Transfers(view, side), defaultdict[str, float](float), Counter[str]()
    for station, count in zip(transfers.stations(), transfers.on(side)[0], strict=True):
        busy[station] += count
    routes.update(x for x, _ in {(c.station, t.line) for t in side.trips for c in t.calls})
    near = defaultdict(list)
    for origin, destination in view.walks():
        near[origin].append(destination)
        near[destination].append(origin)
    hubs, taken = list[list[str]](), set[str]()
    for station in sorted(routes, key=lambda x: (-busy[x], -routes[x], x)):
        if station not in taken and len(hubs) < MOST_STATIONS and (busy[station] or not hubs):
            hubs.append([*dict.fromkeys([station, *(x for x in near[station] if x in routes)])])
            taken.update(hubs[-1])
    return hubs


def _calls(view: View, side: Side, hub: list[str]) -> tuple[Calls, Calls]:
    """A trip that calls at several of the stops in a row arrives at one and leaves from one."""
    arrivals, departures, period = Calls(), Calls(), view.clock.period
    for trip in side.trips:
        inside = [call.station in hub for call in trip.calls] + [False]
        for k, call in enumerate(trip.calls):
            if inside[k] and not inside[k - 1] and call.arrival is not None:
                arrivals.append((call.arrival % period, view.route(trip.line), ends(trip)[0]))
            if inside[k] and not inside[k + 1] and call.departure is not None:
                departures.append((call.departure % period, view.route(trip.line), ends(trip)[1]))
    return arrivals, departures


def _dial(clock: Clock, routes: list[str], arrivals: Calls, departures: Calls) -> Html:
    def point(time: float, radius: float) -> tuple[float, float]:
        angle = 2 * math.pi * time / clock.period
        return radius * math.sin(angle), -radius * math.cos(angle)

    def spoke(time: float, inner: float, outer: float) -> str:
        return "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*point(time, inner), *point(time, outer))

    marks = [tag("circle", r=RADIUS, class_="dial")]
    for time in [x for x in charts.period_ticks(clock) if x < clock.period]:
        x, y = point(time, 44)
        marks.append(tag("path", d=spoke(time, 60, RADIUS), class_="grid"))
        marks.append(tag("text", clock.time(time), x=x, y=y + 4, text_anchor="middle"))
    for calls, way, room, verb in ((arrivals, -1, 9, "from"), (departures, 1, 21, "to")):
        sectors = defaultdict(list)
        for call in sorted(calls):
            sectors[round(call[0] * SECTORS / clock.period) % SECTORS].append(call)
        for sector, own in sectors.items():
            names = sorted({route for _, route, _ in own}, key=natural)
            colour = f"c{routes.index(names[0]) % charts.COLOURS}" if len(names) == 1 else "several"
            label = ", ".join(names)
            if way > 0:
                short = clock._replace(start=None).time(own[0][0])
                label = f"{short} · {label}" + f" {own[0][2]}" * (len(own) == 1)
            flip = -1 if sector > SECTORS / 2 else 1  # so that no label is upside down
            text = tag(
                "text",
                charts.cut(label, room),
                transform=f"rotate({360 * sector / SECTORS - 90 * flip:g})",
                x=flip * (RADIUS + 11 * way),
                y=4,
                text_anchor="start" if flip * way > 0 else "end",
            )
            hint = "\n".join(f"{clock.time(t)} {route} {verb} {end}" for t, route, end in own)
            ticks = "".join(spoke(time, RADIUS, RADIUS + 7 * way) for time, _, _ in own)
            marks.append(tag("g", tag("title", hint), tag("path", d=ticks), text, class_=colour))
    box = f"{-HALF} {-HALF} {2 * HALF} {2 * HALF}"
    return tag(
        "svg", *marks, viewBox=box, role="img", aria_label="Arrivals and departures", class_="dials"
    )
