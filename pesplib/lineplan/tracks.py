"""The one picture of the infrastructure: each train's way, station by station."""

import itertools
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.passes import Link, Passes

NAMED = 5  # so many names stand in a message


class Moment(NamedTuple):
    """A trip's event at `place`, or the moment when it has made a `share` of the run from there."""

    place: int
    share: Fraction = Fraction(0)

    def offset(self, running_time: int) -> int:
        """From the event to this moment, to the nearest unit."""
        share = self.share
        return (2 * share.numerator * running_time + share.denominator) // (2 * share.denominator)

    def time(self, run: np.ndarray) -> int:
        """In a trip with these times of its events, as `Course.unrolled` gives them."""
        time = int(run[self.place])
        return time + self.offset(int(run[self.place + 1]) - time) if self.share else time

    def anchor(self, course: Course) -> tuple[int, int, int]:
        """The place of the nearest event, and the least and most time from it to this moment."""
        if not self.share:
            return self.place, 0, 0
        least, most = int(course.least[self.place]), int(course.most[self.place])
        if 2 * self.share <= 1:
            return self.place, self.offset(least), self.offset(most)
        return self.place + 1, self.offset(most) - most, self.offset(least) - least


class Waypoint(NamedTuple):
    """A station on a course's way. At either end of it, arrival and departure are the same."""

    station: str
    arrival: Moment
    departure: Moment
    stop: int | None  # its number among the course's stops; None if its time is estimated
    stops: bool
    inferred: bool


class Passage(NamedTuple):
    """A part of a course's way: its links from the waypoint `first` to the waypoint `last`."""

    course: Course
    first: int
    last: int


class Way(NamedTuple):
    """The link k leads from the waypoint k to the next."""

    points: list[Waypoint]
    links: list[Link]


class Tracks:
    """Nothing is worked out before it is asked for, since many plans have no rule on tracks."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._ways: dict[Course, Way] = {}

    @cached_property
    def passes(self) -> Passes:
        return Passes(self.layout)

    def route(self, course: Course) -> list[Waypoint]:
        return self._way(course).points

    def links(self, course: Course) -> list[Link]:
        return self._way(course).links

    def at(self, station: str) -> list[tuple[Course, int]]:
        """The courses that stop at a station or pass it, each with the number of the waypoint."""
        return self._waypoints.get(station, [])

    def passages(self, links: list[Link]) -> list[Passage]:
        """Each longest part of any course's way that lies on these links, in their direction."""
        wanted, found = set(links), []
        courses = {course for link in links for course, _ in self.at(link.start)}
        for course in sorted(courses, key=lambda course: course.events[0, 0]):
            own = enumerate(self.links(course))
            for inside, group in itertools.groupby(own, lambda item: item[1] in wanted):
                if inside:
                    numbers = [k for k, _ in group]
                    found.append(Passage(course, numbers[0], numbers[-1] + 1))
        return found

    def assumptions(self, passage: Passage) -> list[str]:
        """In words, what was inferred or estimated of a course's way on this passage."""
        course, points = passage.course, self.route(passage.course)
        touched = points[passage.first : passage.last + 1]
        words = []
        for run in sorted({point.arrival.place // 2 for point in touched if point.stop is None}):
            passed = [x for x in points if x.stop is None and x.arrival.place == 2 * run]
            start, end = sorted(course.stations[run : run + 2])
            if start != course.stations[run]:  # both directions get the same words
                passed.reverse()
            names = listed([point.station for point in passed])
            text = f"the line '{course.line.name}' is taken to pass {names} at an even pace"
            text += f" between '{start}' and '{end}'"
            if any(point.inferred for point in passed):
                text += " (in `lines`, name another route in `via`, or add rows whose `stop` is no)"
            words.append(text)
        return words

    @cached_property
    def _waypoints(self) -> dict[str, list[tuple[Course, int]]]:
        found: dict[str, list[tuple[Course, int]]] = {}
        for course in self.layout.courses:
            for k, point in enumerate(self.route(course)):
                found.setdefault(point.station, []).append((course, k))
        return found

    def _way(self, course: Course) -> Way:
        if course not in self._ways:
            way = Way([_own_point(course, 0)], [])
            for run in range(len(course.stops) - 1):
                pieces, share = self.passes.pieces(course, run), Fraction(0)
                for piece in pieces[:-1]:
                    share += piece.share
                    moment, station = Moment(2 * run, share), piece.link.end
                    inferred = station not in course.via[run]
                    way.points.append(Waypoint(station, moment, moment, None, False, inferred))
                way.points.append(_own_point(course, run + 1))
                way.links.extend(piece.link for piece in pieces)
            self._ways[course] = way
        return self._ways[course]


def _own_point(course: Course, stop: int) -> Waypoint:
    arrival, departure = max(2 * stop - 1, 0), min(2 * stop, len(course.least))
    row = course.stops[stop]
    return Waypoint(row.station, Moment(arrival), Moment(departure), stop, row.stop, False)


def listed(names: list[str]) -> str:
    """'A', 'B' and 'C'."""
    shown = [f"'{name}'" for name in names[:NAMED]]
    if len(names) > NAMED:
        shown.append(f"{len(names) - NAMED} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
