"""A feed's stops as a plan's stations, with the walks and change times between them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pesplib.gtfs.feed import Feed
from pesplib.gtfs.values import labelled
from pesplib.lineplan.plan import Change, Station, Walk
from pesplib.settings.feed import FeedSettings

EARTH = 6.371e6  # metres
SEATED, NOT_SEATED = "4", "5"


class Places:
    """The stops that any trip calls at."""

    def __init__(self, feed: Feed, settings: FeedSettings) -> None:
        self.feed, self.settings = feed, settings
        self.stops = stops = np.unique(feed.stop).tolist()
        names = labelled([feed.stop_names[k] for k in stops], [feed.stop_ids[k] for k in stops])
        self.name = dict(zip(stops, names, strict=True))
        self.under: dict[str, list[int]] = defaultdict(list)  # a stop's id, or its station's
        for stop in stops:
            for key in {feed.stop_ids[stop], feed.parents[stop]} - {""}:
                self.under[key].append(stop)

    def near(self) -> set[tuple[int, int]]:
        """Pairs of stops that are one place, the smaller number first."""
        feed, reach = self.feed, self.settings.walk
        pairs = {(a, b) for stops in self.under.values() for a in stops for b in stops if a < b}
        stops = np.array(self.stops)
        north, east = np.radians(feed.latitude[stops]), np.radians(feed.longitude[stops])
        placed = np.flatnonzero(np.isfinite(north + east) & ((north != 0) | (east != 0)))
        order = placed[np.argsort(north[placed])]
        stops, north, east = stops[order], north[order], east[order]
        first = np.arange(len(stops))
        for step in range(1, len(stops)):  # each stop against those just north of it
            first = first[first + step < len(stops)]
            first = first[north[first + step] - north[first] <= reach / EARTH]
            if not len(first):
                break
            across = (east[first + step] - east[first]) * np.cos(north[first])
            close = first[EARTH * np.hypot(north[first + step] - north[first], across) <= reach]
            ends = np.sort([stops[close], stops[close + step]], axis=0)
            pairs.update(zip(*ends.tolist(), strict=True))
        return pairs

    def rules(self) -> Iterator[tuple[dict[str, str], list[tuple[int, int]]]]:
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
        if kind == "3":
            return None
        if kind == "2" and least:
            return float(least) / 60
        return 0.0 if kind in ("1", SEATED) else self.settings.change

    def tables(
        self, stops: set[int], groups: dict[str, list[str]]
    ) -> tuple[list[Station], list[Walk], list[Change]]:
        """For these stops. `groups` has the plan's routes by the id of the feed's."""
        feed, name, usual = self.feed, self.name, self.settings.change
        times: dict[tuple[int, int], float | None] = {}
        for a, b in sorted(self.near()):
            times[a, b] = times[b, a] = usual
        special, walkable = [], set(times)
        for row, pairs in self.rules():
            if (
                row["from_trip_id"]
                or row["to_trip_id"]
                or row["transfer_type"] in (SEATED, NOT_SEATED)
            ):
                continue
            time, routes = self.minutes(row), (row["from_route_id"], row["to_route_id"])
            pairs = [pair for pair in pairs if stops.issuperset(pair)]
            if not any(routes):
                times |= dict.fromkeys(pairs, time)
                continue
            firsts, seconds = (groups.get(route, []) if route else [""] for route in routes)
            special += [
                Change(
                    origin=name[a],
                    destination=name[b],
                    from_line=x,
                    to_line=y,
                    time=time,
                    forbidden=time is None,
                )
                for a, b in pairs
                for x in firsts
                for y in seconds
            ]
        walks, changes = [], []
        for (a, b), time in times.items():
            if a in stops and b in stops:
                same = times.get((b, a), -1) == time
                if a != b and (time is not None or (a, b) in walkable) and not (same and a > b):
                    walks.append(
                        Walk(origin=name[a], destination=name[b], change=time, one_way=not same)
                    )
                if time is None:
                    changes.append(Change(origin=name[a], destination=name[b], forbidden=True))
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
        return stations, walks, changes + special


def _degrees(value: float, most: int) -> float | None:
    return float(value) if abs(value) <= most else None
