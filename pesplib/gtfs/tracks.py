"""Trains on the same track. A feed does not name tracks, so they are read from the stops."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pesplib.gtfs.feed import Feed, Runs

CROSSING = 120  # seconds down to which the gap between opposing trains may shrink
SKIPPED = 40  # the most stations that a fast train is taken to pass
# Kinds of track by route type: tram, metro, railway and monorail.
_KINDS = {0: 0, 1: 1, 2: 2, 12: 3}
_EXTENDED = {9: 0, 4: 1, 5: 1, 6: 1, 1: 2, 3: 2}  # by the hundreds

Limits = tuple[np.ndarray, np.ndarray, np.ndarray]  # two slots, and how much closer they may come


class Tracks:
    """A section leads from a station to the next one at which any train of its kind stops.

    A passage is one trip on one section; those of trip k begin at `first[k]`.
    """

    def __init__(self, feed: Feed, departure_slot: np.ndarray, arrival_slot: np.ndarray) -> None:
        types = feed.route_type.tolist()
        kind = np.array([_KINDS.get(x, _EXTENDED.get(x // 100, -1)) for x in types])[feed.route]
        self.trips = kind >= 0
        hops = np.flatnonzero((np.diff(feed.trip) == 0) & self.trips[feed.trip[1:]])
        node = feed.station[feed.stop] * 4 + kind[feed.trip]
        hops = hops[node[hops] != node[hops + 1]]
        keys, key = np.unique(node[hops] << 32 | node[hops + 1], return_inverse=True)
        bounds = zip(feed.first[:-1][self.trips], feed.first[1:][self.trips], strict=True)
        ways = _ways({tuple(node[a:b].tolist()) for a, b in bounds})
        number: dict[tuple[int, int], int] = {}
        sections = [
            [
                2 * number.setdefault((min(ends), max(ends)), len(number)) + (ends[0] < ends[1])
                for ends in itertools.pairwise(ways[x >> 32, x & (2**32 - 1)])
            ]
            for x in keys.tolist()
        ]
        sizes = np.array([len(x) for x in sections], dtype=np.int64)
        call, parts = np.repeat(hops, sizes[key]), np.repeat(sizes[key], sizes[key])
        part = np.arange(len(call)) - np.repeat(np.cumsum(sizes[key]) - sizes[key], sizes[key])
        flat = np.array([x for own in sections for x in own], dtype=np.int64)
        self.section = flat[np.repeat((np.cumsum(sizes) - sizes)[key], sizes[key]) + part]
        leaves, takes = feed.departure[call], feed.arrival[call + 1] - feed.departure[call]
        self.times = leaves + takes * part // parts, leaves + takes * (part + 1) // parts
        self.slots = departure_slot[call], arrival_slot[call + 1]
        self.first = np.searchsorted(feed.trip[call], np.arange(len(kind) + 1))

    def limits(self, runs: Runs) -> Iterator[Limits]:
        """For one day: at both ends of each section, and between the two directions."""
        sizes = np.diff(self.first)[runs.trip]
        rows = np.arange(sizes.sum()) + np.repeat(
            self.first[runs.trip] - np.cumsum(sizes) + sizes, sizes
        )
        section, offset = self.section[rows], np.repeat(runs.offset, sizes)
        (enters, exits), slots = (
            (x[rows] + offset for x in self.times),
            [x[rows] for x in self.slots],
        )
        for time, slot in zip((enters, exits), slots, strict=True):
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
        yield slots[1][a][single], slots[0][b][single], (gap - least.clip(max=CROSSING))[single]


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
                if (
                    len(set(way)) < len(way)
                    or pattern[0] == pattern[-1]
                    and 2 * len(way) > len(pattern)
                ):
                    break  # it turns back, or goes the other way round a ring
                if hop[1] in ends[start] and len(way) > len(longest[hop]):
                    longest[hop] = way

    def spelled(hop: tuple[int, int], depth: int = 3) -> tuple[int, ...]:
        if len(longest[hop]) == 2 or not depth:
            return longest[hop]
        return (
            hop[0],
            *(x for part in itertools.pairwise(longest[hop]) for x in spelled(part, depth - 1)[1:]),
        )

    return {hop: spelled(hop) for hop in ways}
