"""A day as its operator sees it: layovers, the fleet and the hours of service."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pesplib.gtfs.feed import Feed
from pesplib.gtfs.inputs import Limits
from pesplib.shifts import vehicle_kernels
from pesplib.shifts.days import Kind, NewTimes, first_departures, last_arrivals
from pesplib.shifts.places import Places
from pesplib.shifts.vehicle_kernels import Duties

MOST_RUNS = 20_000  # in a day; beyond that, chains are mended rather than laid anew
MOST_CARE = 3e6  # duties times the vehicles that are saved by the least hindering links


class Links(NamedTuple):
    """One vehicle makes run `later[k]` after `earlier[k]`."""

    earlier: np.ndarray
    later: np.ndarray


class _Fleet(NamedTuple):
    duties: Duties
    heads: np.ndarray  # each duty's first run
    tails: np.ndarray
    liked: np.ndarray  # pairs of duties
    after: np.ndarray  # the duty that follows each, or -1
    before: np.ndarray

    @property
    def size(self) -> int:
        return int((self.before < 0).sum())


class Vehicles:
    """A duty is a block, or a run without one. Any duty may follow any other of its mode."""

    def __init__(self, feed: Feed, kind: Kind, places: Places, block: np.ndarray) -> None:
        """`block` numbers the trips' blocks, and is -1 for a trip that has none."""
        self.feed, self.kind, self.places = feed, kind, places
        trip = kind.runs.trip
        self.begins, self.ends = feed.begins(kind.runs), feed.ends(kind.runs)
        self.starts, self.finishes = places.starts(trip), places.ends(trip)
        self.departure, self.arrival = first_departures(feed, trip), last_arrivals(feed, trip)
        self.block, self.route = block[trip], feed.route[trip]
        # The hours of service are those of blocks, and of routes where there are none.
        spans = np.where(self.block < 0, -1 - self.route, self.block)
        self.span = np.unique(spans, return_inverse=True)[1]
        # Not cached properties, since Python 3.11 lets only one day at a time compute those.
        self._known_today: tuple[np.ndarray, Links] | None = None
        self._last_fleets = b"", np.zeros(0, int)  # with the digest of their times

    def times(self, new: NewTimes) -> tuple[np.ndarray, np.ndarray]:
        return (
            self.begins + new.of(self.feed, self.departure),
            self.ends + new.of(self.feed, self.arrival),
        )

    def seconds_of_service(self, new: NewTimes) -> int:
        begins, ends = self.times(new)
        return int(latest(self.span, ends).sum() + latest(self.span, -begins).sum())

    def fleets(self, new: NewTimes) -> np.ndarray:
        """The fewest vehicles, for each mode with and without blocks."""
        if not new.shifts.any() and new.stretch is None:
            return self.fleets_today
        known, key = self._last_fleets, new.digest(self.kind.trips)
        if known[0] != key:
            known = self._last_fleets = key, self._least(new, self._today[1])[0]
        return known[1]

    @property
    def fleets_today(self) -> np.ndarray:
        return self._today[0]

    @property
    def _today(self) -> tuple[np.ndarray, Links]:
        if self._known_today is None:
            unmoved = NewTimes(np.zeros(len(self.feed.trip_ids), int))
            self._known_today = self._least(unmoved, self.in_routes)
        return self._known_today

    def _least(self, new: NewTimes, liked: Links) -> tuple[np.ndarray, Links]:
        fleets = list(self._fleets(new, liked))
        for fleet in fleets:
            vehicle_kernels.extend_chains(fleet.duties, 0, fleet.after, fleet.before)
        return np.array([fleet.size for fleet in fleets]), _links(fleets)

    def chains(self, new: NewTimes, liked: Links) -> Links:
        """For no more vehicles than today, with few tight links besides the `liked` ones."""
        if len(self.begins) > MOST_RUNS:
            liked = Links._make(np.hstack([self._today[1], liked]))
        fleets = list(self._fleets(new, liked))
        for fleet, most in zip(fleets, self.fleets_today, strict=True):
            duties, after, before = fleet.duties, fleet.after, fleet.before
            if fleet.size > most:
                vehicle_kernels.extend_chains(duties, vehicle_kernels.SLACKS[0], after, before)
            order = np.argsort(fleet.liked[0])
            first = np.searchsorted(fleet.liked[0, order], np.arange(len(after) + 1))
            for _ in range(min(fleet.size - most, int(MOST_CARE / len(after)))):
                vehicle_kernels.save_vehicle(duties, first, fleet.liked[1, order], after, before)
            if fleet.size > most:
                vehicle_kernels.extend_chains(duties, 0, after, before)
        return _links(fleets)

    def limits(self, links: Links, layover: int | None, why: str) -> Limits:
        """The links keep the empty run and the layover, or today's gap if that is less.

        Without a layover they keep just the empty run, even where today's times lack it.
        """
        spare = self._spare(links, self.begins, self.ends)
        margin = spare if layover is None else (spare - layover).clip(0)
        return Limits(self.arrival[links.earlier], self.departure[links.later], margin, why)

    @cached_property
    def in_blocks(self) -> Links:
        order = np.lexsort((self.begins, self.block))
        order = order[self.block[order] >= 0]
        same = np.diff(self.block[order]) == 0
        return Links(order[:-1][same], order[1:][same])

    @cached_property
    def in_routes(self) -> Links:
        """Without a block, a run takes its route's vehicle that has waited longest at its start."""
        own, count = np.flatnonzero(self.block < 0), len(self.places)
        ends = np.maximum(self.ends, self.begins + 1)
        arrivals = ((self.route * count + self.finishes) << 32 | ends.clip(0))[own]
        departures = ((self.route * count + self.starts) << 32 | self.begins.clip(0))[own]
        arriving, leaving = (np.argsort(x, kind="stable") for x in (arrivals, departures))
        taken = vehicle_kernels.first_in_first_out(arrivals[arriving], departures[leaving])
        return Links(own[arriving[taken[taken >= 0]]], own[leaving[taken >= 0]])

    def _fleets(self, new: NewTimes, liked: Links) -> Iterator[_Fleet]:
        """Each is chained by the `liked` links that hold. Of two at one duty, the first counts."""
        (begins, ends), (first, last, fleet) = self.times(new), self._duties
        ends = np.maximum(ends, begins + 1)
        holding = self._spare(liked, begins, ends) >= 0
        for number in range(fleet.max() + 1):
            heads, tails = first[fleet == number], last[fleet == number]
            order = np.lexsort((begins[heads], self.starts[heads]))
            heads, tails = heads[order], tails[order]
            origins, starts = np.unique(self.starts[heads], return_index=True)
            goals, finish = np.unique(self.finishes[tails], return_inverse=True)
            empty = self.places.empty_runs(goals[:, None], origins)
            duties = Duties(
                begins[heads], ends[tails], finish, np.append(starts, len(heads)), empty
            )
            ending, beginning = np.full((2, len(begins)), -1)
            ending[tails] = beginning[heads] = np.arange(len(heads))
            pairs = np.array([ending[liked.earlier], beginning[liked.later]])
            pairs = pairs[:, holding & (pairs.min(axis=0) >= 0)]
            yield _Fleet(duties, heads, tails, pairs, *_matching(pairs, len(heads)))

    def _spare(self, links: Links, begins: np.ndarray, ends: np.ndarray) -> np.ndarray:
        empty = self.places.empty_runs(self.finishes[links.earlier], self.starts[links.later])
        return begins[links.later] - ends[links.earlier] - empty

    @cached_property
    def _duties(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each one's first run, last run and fleet."""
        runs = np.arange(len(self.block))
        duty = np.where(self.block < 0, -1 - runs, self.block)
        first, last = (
            order[np.unique(duty[order], return_index=True)[1]]
            for order in (np.argsort(x, kind="stable") for x in (self.begins, -self.ends))
        )
        modes = 2 * self.feed.route_type[self.route[first]] + (self.block[first] >= 0)
        return first, last, np.unique(modes, return_inverse=True)[1]


def latest(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The largest value of each group."""
    found = np.full(group.max(initial=-1) + 1, np.iinfo(np.int64).min)
    np.maximum.at(found, group, values)
    return found


def _links(fleets: list[_Fleet]) -> Links:
    pairs = [(x.tails[x.after >= 0], x.heads[x.after[x.after >= 0]]) for x in fleets]
    return Links._make(np.hstack(pairs))


def _matching(pairs: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    for side in (0, 1):
        pairs = pairs[:, np.sort(np.unique(pairs[side], return_index=True)[1])]
    after, before = np.full((2, count), -1)
    after[pairs[0]], before[pairs[1]] = pairs[1], pairs[0]
    return after, before
