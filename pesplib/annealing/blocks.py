"""Blocks of tightly tied events: in practice, lines."""

from typing import Protocol

import numpy as np

NARROW_SHARE = 1 / 3  # of the period: a pair that allows no more always belongs inside a block
TIGHT_SHARE = 0.87  # a pair that allows more never does
NARROW_CAP = 256  # the most events that a narrow pair may gather in one block
TIGHT_CAP = 48  # and any other


class Tables(Protocol):
    """`cost[p, d]` is the price of time[head[p]] - time[tail[p]] = d, as in a `Reduction`."""

    period: int
    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray


def intervals(allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Start and width of each pair's allowed interval; the whole period if it has several."""
    begins = allowed & ~np.roll(allowed, 1, axis=1)
    single = begins.sum(axis=1) == 1
    width = np.where(single, allowed.sum(axis=1), allowed.shape[1])
    return np.where(single, begins.argmax(axis=1), 0), width


def find_blocks(tables: Tables) -> np.ndarray:
    """The block of each event.

    The caps stop single tracks or guaranteed connections from fusing a whole network.
    """
    tail, head = tables.tail, tables.head
    share = intervals(np.isfinite(tables.cost))[1] / tables.period
    count = int(max(tail.max(), head.max())) + 1
    leader, size = list(range(count)), [1] * count

    def find(event: int) -> int:
        while leader[event] != event:
            leader[event] = leader[leader[event]]
            event = leader[event]
        return event

    tight = np.flatnonzero(share <= TIGHT_SHARE)
    tight = tight[np.argsort(share[tight], kind="stable")]
    caps = np.where(share[tight] <= NARROW_SHARE, NARROW_CAP, TIGHT_CAP).tolist()
    for first, second, cap in zip(tail[tight].tolist(), head[tight].tolist(), caps, strict=True):
        left, right = find(first), find(second)
        if left != right and size[left] + size[right] <= cap:
            leader[right] = left
            size[left] += size[right]
    return np.unique([find(event) for event in range(count)], return_inverse=True)[1]
