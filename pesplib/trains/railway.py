"""What the search for trains is given: an instance, and all that its activities cannot state.

Events are positions in the instance, and times are whole numbers in its unit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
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
    """Each trip of a course holds a platform from `lead` before its span until `margin` after."""

    spans: Sequence[Span]
    lead: int
    margin: int


class Platforms(NamedTuple):
    """At no time are more than `limit` trains at the station."""

    limit: int
    trains: Sequence[Sequence[Stay]]  # coupled portions share a platform


class Moment(NamedTuple):
    """A trip's event at `place`, or the moment when it has made a `share` of the run from there."""

    place: int
    share: Fraction = Fraction(0)


class Band(NamedTuple):
    """From a moment of one train to a moment of another takes `least` to `most`."""

    start: Moment
    end: Moment
    least: float
    most: float


class Separation(NamedTuple):
    """Each two trips keep all bands, once the second is moved by a suitable number of periods."""

    first: Course
    second: Course
    bands: Sequence[Band]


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
    separations: Sequence[Separation] = ()
    platforms: Sequence[Platforms] = ()
    fleets: Sequence[Fleet] = ()
    wishes: Sequence[Gap] = ()  # as few as possible are broken, whatever that costs passengers
    today: np.ndarray | None = None
    max_changes: int | None = None  # so many trains may differ from today
    step: int = 1  # shifts are multiples of it

    @property
    def courses(self) -> list[Course]:
        return [course for train in self.trains for course in train.courses]

    def keeps_mirrors(self, times: np.ndarray) -> bool:
        return not any((times[x.first] + times[x.second] - x.total) % x.every for x in self.mirrors)
