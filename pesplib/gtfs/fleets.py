"""The vehicles that a feed's routes need, by chaining their trips."""

import heapq
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from pesplib.gtfs.feed import Feed, Runs
from pesplib.gtfs.places import EARTH

TERMINUS = 400.0  # metres within which a vehicle turns without an empty run
IDLE = 3600  # seconds, on top of an empty run, after which a vehicle may be used elsewhere


class Duties(NamedTuple):
    """Runs as vehicles see them. Places are numbers of termini."""

    fleet: np.ndarray
    begin: np.ndarray
    end: np.ndarray
    start: np.ndarray
    finish: np.ndarray


class Chains(NamedTuple):
    """Run `later[k]` gets the vehicle of `earlier[k]`, which needs `empty[k]` to get there."""

    earlier: np.ndarray
    later: np.ndarray
    empty: np.ndarray


class Fleets:
    """A fleet is a route's vehicles, or those of two routes that are one line's directions."""

    def __init__(self, feed: Feed) -> None:
        self.feed, trips = feed, np.unique(feed.runs.trip)
        ends = feed.stop[feed.first[trips]], feed.stop[feed.first[trips + 1] - 1]
        self.termini = np.full((2, len(feed.trip_ids)), -1)
        self.termini[:, trips] = _termini(feed, np.union1d(*ends))[np.array(ends)]
        ways: dict[int, Counter[tuple[int, int]]] = defaultdict(Counter)
        for route, start, finish in zip(
            feed.route[trips].tolist(), *self.termini[:, trips].tolist(), strict=True
        ):
            ways[route][start, finish] += 1
        self.of_route, self.names = np.arange(len(feed.route_ids)), list(feed.route_names)
        waiting: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        for route, own in sorted(ways.items()):
            (start, finish), kind = own.most_common(1)[0][0], int(feed.route_type[route])
            if any(first == finish for first, _ in own):
                continue
            if mates := waiting[finish, start, kind]:
                self.of_route[route] = mate = mates.pop()
                self.names[mate] += f" + {self.names[route]}"
            else:
                waiting[start, finish, kind].append(route)

    def duties(self, runs: Runs) -> Duties:
        feed = self.feed
        fleet = self.of_route[feed.route[runs.trip]]
        return Duties(fleet, feed.begins(runs), feed.ends(runs), *self.termini[:, runs.trip])


def chained(duties: Duties) -> Chains:
    """Each run takes the vehicle that has waited longest at its start, or else an idle one."""
    longest = np.zeros(duties.fleet.max(initial=0) + 1, dtype=np.int64)
    np.maximum.at(longest, duties.fleet, duties.end - duties.begin)
    standing: dict[int, dict[int, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
    order, links = np.lexsort((duties.end, duties.begin)), []
    for run, fleet, begin, end, start, finish in zip(
        order.tolist(), *(x[order].tolist() for x in duties), strict=True
    ):
        here = standing[fleet][start]
        if here and here[0][0] <= begin:
            links.append((heapq.heappop(here)[1], run, 0))
        else:
            oldest = min(filter(None, standing[fleet].values()), key=lambda x: x[0], default=None)
            if oldest and oldest[0][0] + longest[fleet] + IDLE <= begin:
                links.append((heapq.heappop(oldest)[1], run, longest[fleet]))
        heapq.heappush(standing[fleet][finish], (end, run))
    return Chains(*np.array(links, dtype=np.int64).reshape(-1, 3).T)


def needed(today: Duties, moved: Duties) -> np.ndarray:
    """By fleet. Today's chains count too, where they still hold."""

    def count(chains: Chains) -> np.ndarray:
        held = moved.end[chains.earlier] + chains.empty <= moved.begin[chains.later]
        runs = np.bincount(moved.fleet)
        return runs - np.bincount(moved.fleet[chains.later[held]], minlength=len(runs))

    return np.minimum(count(chained(today)), count(chained(moved)))


def _termini(feed: Feed, stops: np.ndarray) -> np.ndarray:
    """By stop: the first of these stops that is near it or in its station."""
    number, left = np.arange(len(feed.stop_ids)), stops
    north, east = np.radians(feed.latitude), np.radians(feed.longitude)
    while len(left):
        own = left[0]
        metres = EARTH * np.hypot(
            north[left] - north[own], (east[left] - east[own]) * np.cos(north[own])
        )
        close = (metres <= TERMINUS) & bool(north[own] or east[own])
        close |= feed.station[left] == feed.station[own]
        number[left[close]], left = own, left[~close]
    return number
