"""Chains of duties that one vehicle can make in turn."""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, kernel

# A link with so many seconds to spare hinders the search so much.
SLACKS = (1800, 1200, 720, 480, 300, 180, 60, 0)
COSTS = (0, 1, 3, 6, 10, 15, 22, 32)
FAR = 1 << 40


class Duties(NamedTuple):
    """In the order of the terminus at which they begin, and then of their beginning."""

    begin: np.ndarray
    end: np.ndarray
    finish: np.ndarray  # the terminus at which it ends
    first: np.ndarray  # by terminus
    empty: np.ndarray  # seconds from where a duty ends to where one begins


@kernel
def first_in_first_out(arrivals: np.ndarray, departures: np.ndarray) -> np.ndarray:
    """For each departure, the arrival that has waited longest, or -1.

    Both are sorted, and have a place in their upper 32 bits and a time in the lower.
    """
    taken, k = np.full(len(departures), -1), 0
    for number, departure in enumerate(departures):
        while k < len(arrivals) and arrivals[k] >> 32 < departure >> 32:
            k += 1
        if k < len(arrivals) and arrivals[k] <= departure:
            taken[number] = k
            k += 1
    return taken


@inline_kernel
def _relink(free: int, parent: np.ndarray, after: np.ndarray, before: np.ndarray) -> None:
    """Along the path that has led to a duty without a predecessor."""
    while free >= 0:
        duty = parent[free]
        released = after[duty]
        before[free], after[duty] = duty, free
        free = released


@kernel
def extend_chains(duties: Duties, slack: int, after: np.ndarray, before: np.ndarray) -> None:
    """Save as many vehicles as can be saved by new links that have `slack` seconds to spare.

    This is a maximum matching by augmenting paths. The duties that one can reach at a terminus
    are all from some time on, so a search marks one position there. A failed search keeps its
    marks, since no later path can lead through what it has seen.
    """
    count, termini = len(after), len(duties.first) - 1
    dead, dead_end = duties.first[1:].copy(), np.full(len(duties.empty), FAR)
    queue, parent = np.empty(count + 1, np.int64), np.empty(count, np.int64)
    for root in range(count):
        if after[root] >= 0:
            continue
        seen, earliest = dead.copy(), dead_end.copy()
        queue[0], taken, queued, free = root, 0, 1, -1
        while taken < queued and free < 0:
            duty = queue[taken]
            taken += 1
            finish = duties.finish[duty]
            if duties.end[duty] >= earliest[finish]:
                continue
            earliest[finish] = duties.end[duty]
            for terminus in range(termini):
                ready = duties.end[duty] + duties.empty[finish, terminus] + slack
                old = new = seen[terminus]
                while new > duties.first[terminus] and duties.begin[new - 1] >= ready:
                    new -= 1
                seen[terminus] = new
                for other in range(new, old):
                    parent[other] = duty
                    if before[other] >= 0:
                        queue[queued] = before[other]
                        queued += 1
                    elif free < 0 or duties.begin[other] < duties.begin[free]:
                        free = other
        if free < 0:
            dead, dead_end = seen, earliest
        _relink(free, parent, after, before)


@kernel
def save_vehicle(
    duties: Duties,
    first_liked: np.ndarray,
    liked: np.ndarray,
    after: np.ndarray,
    before: np.ndarray,
) -> bool:
    """By the new links that hinder least, if there are any. The `liked` ones cost nothing.

    This is Dijkstra's algorithm. Duties are reached in the order of their cost, so each class of
    slack needs only a position in that one queue.
    """
    count, classes = len(after), len(SLACKS)
    queue, cost, parent = np.empty(count, np.int64), np.zeros(count, np.int64), np.full(count, -1)
    seen, earliest, queued = duties.first[1:].copy(), np.full(len(duties.empty), FAR), 0
    for duty in range(count):
        if after[duty] < 0:
            queue[queued] = duty
            queued += 1
    taken, found = np.zeros(classes, np.int64), np.empty(count + len(liked), np.int64)
    while True:
        least, own = FAR, -1
        for k in range(classes):
            if taken[k] < queued and cost[taken[k]] + COSTS[k] < least:
                least, own = cost[taken[k]] + COSTS[k], k
        if own < 0:
            return False
        duty, reached = queue[taken[own]], 0
        taken[own] += 1
        for k in range(first_liked[duty], first_liked[duty + 1] if own == 0 else 0):
            found[reached] = liked[k]
            reached += 1
        finish, end = duties.finish[duty], duties.end[duty] + SLACKS[own]
        for terminus in range(len(seen) if end < earliest[finish] else 0):
            ready = end + duties.empty[finish, terminus]
            while (
                seen[terminus] > duties.first[terminus]
                and duties.begin[seen[terminus] - 1] >= ready
            ):
                seen[terminus] -= 1
                found[reached] = seen[terminus]
                reached += 1
        earliest[finish] = min(earliest[finish], end)
        for other in found[:reached][::-1]:
            if parent[other] < 0:
                parent[other] = duty
                if before[other] < 0:
                    _relink(other, parent, after, before)
                    return True
                queue[queued], cost[queued] = before[other], least
                queued += 1
