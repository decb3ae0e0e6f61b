"""Finding cuts that the distributions violate.

The mean of a tent is a difference of two values of the pair's mean arch, so one row of T numbers
for each pair prices every reference and alpha.
"""

from typing import NamedTuple

import numpy as np

from pesplib.bounds.cut_kernels import Pairs, wrapped
from pesplib.bounds.distribution_kernels import LONGEST
from pesplib.bounds.processor_kernels import gather, prefetch
from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit
from pesplib.lane_kernels import below, if_below, least, like, load, lowest_bit, minimum
from pesplib.network.heap_kernels import pop, push
from pesplib.vector_kernels import store

LANES = 32  # values of alpha that a tree tries at once, each in both directions
VIOLATION = 2e-3  # the least that is worth a cut, as a share of its right-hand side
JITTER, RADIUS = 0.012, 0.7  # in the same unit: chance's part in a step's length; a tree's depth


class Adjacency(NamedTuple):
    start: np.ndarray
    leaving: np.ndarray  # steps, by the event that they leave
    target: np.ndarray  # by step


class Tents(NamedTuple):
    """Tents here have the height 1."""

    stride: int  # between the lanes' values of alpha
    alpha: np.ndarray  # by lane, as floats
    scale: np.ndarray  # by lane: 1 / (2 Q(alpha)), or 0 if alpha is beyond T / 2
    arch: np.ndarray  # [pair, s]: the mean of Q(difference - s), for two periods and 64 more
    cheapest: np.ndarray  # [step, lane]: the least mean; [step, LANES + lane]: its reference


class Tree(NamedTuple):
    """Its events are numbered as they are reached, from 0 for the root."""

    paths: np.ndarray  # rows as in `cheapest`: 2k sums the way from the root to k, 2k + 1 back
    reach: np.ndarray  # by number: the sum over the way
    parent: np.ndarray
    entry: np.ndarray  # the step from the parent
    branch: np.ndarray  # the root's child above it
    depth: np.ndarray
    visit: np.ndarray  # by event: twice the tree's count, plus 1 if seen or 2 if reached
    number: np.ndarray
    distance: np.ndarray
    keys: np.ndarray  # the heap
    steps: np.ndarray


class Found(NamedTuple):
    """For each pair, the best cut that it closes."""

    score: np.ndarray
    size: np.ndarray
    alpha: np.ndarray
    step: np.ndarray
    reference: np.ndarray


@lean_kernel
def measure(
    pairs: Pairs, probability: np.ndarray, tents: Tents, begin: int, end: int, dealt: np.ndarray
) -> None:
    """Fill `tents` for some pairs. The best valley lies on a difference that has probability.

    `dealt` takes the arch along a step, in rows that put the peaks of all lanes side by side.
    """
    period, cheapest = pairs.period, tents.cheapest
    stride, scale, offset = tents.stride, load(tents.scale, 0, LANES), int(tents.alpha[0])
    for pair in range(begin, end):
        place, first = pairs.place[pair], pairs.first[pair]
        cells = min(pairs.place[pair + 1] - place, period)
        mass, height, slope = 0.0, 0.0, 0.0
        for d in range(cells):
            share = float(probability[place + d])
            mass += share
            height += share * d * (period - d)
            slope += share * (2 * d - period + 1)
        share = 1 / mass
        for d in range(period):
            at = np.uint64(wrapped(first + d, period))
            tents.arch[pair, at] = tents.arch[pair, at + np.uint64(period)] = height * share
            slope += (2.0 * period * probability[place + d] if d < cells else 0.0) - 2 * mass
            height += slope
        for against in range(2):
            sign = 1 - 2 * against
            for row in range(stride):
                s, turn = sign * (offset + row) % period, sign * stride
                for column in range(dealt.shape[1]):
                    dealt[row, column] = tents.arch[pair, np.uint64(s)]
                    s = wrapped(s + turn, period)
            lowest, chosen = like(scale, np.inf), like(scale, 0)
            for d in range(cells):
                if probability[place + d] > 0:
                    s = wrapped(first + d, period)
                    reference = index = wrapped(sign * s, period)
                    if stride > 1:
                        index = reference % stride * dealt.shape[1] + reference // stride
                    rise = tents.arch[pair, np.uint64(s)] - load(dealt, index, LANES)
                    chosen = if_below(rise, lowest, reference, chosen)
                    lowest = minimum(rise, lowest)
            store(cheapest, (2 * pair + against) * 2 * LANES, lowest * scale + 0.5)
            store(cheapest, (2 * pair + against) * 2 * LANES + LANES, chosen)


@inline_kernel
def _extend(paths: np.ndarray, row: int, before: int, tents: Tents, step: int, period: int) -> None:
    """A row of `paths` holds the sums of a path's means and references, as `cheapest` does."""
    row, before, step = 2 * LANES * row, 2 * LANES * before, 2 * LANES * step
    store(paths, row, load(paths, before, LANES) + load(tents.cheapest, step, LANES))
    sums = load(paths, before + LANES, LANES) + load(tents.cheapest, step + LANES, LANES)
    store(paths, row + LANES, if_below(sums, period, sums, sums - period))


@inline_kernel
def _close(
    paths: np.ndarray, down: int, up: int, tents: Tents, step: int, period: int, needed: float
) -> tuple[float, int, int]:
    """The violation, lane and reference with which `step` best joins two paths."""
    down, up, row = 2 * LANES * down, 2 * LANES * up, (step >> 1) * tents.arch.shape[1]
    sums = load(paths, down, LANES) + load(paths, up, LANES)
    lanes = below(sums + load(tents.cheapest, 2 * LANES * step, LANES), 1 - needed)
    best, chosen = -1, 0
    for group in range(0, LANES, 8):
        if not lanes >> group & 255:
            continue
        passed = load(paths, down + LANES + group, 8) + load(paths, up + LANES + group, 8)
        passed = if_below(passed, period, passed, passed - period)
        peak, valley = passed, passed + load(tents.alpha, group, 8)
        if not step & 1:
            peak, valley = period - peak, 2 * period - valley
        valley = if_below(valley, period, valley, valley - period)
        rise = gather(tents.arch, row, valley) - gather(tents.arch, row, peak)
        mean = load(paths, down + group, 8) + load(paths, up + group, 8)
        mean += rise * load(tents.scale, group, 8)
        if below(mean, 0.5 - needed):
            needed, best = 0.5 - least(mean), group + lowest_bit(~below(least(mean), mean))
    if best >= 0:
        passed_sum = paths[down + LANES + best] + paths[up + LANES + best]
        chosen = -int(passed_sum + tents.alpha[best]) % period
    return needed, best, chosen


@inline_kernel
def _try_cycle(
    pairs: Pairs, tents: Tents, tree: Tree, found: Found, node: int, other: int, step: int
) -> None:
    """Keep the cycle that `step` closes if its pair has none that is violated more deeply."""
    pair, size = step >> 1, tree.depth[node] + tree.depth[other] + 1
    if tree.branch[other] == tree.branch[node] or size < 3 or size > LONGEST:
        return
    norm = np.sqrt(tree.reach[other] + tree.reach[node] + pairs.reach[pair])
    for against in range(2):
        near, back = (other, node) if against else (node, other)
        needed = max(found.score[pair] * norm, VIOLATION)
        violation, lane, reference = _close(
            tree.paths, 2 * near, 2 * back + 1, tents, step ^ against, pairs.period, needed
        )
        if lane < 0:
            continue
        found.score[pair], found.size[pair] = violation / norm, size
        found.alpha[pair], middle = tents.alpha[lane], tree.depth[near]
        found.step[pair, middle], found.reference[pair, middle] = step ^ against, reference
        for side in range(2):
            on, place = back if side else near, middle
            while on:
                place += 2 * side - 1
                found.step[pair, place] = taken = tree.entry[on] ^ side
                found.reference[pair, place] = tents.cheapest[taken, LANES + lane]
                on = tree.parent[on]


@lean_kernel
def search_trees(
    pairs: Pairs,
    graph: Adjacency,
    tents: Tents,
    tree: Tree,
    found: Found,
    roots: np.ndarray,
    random: np.ndarray,
) -> None:
    """Grow a shortest-path tree from each root, and try the cycles through that root.

    The steps of the tree take their cheapest references, and the closing one what is left.
    """
    lanes = min(pairs.period // 2 // tents.stride, LANES)
    visit, keys, steps = tree.visit, tree.keys, tree.steps
    for count in range(len(roots)):
        guide = lanes // 4 + random_below(random, lanes - lanes // 4)
        event, node, waiting, far = roots[count], 0, 0, 0
        seen, reached = 2 * count + 1, 2 * count + 2
        while True:
            visit[event], tree.number[event] = reached, node
            for k in range(graph.start[event], graph.start[event + 1]):
                for line in range(8):
                    prefetch(tents.cheapest, (graph.leaving[k] >> 1) * 4 * LANES + 16 * line)
            for k in range(graph.start[event], graph.start[event + 1]):
                step = graph.leaving[k]
                target = graph.target[step]
                if visit[target] == reached:
                    _try_cycle(pairs, tents, tree, found, node, tree.number[target], step)
                    continue
                length = tents.cheapest[step, guide] + tents.cheapest[step ^ 1, guide]
                length = 0.5 * max(length, 0) + JITTER * random_unit(random)
                further = far + int(length * 2**20)
                if further < (tree.distance[target] if visit[target] == seen else RADIUS * 2**20):
                    visit[target], tree.distance[target] = seen, further
                    push(keys, steps, waiting, further, step)
                    waiting += 1
            node += 1
            while waiting and visit[graph.target[steps[0]]] == reached:
                waiting -= 1
                pop(keys, steps, waiting)
            if node == len(tree.parent) or not waiting:
                break
            far, step = keys[0], steps[0]
            event, above = graph.target[step], tree.number[graph.target[step ^ 1]]
            tree.parent[node], tree.entry[node] = above, step
            tree.depth[node] = tree.depth[above] + 1
            tree.branch[node] = tree.branch[above] if above else node
            tree.reach[node] = tree.reach[above] + pairs.reach[step >> 1]
            _extend(tree.paths, 2 * node, 2 * above, tents, step, pairs.period)
            _extend(tree.paths, 2 * node + 1, 2 * above + 1, tents, step ^ 1, pairs.period)
