"""A few candidate routes for each pair of stations, gathered from shortest paths."""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, kernel, lean_kernel
from pesplib.passengers.folding import Folding
from pesplib.passengers.routing_kernels import (
    GOALS,
    Entries,
    Pairs,
    Paths,
    StepGraph,
    choose_journeys,
    find_paths,
    new_paths,
    next_step,
    trace,
)

# A route's `key` is the sum of its links' hashes.
# It takes `base` plus the slacks of its `size` links, and leaves `offset` after its `node`.
ROUTE = np.dtype(
    [
        ("key", "u8"),
        ("base", "f4"),
        ("offset", "f4"),
        ("start", "u4"),
        ("size", "u4"),
        ("node", "u4"),
    ],
    align=True,
)
CURRENT = np.float32(2**10)  # added to the score of the routes that the last search found
LEAST_CREDIT = 0.01  # for being the best, however few of the pair's passengers take the route
LEAST_SCORE = 1e-20  # a score never fades to 0, which would mark its slot as empty


class Routes(NamedTuple):
    """Each pair has a row of slots. A route's links stand in `arena` from its `start`."""

    slots: np.ndarray
    score: np.ndarray  # how often a route was the best of late; 0 for an empty slot
    arena: np.ndarray
    used: np.ndarray  # one number: how much of the arena


class Steps(NamedTuple):
    """How the steps and events of a graph map to links and nodes."""

    link: np.ndarray  # by step
    base: np.ndarray
    node: np.ndarray  # by event
    offset: np.ndarray


class _Rests(NamedTuple):
    """By traced event, for the rest of the journey from it."""

    key: np.ndarray  # of the links of its rides
    base: np.ndarray
    size: np.ndarray
    change: np.ndarray  # the event at which it next changes, or -1
    modulus: np.ndarray  # after which all its lines repeat together, by its number


@inline_kernel
def hashed(value: int | np.uint64) -> np.uint64:
    """A hash with the multipliers of SplitMix64. Sums of such stand for sets of links."""
    bits = (np.uint64(value) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return bits ^ (bits >> np.uint64(29))


@inline_kernel
def _slot(
    routes: Routes, pair: int, key: np.uint64, node: int, offset: np.float32
) -> tuple[int, bool]:
    """The route's own slot, or else the one that is needed least; and whether it is its own."""
    weakest = 0
    for k in range(routes.score.shape[1]):
        if not routes.score[pair, k]:
            return k, False
        route = routes.slots[pair, k]
        if route["key"] == key and route["node"] == node and route["offset"] == offset:
            return k, True
        weakest = k if routes.score[pair, k] < routes.score[pair, weakest] else weakest
    return weakest, False


@inline_kernel
def _extend(
    graph: StepGraph,
    steps: Steps,
    folding: Folding,
    paths: Paths,
    rests: _Rests,
    event: int,
    lane: int,
) -> None:
    """Fill in an event's rest from that of the next."""
    step, own = next_step(paths, event, lane), folding.of_event[event]
    if step < 0:
        rests.key[event], rests.size[event], rests.change[event] = 0, 0, -1
        rests.base[event], rests.modulus[event] = paths.distance[event * GOALS + lane], own
        return
    head, link, change = graph.head[step], steps.link[step], graph.change[step]
    rests.key[event] = rests.key[head] + (
        hashed(link) if link >= 0 and not change else np.uint64(0)
    )
    rests.size[event] = rests.size[head] + (link >= 0)
    rests.base[event] = rests.base[head] + steps.base[step]
    rests.change[event] = event if change else rests.change[head]
    rests.modulus[event] = folding.multiple[own, rests.modulus[head]]


@inline_kernel
def _fold_changes(
    graph: StepGraph,
    steps: Steps,
    folding: Folding,
    paths: Paths,
    rests: _Rests,
    event: int,
    lane: int,
    folded: np.ndarray,
) -> np.uint64:
    """List the folded links of the changes on the journey from an event. Returns its key."""
    key, count = rests.key[event], 0
    before = 0 if graph.origin_wait else folding.of_event[event]  # who waits takes no other trip
    event = rests.change[event]
    while event >= 0:
        step = next_step(paths, event, lane)
        head, link = graph.head[step], steps.link[step]
        before = folding.multiple[before, folding.of_event[event]]
        if link >= 0:
            folded[count] = folding.link[link, folding.divisor[before, rests.modulus[head]]]
            key += hashed(folded[count])
            count += 1
        event = rests.change[head]
    return key


@kernel
def gather(
    graph: StepGraph,
    entries: Entries,
    pairs: Pairs,
    steps: Steps,
    folding: Folding,
    length: np.ndarray,
    routes: Routes,
    memory: float,
    first_goal: int,
) -> int:
    """Give each pair its best routes under `length`, and fade the scores by `memory`.

    Works on the goals from `first_goal` on, and returns the one at which the arena was full, or -1.
    """
    paths, events = new_paths(graph, entries), len(graph.order)
    rests = _Rests(
        key=np.empty(events, np.uint64),
        base=np.empty(events),
        size=np.empty(events, np.int32),
        change=np.empty(events, np.int32),
        modulus=np.empty(events, np.int32),
    )
    folded, period = np.empty(events, np.int32), graph.period
    for goal in range(first_goal - first_goal % GOALS, len(pairs.goals)):
        lane, traced = goal % GOALS, 0
        if not lane:
            find_paths(graph, length, pairs.goals[goal:], paths)
        for pair in range(pairs.first[goal], pairs.first[goal + 1]):
            for k in range(routes.score.shape[1]):
                score = routes.score[pair, k]
                score = score - CURRENT if score > CURRENT else score
                routes.score[pair, k] = max(score * memory, LEAST_SCORE) if score else 0.0
            for k in range(choose_journeys(graph, entries, paths, pairs.origin[pair], lane)):
                entry, before = paths.taken[k], traced
                event, walk = entries.event[entry], entries.walk[entry]
                traced = trace(graph, paths, event, goal, traced)
                for new in paths.traced[before:traced]:
                    _extend(graph, steps, folding, paths, rests, new, lane)
                key = _fold_changes(graph, steps, folding, paths, rests, event, lane, folded)
                node = steps.node[event] if graph.origin_wait else 0
                offset = np.float32(
                    (steps.offset[event] - walk) % period if graph.origin_wait else 0
                )
                slot, known = _slot(routes, pair, key, node, offset)
                score, route = routes.score[pair, slot], routes.slots[pair, slot]
                if score > CURRENT or not paths.catchment[k]:
                    continue
                if not known:
                    if routes.used[0] + rests.size[event] >= len(routes.arena):
                        return goal
                    route["key"], route["node"], route["offset"] = key, node, offset
                    route["start"], route["size"], score = routes.used[0], rests.size[event], 0
                    step, changes = next_step(paths, event, lane), 0
                    while step >= 0:
                        link = steps.link[step]
                        if link >= 0:
                            routes.arena[routes.used[0]] = (
                                folded[changes] if graph.change[step] else link
                            )
                            routes.used[0] += 1
                            changes += graph.change[step]
                        step = next_step(paths, graph.head[step], lane)
                route["base"] = rests.base[event] + walk
                credit = max(paths.catchment[k] / period, LEAST_CREDIT)
                routes.score[pair, slot] = CURRENT + score + credit
    return -1


@lean_kernel
def compact(routes: Routes, arena: np.ndarray) -> None:
    """Move the links of the routes that are still held into a new arena."""
    used = 0
    for pair in range(len(routes.slots)):
        for k in range(routes.score.shape[1]):
            route = routes.slots[pair, k]
            if routes.score[pair, k]:
                for j in range(route["size"]):
                    arena[used + j] = routes.arena[route["start"] + j]
                route["start"] = used
                used += route["size"]
    routes.used[0] = used
