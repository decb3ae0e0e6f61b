"""Trains that are not under a rule although they may use its track, as warnings."""

import math
from collections.abc import Iterator

from pesplib.lineplan.activities import located
from pesplib.lineplan.layout import Course
from pesplib.lineplan.passes import Link
from pesplib.lineplan.plan import Row, Section
from pesplib.lineplan.sections import Stretch, stations_on
from pesplib.lineplan.tracks import Passage, Tracks, listed

SAME_WAY = math.radians(45)  # a line that leaves a station at a wider angle has another track
_REMEDY = "fill in `via` in `lines` with the stations that it passes"


class Missing:
    def __init__(self, tracks: Tracks) -> None:
        self._tracks = tracks
        self._places = {
            station.name: (station.latitude, station.longitude)
            for station in tracks.layout.plan.stations
            if station.latitude is not None and station.longitude is not None
        }

    def from_section(self, rule: Section, stretches: list[Stretch]) -> Iterator[str]:
        """One message for all lines; none if the rule lists its lines, or chooses a route."""
        if rule.lines or rule.via:
            return
        passages = [passage for stretch in stretches for passage in stretch.up + stretch.down]
        ruled = {link.undirected for stretch in stretches for link in stretch.links}
        suspects = [x for passage in passages for x in self._beside(passage)]
        suspects += [x for passage in passages for x in self._heading_for(passage)]
        for link, way in self._tracks.passes.doubtful.items():
            if any(part.undirected in ruled for part in way):
                suspects += self._tracks.passes.users(link)
        under = {passage.course.line.name for passage in passages}
        names = [x.line.name for x in suspects if x.line.name not in under]
        if names := list(dict.fromkeys(names)):
            text = (
                f"this rule is for {listed(sorted(under))}, and another track is assumed for "
                f"{listed(names)}; if one of them uses this one, {_REMEDY}, or else list the "
                "rule's lines in its column `lines`"
            )
            yield located(rule, text)

    def from_stations(self, rules: dict[str, Row]) -> Iterator[str]:
        """`rules` are by their stations."""
        passes = self._tracks.passes
        for link, way in passes.doubtful.items():
            if passed := [part.end for part in way[:-1] if part.end in rules]:
                lines = list(dict.fromkeys(course.line.name for course in passes.users(link)))
                text = (
                    f"{listed(lines)} may pass {listed(passed)} between '{link.start}' and "
                    f"'{link.end}', but another track is assumed; {_REMEDY}, or a route's name"
                )
                yield located(rules[passed[0]], text)

    def _beside(self, passage: Passage) -> Iterator[Course]:
        """Those that share a station with this course both before and after one of its links."""
        stations = [point.station for point in self._tracks.route(passage.course)]
        for k in range(passage.first + 1, len(stations)):
            earlier = set(stations[: min(k, passage.last)]) - {stations[k]}
            for course, _ in self._tracks.at(stations[k]):
                if any(x.station in earlier for x in self._tracks.route(course)):
                    yield course

    def _heading_for(self, passage: Passage) -> Iterator[Course]:
        """Those that leave this course's way for long enough to pass a link of the section."""
        tracks, passes = self._tracks, self._tracks.passes
        links = tracks.links(passage.course)
        for k in range(passage.last):
            ahead = links[k : max(k, passage.first) + 1]
            needed = sum(passes.time(link) for link in ahead)
            for course, own in tracks.at(links[k].start):
                if own == len(tracks.links(course)):
                    continue
                link = tracks.links(course)[own]
                on_its_way = link.end in stations_on(links)
                if not on_its_way and passes.time(link) > needed and self._alike(link, links[k]):
                    yield course

    def _alike(self, one: Link, other: Link) -> bool:
        """Whether two links from a station may lead the same way, as far as coordinates tell."""
        if not {one.start, one.end, other.end} <= self._places.keys():
            return True
        return math.cos(self._bearing(one) - self._bearing(other)) > math.cos(SAME_WAY)

    def _bearing(self, link: Link) -> float:
        (latitude, longitude), end = self._places[link.start], self._places[link.end]
        east = (end[1] - longitude) * math.cos(math.radians(latitude))
        return math.atan2(east, end[0] - latitude)
