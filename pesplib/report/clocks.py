"""Clock diagrams: a period's arrivals and departures at the busiest stations, on a dial."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from pesplib.model.trips import natural
from pesplib.report.dial import Mark, dial
from pesplib.report.markup import Html, fold, note, section, side_by_side
from pesplib.report.transfers import Transfers
from pesplib.report.view import Side, View, ends
from pesplib.report.words import counted

MOST_STATIONS = 6


def clocks(view: View, sides: Mapping[str, Side]) -> list[Html]:
    folds: list[Html] = []
    for hub in _hubs(view, [*sides.values()][-1]):
        marks = {name: _marks(view, side, hub) for name, side in sides.items()}
        arrivals, departures = [*marks.values()][-1]
        routes = sorted({mark.line for mark in arrivals + departures}, key=natural)
        figures = {name: dial(view.clock, *own) for name, own in marks.items()}
        remark = counted(len(departures), "departure")
        if len(hub) > 1:
            remark += f", with {', '.join(hub[1:])}"
        content = (side_by_side(figures),)
        folds.append(fold(hub[0], remark, content, [*hub, *routes], is_open=not folds))
    lead = note(
        "The stations where most passengers change. One turn is one period; arrivals are inside "
        "the dial and departures outside, unless there are too many."
    )
    return [section("Clocks", lead, *folds, id="clocks")] if folds else []


def _hubs(view: View, side: Side) -> list[list[str]]:
    """Each is a station, and those that are a walk away."""
    transfers, busy, routes = Transfers(view, side), defaultdict[str, float](float), Counter[str]()
    for station, count in zip(transfers.stations(), transfers.on(side)[0], strict=True):
        busy[station] += count
    served = {(x.station, trip.line) for trip in side.trips for x in trip.calls if not x.passes}
    routes.update(station for station, _ in served)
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


def _marks(view: View, side: Side, hub: list[str]) -> tuple[list[Mark], list[Mark]]:
    """A trip that calls at several of the stops in a row arrives at one and leaves from one."""
    arrivals, departures, period = list[Mark](), list[Mark](), view.clock.period
    for trip in side.trips:
        calls = [call for call in trip.calls if not call.passes]
        inside = [call.station in hub for call in calls] + [False]
        route, (origin, destination) = view.route(trip.line), ends(trip)
        for k, call in enumerate(calls):
            if inside[k] and not inside[k - 1] and call.arrival is not None and call.alights:
                arrivals.append(Mark(call.arrival % period, route, view.colour(route), origin))
            if inside[k] and not inside[k + 1] and call.departure is not None and call.boards:
                time = call.departure % period
                departures.append(Mark(time, route, view.colour(route), destination))
    return arrivals, departures
