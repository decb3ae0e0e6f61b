"""The places of a day: groups of stops between which passengers change."""

from collections import defaultdict

import numpy as np
from scipy.spatial import KDTree

from pesplib.gtfs.feed import Feed, Runs
from pesplib.settings.feed import FeedSettings

EARTH = 6.371e6  # metres
TERMINUS = 400.0  # metres within which a vehicle turns without an empty run
UNKNOWN_RUN = 1800  # seconds for an empty run to or from a stop without coordinates
LEAST_PULSES, MOST_PULSES_AN_HOUR = 4, 6


class Places:
    """The busiest stop gathers those near it and their stations, then the next busiest.

    `spot` is in metres, as a complex number, and NaN where a place has no coordinates.
    """

    def __init__(self, feed: Feed, runs: Runs, settings: FeedSettings) -> None:
        self.feed, self._speed = feed, settings.empty_speed / 3.6
        self.repeats = np.bincount(runs.trip, minlength=len(feed.trip_ids))  # runs, by trip
        calls = np.bincount(feed.stop, self.repeats[feed.trip], len(feed.stop_ids))
        stops = np.array(
            sorted(np.flatnonzero(calls).tolist(), key=lambda k: (-calls[k], feed.stop_ids[k]))
        )
        spot = _spots(feed, stops)
        place, centres = _gathered(spot, feed.station[stops], settings.walk)
        self.of_stop = np.full(len(feed.stop_ids), -1)
        self.of_stop[stops] = place
        self.stop, self.spot = stops[centres], spot[centres]
        self.calls = np.bincount(place, calls[stops])
        self.pulses = self._pulses(runs) if settings.pulses else []

    def __len__(self) -> int:
        return len(self.stop)

    def name(self, place: int) -> str:
        stop = self.stop[place]
        return self.feed.stop_names[stop] or self.feed.stop_ids[stop]

    def starts(self, trips: np.ndarray) -> np.ndarray:
        return self.of_stop[self.feed.stop[self.feed.first[trips]]]

    def ends(self, trips: np.ndarray) -> np.ndarray:
        return self.of_stop[self.feed.stop[self.feed.first[trips + 1] - 1]]

    def empty_runs(self, origins: np.ndarray, goals: np.ndarray) -> np.ndarray:
        """In whole seconds."""
        metres = abs(self.spot[origins] - self.spot[goals])
        seconds = np.where(metres <= TERMINUS, 0, np.ceil(metres / self._speed))
        return np.where(origins == goals, 0, np.nan_to_num(seconds, nan=UNKNOWN_RUN)).astype(int)

    def mean_trip_length(self) -> float:
        feed = self.feed
        hops = np.flatnonzero((np.diff(feed.trip) == 0) & (self.repeats[feed.trip[1:]] > 0))
        start, end = (self.spot[self.of_stop[feed.stop[calls]]] for calls in (hops, hops + 1))
        metres = np.nan_to_num(abs(end - start))
        return float((metres * self.repeats[feed.trip[hops]]).sum() / self.repeats.sum())

    def _pulses(self, runs: Runs) -> list[int]:
        """The places at which vehicles wait for each other.

        Half of the trips that start there leave in the same minute as another route's, and that
        happens too seldom in an hour to be chance.
        """
        routes = len(self.feed.route_ids)
        slots = self.starts(runs.trip) << 20 | self.feed.begins(runs) // 60
        slot = np.unique(slots * routes + self.feed.route[runs.trip]) // routes
        distinct, position, counts = np.unique(slot, return_inverse=True, return_counts=True)
        place, shared = slot >> 20, counts[position] > 1
        meetings = distinct[counts > 1]
        found = []
        for own in np.flatnonzero(np.bincount(meetings >> 20) >= LEAST_PULSES).tolist():
            minutes = meetings[meetings >> 20 == own] & (2**20 - 1)
            seldom = np.bincount(minutes // 60).max() <= MOST_PULSES_AN_HOUR
            if seldom and shared[place == own].mean() >= 0.5:
                found.append(own)
        return found


def _spots(feed: Feed, stops: np.ndarray) -> np.ndarray:
    north, east = np.radians(feed.latitude[stops]), np.radians(feed.longitude[stops])
    placed = (abs(north) <= np.pi / 2) & (abs(east) <= np.pi) & ((north != 0) | (east != 0))
    spot = np.full(len(stops), complex(np.nan, np.nan))
    if placed.any():
        spot[placed] = EARTH * (north[placed] + 1j * east[placed] * np.cos(north[placed].mean()))
    return spot


def _gathered(spot: np.ndarray, station: np.ndarray, reach: float) -> tuple[list[int], list[int]]:
    """Each stop's place, and each place's first stop."""
    near = [[stop] for stop in range(len(spot))]
    placed = np.flatnonzero(~np.isnan(spot))
    points = np.column_stack([spot.real, spot.imag])[placed]
    for a, b in placed[KDTree(points).query_pairs(reach, output_type="ndarray")].tolist():
        near[a].append(b)
        near[b].append(a)
    stations, members = station.tolist(), defaultdict(list)
    for stop, own in enumerate(stations):
        members[own].append(stop)
    place, centres = [-1] * len(spot), list[int]()
    for stop in range(len(spot)):
        if place[stop] < 0:
            for other in near[stop]:
                for member in members.pop(stations[other], ()):
                    place[member] = len(centres)
            centres.append(stop)
    return place, centres
