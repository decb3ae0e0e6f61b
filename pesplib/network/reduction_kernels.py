"""Compiled steps of the exact reduction to cost tables, and of the way back."""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import kernel, lean_kernel


class Tables(NamedTuple):
    """A graph of cost tables. Pair p has the half-edges 2p and 2p + 1."""

    cost: np.ndarray  # [p, d]: the cost of time[end[2p + 1]] - time[end[2p]] = d
    end: np.ndarray  # by half-edge
    alive: np.ndarray  # by pair; a dead pair keeps its table for the way back
    first: np.ndarray  # by event: the head of its list of half-edges, dead ones included
    following: np.ndarray  # by half-edge
    degree: np.ndarray
    steps: np.ndarray  # [k]: the event removed k-th and the half-edges (or -1) that place it


@lean_kernel
def _outward(tables: Tables, half: int, difference: int) -> float:
    """The cost of the far end of `half` lying `difference` after its near end."""
    period = tables.cost.shape[1]
    if half & 1:
        difference = -difference
    return tables.cost[half >> 1, difference + period if difference < 0 else difference]


@lean_kernel
def _half_towards(tables: Tables, event: int, other: int) -> int:
    """The live half-edge from `event` to `other`, or -1; scans the shorter list."""
    swap = tables.degree[other] < tables.degree[event]
    near, far = (other, event) if swap else (event, other)
    half = tables.first[near]
    while half >= 0 and not (tables.alive[half >> 1] and tables.end[half ^ 1] == far):
        half = tables.following[half]
    return half ^ 1 if swap and half >= 0 else half


@lean_kernel
def _link(tables: Tables, half: int) -> None:
    event = tables.end[half]
    tables.following[half], tables.first[event] = tables.first[event], half


@lean_kernel
def _set_alive(tables: Tables, pair: int, alive: bool) -> None:
    tables.alive[pair] = alive
    for half in range(2 * pair, 2 * pair + 2):
        tables.degree[tables.end[half]] += 1 if alive else -1


@lean_kernel
def _insert(tables: Tables, pair: int) -> float:
    """Bring a dead pair to life or add it to its parallel. Returns the cost of a loop."""
    tail, head = tables.end[2 * pair], tables.end[2 * pair + 1]
    if tail == head:
        return tables.cost[pair, 0]
    twin = _half_towards(tables, tail, head)
    if twin < 0:
        _set_alive(tables, pair, True)
    else:
        for d in range(tables.cost.shape[1]):
            tables.cost[twin >> 1, d] += _outward(tables, 2 * pair + (twin & 1), d)
    return 0.0


@lean_kernel
def _insert_new(tables: Tables, pair: int, tail: int, head: int) -> float:
    tables.end[2 * pair], tables.end[2 * pair + 1] = tail, head
    constant = _insert(tables, pair)
    if tables.alive[pair]:
        _link(tables, 2 * pair)
        _link(tables, 2 * pair + 1)
    return constant


@lean_kernel
def _only_difference(tables: Tables, half: int) -> int:
    """The one difference that `half` allows, or -1."""
    found = -1
    for d in range(tables.cost.shape[1]):
        if _outward(tables, half, d) < np.inf:
            if found >= 0:
                return -1
            found = d
    return found


@lean_kernel
def _convolve(tables: Tables, left: int, right: int, pair: int, scratch: np.ndarray) -> None:
    """Fill `pair` with the cheapest way from the far end of `left` to that of `right`."""
    period = tables.cost.shape[1]
    for d in range(period):
        scratch[d] = scratch[d + period] = _outward(tables, right, d)
        tables.cost[pair, d] = np.inf
    for near in range(period):
        cost = _outward(tables, left, near)
        if cost < np.inf:
            for d in range(period):
                tables.cost[pair, d] = min(tables.cost[pair, d], cost + scratch[near + d])


@lean_kernel
def _move(tables: Tables, half: int, anchor: int, ahead: int, scratch: np.ndarray) -> None:
    """Hang the dead `half` on `anchor`, which lies `ahead` after the event that it leaves."""
    period, pair = tables.cost.shape[1], half >> 1
    for d in range(period):
        scratch[d] = scratch[d + period] = tables.cost[pair, d]
    turn = period - ahead if half & 1 else ahead
    for d in range(period):
        tables.cost[pair, d] = scratch[d + turn]
    tables.end[half] = anchor
    _insert(tables, pair)
    if tables.alive[pair]:
        _link(tables, half)


@kernel
def fill_tables(
    tables: Tables,
    tail: np.ndarray,
    head: np.ndarray,
    lower: np.ndarray,
    span: np.ndarray,
    weight: np.ndarray,
) -> float:
    """Give each activity a table, adding up parallel ones. Returns the cost of the loops."""
    period, constant = tables.cost.shape[1], 0.0
    for pair in range(len(tail)):
        slack = -lower[pair] % period
        for d in range(period):
            tables.cost[pair, d] = weight[pair] * slack if slack <= span[pair] else np.inf
            slack = slack + 1 if slack + 1 < period else 0
        constant += _insert_new(tables, pair, tail[pair], head[pair])
    return constant


@kernel
def eliminate(tables: Tables, unused_pair: int) -> tuple[int, float]:
    """Remove events until none is fixed to another or has two neighbours or fewer.

    Returns the number of steps and the cost that dropped out.
    """
    count, period = len(tables.first), tables.cost.shape[1]
    stack, waiting, gone = np.arange(count), np.ones(count, np.bool_), np.zeros(count, np.bool_)
    halves, scratch = np.empty(count, np.int64), np.empty(2 * period)
    top, steps, constant = count, 0, 0.0
    while top:
        top -= 1
        event = stack[top]
        waiting[event] = False
        degree, fixed, half = 0, -1, tables.first[event]
        while half >= 0:
            if tables.alive[half >> 1]:
                halves[degree] = half
                degree += 1
                if fixed < 0 and _only_difference(tables, half) >= 0:
                    fixed = half
            half = tables.following[half]
        if fixed < 0 and degree > 2:
            continue
        gone[event] = True
        for half in halves[:degree]:
            _set_alive(tables, half >> 1, False)
            other = tables.end[half ^ 1]
            if not waiting[other] and not gone[other]:
                stack[top], waiting[other] = other, True
                top += 1
        left, right = -1, -1
        if fixed >= 0:
            left, ahead = fixed, _only_difference(tables, fixed)
            constant += _outward(tables, fixed, ahead)
            for half in halves[:degree]:
                if half != fixed:
                    _move(tables, half, tables.end[fixed ^ 1], ahead, scratch)
        elif degree == 1:
            left = halves[0]
            least = np.inf
            for cost in tables.cost[left >> 1]:  # with .min(), loading the kernel imports scipy
                least = min(least, cost)
            constant += least
        elif degree == 2:
            left, right = halves[0], halves[1]
            _convolve(tables, left, right, unused_pair, scratch)
            _insert_new(tables, unused_pair, tables.end[left ^ 1], tables.end[right ^ 1])
            unused_pair += 1
        tables.steps[steps, 0], tables.steps[steps, 1], tables.steps[steps, 2] = event, left, right
        steps += 1
    return steps, constant


@lean_kernel
def restore(tables: Tables, steps: int, times: np.ndarray) -> None:
    """Give the removed events their cheapest times, last removed first."""
    period = tables.cost.shape[1]
    for step in range(steps - 1, -1, -1):
        event, left, right = tables.steps[step, 0], tables.steps[step, 1], tables.steps[step, 2]
        times[event], lowest = 0, np.inf
        if left < 0:
            continue
        for d in range(period):
            cost = _outward(tables, left, d)
            if cost < lowest:
                time = (times[tables.end[left ^ 1]] - d) % period
                if right >= 0:
                    cost += _outward(tables, right, times[tables.end[right ^ 1]] - time)
                if cost < lowest:
                    times[event], lowest = time, cost
