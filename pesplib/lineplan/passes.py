"""Which stations a train passes between two of its rows, judged by the lines that stop more often.

The answer is the same for all trains that run between the same two stations, in either direction.
"""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from pesplib.lineplan.layout import Course, Layout

# A way that no one line covers is taken for a direct train's if it is at most this many times as
# slow, or as fast. Stops seldom cost more, and two sides of a triangle are about twice the third.
LIKELY = 1.5
POSSIBLE = 2.5  # no train is more times as fast as another on its track, without the stops


class Link(NamedTuple):
    """The track from a station to the next. `route` tells apart several between the same two."""

    start: str
    end: str
    route: str = ""

    @property
    def reverse(self) -> "Link":
        return Link(self.end, self.start, self.route)

    @property
    def undirected(self) -> "Link":
        return min(self, self.reverse)


class Piece(NamedTuple):
    """A link of a run, with its share of the running time."""

    link: Link
    share: Fraction


class Passes:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._time: dict[Link, int] = {}  # the least that any train takes; in both directions
        self._users: dict[Link, list[Course]] = defaultdict(list)
        self._listed: dict[Course, list[tuple[Link, int | None]]] = {}
        self._through: dict[str, dict[Course, None]] = defaultdict(dict)
        self._parts: dict[Link, list[tuple[Link, Fraction]]] = {}
        self.doubtful: dict[Link, list[Link]] = {}  # ways that are possible, and were not taken
        for course in layout.courses:
            self._list(course)
        if layout.plan.options.infer_passes:
            self._infer()

    def pieces(self, course: Course, run: int) -> list[Piece]:
        """From a course's stop of this number to its next one."""
        links = self._stated(course, run)
        shares = _shares([self._time.get(link) for link in links], int(course.least[2 * run]))
        return [
            Piece(part, share * part_share)
            for link, share in zip(links, shares, strict=True)
            for part, part_share in self._expanded(link)
        ]

    def time(self, link: Link) -> int:
        """The least running time on it; 0 where no line states one."""
        return self._time.get(link, 0)

    def users(self, link: Link) -> list[Course]:
        """The courses that list just these two stations in a row, in either direction."""
        return self._users[link.undirected]

    def _stated(self, course: Course, run: int) -> list[Link]:
        links, start, route = [], course.stations[run], ""
        for name in (*course.via[run], course.stations[run + 1]):
            if name in self._layout.stations:
                links.append(Link(start, name, route))
                start, route = name, ""
            else:
                route = name
        return links

    def _list(self, course: Course) -> None:
        self._listed[course] = []
        for run in range(len(course.stops) - 1):
            links = self._stated(course, run)
            time = int(course.least[2 * run]) if len(links) == 1 else None
            for link in links:
                self._listed[course].append((link, time))
                self._users[link.undirected].append(course)
                self._through[link.start][course] = self._through[link.end][course] = None
                if time is not None:
                    least = min(time, self._time.get(link, time))
                    self._time[link] = self._time[link.reverse] = least

    def _infer(self) -> None:
        open_links = [link for link in self._users if not link.route and link.start != link.end]
        open_links.sort(key=lambda link: (-self._time.get(link, 0), link))
        for link in open_links:
            self._follow_a_line(link)
        onward: dict[str, list[Link]] = defaultdict(list)
        for link in self._time:
            if link not in self._parts:
                onward[link.start].append(link)
        for link in open_links:
            if link not in self._parts and link in self._time:
                self._follow_several_lines(link, onward)

    def _follow_a_line(self, link: Link) -> None:
        """Of the lines that list stations between its ends, take the one most alike in time."""
        ways = [way for way in self._ways_of_lines(link) if self._fits(link, [x for x, _ in way])]
        if not ways:
            return
        own = self._time.get(link, 0)
        way = min(ways, key=lambda way: (abs(sum(time or 0 for _, time in way) - own), len(way)))
        times = [self._time.get(part) if time is None else time for part, time in way]
        if link in self._time and sum(time or 0 for time in times) > POSSIBLE * own:
            self.doubtful[link] = [part for part, _ in way]
            return
        self._split(link, [part for part, _ in way], _shares(times, own))
        if link not in self._time:
            self._time[link] = self._time[link.reverse] = sum(time or 0 for time in times)

    def _ways_of_lines(self, link: Link) -> Iterator[list[tuple[Link, int | None]]]:
        fewer, more = sorted((self._through[link.start], self._through[link.end]), key=len)
        direct = set(self.users(link))
        for course in fewer:
            if course not in more or course in direct:
                continue
            listed = self._listed[course]
            stations = [listed[0][0].start, *(part.end for part, _ in listed)]
            ends = [k for k, name in enumerate(stations) if name in (link.start, link.end)]
            for first, last in itertools.pairwise(ends):
                if last - first < 2 or stations[first] == stations[last]:
                    continue
                if stations[first] == link.start:
                    yield listed[first:last]
                else:
                    yield [(part.reverse, time) for part, time in listed[first:last][::-1]]

    def _follow_several_lines(self, link: Link, onward: dict[str, list[Link]]) -> None:
        own = self._time[link]
        way = self._quickest_detour(link, onward, POSSIBLE * own)
        if not way or not self._fits(link, way):
            return
        times = [self._time[part] for part in way]
        total, longest = sum(times), max(times)
        # It may as well be the way's longest link that passes one of this link's ends.
        two_readings = total - longest + own <= LIKELY * longest
        if own / LIKELY <= total <= LIKELY * own and not two_readings:
            self._split(link, way, _shares(list(times), own))
            self.doubtful.pop(link, None)
        else:
            self.doubtful[link] = way

    def _quickest_detour(
        self, link: Link, onward: dict[str, list[Link]], longest: float
    ) -> list[Link]:
        queue: list[tuple[int, str, list[Link]]] = [(0, link.start, [])]
        reached = set()
        while queue:
            time, station, way = heapq.heappop(queue)
            if station == link.end:
                return way
            if station in reached:
                continue
            reached.add(station)
            for step in onward[station]:
                direct = (step.start, step.end) == (link.start, link.end)
                if not direct and step not in self._parts and time + self._time[step] <= longest:
                    heapq.heappush(queue, (time + self._time[step], step.end, [*way, step]))
        return []

    def _fits(self, link: Link, way: list[Link]) -> bool:
        """A train passes no station twice, nor one that it lists elsewhere, as on a ring."""
        between = [part.end for step in way for part, _ in self._expanded(step)][:-1]
        if len({link.start, link.end, *between}) < len(between) + 2:
            return False
        return not any(x in self._through[name] for name in between for x in self.users(link))

    def _split(self, link: Link, way: list[Link], shares: list[Fraction]) -> None:
        self._parts[link] = list(zip(way, shares, strict=True))
        self._parts[link.reverse] = [(x.reverse, share) for x, share in self._parts[link][::-1]]

    def _expanded(self, link: Link) -> list[tuple[Link, Fraction]]:
        if link not in self._parts:
            return [(link, Fraction(1))]
        return [
            (inner, share * inner_share)
            for part, share in self._parts[link]
            for inner, inner_share in self._expanded(part)
        ]


def _shares(times: list[int | None], total: int) -> list[Fraction]:
    """In proportion to the times. Unknown ones divide what is left of the total, or are average."""
    known = [time for time in times if time is not None]
    guess = Fraction(sum(known), len(known) or 1)
    if len(known) < len(times) and total > sum(known):
        guess = Fraction(total - sum(known), len(times) - len(known))
    weights = [guess if time is None else Fraction(time) for time in times]
    if not any(weights):
        return [Fraction(1, len(times))] * len(times)
    return [weight / sum(weights) for weight in weights]
