"""The two moves of the annealer: re-time a tree of events, and shift a cluster of blocks.

Both price all times of the period at once, one in each lane of a vector. A period that is longer
than a vector takes several tiles. Casts to `np.uint64` spare numba's check for negative indices.
"""

from typing import Any, NamedTuple

import numpy as np

from pesplib.annealing.chain_kernels import fetch
from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit, wrapped
from pesplib.vector_kernels import (
    NARROW,
    WIDE,
    add,
    add_scaled,
    filled,
    load_narrow,
    load_wide,
    min_plus,
    smallest,
    store,
)

BLOCKED = np.float32(1e30)  # the cost of a lane that must not be drawn; sums of it stay finite
NOISE_OFFSETS = 2048  # places to start reading in the table of Gumbel noise
LEADING_LINKS = 12  # the heaviest links of a block, along which clusters grow
GROWING_BLOCKS = 3  # a cluster grows from so many of its newest blocks
EXTRA_BLOCKS = 2.5  # it aims at two blocks and an exponential draw with this mean
_PAST_THE_END = np.repeat(np.array([0, BLOCKED], dtype=np.float32), NARROW)

# A term costs scale * shapes[shape + (own time - time[other] + phase) mod period].
_TERM = [("other", "u4"), ("phase", "i4"), ("shape", "u4"), ("scale", "f4")]
TERM = np.dtype(_TERM, align=True)
# A link is a term that knows its own event, the other's block, and its mean cost.
LINK = np.dtype([*_TERM, ("event", "u4"), ("block", "u4"), ("mean", "f4")], align=True)
# A node's time is `origin` after its lane, which is 0 to width - 1 after its parent's lane.
_NODE = ("event", "origin", "parent", "width", "window", "children", "terms")
NODE = np.dtype([(name, "u4") for name in _NODE], align=True)


class Landscape(NamedTuple):
    """A reduced instance laid out for the moves. Entry k owns the range starts[k]:starts[k + 1]."""

    period: int
    shapes: np.ndarray  # cost rows that terms share, continued past the period; first the ramps
    forbidden: np.ndarray  # like shapes: where a pair is broken
    windows: np.ndarray  # costs of the allowed differences along tree edges
    beyond: np.ndarray  # by lane: BLOCKED from the period on
    nodes: np.ndarray  # the trees in breadth-first order, each followed by a sentinel
    terms: np.ndarray  # by node: its pairs with events outside its tree
    tree_starts: np.ndarray
    chords: np.ndarray  # by tree: links inside it that are no tree edges
    chord_starts: np.ndarray
    turn_trees: np.ndarray  # by turn: the trees to re-time
    turn_starts: np.ndarray
    members: np.ndarray  # by block: its events
    member_starts: np.ndarray
    links: np.ndarray  # by block: its pairs with other blocks, heaviest first
    link_starts: np.ndarray
    cyclic: np.ndarray  # by block
    pairs: np.ndarray  # every pair once, as a link


class Scratch(NamedTuple):
    """One thread's working memory."""

    rows: np.ndarray  # by node of a tree: its subtree's cost in each lane
    lanes: np.ndarray  # by node: the one that was drawn
    saved: np.ndarray  # by node: its time before the move
    places: np.ndarray  # by term of a tree: where its costs begin in the shapes
    noise: np.ndarray  # Gumbel noise, shared by all threads
    cluster: np.ndarray  # the blocks that shift together
    outside: np.ndarray  # by block: 1, or 0 while it is in the cluster
    pull: np.ndarray  # by block: how strongly it is tied to the cluster
    scores: np.ndarray  # by block, and padded to whole vectors: the lowest joins a region next
    random: np.ndarray  # the state of its generator


@inline_kernel
def _place(land: Landscape, link: np.void, times: np.ndarray) -> int:
    """Where a link's present cost stands in the shapes."""
    difference = times[link["event"]] - times[link["other"]] + link["phase"]
    return link["shape"] + wrapped(difference, land.period)


@inline_kernel
def link_cost(land: Landscape, link: np.void, times: np.ndarray) -> float:
    return link["scale"] * land.shapes[_place(land, link, times)]


@inline_kernel
def _stride(land: Landscape) -> int:
    """From one row of the scratch to the next."""
    return 2 * len(land.beyond) + 2 * NARROW


@inline_kernel
def fetch_tree(land: Landscape, tree: int) -> None:
    """Fetch what the next two trees will read. The processor cannot guess it: they go backwards."""
    last = len(land.tree_starts) - 1
    root, end = land.tree_starts[min(tree + 1, last - 1)], land.tree_starts[min(tree + 2, last)]
    fetch(land.nodes, end, land.tree_starts[min(tree + 3, last)])
    fetch(land.terms, land.nodes[root]["terms"], land.nodes[end - 1]["terms"])
    fetch(land.windows, land.nodes[root]["window"], land.nodes[end - 1]["window"])


@inline_kernel
def _draw_lane(land: Landscape, scratch: Scratch, temperature: Any) -> int:
    """A Boltzmann draw from the first row: the minimum after adding Gumbel noise."""
    lowest, lane = np.float32(np.inf), 0
    for tile in range(0, len(land.beyond), WIDE):
        row = add(load_wide(scratch.rows, tile), load_wide(land.beyond, tile))
        noise = load_wide(scratch.noise, random_below(scratch.random, NOISE_OFFSETS))
        value, at = smallest(add_scaled(row, temperature, noise))
        if value < lowest:
            lowest, lane = value, tile + at
    return lane


@inline_kernel
def _pass_messages(land: Landscape, scratch: Scratch, times: np.ndarray, tree: int) -> None:
    """Fill each node's row with the least cost of its subtree, leaves first."""
    root, stride, period = land.tree_starts[tree], _stride(land), land.period
    first, last = land.nodes[root]["terms"], land.nodes[land.tree_starts[tree + 1] - 1]["terms"]
    # A loop of its own has no branch to mistake, so many of these reads are under way at once.
    for t in range(np.uint64(first), np.uint64(last)):
        term = land.terms[t]
        turn = term["phase"] - times[term["other"]]
        turn += period & (turn >> 63)  # adds the period if it is negative, without a branch
        scratch.places[t - first] = term["shape"] + turn
    for k in range(land.tree_starts[tree + 1] - 2 - root, -1, -1):
        node, after = land.nodes[np.uint64(root + k)], land.nodes[np.uint64(root + k + 1)]
        for tile in range(0, len(land.beyond), WIDE):
            total = filled(0.0)
            for t in range(np.uint64(node["terms"]), np.uint64(after["terms"])):
                row = load_wide(land.shapes, scratch.places[t - first] + tile)
                total = add_scaled(total, land.terms[t]["scale"], row)
            for c in range(np.int64(node["children"]), np.int64(after["children"])):
                child, message = land.nodes[np.uint64(root + c)], filled(BLOCKED)
                for d in range(np.int64(child["width"])):
                    below = load_wide(scratch.rows, c * stride + tile + d)
                    message = min_plus(message, land.windows[np.uint64(child["window"] + d)], below)
                total = add(total, message)
            # Stored twice over, so that a window may run past the period.
            store(scratch.rows, k * stride + tile, total)
            store(scratch.rows, k * stride + tile + period, total)


@inline_kernel
def _draw_times(
    land: Landscape, scratch: Scratch, times: np.ndarray, tree: int, heat: float, inner: float
) -> None:
    """Draw the root's time, then each child's given its parent's."""
    root, stride, period = land.tree_starts[tree], _stride(land), land.period
    lane = _draw_lane(land, scratch, heat)
    scratch.lanes[0] = times[land.nodes[root]["event"]] = lane
    for k in range(1, land.tree_starts[tree + 1] - 1 - root):
        node = land.nodes[np.uint64(root + k)]
        base, lowest, step = scratch.lanes[node["parent"]], np.float32(np.inf), 0
        for d in range(0, np.int64(node["width"]), NARROW):
            row = load_narrow(scratch.rows, k * stride + base + d)
            row = add(row, load_narrow(land.windows, node["window"] + d))
            row = add(row, load_narrow(_PAST_THE_END, max(NARROW + d - np.int64(node["width"]), 0)))
            noise = load_narrow(scratch.noise, random_below(scratch.random, NOISE_OFFSETS))
            value, at = smallest(add_scaled(row, inner, noise))
            step = d + at if value < lowest else step
            lowest = min(lowest, value)
        lane = base + step
        lane = lane - period if lane >= period else lane
        scratch.lanes[np.uint64(k)] = lane
        lane += node["origin"]
        times[node["event"]] = lane - period if lane >= period else lane


@inline_kernel
def _chord_cost(land: Landscape, times: np.ndarray, tree: int) -> float:
    total = 0.0
    for c in range(land.chord_starts[tree], land.chord_starts[tree + 1]):
        total += link_cost(land, land.chords[c], times)
    return total


@lean_kernel
def retime(
    land: Landscape, scratch: Scratch, times: np.ndarray, turn: int, heat: float, inner: float
) -> None:
    """Re-time each tree of one turn, with all else held fixed."""
    for r in range(land.turn_starts[turn], land.turn_starts[turn + 1]):
        tree = land.turn_trees[r]
        root, size = land.tree_starts[tree], 0
        fetch_tree(land, tree)
        before = _chord_cost(land, times, tree)
        if land.chord_starts[tree] < land.chord_starts[tree + 1]:
            size = land.tree_starts[tree + 1] - 1 - root
            for k in range(size):
                scratch.saved[k] = times[land.nodes[root + k]["event"]]
        _pass_messages(land, scratch, times, tree)
        _draw_times(land, scratch, times, tree, heat, inner)
        # The messages ignore the chords, so these get a Metropolis test.
        if size:
            loss = _chord_cost(land, times, tree) - before
            if loss > -heat * np.log(random_unit(scratch.random)):
                for k in range(size):
                    times[land.nodes[root + k]["event"]] = scratch.saved[k]


@inline_kernel
def grow_cluster(land: Landscape, scratch: Scratch, times: np.ndarray) -> int:
    """Gather a few blocks along heavy links that are cheap at present. Returns how many."""
    block: int | np.int64 = random_below(scratch.random, len(land.cyclic))
    wanted = 2 - int(EXTRA_BLOCKS * np.log(random_unit(scratch.random)))
    size = 0
    while block >= 0:
        scratch.cluster[size], scratch.outside[block] = block, 0
        fetch(land.links, land.link_starts[block], land.link_starts[block + 1])
        size += 1
        block, highest = -1, 0.0
        if size < wanted:
            for member in range(max(0, size - GROWING_BLOCKS), size):
                first = land.link_starts[scratch.cluster[member]]
                last = min(first + LEADING_LINKS, land.link_starts[scratch.cluster[member] + 1])
                for k in range(np.uint64(first), np.uint64(last)):
                    link = land.links[k]
                    saving = link["mean"] - link_cost(land, link, times)
                    score = saving * scratch.outside[link["block"]] * random_unit(scratch.random)
                    block = np.int64(link["block"]) if score > highest else block
                    highest = max(highest, score)
    return size


@lean_kernel
def shift_cluster(
    land: Landscape, scratch: Scratch, times: np.ndarray, size: int, heat: np.float32
) -> None:
    """Draw one of the rigid shifts of the blocks in `scratch.cluster`, and disband it."""
    for tile in range(0, len(land.beyond), WIDE):
        total = filled(0.0)
        for member in range(size):
            block = scratch.cluster[member]
            first, last = land.link_starts[block], land.link_starts[block + 1]
            for k in range(np.uint64(first), np.uint64(last)):
                link = land.links[k]
                row = load_wide(land.shapes, _place(land, link, times) + tile)
                total = add_scaled(total, link["scale"] * scratch.outside[link["block"]], row)
        store(scratch.rows, tile, total)
    shift = _draw_lane(land, scratch, heat)
    for member in range(size):
        block = scratch.cluster[member]
        scratch.outside[block] = 1
        if shift:
            for k in range(land.member_starts[block], land.member_starts[block + 1]):
                event = land.members[k]
                times[event] = wrapped(times[event] + shift, land.period)


@lean_kernel
def sweep(
    land: Landscape,
    scratch: Scratch,
    times: np.ndarray,
    temperatures: np.ndarray,
    inner_share: float,
    shifts_per_block: float,
) -> None:
    """For each temperature, re-time every block once and shift a share of clusters."""
    for heat in temperatures:
        turn = random_below(scratch.random, len(land.turn_starts) - 1)
        retime(land, scratch, times, turn, heat, heat * inner_share)
        for block in range(len(land.cyclic)):
            if land.cyclic[block]:  # its trees seldom manage to move it as a whole
                scratch.cluster[0], scratch.outside[block] = block, 0
                shift_cluster(land, scratch, times, 1, heat)
        for _ in range(int(shifts_per_block * len(land.cyclic) + random_unit(scratch.random))):
            shift_cluster(land, scratch, times, grow_cluster(land, scratch, times), heat)


@lean_kernel
def evaluate(land: Landscape, times: np.ndarray) -> tuple[int, float]:
    """The number of broken pairs, and the cost with their penalties."""
    broken, total = 0, 0.0
    for pair in land.pairs:
        place = _place(land, pair, times)
        broken += land.forbidden[place]
        total += np.float64(pair["scale"]) * land.shapes[place]
    return broken, total
