"""Regions of a large network, and the smaller problem that each poses while the rest stands."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pesplib.annealing.annealer import Annealer

FEWEST_BLOCKS = 32  # of a region; smaller ones are packed together
MOST_BLOCKS = 320
WEAK_SHARE = 0.01  # of the smaller one's ties: two regions that share less stay apart
LOOSE_CUT = 0.03  # of all ties: regions that share less hardly depend on each other
SEAM_FACTOR = 4  # how much stronger a tie counts that an earlier division has cut


class Division(NamedTuple):
    """The blocks of a network, divided into regions."""

    region: np.ndarray  # by block
    regions: list[np.ndarray]  # their blocks
    sizes: np.ndarray  # their numbers of events
    cut: float  # the share of all ties that lead from one region to another

    @property
    def loose(self) -> bool:
        return self.cut < LOOSE_CUT

    @property
    def worthwhile(self) -> bool:
        """Whether to search by regions. A few closely tied ones do better in one population."""
        return len(self.regions) > 1 and (self.loose or len(self.region) > 2 * MOST_BLOCKS)


class Ties:
    """How strongly the blocks are tied to each other: by the mean cost of the pairs between them.

    A block's or region's volume is the sum of all its ties.
    """

    def __init__(self, annealer: Annealer) -> None:
        links = annealer.land.links
        self._blocks = annealer.n_blocks
        self._events = np.diff(annealer.land.member_starts)
        own, other = annealer.block[links["event"]], links["block"].astype(np.int64)
        self._left, self._right, self._weight = _summed(own, other, links["mean"], self._blocks)
        self._volume = np.bincount(own, links["mean"], self._blocks) + 1e-12  # a divisor

    def divide(self, largest: int | None = None, avoiding: Division | None = None) -> Division:
        """Merge neighbours for as long as they fit into `largest` blocks.

        The regions tend to straddle the seams of the division in `avoiding`.
        """
        region, weight = np.arange(self._blocks), self._weight
        if avoiding:
            weight = weight * np.where(self._crossing(avoiding.region), SEAM_FACTOR, 1)
        while True:
            leader = self._match(region, weight, largest or MOST_BLOCKS)
            if (leader == np.arange(len(leader))).all():
                break
            region = np.unique(leader, return_inverse=True)[1][region]
        region = _packed(region)
        regions = np.split(np.argsort(region, kind="stable"), np.cumsum(np.bincount(region))[:-1])
        cut = self._weight[self._crossing(region)].sum() / (self._weight.sum() or 1)
        return Division(region, regions, np.bincount(region, self._events), float(cut))

    def _crossing(self, region: np.ndarray) -> np.ndarray:
        return region[self._left] != region[self._right]

    def _match(self, region: np.ndarray, weight: np.ndarray, largest: int) -> np.ndarray:
        """Pairs of neighbours, the closest first, each under the number of one of the two."""
        size, volume = np.bincount(region), np.bincount(region, self._volume)
        left, right, tie = _summed(region[self._left], region[self._right], weight, len(size))
        strength = tie / np.minimum(volume[left], volume[right])
        # A region waits for a close neighbour that is taken, rather than join a distant one.
        closest = np.zeros(len(size))
        fits = (size[left] + size[right] <= largest) & (strength > WEAK_SHARE)
        for end in (left, right):
            np.maximum.at(closest, end[fits], tie[fits])
        lighter = np.where(volume[left] < volume[right], left, right)
        ready = np.flatnonzero(fits & (2 * tie >= closest[lighter]))
        ready = ready if len(ready) else np.flatnonzero(fits)
        ready = ready[np.argsort(-(tie / volume[left] / volume[right])[ready], kind="stable")]
        leader, taken = np.arange(len(size)), set[int]()
        for first, second in zip(left[ready].tolist(), right[ready].tolist(), strict=True):
            if first not in taken and second not in taken:
                leader[second] = first
                taken.update((first, second))
        return leader


def _summed(
    left: np.ndarray, right: np.ndarray, weight: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One edge for each two different nodes that are adjacent."""
    apart = left != right
    key = np.minimum(left, right)[apart] * count + np.maximum(left, right)[apart]
    distinct, which = np.unique(key, return_inverse=True)
    return distinct // count, distinct % count, np.bincount(which, weight[apart], len(distinct))


def _packed(region: np.ndarray) -> np.ndarray:
    """Each block's region, once the small regions have been packed together."""
    size = np.bincount(region)
    packed, count, filled = np.empty_like(size), 0, 0
    for old in np.argsort(size, kind="stable").tolist():
        if filled >= FEWEST_BLOCKS:
            count, filled = count + 1, 0
        packed[old] = count
        filled += size[old]
    return packed[region]


@dataclass
class Subproblem:
    """Cost tables for some events of a whole. One more event, the last, stands for all others."""

    period: int
    events: np.ndarray  # positions in the whole
    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray
    block: np.ndarray

    @classmethod
    def of(cls, whole: Annealer, blocks: np.ndarray, times: np.ndarray) -> "Subproblem":
        """The events outside `blocks` keep their `times`, counted from that of the last event."""
        tables, period = whole.tables, whole.tables.period
        events = np.flatnonzero(np.isin(whole.block, blocks))
        position = np.full(len(times), len(events))
        position[events] = np.arange(len(events))
        fixed = np.where(position == len(events), times, 0)
        tail, head = position[tables.tail], position[tables.head]
        pairs = np.flatnonzero(tail != head)
        # Each table is rotated by the time of the end that stands, if it has one.
        turn = fixed[tables.head[pairs]] - fixed[tables.tail[pairs]]
        twice = np.tile(tables.cost[pairs], 2)
        cost = sliding_window_view(twice, period, axis=1)[np.arange(len(pairs)), turn % period]
        block = np.unique(whole.block[events], return_inverse=True)[1]
        if max(tail[pairs].max(), head[pairs].max()) == len(events):
            block = np.append(block, block.max() + 1)
        return cls(
            period=period, events=events, tail=tail[pairs], head=head[pairs], cost=cost, block=block
        )

    def without_tables(self) -> "Subproblem":
        """A small copy that can still `take` and `put`."""
        return replace(self, cost=self.cost[:0].copy())

    def take(self, times: np.ndarray) -> np.ndarray:
        """The subproblem's times in a timetable of the whole."""
        return np.append(times[self.events], 0)[: len(self.block)]

    def put(self, own: np.ndarray, times: np.ndarray) -> np.ndarray:
        """A timetable of the whole with these times for the subproblem."""
        count, result = len(self.events), times.copy()
        origin = own[count] if len(own) > count else 0  # no pair may lead out of the region
        result[self.events] = (own[:count] - origin) % self.period
        return result
