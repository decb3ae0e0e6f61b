"""A feed's stops as a plan's stations, with the walks and change times between them."""

import itertools
from collections.abc import Iterator

import numpy as np

from pesplib.gtfs.change_rules import change_rules, stops_under
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.inputs import ANY, FORBIDDEN, USUAL, ChangeRule
from pesplib.gtfs.values import labelled
from pesplib.lineplan.plan import Change, Station, Walk
from pesplib.settings.feed import FeedSettings

EARTH = 6.371e6  # metres

Pair = tuple[int, int]  # of stops


def on_globe(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Points in space, in metres. Over a walk, the straight line is as long as the way."""
    north, east = np.radians(latitude), np.radians(longitude)
    return EARTH * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def stop_labels(feed: Feed) -> dict[int, str]:
    """A distinct name for each stop that any trip calls at."""
    stops = np.flatnonzero(np.bincount(feed.stop)).tolist()
    names = labelled([feed.stop_names[k] for k in stops], [feed.stop_ids[k] for k in stops])
    return dict(zip(stops, names, strict=True))


class Places:
    """The stops that any trip calls at."""

    def __init__(self, feed: Feed, settings: FeedSettings) -> None:
        self.feed, self.settings = feed, settings
        self.name, self.under = stop_labels(feed), stops_under(feed)
        self.stops = list(self.name)

    def near(self) -> set[Pair]:
        """Pairs of stops that are one place, the smaller number first."""
        from scipy.spatial import KDTree

        feed = self.feed
        pairs = {(a, b) for stops in self.under.values() for a in stops for b in stops if a < b}
        stops = np.array(self.stops)
        north, east = feed.latitude[stops], feed.longitude[stops]
        placed = np.isfinite(north + east) & ((north != 0) | (east != 0))
        stops, points = stops[placed], on_globe(north[placed], east[placed])
        close = stops[KDTree(points).query_pairs(self.settings.walk, output_type="ndarray")]
        return pairs | {(a, b) for a, b in close.tolist()}

    def tables(
        self, stops: set[int], groups: dict[str, list[str]]
    ) -> tuple[list[Station], list[Walk], list[Change]]:
        """For these stops. `groups` has the plan's routes by the id of the feed's."""
        feed, name = self.feed, self.name
        near = [pair for a, b in sorted(self.near()) for pair in ((a, b), (b, a))]
        walkable = {*near, *feed.pathways}
        times: dict[Pair, float | None] = dict.fromkeys(near, self.settings.change)
        by_route: list[Change] = []
        for rule in change_rules(feed, self.settings):
            pair = rule.from_stop, rule.to_stop
            if (rule.from_trip, rule.to_trip) != (ANY, ANY) or not stops.issuperset(pair):
                continue  # a plan knows no single trips
            if (rule.from_route, rule.to_route) == (ANY, ANY):
                times[pair] = self._minutes(rule)
            else:
                by_route += self._changes(rule, groups)
        walks, forbidden = [], []
        for (a, b), time in times.items():
            if a not in stops or b not in stops:
                continue
            if time is None:
                forbidden.append(Change(origin=name[a], destination=name[b], forbidden=True))
            both_ways = (b, a) in times and times[b, a] == time
            is_walk = a != b and (time is not None or (a, b) in walkable)
            if is_walk and not (both_ways and a > b):
                walks.append(
                    Walk(origin=name[a], destination=name[b], change=time, one_way=not both_ways)
                )
        stations = [
            Station(
                name=name[k],
                change=times.get((k, k)),
                latitude=_degrees(feed.latitude[k], 90),
                longitude=_degrees(feed.longitude[k], 180),
                stop_id=feed.stop_ids[k],
            )
            for k in sorted(stops, key=name.__getitem__)
        ]
        return stations, walks, forbidden + by_route

    def _minutes(self, rule: ChangeRule) -> float | None:
        """None if it forbids the change."""
        if rule.seconds == USUAL:
            return 0.0 if rule.timed else self.settings.change
        return None if rule.seconds == FORBIDDEN else rule.seconds / 60

    def _changes(self, rule: ChangeRule, groups: dict[str, list[str]]) -> Iterator[Change]:
        """For a rule that names a route."""
        arriving, leaving = (
            [""] if route == ANY else groups.get(self.feed.route_ids[route], [])
            for route in (rule.from_route, rule.to_route)
        )
        for from_line, to_line in itertools.product(arriving, leaving):
            yield Change(
                origin=self.name[rule.from_stop],
                destination=self.name[rule.to_stop],
                from_line=from_line,
                to_line=to_line,
                time=self._minutes(rule),
                forbidden=rule.seconds == FORBIDDEN,
            )


def _degrees(value: float, most: int) -> float | None:
    return float(value) if abs(value) <= most else None
