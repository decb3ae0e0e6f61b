"""Which departures an arriving passenger can change to, and how long that takes.

A queue is a set of departures. Each place has one for all of its own. Where rules make some of
them easier to reach than others, those that are alike in this have a further queue.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pesplib.gtfs.inputs import ANY, FORBIDDEN, USUAL, ChangeRule
from pesplib.shifts.places import Places

MOST_NAMED_TRIPS = 48  # at one place; beyond that, only its rules for stops and routes count

Way = tuple[int, bool]  # the seconds that a change takes, and whether it is timed


class Point(NamedTuple):
    """Calls that no rule tells apart."""

    stop: int
    route: int
    trip: int


class Boarding:
    """For some calls, given with their places. A link leads from a point to a queue."""

    def __init__(
        self,
        places: Places,
        rules: list[ChangeRule],
        change: int,
        calls: np.ndarray,
        place: np.ndarray,
        count: int,
    ) -> None:
        self._places, self._change = places, change
        self._rules = _applicable(places, rules)
        points, self.point = self._points(calls)
        self._at: dict[int, list[int]] = defaultdict(list)
        self.place = np.zeros(len(points), int)
        self.place[self.point] = place
        for number, own in enumerate(self.place.tolist()):
            self._at[own].append(number)
        ways = self._ways(points)
        self.queue, self.queues = self._queues(ways, count)
        links = [self._links(own) for own in ways]
        self.first_link = np.cumsum([0, *map(len, links)])
        self.links = np.array([link for own in links for link in own], int).reshape(-1, 3)
        sizes = np.bincount(self.point).tolist()
        self.usual = np.array(
            [self._usual(k, own, sizes) for k, own in enumerate(ways)], int
        ).reshape(-1, 2)

    def _points(self, calls: np.ndarray) -> tuple[list[Point], np.ndarray]:
        feed, places = self._places.feed, self._places
        by_stop, by_route = np.zeros((2, len(places)), bool)
        named, trips = set(), len(feed.trip_ids)
        for rules in self._rules.values():
            for rule in rules:
                start, end = places.of_stop[rule.from_stop], places.of_stop[rule.to_stop]
                by_stop[start] = by_stop[end] = True
                by_route[start] |= rule.from_route != ANY
                by_route[end] |= rule.to_route != ANY
                ends = (start, rule.from_trip), (end, rule.to_trip)
                named |= {place * trips + trip for place, trip in ends if trip != ANY}
        stop, trip = feed.stop[calls], feed.trip[calls]
        place, routes = places.of_stop[stop], len(feed.route_ids) + 1
        is_named = np.isin(place * trips + trip, list(named))
        stop = np.where(by_stop[place], stop, places.stop[place])
        route = np.where(by_route[place], feed.route[trip], ANY)
        keys = (stop * routes + route + 1) * (trips + 1) + np.where(is_named, trip, ANY) + 1
        keys, point = np.unique(keys, return_inverse=True)
        rest, trip = np.divmod(keys, trips + 1)
        rows = np.column_stack([rest // routes, rest % routes - 1, trip - 1])
        return [Point._make(row) for row in rows.tolist()], point

    def _ways(self, points: list[Point]) -> list[dict[int, Way]]:
        """From each point, to those that can be reached."""
        at_stop, further = defaultdict(list), defaultdict(list)
        for number, point in enumerate(points):
            at_stop[point.stop].append(number)
        for start, end in self._rules:
            further[start].append(end)
        found = []
        for point, place in zip(points, self.place.tolist(), strict=True):
            pulse = self._places.of_stop[point.stop] in self._places.pulses
            ways = dict.fromkeys(self._at[place], (0, True) if pulse else (self._change, False))
            for end in further[point.stop]:
                for rule in self._rules[point.stop, end]:
                    for other in at_stop[end]:
                        if _covers(rule, point, points[other]):
                            self._apply(rule, ways, other)
            found.append(ways)
        return found

    def _apply(self, rule: ChangeRule, ways: dict[int, Way], other: int) -> None:
        if rule.seconds == FORBIDDEN:
            ways.pop(other, None)
        elif rule.seconds != USUAL:
            ways[other] = rule.seconds, rule.timed
        elif rule.timed:
            ways[other] = 0, True
        else:
            ways.setdefault(other, (self._change, False))

    def _queues(self, ways: list[dict[int, Way]], count: int) -> tuple[np.ndarray, int]:
        """Each point's further queue or -1, and the number of all queues."""
        reached = defaultdict(list)
        for start, own in enumerate(ways):
            for end, way in own.items():
                reached[end].append((start, way))
        queue = np.full(len(ways), -1)
        for members in self._at.values():
            alike = defaultdict(list)
            for member in members:
                alike[tuple(reached[member])].append(member)
            if len(alike) > 1:
                for group in alike.values():
                    queue[group] = count
                    count += 1
        return queue, count

    def _links(self, ways: dict[int, Way]) -> list[tuple[int, int, bool]]:
        links = set()
        for place in {int(self.place[end]) for end in ways}:
            own = [ways.get(end) for end in self._at[place]]
            for end, way in zip(self._at[place], own, strict=True):
                if way is not None:
                    links.add((place if len(set(own)) == 1 else int(self.queue[end]), *way))
        return sorted(links)

    def _usual(self, point: int, ways: dict[int, Way], sizes: list[int]) -> Way:
        """The median way to the departures of the same place, for estimates."""
        own = [(ways[end], sizes[end]) for end in self._at[self.place[point]] if end in ways]
        left = sum(size for _, size in own) / 2
        for way, size in sorted(own, reverse=True):
            if (left := left - size) <= 0:
                return way
        return self._change, False


def _applicable(places: Places, rules: list[ChangeRule]) -> dict[tuple[int, int], list[ChangeRule]]:
    """The rules of the day, by their stops."""
    place, running = places.of_stop.tolist(), [*(places.repeats > 0).tolist(), True]
    rules = [
        rule
        for rule in rules
        if min(place[rule.from_stop], place[rule.to_stop]) >= 0
        and running[rule.from_trip]
        and running[rule.to_trip]
    ]
    named = defaultdict(set)
    for rule in rules:
        named[place[rule.from_stop]].add(rule.from_trip)
        named[place[rule.to_stop]].add(rule.to_trip)
    found = defaultdict(list)
    for rule in rules:
        most = max(len(named[place[rule.from_stop]]), len(named[place[rule.to_stop]]))
        if most <= MOST_NAMED_TRIPS or rule.from_trip == rule.to_trip == ANY:
            found[rule.from_stop, rule.to_stop].append(rule)
    return dict(found)


def _covers(rule: ChangeRule, start: Point, end: Point) -> bool:
    return (
        rule.from_route in (ANY, start.route)
        and rule.to_route in (ANY, end.route)
        and rule.from_trip in (ANY, start.trip)
        and rule.to_trip in (ANY, end.trip)
    )
