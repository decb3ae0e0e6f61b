"""Rows of costs for 16 chains in lockstep. A row holds a vector for each time of the period."""

from typing import Any, NamedTuple

import numpy as np

from pesplib.annealing.anneal_kernels import (
    BLOCKED,
    Landscape,
)
from pesplib.annealing.chain_kernels import (
    CHAINS,
    add_transposed,
    difference,
    in_own_column,
    min_plus_positive,
    running_sums,
    store_places,
)
from pesplib.kernels import inline_kernel, wrapped
from pesplib.lane_kernels import like, load
from pesplib.vector_kernels import WIDE, add_scaled, filled, load_wide, store


class Workspace(NamedTuple):
    """One thread's working memory, beside a `Scratch`."""

    times: np.ndarray  # by event and chain
    rows: np.ndarray  # by node of a tree, time and chain: the subtree's cost
    stride: int  # from one node's row to the next
    lanes: np.ndarray  # by node and chain: the one that was drawn
    saved: np.ndarray  # by node and chain: its time before the move
    edges: np.ndarray  # by ramp of a row, and chain: its place in `jumps`
    slopes: np.ndarray  # by ramp
    jumps: np.ndarray  # by time and chain: where the ramps of a row fall back
    places: np.ndarray  # by other term of a row, and chain: where its costs begin in the shapes
    scales: np.ndarray  # by other term
    sums: np.ndarray  # by chain and lane of a tile: of the other terms
    chords: np.ndarray  # by chain: their cost before the move


@inline_kernel
def is_ramp(land: Landscape, shape: int) -> bool:
    return shape <= land.period + len(land.beyond)


@inline_kernel
def list_term(
    land: Landscape, work: Workspace, term: Any, own: Any, ramps: int, others: int
) -> tuple[int, int]:
    """List a term for a row whose first lane stands for the times `own`.

    Returns how many ramps and other terms are listed. Those without a scale do not count.
    """
    event, phase, shape, scale = term
    period, other = land.period, load(work.times, event * CHAINS, CHAINS)
    if is_ramp(land, shape):
        falls = shape > 0
        edges = difference(other, own, wrapped(falls - phase, period), period)
        store(work.edges, ramps * CHAINS, in_own_column(edges))
        work.slopes[np.uint64(ramps)] = scale * land.shapes[1] * np.float32(1 - 2 * falls)
        return ramps + (scale > 0), others
    store_places(work.places, others * CHAINS, shape, difference(own, other, phase, period))
    work.scales[np.uint64(others)] = scale
    return ramps, others + (scale > 0)


@inline_kernel
def fill_row(
    land: Landscape, work: Workspace, row: int, ramps: int, root: int, children: range
) -> None:
    """The sum of the listed ramps and the children's messages, up to a constant.

    A ramp is a slope, the same in all chains, and one jump back. So a running sum gives them all.
    """
    slope = steepness = np.float32(0)
    for k in range(ramps):
        slope, steepness = slope + work.slopes[k], steepness + abs(work.slopes[k])
        jump = work.slopes[k] * np.float32(land.period)
        for chain in range(CHAINS):
            work.jumps[work.edges[k, chain]] -= jump
    last = like(load(work.jumps, 0, CHAINS), steepness * land.period)  # so that no cost is negative
    for at in range(0, land.period * CHAINS, WIDE):
        total, last = running_sums(load_wide(work.jumps, at), slope, last)
        store(work.jumps, at, filled(0.0))
        for c in children:
            child, message = land.nodes[np.uint64(root + c)], filled(BLOCKED)
            for d in range(np.int64(child["width"])):
                cost = land.windows[np.uint64(child["window"] + d)]
                below = load_wide(work.rows, c * work.stride + at + d * CHAINS)
                message = min_plus_positive(message, cost, below)
            total += message
        store(work.rows, row + at, total)


@inline_kernel
def add_others(land: Landscape, work: Workspace, row: int, others: int) -> None:
    """Add the listed terms that are no ramps. Each chain sums its own rows of the shapes."""
    for tile in range(0, len(land.beyond) if others else 0, WIDE):
        for chain in range(CHAINS):
            costs = filled(0.0)
            for k in range(others):
                place = work.places[np.uint64(k * CHAINS + chain)] + tile
                costs = add_scaled(costs, work.scales[k], load_wide(land.shapes, place))
            store(work.sums, chain * WIDE, costs)
        for lane in range(0, min(WIDE, land.period - tile), CHAINS):
            add_transposed(work.rows, row + (tile + lane) * CHAINS, work.sums, lane, WIDE)
