"""The moves of `anneal_kernels` for 16 chains at once, one in each lane of a vector.

All chains re-time the same tree, or shift the same cluster, and each draws its own times. So one
branch and one look at the landscape serve them all. A row holds a vector for each time.
"""

from typing import Any, NamedTuple

import numpy as np

from pesplib.annealing.anneal_kernels import (
    BLOCKED,
    NOISE_OFFSETS,
    Landscape,
    Scratch,
    fetch_tree,
    grow_cluster,
    link_cost,
)
from pesplib.annealing.chain_kernels import (
    CHAINS,
    add_transposed,
    difference,
    in_own_column,
    load_from_rows,
    load_times,
    min_plus_positive,
    running_sums,
    store_places,
    store_times,
)
from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit, wrapped
from pesplib.lane_kernels import if_below, like, load, minimum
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
def _wrap(times: Any, period: int) -> Any:
    """Reduce times from 0 to 2 period - 1."""
    return if_below(times, period, times, times - period)


@inline_kernel
def _is_ramp(land: Landscape, shape: int) -> bool:
    return shape <= land.period + len(land.beyond)


@inline_kernel
def _list_term(
    land: Landscape, work: Workspace, term: Any, own: Any, ramps: int, others: int
) -> tuple[int, int]:
    """List a term for a row whose first lane stands for the times `own`.

    Returns how many ramps and other terms are listed. Those without a scale do not count.
    """
    event, phase, shape, scale = term
    period, other = land.period, load(work.times, event * CHAINS, CHAINS)
    if _is_ramp(land, shape):
        falls = shape > 0
        edges = difference(other, own, wrapped(falls - phase, period), period)
        store(work.edges, ramps * CHAINS, in_own_column(edges))
        work.slopes[np.uint64(ramps)] = scale * land.shapes[1] * np.float32(1 - 2 * falls)
        return ramps + (scale > 0), others
    store_places(work.places, others * CHAINS, shape, difference(own, other, phase, period))
    work.scales[np.uint64(others)] = scale
    return ramps, others + (scale > 0)


@inline_kernel
def _fill_row(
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
def _add_others(land: Landscape, work: Workspace, row: int, others: int) -> None:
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


@inline_kernel
def _draw_lanes(land: Landscape, scratch: Scratch, work: Workspace, heat: Any) -> Any:
    """For each chain, a Boltzmann draw from the first row."""
    noise = random_below(scratch.random, NOISE_OFFSETS)
    lowest = like(heat, np.inf)
    lane = drawn = like(heat, 0)
    for at in range(0, land.period * CHAINS, CHAINS):
        value = load(work.rows, at, CHAINS) + heat * load(scratch.noise, noise + at, CHAINS)
        drawn, lowest = if_below(value, lowest, lane, drawn), minimum(value, lowest)
        lane += 1
    return drawn


@inline_kernel
def _pass_messages(land: Landscape, work: Workspace, root: int, size: int) -> None:
    """Fill each node's row with the least cost of its subtree, leaves first."""
    period, zero = land.period, like(load(work.times, 0, CHAINS), 0)
    for k in range(size - 1, -1, -1):
        node, after = land.nodes[np.uint64(root + k)], land.nodes[np.uint64(root + k + 1)]
        row, ramps, others = k * work.stride, 0, 0
        for t in range(np.uint64(node["terms"]), np.uint64(after["terms"])):
            term = land.terms[t]
            fields = term["other"], term["phase"], term["shape"], term["scale"]
            ramps, others = _list_term(land, work, fields, zero, ramps, others)
        children = range(np.int64(node["children"]), np.int64(after["children"]))
        _fill_row(land, work, row, ramps, root, children)
        _add_others(land, work, row, others)
        # The row goes on past the period, as far as its parent's window reaches.
        for at in range(row, row + (np.int64(node["width"]) - 1) * CHAINS, CHAINS):
            store(work.rows, at + period * CHAINS, load(work.rows, at, CHAINS))


@inline_kernel
def _draw_times(
    land: Landscape, scratch: Scratch, work: Workspace, root: int, size: int, heat: Any, inner: Any
) -> None:
    """Draw the root's times, then each child's given its parent's."""
    lanes = _draw_lanes(land, scratch, work, heat)
    store(work.lanes, 0, lanes)
    store_times(work.times, land.nodes[root]["event"], lanes)
    for k in range(1, size):
        node = land.nodes[np.uint64(root + k)]
        noise = random_below(scratch.random, NOISE_OFFSETS)
        base = lane = lanes = load(work.lanes, node["parent"] * CHAINS, CHAINS)
        lowest = like(heat, np.inf)
        for d in range(np.int64(node["width"])):
            value = load_from_rows(work.rows, k * work.stride + d * CHAINS, base)
            value += inner * load(scratch.noise, noise + d * CHAINS, CHAINS)
            value += land.windows[np.uint64(node["window"] + d)]
            lanes, lowest = if_below(value, lowest, lane, lanes), minimum(value, lowest)
            lane += 1
        lanes = _wrap(lanes, land.period)
        store(work.lanes, k * CHAINS, lanes)
        store_times(work.times, node["event"], _wrap(lanes + node["origin"], land.period))


@inline_kernel
def _chord_cost(land: Landscape, work: Workspace, tree: int, chain: int) -> float:
    total, times = 0.0, work.times[:, chain]
    for c in range(land.chord_starts[tree], land.chord_starts[tree + 1]):
        total += link_cost(land, land.chords[c], times)
    return total


@inline_kernel
def _retime(
    land: Landscape, scratch: Scratch, work: Workspace, tree: int, heats: np.ndarray, share: Any
) -> None:
    root = land.tree_starts[tree]
    size = land.tree_starts[tree + 1] - 1 - root
    has_chords = land.chord_starts[tree] < land.chord_starts[tree + 1]
    fetch_tree(land, tree)
    if has_chords:
        for k in range(size):
            store_times(work.saved, k, load_times(work.times, land.nodes[root + k]["event"]))
        for chain in range(len(heats)):
            work.chords[chain] = _chord_cost(land, work, tree, chain)
    heat = load(heats, 0, CHAINS)
    _pass_messages(land, work, root, size)
    _draw_times(land, scratch, work, root, size, heat, heat * share)
    if has_chords:  # the messages ignore them, so they get a Metropolis test
        for chain in range(len(heats)):
            loss = _chord_cost(land, work, tree, chain) - work.chords[chain]
            if loss > 0 and loss > -heats[chain] * np.log(random_unit(scratch.random)):
                for k in range(size):
                    work.times[land.nodes[root + k]["event"], chain] = work.saved[k, chain]


@inline_kernel
def _shift(land: Landscape, scratch: Scratch, work: Workspace, size: int, heat: Any) -> None:
    """Draw each chain's rigid shift of the blocks in `scratch.cluster`, and disband it."""
    period, ramps, others = land.period, 0, 0
    for member in range(size):
        block = scratch.cluster[member]
        for k in range(np.uint64(land.link_starts[block]), np.uint64(land.link_starts[block + 1])):
            link = land.links[k]
            own = load(work.times, link["event"] * CHAINS, CHAINS)
            scale = link["scale"] * scratch.outside[link["block"]]
            fields = link["other"], link["phase"], link["shape"], scale
            ramps, others = _list_term(land, work, fields, own, ramps, others)
    _fill_row(land, work, 0, ramps, 0, range(0))
    _add_others(land, work, 0, others)
    shifts = _draw_lanes(land, scratch, work, heat)
    for member in range(size):
        block = scratch.cluster[member]
        scratch.outside[block] = 1
        for k in range(land.member_starts[block], land.member_starts[block + 1]):
            event = land.members[k]
            store_times(work.times, event, _wrap(load_times(work.times, event) + shifts, period))


@inline_kernel
def _sweep(
    land: Landscape, scratch: Scratch, work: Workspace, heats: np.ndarray, share: Any, shifts: float
) -> None:
    turn, blocks = random_below(scratch.random, len(land.turn_starts) - 1), len(land.cyclic)
    for r in range(land.turn_starts[turn], land.turn_starts[turn + 1]):
        _retime(land, scratch, work, land.turn_trees[r], heats, share)
    # First each block with cycles shifts alone. Then clusters do, each grown to suit one chain.
    for move in range(blocks + int(shifts * blocks + random_unit(scratch.random))):
        if move >= blocks:
            size = grow_cluster(land, scratch, work.times[:, random_below(scratch.random, CHAINS)])
        elif land.cyclic[move]:
            scratch.cluster[0], scratch.outside[move], size = move, 0, 1
        else:
            continue
        _shift(land, scratch, work, size, load(heats, 0, CHAINS))


@inline_kernel
def _evaluate(land: Landscape, work: Workspace, broken: np.ndarray, costs: np.ndarray) -> None:
    """Add up each chain's broken pairs, and its cost with their penalties."""
    for pair in land.pairs:
        own = load(work.times, pair["event"] * CHAINS, CHAINS)
        other = load(work.times, pair["other"] * CHAINS, CHAINS)
        turn, scale = difference(own, other, pair["phase"], land.period), np.float64(pair["scale"])
        store_places(work.places, 0, pair["shape"], turn)
        for chain in range(CHAINS):
            costs[chain] += scale * land.shapes[work.places[chain]]
        if not _is_ramp(land, pair["shape"]):
            for chain in range(CHAINS):
                broken[chain] += land.forbidden[work.places[chain]]


@lean_kernel
def sweep_in_lockstep(
    land: Landscape,
    scratch: Scratch,
    work: Workspace,
    times: np.ndarray,
    temperatures: np.ndarray,
    inner_shares: np.ndarray,
    seeds: np.ndarray,
    shifts_per_block: float,
    broken: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Anneal groups of chains, each with its seed, and evaluate them.

    `times` is by group, chain and event, `temperatures` by group, sweep and chain,
    `inner_shares` by chain, and `broken` and `costs` by group and chain.
    """
    for group in range(len(times)):
        scratch.random[0], share = seeds[group], load(inner_shares, 0, CHAINS)
        for event in range(times.shape[2]):
            for chain in range(CHAINS):
                work.times[event, chain] = times[group, chain, event]
        for number in range(temperatures.shape[1]):
            _sweep(land, scratch, work, temperatures[group, number], share, shifts_per_block)
        for event in range(times.shape[2]):
            for chain in range(CHAINS):
                times[group, chain, event] = work.times[event, chain]
        _evaluate(land, work, broken[group], costs[group])
