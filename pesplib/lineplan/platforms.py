"""The trains that stand at a station at once, and a platform for each.

No set of activities says "at most so many at once", so timetables are counted.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pesplib.lineplan.activities import located
from pesplib.lineplan.checks import refuse
from pesplib.lineplan.couplings import Couplings, Run
from pesplib.lineplan.layout import Course
from pesplib.lineplan.occupation import Occupation, most_at_once, platform_names
from pesplib.lineplan.plan import Station
from pesplib.lineplan.tracks import Moment, Passage, Tracks
from pesplib.lineplan.turnarounds import Turnaround

# A train that arrives in the very minute in which another leaves has crossed it at the station.
LEAST_CLEARANCE = 1  # unit


class Stay(NamedTuple):
    """Each trip holds a platform from `lead` before its `start` until `margin` after its `end`."""

    course: Course
    stop: int | None  # None where it passes at an estimated time
    start: Moment
    end: Moment | Turnaround
    lead: int
    margin: int
    arrives_as: Run | None  # the same for stays of coupled trains
    leaves_as: Run | None

    def starts(self, times: np.ndarray) -> np.ndarray:
        return self.start.time(self.course.unrolled(times)) + self.course.starts

    def ends(self, times: np.ndarray) -> np.ndarray:
        if isinstance(self.end, Turnaround):
            return self.end.ends(times)
        return self.end.time(self.course.unrolled(times)) + self.course.starts


class StationLimit(NamedTuple):
    station: Station
    platforms: int
    trains: list[list[Stay]]  # those of a coupled train share a platform
    words: str


class Platforms:
    def __init__(self, tracks: Tracks, couplings: Couplings, turnarounds: list[Turnaround]) -> None:
        self._tracks, self._couplings, self._period = tracks, couplings, tracks.layout.period
        self._turn_after = {
            x.course: x for x in turnarounds if x.in_place and x.after.line.platform_at_start
        }
        self._turned = {x.after for x in self._turn_after.values() if x.course.line.needs_platform}
        self.assumed: dict[str, None] = {}  # what any limit rests on, in words
        self.limits = [
            self._limit(station, station.platforms)
            for station in tracks.layout.plan.stations
            if station.platforms is not None
        ]

    def needed(self, times: np.ndarray) -> dict[str, int]:
        """By station with a limit: the most trains that are there at once."""
        return {
            limit.station.name: most_at_once(list(self._held(limit, times)), self._period)
            for limit in self.limits
        }

    def excess(self, times: np.ndarray) -> list[str]:
        """The limits that a timetable breaks."""
        needed = self.needed(times)
        return [
            located(station, f"{words}; this needs {needed[station.name]}")
            for station, platforms, _, words in self.limits
            if needed[station.name] > platforms
        ]

    def assign(self, times: np.ndarray) -> dict[tuple[Course, int, int], str]:
        """The platform by course, number of the stop and trip, at the stations with a limit.

        Where no choice repeats with the period, "1/2" means one after the other, period by period.
        """
        found: dict[tuple[Course, int, int], str] = {}
        for limit in self.limits:
            held = list(self._held(limit, times))
            names = platform_names(held, limit.platforms, self._period)
            for occupation, name in zip(held, names, strict=True):
                found |= dict.fromkeys(occupation.calls, name)
        return found

    def _limit(self, station: Station, platforms: int) -> StationLimit:
        stays, assumed = [], dict[str, None]()
        for course, k in self._tracks.at(station.name):
            if stay := self._stay(station, course, k):
                stays.append(stay)
                assumed |= dict.fromkeys(self._tracks.assumptions(Passage(course, k, k)))
        if stays and not platforms:
            refuse(station, f"trains use '{station.name}', so it needs a platform; correct it")
        trains = _coupled(stays)
        words = f"'{station.name}' has {platforms} platform{'' if platforms == 1 else 's'}"
        if any(isinstance(stay.end, Turnaround) for stay in stays):
            words += "; a train that turns there holds one until it leaves"
        if any(x.stop is None or not x.course.stops[x.stop].stop for x in stays):
            words += "; a train that passes needs a free one, unless `through_track` is yes"
        self.assumed |= assumed
        return StationLimit(station, platforms, trains, "; ".join([words, *assumed]))

    def _stay(self, station: Station, course: Course, k: int) -> Stay | None:
        points, train = self._tracks.route(course), self._couplings.train
        point, first, last = points[k], k == 0, k == len(points) - 1
        turn = self._turn_after.get(course) if last else None
        if not course.line.needs_platform:
            return None
        if first and course in self._turned:  # it is part of the stay of the trip before
            return None
        if first and not course.line.platform_at_start:
            return None
        if station.through_track and not point.stops and not turn:
            return None
        stated = [
            x or 0 for x in (station.clearance, (turn.after if turn else course).line.clearance)
        ]
        margin = max(self._tracks.layout.units(max(stated)), LEAST_CLEARANCE)
        leaves_as = None if last else train(course, k)
        if turn:
            leaves_as = train(turn.after, 0)
        elif last:
            margin += course.end_dwells[1]
        return Stay(
            course=course,
            stop=point.stop,
            start=point.arrival,
            end=turn or point.departure,
            lead=course.end_dwells[0] if first else 0,
            margin=margin,
            arrives_as=None if first else train(course, k - 1),
            leaves_as=leaves_as,
        )

    def _held(self, limit: StationLimit, times: np.ndarray) -> Iterator[Occupation]:
        for train in limit.trains:
            for members in self._trips(train, times):
                yield Occupation(
                    begin=min(start - stay.lead for stay, _, start, _ in members),
                    end=max(end + stay.margin for stay, _, _, end in members),
                    calls=[x for stay, trip, _, _ in members for x in _calls(stay, trip, times)],
                )

    def _trips(self, train: list[Stay], times: np.ndarray) -> list[list["_Trip"]]:
        """The trips that stand together, each with its times moved to the same period."""
        found: list[list[_Trip]] = []
        for stay in train:
            ends = zip(stay.starts(times).tolist(), stay.ends(times).tolist(), strict=True)
            for number, (start, end) in enumerate(ends):
                trip = _Trip(stay, number, start, end)
                if stay is train[0] or not any(self._join(members, trip) for members in found):
                    found.append([trip])
        return found

    def _join(self, members: list["_Trip"], trip: "_Trip") -> bool:
        """Add the trip if it arrives or leaves as one train with a member."""
        stay = trip.stay
        for other in members:
            if other.stay is stay:
                return False
            if stay.arrives_as and stay.arrives_as == other.stay.arrives_as:
                shift = other.start - trip.start
            elif stay.leaves_as and stay.leaves_as == other.stay.leaves_as:
                shift = other.end - trip.end
            else:
                continue
            if shift % self._period == 0:
                members.append(trip._replace(start=trip.start + shift, end=trip.end + shift))
                return True
        return False


class _Trip(NamedTuple):
    stay: Stay
    number: int
    start: int
    end: int


def _calls(stay: Stay, trip: int, times: np.ndarray) -> list[tuple[Course, int, int]]:
    calls = [] if stay.stop is None else [(stay.course, stay.stop, trip)]
    if isinstance(turn := stay.end, Turnaround):
        calls.append((turn.after, 0, (trip + turn.lag(times)) % len(turn.after.starts)))
    return calls


def _coupled(stays: list[Stay]) -> list[list[Stay]]:
    """In each group, every stay but the first arrives or leaves together with an earlier one."""
    groups, left = [], list(stays)
    while left:
        group = [left.pop(0)]
        for stay in group:  # it grows meanwhile
            trains = {stay.arrives_as, stay.leaves_as} - {None}
            group += [x for x in left if trains & {x.arrives_as, x.leaves_as}]
            left = [x for x in left if not trains & {x.arrives_as, x.leaves_as}]
        groups.append(group)
    return groups
