"""Lines that run as one train on a part of their way."""

import itertools
from collections.abc import Iterator

from pesplib.lineplan.checks import refuse, require_known
from pesplib.lineplan.layout import Course
from pesplib.lineplan.plan import Coupling
from pesplib.lineplan.separations import Band, Reason, Separation
from pesplib.lineplan.tracks import Passage, Tracks

Run = tuple[Course, int]  # a course on one of its links


class Couplings:
    """Each trip of the rarer line has the very times of a trip of the other."""

    def __init__(self, tracks: Tracks) -> None:
        self._tracks = tracks
        self._joined: dict[Run, Run] = {}
        self.separations: list[Separation] = []
        for rule in tracks.layout.plan.couplings:
            self._add(rule)

    def train(self, course: Course, link: int) -> Run:
        """The same for all courses that are coupled on a link. It is the most frequent of them."""
        run = (course, link)
        while run in self._joined:
            run = self._joined[run]
        return run

    def _add(self, rule: Coupling) -> None:
        self._check(rule)
        ends = [(rule.origin, rule.destination)]
        if not rule.one_way:
            ends.append((rule.destination, rule.origin))
        coupled = False
        for start, end in ends:
            own = list(self._passages(rule, rule.line, start, end))
            other = list(self._passages(rule, rule.partner, start, end))
            if own and other:
                self._couple(rule, own[0], other[0])
                coupled = True
        if not coupled:
            refuse(
                rule,
                f"the lines '{rule.line}' and '{rule.partner}' do not both run from "
                f"'{rule.origin}' to '{rule.destination}'; correct the row",
            )

    def _check(self, rule: Coupling) -> None:
        of_line = self._tracks.layout.of_line
        for name in (rule.line, rule.partner):
            require_known(rule, "line", name, of_line)
            stations = {station for course in of_line[name] for station in course.stations}
            for station in (rule.origin, rule.destination):
                require_known(rule, f"stop of the line '{name}' called", station, stations)
        if rule.line == rule.partner or rule.origin == rule.destination:
            refuse(rule, "a coupling needs two lines and two stations; correct the row")
        courses = of_line[rule.line][0], of_line[rule.partner][0]
        shorter, longer = sorted(course.every for course in courses)
        if longer % shorter or any(len(course.line.offsets) > 1 for course in courses):
            refuse(
                rule,
                "lines can be coupled only if one's interval is a multiple of the other's, and "
                "neither has offsets; change `every`, or make the coupled trips a line",
            )

    def _passages(self, rule: Coupling, line: str, start: str, end: str) -> Iterator[Passage]:
        found = False
        for course in self._tracks.layout.of_line[line]:
            points = self._tracks.route(course)
            ends = [k for k, point in enumerate(points) if point.station in (start, end)]
            for first, last in itertools.pairwise(ends):
                if (points[first].station, points[last].station) != (start, end):
                    continue
                if found:
                    refuse(
                        rule,
                        f"the line '{line}' runs from '{start}' to '{end}' in more than one way; "
                        "give each a line of its own",
                    )
                found = True
                yield Passage(course, first, last)

    def _couple(self, rule: Coupling, *passages: Passage) -> None:
        frequent, rare = sorted(passages, key=lambda passage: passage.course.every)
        tracks = self._tracks
        links = [tracks.links(course)[first:last] for course, first, last in (frequent, rare)]
        points = [
            tracks.route(course)[first : last + 1] for course, first, last in (frequent, rare)
        ]
        stops = [[point.stops for point in own] for own in points]
        if links[0] != links[1] or stops[0] != stops[1] or not (stops[0][0] and stops[0][-1]):
            refuse(
                rule,
                f"to run as one train, give '{rule.line}' and '{rule.partner}' one route with "
                f"the same stops, '{rule.origin}' and '{rule.destination}' among them",
            )
        # A band of this width holds for all pairs of trips only if one of them is at no distance.
        width = frequent.course.period - frequent.course.every
        bands = []
        for one, other in zip(*points, strict=True):
            if one.stop is not None and other.stop is not None:
                bands.append(Band(one.arrival, other.arrival, 0, width))
                bands.append(Band(one.departure, other.departure, 0, width))
        words = (
            f"the lines '{rule.line}' and '{rule.partner}' run as one train between "
            f"'{rule.origin}' and '{rule.destination}'"
        )
        reason = Reason("coupling", rule, words)
        start = points[0][0].station
        separation = Separation(frequent.course, rare.course, bands[1:-1], reason, (start, start))
        self.separations.append(separation)
        for k in range(len(links[0])):
            trains = [self.train(course, first + k) for course, first, _ in (frequent, rare)]
            leader, follower = sorted(trains, key=lambda run: run[0].every)
            if leader != follower:
                self._joined[follower] = leader
