"""A move's set of nodes, how the rules between two nodes make it grow, and what it breaks."""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, wrapped
from pesplib.trains.nodes import GROUND

BROKEN = 128  # in a table: a hard rule is broken. The bits below count unmet wishes.
WISH = 0.25  # of a link's price, for each wish
END = np.dtype([("node", np.uint32), ("table", np.uint32), ("own", np.int32), ("other", np.int32)])


class Links(NamedTuple):
    period: int
    first_end: np.ndarray  # two for each node: of its narrow links, and of its wide ones
    ends: np.ndarray
    tables: np.ndarray


class Move(NamedTuple):
    """The nodes' times before and after. Only the first `size[0]` of `nodes` differ."""

    before: np.ndarray
    after: np.ndarray
    taken: np.ndarray  # by node
    nodes: np.ndarray
    size: np.ndarray


@inline_kernel
def take(move: Move, node: int, time: int) -> None:
    """Give a node a new time, unless it has one already."""
    if not move.taken[node] and node != GROUND:
        move.taken[node], move.after[node], move.nodes[move.size[0]] = True, time, node
        move.size[0] += 1


@inline_kernel
def end_move(move: Move, keep: bool) -> None:
    for node in move.nodes[: move.size[0]]:
        move.before[node] = move.after[node] = move.after[node] if keep else move.before[node]
        move.taken[node] = False
    move.size[0] = 0


@inline_kernel
def cell(links: Links, end: np.void, own_time: int, other_time: int) -> int:
    place = wrapped(end["own"] * own_time + end["other"] * other_time, links.period)
    return np.int64(links.tables[end["table"], np.uint64(place)])  # type: ignore[return-value]


@inline_kernel
def nearest_allowed(links: Links, end: np.void, own_time: int, other_time: int, step: int) -> int:
    """The time for the other end that keeps the link and is nearest to the one it has."""
    for distance in range(step, links.period // 2 + 1, step):
        for time in (other_time + distance, other_time - distance):
            if cell(links, end, own_time, wrapped(time, links.period)) < BROKEN:
                return wrapped(time, links.period)
    return other_time


@inline_kernel
def link_changes(links: Links, move: Move, prices: np.ndarray) -> tuple[int, int, float, bool]:
    """How many more links and wishes the move breaks, at what price; whether a link is narrow."""
    broken = unmet = 0
    cost, snapped = 0.0, False
    for node in move.nodes[: move.size[0]]:
        wide = links.first_end[2 * node + 1]
        for k in range(links.first_end[2 * node], links.first_end[2 * node + 2]):
            end = links.ends[np.uint64(k)]
            if end.node < node or not move.taken[end.node]:
                old = cell(links, end, move.before[node], move.before[end.node])
                new = cell(links, end, move.after[node], move.after[end.node])
                worse = (new >= BROKEN) - (old >= BROKEN)
                wishes = (new & BROKEN - 1) - (old & BROKEN - 1)
                broken, unmet = broken + worse, unmet + wishes
                cost += prices[end.table] * (worse + WISH * wishes)
                snapped |= (worse > 0) & (k < wide)
    return broken, unmet, cost, snapped
