"""Trains on the same track. A feed does not name tracks, so they are read from the stops."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pesplib.gtfs.feed import Feed, Runs, numbered

CROSSING = 120  # seconds down to which the gap between opposing trains may shrink
SKIPPED = 40  # the most stations that a fast train is taken to pass
NESTED = 3  # how many ever slower trains may add stations to a fast one's way
KINDS = 4  # of track
TRAM, METRO, RAILWAY, MONORAIL = range(KINDS)
_KIND_OF_TYPE = {0: TRAM, 1: METRO, 2: RAILWAY, 12: MONORAIL}
# For the extended route types:
_KIND_OF_HUNDREDS = {9: TRAM, 4: METRO, 5: METRO, 6: METRO, 1: RAILWAY, 3: RAILWAY}

Limits = tuple[np.ndarray, np.ndarray, np.ndarray]  # two slots, and how much closer they may come


class Tracks:
    """A section leads from a station to the next one at which any train of its kind stops.

    A passage is one trip on one section; those of trip k begin at `first[k]`.
    """

    def __init__(self, feed: Feed, departure_slot: np.ndarray, arrival_slot: np.ndarray) -> None:
        kind = np.array([_kind(x) for x in feed.route_type.tolist()])[feed.route]
        self.trips = kind >= 0
        node = feed.station[feed.stop] * KINDS + kind[feed.trip]
        hops = np.flatnonzero((np.diff(feed.trip) == 0) & self.trips[feed.trip[1:]])
        hops = hops[node[hops] != node[hops + 1]]
        bounds = zip(feed.first[:-1][self.trips], feed.first[1:][self.trips], strict=True)
        ways = _ways({tuple(node[a:b].tolist()) for a, b in bounds})
        keys, key = np.unique(node[hops] << 32 | node[hops + 1], return_inverse=True)
        sections, sizes = _sections([ways[divmod(x, 2**32)] for x in keys.tolist()])

        hop, part = numbered(sizes[key])
        call, parts = hops[hop], sizes[key[hop]]
        self.section = sections[(np.cumsum(sizes) - sizes)[key[hop]] + part]
        # A train that passes stations is taken to need as long for each section.
        leaves, takes = feed.departure[call], feed.arrival[call + 1] - feed.departure[call]
        self.enters = leaves + takes * part // parts
        self.exits = leaves + takes * (part + 1) // parts
        self.entry_slot, self.exit_slot = departure_slot[call], arrival_slot[call + 1]
        self.first = np.searchsorted(feed.trip[call], np.arange(len(kind) + 1))

    def limits(self, runs: Runs) -> Iterator[Limits]:
        """For one day: at both ends of each section, and between the two directions."""
        run, place = numbered(np.diff(self.first)[runs.trip])
        passage, offset = self.first[runs.trip[run]] + place, runs.offset[run]
        section = self.section[passage]
        enters, exits = self.enters[passage] + offset, self.exits[passage] + offset
        entry_slot, exit_slot = self.entry_slot[passage], self.exit_slot[passage]
        for time, slot in ((enters, entry_slot), (exits, exit_slot)):
            a, b = _neighbours(section, time)
            a, b = a[slot[a] != slot[b]], b[slot[a] != slot[b]]
            gap = time[b] - time[a]
            yield slot[a], slot[b], gap - _least(section[a], gap)
        # Where opposing trains never meet today, there may be just one track.
        a, b = _neighbours(section // 2, enters)
        a, b = a[section[a] != section[b]], b[section[a] != section[b]]
        gap = enters[b] - exits[a]
        least = _least(section[a] // 2, gap)
        single = least >= 0
        yield exit_slot[a][single], entry_slot[b][single], (gap - least.clip(max=CROSSING))[single]


def _kind(route_type: int) -> int:
    """Of track, or -1 for a route without any."""
    return _KIND_OF_TYPE.get(route_type, _KIND_OF_HUNDREDS.get(route_type // 100, -1))


def _sections(ways: list[tuple[int, ...]]) -> tuple[np.ndarray, np.ndarray]:
    """The sections of all ways in a row, and how many each has. 2 k and 2 k + 1 are opposite."""
    number: dict[frozenset[int], int] = {}
    sections = [
        2 * number.setdefault(frozenset((a, b)), len(number)) + int(a < b)
        for way in ways
        for a, b in itertools.pairwise(way)
    ]
    return np.array(sections, np.int64), np.array([len(way) - 1 for way in ways], np.int64)


def _neighbours(group: np.ndarray, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.lexsort((time, group))
    same = np.diff(group[order]) == 0
    return order[:-1][same], order[1:][same]


def _least(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    least = np.full(group.max(initial=0) + 1, np.iinfo(np.int64).max)
    np.minimum.at(least, group, values)
    return least[group]


def _ways(patterns: set[tuple[int, ...]]) -> dict[tuple[int, int], tuple[int, ...]]:
    """For each hop, the stations that the slowest trains call at between its ends."""
    ways = {hop: hop for pattern in patterns for hop in itertools.pairwise(pattern)}
    ends = defaultdict(set)
    for start, end in ways:
        ends[start].add(end)
    longest: dict[tuple[int, int], tuple[int, ...]] = dict(ways)
    for pattern in sorted(patterns):
        for i, start in enumerate(pattern):
            for j in range(i + 2, min(i + SKIPPED, len(pattern))):
                hop, way = (start, pattern[j]), pattern[i : j + 1]
                turns_back = len(set(way)) < len(way)
                long_way_round = pattern[0] == pattern[-1] and 2 * len(way) > len(pattern)
                if turns_back or long_way_round:
                    break
                if hop[1] in ends[start] and len(way) > len(longest[hop]):
                    longest[hop] = way

    def spelled(hop: tuple[int, int], depth: int = NESTED) -> tuple[int, ...]:
        if len(longest[hop]) == 2 or not depth:
            return longest[hop]
        parts = [spelled(part, depth - 1) for part in itertools.pairwise(longest[hop])]
        return (hop[0], *(station for part in parts for station in part[1:]))

    return {hop: spelled(hop) for hop in ways}
