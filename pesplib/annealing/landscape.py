"""Lays a reduced instance out for the annealing kernels.

Costs are measured in units of S: the mean cost of the pairs between blocks, summed and divided
by the number of blocks. So temperatures and penalties do not depend on the unit of the weights.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pesplib.annealing.anneal_kernels import BLOCKED, LINK, Landscape
from pesplib.annealing.blocks import Tables, intervals
from pesplib.annealing.tree_layout import HalfEdges, lay_out_trees
from pesplib.annealing.trees import TreeBuilder, starts
from pesplib.vector_kernels import WIDE

BREACH_SHARE = 0.1  # of a penalty, for breaking a pair at all
SHARE_PER_SIXTIETH = 0.1  # and for each sixtieth of the period by which it is broken
NARROW_TIE = 0.5  # a pair between blocks that allows less of the period than this is narrow
SHAPE_STEPS = 2**20  # scaled costs are rounded to so many steps, so that equal shapes compare equal


class Layout:
    """The `landscape` without penalties and with roots at the blocks' centres, and its `unit` S.

    There must be a table, and each must allow some difference.
    """

    def __init__(self, tables: Tables, block: np.ndarray) -> None:
        period, tail, head = tables.period, tables.tail, tables.head
        allowed = np.isfinite(tables.cost)
        cost = np.where(allowed, tables.cost - tables.cost.min(axis=1, keepdims=True), 0)
        start, width = intervals(allowed)
        share = width / period
        mean = cost.sum(axis=1) / allowed.sum(axis=1)
        between = block[tail] != block[head]
        self.unit = _unit(mean, between, share, int(block.max()) + 1)

        lanes = math.ceil(period / WIDE) * WIDE
        shapes, forbidden, links = _share_shapes((cost / self.unit).astype("f4"), allowed, lanes)
        links["event"] = np.column_stack([head, tail]).ravel()
        links["other"] = np.column_stack([tail, head]).ravel()
        links["block"] = block[links["other"]]
        links["mean"] = np.repeat(mean / self.unit, 2)
        first = np.column_stack([start, -(start + width - 1) % period]).ravel()
        self._halves = HalfEdges(
            links=links, start=first, width=np.repeat(width, 2), shapes=shapes, period=period
        )
        self._trees = TreeBuilder(links["event"].astype(np.int64), block, share)

        crossing = links[np.repeat(between, 2)].copy()
        # A narrow pair between blocks holds them together more than any transfer does.
        crossing["mean"] += np.repeat(np.where(share < NARROW_TIE, 1 - share, 0)[between], 2)
        crossing = crossing[np.lexsort((-crossing["mean"], block[crossing["event"]]))]
        pairs = links[::2].copy()
        pairs["mean"][~between] = 0
        self.landscape = Landscape(
            period=period,
            shapes=shapes,
            forbidden=forbidden,
            beyond=np.where(np.arange(lanes) < period, 0, BLOCKED).astype(np.float32),
            members=np.argsort(block, kind="stable").astype(np.uint32),
            member_starts=starts(np.bincount(block)),
            links=crossing,
            link_starts=starts(np.bincount(block[crossing["event"]], minlength=block.max() + 1)),
            cyclic=self._trees.cyclic,
            pairs=pairs,
            **self._laid_out_trees(roaming=False),
        )

    @cached_property
    def roaming_trees(self) -> dict[str, Any]:
        """The fields in which a landscape with roaming roots differs."""
        return self._laid_out_trees(roaming=True)

    def _laid_out_trees(self, roaming: bool) -> dict[str, Any]:
        forest, turns = self._trees.trees_and_turns(roaming)
        return lay_out_trees(forest, turns, self._halves)


def with_penalty(land: Landscape, penalty: float) -> Landscape:
    """The landscape in which a broken pair costs about `penalty` more than its dearest difference.

    The penalty grows with the distance from an allowed difference, which shows the way there.
    """
    period = land.period
    rows = land.forbidden.reshape(-1, period + len(land.beyond))
    place = np.arange(2 * period, dtype=np.int32)
    twice = np.tile(rows[:, :period], 2)
    # By difference: how far back the last allowed one lies, and how far ahead the next.
    since = (place - np.maximum.accumulate(np.where(twice, 0, place), axis=1))[:, period:]
    until = (place - np.maximum.accumulate(np.where(twice[:, ::-1], 0, place), axis=1))[:, period:]
    away = np.minimum(since, until[:, ::-1]).astype(np.float32) * np.float32(60 / period)
    extra = np.where(away > 0, penalty * (BREACH_SHARE + SHARE_PER_SIXTIETH * away), 0).astype(
        np.float32
    )
    return land._replace(shapes=land.shapes + extra[:, np.arange(rows.shape[1]) % period].ravel())


def _unit(mean: np.ndarray, between: np.ndarray, share: np.ndarray, blocks: int) -> float:
    """S; where little is at stake between blocks, the pairs inside them set the scale."""
    loose = mean[between | (share == 1)].sum() / blocks
    return float(max(loose, mean.mean())) or 1.0


def _share_shapes(
    cost: np.ndarray, allowed: np.ndarray, lanes: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Store each table once up to rotation and scale, so that most rows come from the cache.

    Returns the shapes, where they are forbidden, and for each half-edge a link that finds its own.
    Each shape is followed by its mirror image. The first is the rising ramp of a plain transfer.
    """
    count, period = cost.shape
    top = cost.max(axis=1)
    scale = np.where(allowed.all(axis=1) & (top > 0), top, np.float32(1))
    # Rounding lets all plain transfers share one row; a forbidden difference is marked by a sign.
    rows = np.round(cost / scale[:, None] * SHAPE_STEPS) / SHAPE_STEPS
    plain = np.arange(period, dtype=np.float32) / max(period - 1, 1)
    cheapest = np.where(allowed, rows, np.inf).argmin(axis=1)
    rows = np.tile(np.where(allowed, rows, -1), 2)
    rows = sliding_window_view(rows, period, axis=1)[np.arange(count), cheapest]
    rises, falls = (
        np.abs(rows - ramp).max(axis=1) < 2 / SHAPE_STEPS
        for ramp in (plain, np.roll(plain[::-1], 1))
    )
    other = ~(rises | falls)
    known: dict[bytes, int] = {}
    keys = rows[other].view(f"V{rows.itemsize * period}").ravel().tolist()
    shape = np.zeros(count, dtype=np.int64)
    shape[other] = [known.setdefault(key, len(known) + 1) for key in keys]
    distinct = np.vstack([plain, rows[other][np.unique(shape[other], return_index=True)[1]]])
    forbidden = distinct < 0
    distinct = np.where(forbidden, distinct.max(axis=1, keepdims=True), distinct)
    length = period + lanes
    both_ways = np.concatenate([np.arange(length), -np.arange(length)]) % period
    links = np.zeros(2 * count, dtype=LINK)
    links["shape"] = np.column_stack([2 * shape + falls, 2 * shape + ~falls]).ravel() * length
    links["phase"] = np.column_stack([-cheapest % period, cheapest]).ravel()
    links["scale"] = np.repeat(scale, 2)
    return distinct[:, both_ways].ravel(), forbidden[:, both_ways].ravel(), links
