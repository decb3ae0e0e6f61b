"""A line's timetable as trainruns that the editor's clock reads with the right hours."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pesplib.lineplan.checks import refuse
from pesplib.lineplan.layout import BACK, Course
from pesplib.lineplan.plan import Line
from pesplib.lineplan.tracks import Tracks
from pesplib.netzgrafik.legs import HOUR, seconds
from pesplib.netzgrafik.trains import reading_order, return_hour


class Call(NamedTuple):
    """A trip at a station, in seconds. At its ends, arrival and departure are the same."""

    station: str
    arrives: int
    leaves: int
    stops: bool
    least_dwell: float  # minutes
    locked: bool
    row: int | None  # its number among the course's stops; None if its time is estimated


@dataclass(frozen=True)
class Trip:
    course: Course
    calls: list[Call]

    @property
    def pattern(self) -> list[tuple[str, bool]]:
        return [(call.station, call.stops) for call in self.calls]

    def leaving_at(self, time: int) -> "Trip":
        shift = time - self.calls[0].leaves
        calls = [x._replace(arrives=x.arrives + shift, leaves=x.leaves + shift) for x in self.calls]
        return replace(self, calls=calls)


@dataclass(frozen=True)
class Trainrun:
    """Its sections point the way of `out`. If it is one-way, `back` only fills their fields."""

    line: Line
    every: int
    out: Trip
    back: Trip
    one_way: bool

    @property
    def offset(self) -> int:
        return self.out.calls[0].leaves // HOUR * HOUR


def trips_of(tracks: Tracks, line: Line, times: np.ndarray) -> list[list[Trip]]:
    """For each of the line's trips within an interval, those of its directions."""
    return [
        [_trip(tracks, course, times, number) for course in tracks.layout.of_line[line.name]]
        for number in range(max(len(line.offsets), 1))
    ]


def separate_routes(trips: list[Trip]) -> list[Trip]:
    """A line's directions, without a way back that has just the stops of the way out."""
    return trips[:1] if trips[-1].pattern[::-1] == trips[0].pattern else trips


def trainruns_of(trips: list[Trip], corner: dict[str, np.ndarray]) -> list[Trainrun]:
    """One that runs there and back if the editor can show that, or else one for each direction."""
    every = seconds(trips[0].course.line.every)
    if len(separate_routes(trips)) < len(trips):
        out, back = trips if _order(trips[0], corner) >= 0 else trips[::-1]
        if found := _round_trip(out, back, every):
            return [found]
    return [_one_way(trip, every, corner) for trip in trips]


def _trip(tracks: Tracks, course: Course, times: np.ndarray, number: int) -> Trip:
    layout = tracks.layout
    own = times[course.events[number, 0]] + course.elapsed(times, layout.period)
    clock = np.concatenate([own[:1], own, own[-1:]]) * 60 // layout.per_minute
    dwells = np.concatenate([[0], course.least[1::2], [0]]) / layout.per_minute
    reverse = course.direction == BACK and not course.line.back
    calls: list[Call] = []
    for k, stop in enumerate(course.stops):
        call = Call(
            station=stop.station,
            arrives=int(clock[2 * k]),
            leaves=int(clock[2 * k + 1]),
            stops=(stop.stop and (stop.board or stop.alight)) or k in (0, len(course.stops) - 1),
            least_dwell=float(dwells[k]),
            locked=stop.lock_back if reverse else stop.lock,
            row=k,
        )
        if calls and calls[-1].station == call.station:  # as a feed's trips may
            call = call._replace(arrives=calls.pop().arrives)
        if call.leaves - call.arrives >= HOUR:
            refuse(
                stop,
                f"the line {course.title} waits an hour or more at '{stop.station}', which a "
                "Netzgrafik cannot show; split the line there",
            )
        calls += [call, *_passes(tracks, course, k, own)]
    if len(calls) < 2:
        refuse(course.line, f"the line {course.title} never leaves its station; remove it")
    return Trip(course, calls)


def _passes(tracks: Tracks, course: Course, run: int, times: np.ndarray) -> list[Call]:
    """The stations without a time of their own on a run, unless there is no time to tell apart."""
    points = [x for x in tracks.route(course) if x.stop is None and x.arrival.place == 2 * run]
    if not points:
        return []
    leaves, arrives = times[2 * run : 2 * run + 2].tolist()
    exact = [leaves + point.arrival.share * (arrives - leaves) for point in points]
    # The two directions round halves opposite ways, and so stay symmetric.
    half = Fraction(1, 2)
    passed = [
        math.ceil(x - half) if course.direction == BACK else math.floor(x + half) for x in exact
    ]
    if len({leaves, *passed, arrives}) < len(passed) + 2:
        return []
    clock = [time * 60 // tracks.layout.per_minute for time in passed]
    return [
        Call(point.station, time, time, stops=False, least_dwell=0.0, locked=False, row=None)
        for point, time in zip(points, clock, strict=True)
    ]


def _order(trip: Trip, corner: dict[str, np.ndarray]) -> int:
    right, down = corner[trip.calls[-1].station] - corner[trip.calls[0].station]
    return reading_order(right, down)


def _round_trip(out: Trip, back: Trip, every: int) -> Trainrun | None:
    """Of the trips that fit the editor's hours, a symmetric pair goes first."""
    fitting = []
    for leaves in range(out.calls[0].leaves % every, max(every, HOUR), every):
        there = out.leaving_at(leaves)
        hour = return_hour(there.calls[-1].arrives, every)
        for returns in range(hour + (back.calls[0].leaves - hour) % every, hour + HOUR, every):
            fitting.append(Trainrun(out.course.line, every, there, back.leaving_at(returns), False))

    def symmetric_calls(trainrun: Trainrun) -> int:
        pairs = zip(trainrun.out.calls, trainrun.back.calls[::-1], strict=True)
        return sum((there.arrives + home.leaves) % HOUR == 0 for there, home in pairs)

    return max(fitting, key=symmetric_calls, default=None)


def _one_way(trip: Trip, every: int, corner: dict[str, np.ndarray]) -> Trainrun:
    """The way back that is never run is its mirror image, unless that would change its hour.

    Towards the left or the top, the editor derives the hour from that unused direction.
    """
    out = trip.leaving_at(trip.calls[0].leaves % every)
    mirror = [x._replace(arrives=-x.leaves, leaves=-x.arrives, locked=False) for x in out.calls]
    trainrun = Trainrun(trip.course.line, every, out, replace(trip, calls=mirror[::-1]), True)
    if HOUR % every == 0 or _order(trip, corner) >= 0:
        return trainrun
    for minute in [trainrun.back.calls[0].leaves % HOUR, *range(0, HOUR, 60)]:
        unused = trainrun.back.leaving_at(trainrun.offset + minute)
        if (return_hour(unused.calls[-1].arrives, every) - trainrun.offset) % every == 0:
            return replace(trainrun, back=unused)
    return trainrun
