"""What the search for trains is given: an instance, and all that its activities cannot state.

Events are positions in the instance, and times are whole numbers in its unit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pesplib.model.instance import Instance


class Course(NamedTuple):
    """A train in one direction. A trip's events are a departure, an arrival, a departure, ..."""

    events: np.ndarray  # a row for each trip of the period
    starts: np.ndarray  # of its trips, after the first one's
    least: np.ndarray  # from each event of a trip to the next
    most: np.ndarray
    every: int  # after so long its trips repeat


class Train(NamedTuple):
    """What counts as one change from today: a line, with both its directions."""

    name: str
    courses: Sequence[Course]


class Change(NamedTuple):
    """From each of these arrivals, passengers reach each of these departures."""

    arrivals: np.ndarray
    departures: np.ndarray
    least: int
    aboard: bool = False  # they stay in their seats, so there is no penalty


class Mirror(NamedTuple):
    """The times of two events add up to `total`, modulo `every`."""

    first: int
    second: int
    total: int
    every: int


class Gap(NamedTuple):
    """From `tail` to `head` takes `lower` to `upper`, modulo `every`. The range may be empty."""

    tail: int
    head: int
    lower: int
    upper: int
    every: int


class Span(NamedTuple):
    """Vehicles come at `starts`, and go at as many `ends`: in order, and at least `least` later.

    A turn is one span with all trips of the period. A stop is a span for each trip.
    """

    starts: Sequence[int] | np.ndarray
    ends: Sequence[int] | np.ndarray
    least: int


class Stay(NamedTuple):
    """A platform is held from each start of the span until `margin` after its end."""

    span: Span
    margin: int


class Platforms(NamedTuple):
    """At no time do more than `count` of a station's stays overlap."""

    count: int
    stays: Sequence[Stay]


class Circuit(NamedTuple):
    """It needs a vehicle for each period, or part of one, that all its trips and turns take."""

    courses: Sequence[Course]
    turns: Sequence[Span]


class Fleet(NamedTuple):
    """These circuits together have at most so many vehicles."""

    vehicles: int
    circuits: Sequence[Circuit]


@dataclass(frozen=True, eq=False)
class Railway:
    """The instance gives the activities and pins to keep, the demand, and the events' labels.

    Passengers ride the courses and take the `changes`; the instance's own changes are not read.
    They board at events of the type "departure" and alight at those of the type "arrival".
    """

    instance: Instance
    trains: Sequence[Train]
    changes: Sequence[Change]
    mirrors: Sequence[Mirror] = ()
    platforms: Sequence[Platforms] = ()
    fleets: Sequence[Fleet] = ()
    wishes: Sequence[Gap] = ()  # as few as possible are broken, whatever that costs passengers
    today: np.ndarray | None = None
    max_changes: int | None = None  # so many trains may differ from today
    step: int = 1  # every shift is a multiple of it

    @property
    def courses(self) -> list[Course]:
        return [course for train in self.trains for course in train.courses]

    def moved(self, times: np.ndarray) -> list[Train]:
        """The trains that have other times than today."""
        assert self.today is not None
        shift = times[: len(self.today)] - self.today
        return [
            train
            for train in self.trains
            if any((shift[course.events[0]] % course.every).any() for course in train.courses)
        ]

    def lopsided(self, times: np.ndarray) -> list[Mirror]:
        """The mirrors that a timetable breaks."""
        return [x for x in self.mirrors if (times[x.first] + times[x.second] - x.total) % x.every]

    def unmet(self, times: np.ndarray) -> list[Gap]:
        """The wishes that a timetable breaks."""
        return [
            x
            for x in self.wishes
            if (times[x.head] - times[x.tail] - x.lower) % x.every > x.upper - x.lower
        ]
