"""Lays a reduced instance out for the annealing kernels.

Costs are measured in units of S: the mean cost of the pairs between blocks, summed and divided
by the number of blocks. So temperatures and penalties do not depend on the unit of the weights.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pesplib.annealing.anneal_kernels import BLOCKED, LINK, NODE, TERM, Landscape
from pesplib.annealing.blocks import Tables, intervals
from pesplib.annealing.trees import Forest, Forester, ranges, starts
from pesplib.vector_kernels import NARROW, WIDE

STEP, SLOPE = 0.1, 0.1  # of a penalty: for breaking a pair, and for each sixtieth of the period


class _Halves(NamedTuple):
    """Half-edge 2p prices head - tail of pair p, and 2p + 1 prices tail - head."""

    links: np.ndarray
    start: np.ndarray  # of the shortest interval that holds all allowed differences
    width: np.ndarray
    shapes: np.ndarray
    period: int


class Layout:
    """The landscape of non-empty, feasible-looking tables, without penalties, and its unit S."""

    def __init__(self, tables: Tables, block: np.ndarray) -> None:
        period, tail, head = tables.period, tables.tail, tables.head
        allowed = np.isfinite(tables.cost)
        cost = np.where(allowed, tables.cost - tables.cost.min(axis=1, keepdims=True), 0)
        start, width = intervals(allowed)
        share = width / period
        mean = cost.sum(axis=1) / allowed.sum(axis=1)
        between = block[tail] != block[head]
        self.unit = _unit(mean, between, share, int(block.max()) + 1)

        lanes = -(-period // WIDE) * WIDE
        shapes, forbidden, links = _share_shapes((cost / self.unit).astype("f4"), allowed, lanes)
        links["event"] = np.column_stack([head, tail]).ravel()
        links["other"] = np.column_stack([tail, head]).ravel()
        links["block"] = block[links["other"]]
        links["mean"] = np.repeat(mean / self.unit, 2)
        first = np.column_stack([start, -(start + width - 1) % period]).ravel()
        self._halves = _Halves(links, first, np.repeat(width, 2), shapes, period)
        self._forester = Forester(links["event"].astype(np.int64), block, share)

        crossing = links[np.repeat(between, 2)].copy()
        # A narrow pair between blocks holds them together more than any transfer does.
        crossing["mean"] += np.repeat(np.where(share < 0.5, 1 - share, 0)[between], 2)
        crossing = crossing[np.lexsort((-crossing["mean"], block[crossing["event"]]))]
        pairs = links[::2].copy()
        pairs["mean"] *= between
        self.central = Landscape(
            period=period,
            shapes=shapes,
            forbidden=forbidden,
            beyond=np.where(np.arange(lanes) < period, 0, BLOCKED).astype(np.float32),
            members=np.argsort(block, kind="stable").astype(np.uint32),
            member_starts=starts(np.bincount(block)),
            links=crossing,
            link_starts=starts(np.bincount(block[crossing["event"]], minlength=block.max() + 1)),
            cyclic=self._forester.cyclic,
            pairs=pairs,
            **_lay_out_trees(*self._forester.rota(roaming=False), self._halves),
        )

    @cached_property
    def roaming_trees(self) -> dict[str, Any]:
        """The fields in which a landscape with roaming roots differs."""
        return _lay_out_trees(*self._forester.rota(roaming=True), self._halves)


def with_penalty(land: Landscape, penalty: float) -> Landscape:
    """The landscape in which a broken pair costs about `penalty` more than its dearest difference.

    The penalty grows with the distance from an allowed difference, which shows the way there.
    """
    period = land.period
    rows = land.forbidden.reshape(-1, period + len(land.beyond))
    place = np.arange(2 * period, dtype=np.int32)
    twice = np.tile(rows[:, :period], 2)
    since = (place - np.maximum.accumulate(np.where(twice, 0, place), axis=1))[:, period:]
    until = (place - np.maximum.accumulate(np.where(twice[:, ::-1], 0, place), axis=1))[:, period:]
    away = np.minimum(since, until[:, ::-1]).astype(np.float32) * np.float32(60 / period)
    extra = np.where(away > 0, penalty * (STEP + SLOPE * away), 0).astype(np.float32)
    return land._replace(shapes=land.shapes + extra[:, np.arange(rows.shape[1]) % period].ravel())


def _unit(mean: np.ndarray, between: np.ndarray, share: np.ndarray, blocks: int) -> float:
    """S; where little is at stake between blocks, the pairs inside them set the scale."""
    loose = mean[between | (share == 1)].sum() / blocks
    return float(max(loose, mean.mean())) or 1.0


def _share_shapes(
    cost: np.ndarray, allowed: np.ndarray, lanes: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Store each table once up to rotation and scale, so that most rows come from the cache."""
    count, period = cost.shape
    top = cost.max(axis=1)
    scale = np.where(allowed.all(axis=1) & (top > 0), top, np.float32(1))
    # Rounding lets all plain transfers share one row; a forbidden difference is marked by a sign.
    rows = np.round(cost / scale[:, None] * 2**20) / 2**20
    plain = np.arange(period, dtype=np.float32) / max(period - 1, 1)
    cheapest = np.where(allowed, rows, np.inf).argmin(axis=1)
    rows = np.tile(np.where(allowed, rows, -1), 2)
    rows = sliding_window_view(rows, period, axis=1)[np.arange(count), cheapest]
    for ramp in (plain, np.roll(plain[::-1], 1)):
        rows[np.abs(rows - ramp).max(axis=1) < 2**-19] = ramp
    known: dict[bytes, int] = {}
    keys = rows.view(f"V{rows.itemsize * period}").ravel().tolist()
    shape = np.array([known.setdefault(key, len(known)) for key in keys])
    distinct = rows[np.unique(shape, return_index=True)[1]]
    forbidden = distinct < 0
    distinct = np.where(forbidden, distinct.max(axis=1, keepdims=True), distinct)
    length = period + lanes
    both_ways = np.concatenate([np.arange(length), -np.arange(length)]) % period
    links = np.zeros(2 * count, dtype=LINK)
    links["shape"] = (2 * np.repeat(shape, 2) + np.tile([0, 1], count)) * length
    links["phase"] = np.column_stack([-cheapest % period, cheapest]).ravel()
    links["scale"] = np.repeat(scale, 2)
    return distinct[:, both_ways].ravel(), forbidden[:, both_ways].ravel(), links


def _windows(edge: np.ndarray, halves: _Halves) -> tuple[np.ndarray, np.ndarray]:
    """The costs along each tree edge, stored once for all trees, and where each node's begin."""
    present = np.bincount(edge + 1) > 0
    used, which = np.flatnonzero(present) - 1, (np.cumsum(present) - 1)[edge + 1]
    width = np.where(used >= 0, halves.width[used], 0)
    padded = -(-width // NARROW) * NARROW
    step, owner = ranges(np.zeros_like(width), padded)
    link = halves.links[used[owner]]
    place = link["shape"] + (halves.start[used[owner]] + step + link["phase"]) % halves.period
    windows = np.where(step < width[owner], link["scale"] * halves.shapes[place], BLOCKED)
    return windows.astype(np.float32), starts(padded)[which]


def _lay_out_trees(
    forest: Forest, turns: list[np.ndarray], halves: _Halves
) -> dict[str, np.ndarray]:
    links, period, count = halves.links, halves.period, len(forest.sizes)
    ends = np.cumsum(forest.sizes)
    event, parent, edge = (np.insert(column, ends, -1) for column in forest[:3])
    tree_starts = starts(forest.sizes + 1)
    tree_of = np.repeat(np.arange(count), forest.sizes + 1)
    root, parent = tree_starts[tree_of], parent.clip(min=0)
    offspring = np.bincount((root + parent)[edge >= 0], minlength=len(event))
    elder = np.cumsum(offspring) - offspring
    children = elder - elder[root] + 1
    origin, above = np.where(edge >= 0, halves.start[edge], 0), root + parent
    while (above != root).any():
        origin, above = origin + origin[above], above[above]
    origin %= period

    width = np.where(edge >= 0, halves.width[edge], 0)
    windows, window = _windows(edge, halves)

    by_event = np.argsort(links["event"], kind="stable")
    degree = np.bincount(links["event"])
    entry, node = ranges(starts(degree)[event], np.where(event >= 0, degree[event], 0))
    half = by_event[entry]
    # Only a pair inside a block can lead to another node of the same tree.
    near = np.flatnonzero((links["block"] == links["block"][np.arange(len(links)) ^ 1])[half])
    key = tree_of * (len(degree) + 1) + event + 1
    by_key = np.argsort(key, kind="stable")
    sought = key[node[near]] - event[node[near]] + links["other"][half[near]]
    other = by_key[np.searchsorted(key[by_key], sought).clip(max=len(key) - 1)]
    inside, chord = np.zeros((2, len(half)), dtype=bool)
    inside[near] = key[other] == sought
    is_edge = (half[near] == edge[node[near]]) | (half[near] ^ 1 == edge[other])
    chord[near] = inside[near] & ~is_edge & (half[near] % 2 == 0)
    outer, holder = half[~inside], node[~inside]
    terms = np.zeros(len(outer), dtype=TERM)
    for field in ("other", "phase", "shape", "scale"):
        terms[field] = links[field][outer]
    terms["phase"] = (terms["phase"] + origin[holder]) % period

    nodes = np.zeros(len(event), dtype=NODE)
    nodes["event"], nodes["origin"], nodes["parent"] = event.clip(min=0), origin, parent
    nodes["width"], nodes["window"], nodes["children"] = width, window, children
    nodes["terms"] = starts(np.bincount(holder, minlength=len(event)))[:-1]
    return {
        "rota": np.concatenate(turns),
        "rota_starts": starts([len(turn) for turn in turns]),
        "windows": windows,
        "nodes": nodes,
        "terms": terms,
        "tree_starts": tree_starts,
        "chords": links[half[chord]],
        "chord_starts": starts(np.bincount(tree_of[node[chord]], minlength=count)),
    }
