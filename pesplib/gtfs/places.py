"""A feed's stops as a plan's stations, with the walks and change times between them."""

import itertools
from collections.abc import Iterator

import numpy as np

from pesplib.gtfs.change_rules import IMPOSSIBLE, NEEDS_TIME, NOT_SEATED, SEATED, TIMED, stops_under
from pesplib.gtfs.feed import Feed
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

    def rules(self) -> Iterator[tuple[dict[str, str], list[Pair]]]:
        """The rows of transfers.txt with the stops that they cover; a station's rows come first."""

        def own(row: dict[str, str]) -> int:
            keys = (row["from_stop_id"], row["to_stop_id"])
            return sum(self.feed.stop_number.get(key) in self.name for key in keys)

        for row in sorted(self.feed.transfers, key=own):
            starts, ends = (self.under.get(row[key], []) for key in ("from_stop_id", "to_stop_id"))
            yield row, [(a, b) for a in starts for b in ends]

    def minutes(self, row: dict[str, str]) -> float | None:
        """What a row of transfers.txt makes a change take; None if it forbids it."""
        kind, least = row["transfer_type"], row["min_transfer_time"]
        if kind == IMPOSSIBLE:
            return None
        # Many feeds write 0 for no value, so that counts only on the type that needs a value.
        if least and (float(least) or kind == NEEDS_TIME):
            return float(least) / 60
        return 0.0 if kind in (TIMED, SEATED) else self.settings.change

    def tables(
        self, stops: set[int], groups: dict[str, list[str]]
    ) -> tuple[list[Station], list[Walk], list[Change]]:
        """For these stops. `groups` has the plan's routes by the id of the feed's."""
        feed, name = self.feed, self.name
        walkable = self._walks()
        times: dict[Pair, float | None] = dict(walkable)
        by_route: list[Change] = []
        for row, pairs in self.rules():
            names_trips = row["from_trip_id"] or row["to_trip_id"]
            if names_trips or row["transfer_type"] in (SEATED, NOT_SEATED):
                continue
            pairs = [pair for pair in pairs if stops.issuperset(pair)]
            if row["from_route_id"] or row["to_route_id"]:
                by_route += self._changes(row, pairs, groups)
            else:
                times |= {pair: self._minutes_between(row, pair) for pair in pairs}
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

    def _walks(self) -> dict[Pair, float]:
        """The minutes of a change between two stops for which transfers.txt has no rule."""
        usual, times = self.settings.change, {}
        for a, b in sorted(self.near()):
            times[a, b] = times[b, a] = usual
        return times | {pair: max(time / 60, usual) for pair, time in self.feed.pathways.items()}

    def _minutes_between(self, row: dict[str, str], pair: Pair) -> float | None:
        """A row that only recommends a change makes its pathways no shorter."""
        time = self.minutes(row)
        stated = row["transfer_type"] in (TIMED, SEATED) or float(row["min_transfer_time"] or 0)
        if time is None or stated:
            return time
        return max(time, self.feed.pathways.get(pair, 0) / 60)

    def _changes(
        self, row: dict[str, str], pairs: list[Pair], groups: dict[str, list[str]]
    ) -> Iterator[Change]:
        """For a row that names a route."""
        arriving, leaving = (
            groups.get(row[key], []) if row[key] else [""]
            for key in ("from_route_id", "to_route_id")
        )
        for (a, b), from_line, to_line in itertools.product(pairs, arriving, leaving):
            time = self._minutes_between(row, (a, b))
            yield Change(
                origin=self.name[a],
                destination=self.name[b],
                from_line=from_line,
                to_line=to_line,
                time=time,
                forbidden=time is None,
            )


def _degrees(value: float, most: int) -> float | None:
    return float(value) if abs(value) <= most else None
