"""The moves of `anneal_kernels` for 16 chains at once, one in each lane of a vector.

All chains re-time the same tree, or shift the same cluster, and each draws its own times. So one
branch and one look at the landscape serve them all.
"""

from typing import Any

import numpy as np

from pesplib.annealing.anneal_kernels import (
    NOISE_OFFSETS,
    Landscape,
    Scratch,
    fetch_tree,
    grow_cluster,
    link_cost,
)
from pesplib.annealing.chain_kernels import (
    CHAINS,
    difference,
    load_from_rows,
    load_times,
    store_places,
    store_times,
)
from pesplib.annealing.row_kernels import Workspace, add_others, fill_row, is_ramp, list_term
from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit
from pesplib.lane_kernels import if_below, like, load, minimum
from pesplib.vector_kernels import store


@inline_kernel
def _wrap(times: Any, period: int) -> Any:
    """Reduce times from 0 to 2 period - 1."""
    return if_below(times, period, times, times - period)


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
            ramps, others = list_term(land, work, fields, zero, ramps, others)
        children = range(np.int64(node["children"]), np.int64(after["children"]))
        fill_row(land, work, row, ramps, root, children)
        add_others(land, work, row, others)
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
def _save(land: Landscape, work: Workspace, tree: int) -> None:
    """Note a tree's times, and the cost of its chords."""
    root = land.tree_starts[tree]
    for k in range(land.tree_starts[tree + 1] - 1 - root):
        event = land.nodes[root + k]["event"]
        store(work.saved, k * CHAINS, load(work.times, event * CHAINS, CHAINS))
    for chain in range(len(work.chords)):
        work.chords[chain] = _chord_cost(land, work, tree, chain)


@inline_kernel
def _test_chords(
    land: Landscape, scratch: Scratch, work: Workspace, tree: int, heats: np.ndarray
) -> None:
    """The messages ignore the chords, so a chain goes back unless they pass a Metropolis test."""
    root = land.tree_starts[tree]
    for chain in range(len(heats)):
        loss = _chord_cost(land, work, tree, chain) - work.chords[chain]
        if loss > 0 and loss > -heats[chain] * np.log(random_unit(scratch.random)):
            for k in range(land.tree_starts[tree + 1] - 1 - root):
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
            ramps, others = list_term(land, work, fields, own, ramps, others)
    fill_row(land, work, 0, ramps, 0, range(0))
    add_others(land, work, 0, others)
    shifts = _draw_lanes(land, scratch, work, heat)
    for member in range(size):
        block = scratch.cluster[member]
        scratch.outside[block] = 1
        for k in range(land.member_starts[block], land.member_starts[block + 1]):
            event = land.members[k]
            store_times(work.times, event, _wrap(load_times(work.times, event) + shifts, period))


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
        if not is_ramp(land, pair["shape"]):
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
    Parts of the loop would read well as kernels, but each layer of them is compiled once more.
    """
    blocks, share = len(land.cyclic), load(inner_shares, 0, CHAINS)
    for group in range(len(times)):
        scratch.random[0] = seeds[group]
        for chain in range(times.shape[1]):
            for event in range(times.shape[2]):
                work.times[event, chain] = times[group, chain, event]
        for number in range(temperatures.shape[1]):
            heats = temperatures[group, number]
            heat = load(heats, 0, CHAINS)
            turn = random_below(scratch.random, len(land.turn_starts) - 1)
            for r in range(land.turn_starts[turn], land.turn_starts[turn + 1]):
                tree = land.turn_trees[r]
                root, end = land.tree_starts[tree], land.tree_starts[tree + 1] - 1
                has_chords = land.chord_starts[tree] < land.chord_starts[tree + 1]
                fetch_tree(land, tree)
                if has_chords:
                    _save(land, work, tree)
                _pass_messages(land, work, root, end - root)
                _draw_times(land, scratch, work, root, end - root, heat, heat * share)
                if has_chords:
                    _test_chords(land, scratch, work, tree, heats)
            # Each block with cycles shifts alone. Then clusters do, each grown to suit one chain.
            clusters = int(shifts_per_block * blocks + random_unit(scratch.random))
            for move in range(blocks + clusters):
                if move >= blocks:
                    guide = work.times[:, random_below(scratch.random, CHAINS)]
                    size = grow_cluster(land, scratch, guide)
                elif land.cyclic[move]:
                    scratch.cluster[0], scratch.outside[move], size = move, 0, 1
                else:
                    continue
                _shift(land, scratch, work, size, heat)
        for chain in range(times.shape[1]):
            for event in range(times.shape[2]):
                times[group, chain, event] = work.times[event, chain]
        _evaluate(land, work, broken[group], costs[group])
