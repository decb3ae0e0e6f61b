"""Finds closed walks whose flip inequality the slacks violate, and writes these inequalities.

A step is 2a along activity a, or 2a + 1 against it. A step *rises* by its slack above the bound
that it could fall back to, and has *room* up to the other one. If a walk's durations sum to rho
modulo T, its most violated flip inequality is violated by

    rho (T - rho) - sum of min((T - rho) rise, rho room),

since each step, on its own, is measured from the bound that gives the smaller term.
"""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel
from pesplib.network.heap_kernels import pop, push

FAR = 2**60
TOLERANCE = 1e-4  # the least violation, as a share of rho (T - rho)
UNIT = 2**24  # a walk of this length in the covering graph is just not violated


class BoundedSteps(NamedTuple):
    """The steps that leave event v are `leaving[start[v]:start[v + 1]]`."""

    period: int
    start: np.ndarray
    leaving: np.ndarray
    target: np.ndarray  # by step
    least: np.ndarray  # by step: its least signed duration
    span: np.ndarray  # by activity


class Walks(NamedTuple):
    """Walk k has the steps `steps[start[k]:start[k + 1]]`, in any order."""

    start: np.ndarray
    steps: np.ndarray


class Search(NamedTuple):
    """Dijkstra's algorithm. Between two searches, all distances are FAR."""

    distance: np.ndarray
    step: np.ndarray  # the one that reaches a node
    seen: np.ndarray  # the nodes in the order of discovery
    keys: np.ndarray
    items: np.ndarray


class Paths(NamedTuple):
    """Sums along the path from the root to each settled event."""

    branch: np.ndarray  # the path's first step; -1 for an event that is not settled
    time: np.ndarray
    strain: np.ndarray  # distances to the nearer bound
    reach: np.ndarray


class Best(NamedTuple):
    """The best cycle that each activity has closed is `steps[first[a]:first[a] + size[a]]`."""

    score: np.ndarray
    first: np.ndarray
    size: np.ndarray
    steps: np.ndarray


class Point(NamedTuple):
    rise: np.ndarray  # by step; its room is the rise of the opposite step
    reach: np.ndarray  # by activity: how readily the LP moves its slack
    length: np.ndarray  # by activity, for growing trees


@inline_kernel
def _settle(
    graph: BoundedSteps, point: Point, paths: Paths, root: int, event: int, step: int
) -> None:
    parent, rise = graph.target[step ^ 1], point.rise[step]
    paths.branch[event] = step if parent == root else paths.branch[parent]
    paths.time[event] = paths.time[parent] + graph.least[step] + rise
    paths.strain[event] = paths.strain[parent] + min(rise, point.rise[step ^ 1])
    paths.reach[event] = paths.reach[parent] + point.reach[step >> 1]


@inline_kernel
def _grow(
    graph: BoundedSteps, point: Point, search: Search, paths: Paths, root: int, most: int
) -> int:
    """Settle the `most` events nearest to the root. Returns how many events were seen."""
    search.distance[root], search.step[root], search.seen[0] = 0, -1, root
    paths.branch[root] = len(graph.target)
    paths.time[root] = paths.strain[root] = paths.reach[root] = 0.0
    push(search.keys, search.items, 0, 0, root)
    waiting, seen = 1, 1
    while waiting and most:
        event, distance = search.items[0], search.keys[0]
        waiting -= 1
        pop(search.keys, search.items, waiting)
        if distance > search.distance[event]:
            continue
        most -= 1
        if event != root:
            _settle(graph, point, paths, root, event, search.step[event])
        for k in range(graph.start[event], graph.start[event + 1]):
            step = graph.leaving[k]
            other, further = graph.target[step], distance + point.length[step >> 1]
            if further < search.distance[other]:
                if search.distance[other] == FAR:
                    search.seen[seen], seen = other, seen + 1
                search.distance[other], search.step[other] = further, step
                push(search.keys, search.items, waiting, further, other)
                waiting += 1
    return seen


@inline_kernel
def _close(graph: BoundedSteps, search: Search, step: int, steps: np.ndarray, end: int) -> int:
    """Write the cycle that `step` closes through the root, in no order. Returns the new end."""
    steps[end], end = step, end + 1
    for turned in range(2):
        event = graph.target[step ^ 1 ^ turned]
        while search.step[event] >= 0:
            steps[end], end = search.step[event] ^ turned, end + 1
            event = graph.target[search.step[event] ^ 1]
    return end


@inline_kernel
def _rate(
    graph: BoundedSteps,
    point: Point,
    search: Search,
    paths: Paths,
    best: Best,
    step: int,
    used: int,
) -> int:
    """Keep the cycle that `step` closes if its violation, over its norm, is the activity's best."""
    tail, head, activity = graph.target[step ^ 1], graph.target[step], step >> 1
    total = paths.time[tail] + graph.least[step] + point.rise[step] - paths.time[head]
    rho = total - graph.period * np.floor(total / graph.period)
    rest = graph.period - rho
    strain = paths.strain[tail] + paths.strain[head] + min(point.rise[step], point.rise[step ^ 1])
    if min(rho, rest) < 1e-3 or strain >= max(rho, rest):
        return used
    norm = np.sqrt((paths.reach[tail] + paths.reach[head] + point.reach[activity]) * rho * rest)
    needed = max(best.score[activity] * norm * (1 + 1e-9), TOLERANCE * rho * rest)
    if rho * rest - min(rho, rest) * strain <= needed:
        return used
    end, violation = _close(graph, search, step, best.steps, used), rho * rest
    for k in range(used, end):
        violation -= min(rest * point.rise[best.steps[k]], rho * point.rise[best.steps[k] ^ 1])
    if violation <= needed:
        return used
    best.score[activity] = violation / norm
    best.first[activity], best.size[activity] = used, end - used
    return end


@lean_kernel
def search_trees(
    graph: BoundedSteps,
    point: Point,
    search: Search,
    paths: Paths,
    best: Best,
    roots: np.ndarray,
    most: int,
) -> None:
    """Rate the cycles through each root that its tree of shortest paths closes."""
    used = 0
    for root in roots:
        seen = _grow(graph, point, search, paths, root, most)
        for position in range(seen):
            event = search.seen[position]
            if paths.branch[event] < 0:
                continue
            for k in range(graph.start[event], graph.start[event + 1]):
                step = graph.leaving[k]
                other = graph.target[step]
                if step & 1 or paths.branch[other] < 0 or used + seen > len(best.steps):
                    continue
                in_tree = search.step[other] == step or search.step[event] == step ^ 1
                if paths.branch[other] != paths.branch[event] and not in_tree:
                    used = _rate(graph, point, search, paths, best, step, used)
        for position in range(seen):
            search.distance[search.seen[position]], paths.branch[search.seen[position]] = FAR, -1


@inline_kernel
def _climb(graph: BoundedSteps, move: int) -> int:
    """A move is 2 step, taken at its least duration, or 2 step + 1, taken at its greatest."""
    return graph.least[move >> 1] + (move & 1) * graph.span[move >> 2]


@inline_kernel
def _walk_back(graph: BoundedSteps, search: Search, node: int, steps: np.ndarray) -> int:
    size = 0
    while search.step[node] >= 0:
        move = search.step[node]
        steps[size], size = move >> 1, size + 1
        residue = (node - _climb(graph, move)) % graph.period
        node = graph.target[(move >> 1) ^ 1] * graph.period + residue
    return size


@lean_kernel
def search_cover(
    graph: BoundedSteps,
    rise: np.ndarray,
    search: Search,
    source: int,
    alpha: int,
    steps: np.ndarray,
) -> int:
    """Write the most violated walk through `source` for this alpha. Returns its size, or 0.

    A node is an event and a sum of bounds modulo T. With moves that cost rise / alpha or
    room / (T - alpha), a walk is violated if it reaches the sum -alpha for less than 1.
    """
    period = graph.period
    origin, goal = source * period, source * period + period - alpha
    prices = (UNIT / alpha, UNIT / (period - alpha))
    search.distance[origin], search.step[origin], search.seen[0] = 0, -1, origin
    push(search.keys, search.items, 0, 0, origin)
    waiting, seen, limit = 1, 1, int(UNIT * (1 - 10 * TOLERANCE))
    while waiting and search.keys[0] < limit:
        node, distance = search.items[0], search.keys[0]
        waiting -= 1
        pop(search.keys, search.items, waiting)
        if distance > search.distance[node]:
            continue
        event = node // period
        for k in range(2 * graph.start[event], 2 * graph.start[event + 1]):
            step, top = graph.leaving[k >> 1], k & 1
            further = distance + 1 + int(prices[top] * rise[step ^ top])
            if further >= limit:
                continue
            other = graph.target[step] * period + (node + _climb(graph, 2 * step + top)) % period
            if further < search.distance[other]:
                if search.distance[other] == FAR:
                    search.seen[seen], seen = other, seen + 1
                search.distance[other], search.step[other] = further, 2 * step + top
                push(search.keys, search.items, waiting, further, other)
                waiting += 1
                limit = further if other == goal else limit
    size = _walk_back(graph, search, goal, steps) if search.distance[goal] < FAR else 0
    for position in range(seen):
        search.distance[search.seen[position]] = FAR
    return size


@lean_kernel
def write_cuts(
    graph: BoundedSteps, rise: np.ndarray, walks: Walks, factor: np.ndarray, side: np.ndarray
) -> None:
    """The best flip of each walk, as: the sum of `factor` times its step's slack >= `side`.

    The slacks only choose among inequalities that are all valid and have whole coefficients.
    """
    period = graph.period
    for row in range(len(side)):
        first, end = walks.start[row], walks.start[row + 1]
        base, above = 0, 0.0
        for k in range(first, end):
            base += graph.least[walks.steps[k]]
            above += rise[walks.steps[k]]
        rho = (base + above) % period
        for k in range(first, end):
            step = walks.steps[k]
            factor[k] = (period - rho) * rise[step] > rho * rise[step ^ 1]
            base += graph.span[step >> 1] if factor[k] else 0
        alpha = -base % period
        side[row] = alpha * (period - alpha)
        for k in range(first, end):
            step, from_top = walks.steps[k], factor[k] > 0
            factor[k] = alpha if from_top else period - alpha
            if from_top != (step & 1 == 1):  # measured from the activity's upper bound
                side[row] -= factor[k] * graph.span[step >> 1]
                factor[k] = -factor[k]
