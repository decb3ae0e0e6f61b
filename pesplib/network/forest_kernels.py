"""Kruskal's algorithm, and walks along the forest that it finds."""

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel


@inline_kernel
def leader(leaders: np.ndarray, event: int) -> int:
    while leaders[event] != event:
        leaders[event] = leaders[leaders[event]]
        event = leaders[event]
    return event


@lean_kernel
def choose_greedily(
    tail: np.ndarray, head: np.ndarray, ranking: np.ndarray, leaders: np.ndarray, chosen: np.ndarray
) -> None:
    """Choose each activity, in the order of `ranking`, that closes no cycle."""
    for activity in ranking:
        first, second = leader(leaders, tail[activity]), leader(leaders, head[activity])
        if first != second:
            leaders[first] = second
            chosen[activity] = True


@lean_kernel
def hang_trees(
    start: np.ndarray, incident: np.ndarray, opposite: np.ndarray, forest: np.ndarray
) -> None:
    """Fill the rows order, parent, activity and depth, all -1 on entry, breadth first."""
    found = 0
    for root in range(len(start) - 1):
        if forest[3, root] >= 0:
            continue
        forest[0, found], forest[3, root] = root, 0
        position, found = found, found + 1
        while position < found:
            event = forest[0, position]
            position += 1
            for k in range(start[event], start[event + 1]):
                child = opposite[k]
                if forest[3, child] < 0:
                    forest[0, found], forest[1, child], forest[2, child] = child, event, incident[k]
                    forest[3, child] = forest[3, event] + 1
                    found += 1


@lean_kernel
def sum_from_roots(order: np.ndarray, parent: np.ndarray, values: np.ndarray) -> None:
    for event in order:
        if parent[event] >= 0:
            values[event] += values[parent[event]]


@lean_kernel
def sum_from_leaves(order: np.ndarray, parent: np.ndarray, values: np.ndarray) -> None:
    for event in order[::-1]:
        if parent[event] >= 0:
            values[parent[event]] += values[event]


@lean_kernel
def trace_cycles(
    tail: np.ndarray,
    head: np.ndarray,
    forest: np.ndarray,
    closing: np.ndarray,
    start: np.ndarray,
    members: np.ndarray,
    signs: np.ndarray,
) -> None:
    """Write the fundamental cycles in CSR form; with empty `members`, only their starts."""
    size = 0
    for row, activity in enumerate(closing):
        ahead, behind, sign = head[activity], tail[activity], 1
        while True:
            if len(members):
                members[size], signs[size] = activity, sign
            size += 1
            if ahead == behind:
                break
            if forest[3, ahead] >= forest[3, behind]:
                activity = forest[2, ahead]
                sign = 1 if tail[activity] == ahead else -1
                ahead = forest[1, ahead]
            else:
                activity = forest[2, behind]
                sign = 1 if head[activity] == behind else -1
                behind = forest[1, behind]
        start[row + 1] = size
