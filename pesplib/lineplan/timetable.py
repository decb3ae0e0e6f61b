"""A timetable as the trips of a plan's lines, with the stations passed, platforms and turns."""

import numpy as np

from pesplib.lineplan.layout import Course
from pesplib.lineplan.network import Network
from pesplib.lineplan.tracks import Waypoint
from pesplib.model.trips import Call, Trip, Turn


def trips_of(network: Network, times: np.ndarray) -> list[Trip]:
    """In the order of the plan's lines. Each starts in the first period, and runs on past it."""
    tracks, period = network.infrastructure.tracks, network.layout.period
    platforms = platforms_by_event(network, times)
    found = []
    for turn in network.fleet.turnarounds:
        course = turn.course
        run, lengths = course.unrolled(times), turn.lengths(times).tolist()
        points = tracks.route(course)
        routes = ["", *(link.route for link in tracks.links(course))]
        for number, start in enumerate(course.starts.tolist()):
            own = run - run[0] + (run[0] + start) % period
            trip = Trip(course.line.name, course.direction, str(number + 1))
            for point, route in zip(points, routes, strict=True):
                call = _call(course, number, point, own)
                call.route = route
                call.platform = platforms.get(call.event, "")
                trip.calls.append(call)
            if turn.in_place:
                trip.turn = Turn(lengths[number], turn.after.line.name)
            found.append(trip)
    return found


def platforms_by_event(network: Network, times: np.ndarray) -> dict[int | None, str]:
    """For the arrivals and departures at stations whose platforms are limited."""
    found: dict[int | None, str] = {}
    for (course, stop, trip), name in network.infrastructure.platforms.assign(times).items():
        events = course.events[trip, max(2 * stop - 1, 0) : 2 * stop + 1]
        found |= dict.fromkeys(events.tolist(), name)
    return found


def _call(course: Course, number: int, point: Waypoint, run: np.ndarray) -> Call:
    call = Call(point.station, arrival=point.arrival.time(run), departure=point.departure.time(run))
    if point.stop is None:
        call.boards = call.alights = False
        return call
    row, events = course.stops[point.stop], course.events[number]
    call.boards, call.alights = row.board, row.alight
    call.arrival_event = int(events[point.arrival.place])
    call.departure_event = int(events[point.departure.place])
    if point.stop == 0:
        call.arrival = call.arrival_event = None
    if point.stop == len(course.stops) - 1:
        call.departure = call.departure_event = None
    return call
