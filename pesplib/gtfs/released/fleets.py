"""Which trip took the vehicle of which other one, where each route had a fleet of its own."""

import heapq
from collections import Counter, defaultdict

import numpy as np

from pesplib.gtfs.feed import Feed, Runs
from pesplib.gtfs.places import EARTH

TERMINUS = 400.0  # metres within which a vehicle turns without an empty run
IDLE = 3600  # seconds, on top of an empty run, after which a vehicle may be used elsewhere


class Fleets:
    """A fleet is a route's vehicles, or those of two routes that are one line's directions."""

    def __init__(self, feed: Feed) -> None:
        self.feed, trips = feed, np.unique(feed.runs.trip)
        ends = feed.stop[feed.first[trips]], feed.stop[feed.first[trips + 1] - 1]
        self.termini = np.full((2, len(feed.trip_ids)), -1)
        self.termini[:, trips] = _termini(feed, np.union1d(*ends))[np.array(ends)]
        ways: dict[int, Counter[tuple[int, int]]] = defaultdict(Counter)
        for route, start, finish in np.vstack([feed.route, self.termini]).T[trips].tolist():
            ways[route][start, finish] += 1
        self.of_route = np.arange(len(feed.route_ids))
        waiting: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        for route, own in sorted(ways.items()):
            (start, finish), kind = own.most_common(1)[0][0], int(feed.route_type[route])
            if any(first == finish for first, _ in own):
                continue
            if mates := waiting[finish, start, kind]:
                self.of_route[route] = mates.pop()
            else:
                waiting[start, finish, kind].append(route)

    def chains(self, runs: Runs) -> np.ndarray:
        """As rows: a run, the one that gets its vehicle, and the seconds of the empty run between.

        Each takes the vehicle that has waited longest at its start, or else an idle one.
        """
        feed = self.feed
        fleets = self.of_route[feed.route[runs.trip]]
        begins, ends = feed.begins(runs), feed.ends(runs)
        longest = np.zeros(len(self.of_route), dtype=np.int64)
        np.maximum.at(longest, fleets, ends - begins)
        duties = np.vstack([np.arange(len(ends)), fleets, begins, ends, self.termini[:, runs.trip]])
        standing: dict[int, dict[int, list[tuple[int, int]]]] = defaultdict(dict)
        links = []
        for run, fleet, begin, end, start, finish in duties.T[np.lexsort((ends, begins))].tolist():
            at = standing[fleet]
            here = at.setdefault(start, [])
            if here and here[0][0] <= begin:
                links.append((heapq.heappop(here)[1], run, 0))
            else:
                oldest = min(filter(None, at.values()), key=lambda own: own[0], default=None)
                if oldest and oldest[0][0] + longest[fleet] + IDLE <= begin:
                    links.append((heapq.heappop(oldest)[1], run, longest[fleet]))
            heapq.heappush(at.setdefault(finish, []), (end, run))
        return np.array(links, dtype=np.int64).reshape(-1, 3).T


def _termini(feed: Feed, stops: np.ndarray) -> np.ndarray:
    """By stop: the first of these stops that is near it or in its station."""
    number, left = np.arange(len(feed.stop_ids)), stops
    north, east = np.radians(feed.latitude), np.radians(feed.longitude)
    while len(left):
        own = left[0]
        across = (east[left] - east[own]) * np.cos(north[own])
        metres = EARTH * np.hypot(north[left] - north[own], across)
        close = (metres <= TERMINUS) & bool(north[own] or east[own])
        close |= feed.station[left] == feed.station[own]
        number[left[close]], left = own, left[~close]
    return number
