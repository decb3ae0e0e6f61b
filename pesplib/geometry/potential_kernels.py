"""Feasible potentials of a weighted digraph."""

import numpy as np

from pesplib.kernels import kernel


@kernel
def _has_cycle(parent: np.ndarray) -> bool:
    visitor = np.full(len(parent), -1)
    for first in range(len(parent)):
        node = first
        while node >= 0 and visitor[node] < 0:
            visitor[node] = first
            node = parent[node]
        if node >= 0 and visitor[node] == first:
            return True
    return False


@kernel
def relax(start: np.ndarray, target: np.ndarray, length: np.ndarray, times: np.ndarray) -> bool:
    """Lower the times until every arc holds (Bellman-Ford); False if a cycle is negative."""
    count = len(times)
    parent, waiting, queue = np.full(count, -1), np.full(count, 1), np.arange(count)
    taken, added = 0, count
    while taken < added:
        node = queue[taken % count]
        waiting[node] = 0
        taken += 1
        for arc in range(start[node], start[node + 1]):
            other = target[arc]
            if times[node] + length[arc] < times[other]:
                times[other], parent[other] = times[node] + length[arc], node
                if not waiting[other]:
                    queue[added % count], waiting[other] = other, 1
                    added += 1
        # A negative cycle shows among the parents long before n passes are over.
        if taken % count == 0 and _has_cycle(parent):
            return False
    return True
