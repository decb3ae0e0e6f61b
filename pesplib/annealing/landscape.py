"""Lays a reduced instance out for the annealing kernels.

Costs are measured in units of S: the mean cost of the pairs between blocks, summed and divided
by the number of blocks. So temperatures and penalties do not depend on the unit of the weights.
"""

from typing import NamedTuple

import numpy as np

from pesplib.annealing.anneal_kernels import BLOCKED, LINK, NODE, TERM, Landscape
from pesplib.annealing.blocks import Forester, Tree, find_blocks
from pesplib.network.reduction import Reduction
from pesplib.vector_kernels import NARROW, WIDE

STEP, SLOPE = 0.1, 0.1  # of a penalty: for breaking a pair, and for each sixtieth of the period


class _Halves(NamedTuple):
    """Half-edge 2p prices head - tail of pair p, and 2p + 1 prices tail - head."""

    links: np.ndarray
    start: np.ndarray  # of the shortest interval that holds all allowed differences
    width: np.ndarray


def build_landscape(reduction: Reduction, roaming: bool = False) -> tuple[Landscape, float]:
    """The landscape of a non-empty, feasible-looking core, without penalties, and its unit S."""
    period, count = reduction.period, len(reduction.events)
    allowed = np.isfinite(reduction.cost)
    cost = np.where(allowed, reduction.cost - reduction.cost.min(axis=1, keepdims=True), 0)
    start, width = _intervals(allowed)
    whole = width == allowed.sum(axis=1)
    share = np.where(whole, width / period, 1.0)
    block = find_blocks(count, reduction.tail, reduction.head, share)
    mean = cost.sum(axis=1) / allowed.sum(axis=1)
    between = block[reduction.tail] != block[reduction.head]
    unit = _unit(mean, between, share, int(block.max()) + 1)
    cost = (cost / unit).astype(np.float32)

    lanes = -(-period // WIDE) * WIDE
    shapes, forbidden, links = _share_shapes(cost, allowed, lanes)
    links["event"] = np.column_stack([reduction.head, reduction.tail]).ravel()
    links["other"] = np.column_stack([reduction.tail, reduction.head]).ravel()
    links["block"] = block[links["other"]]
    links["mean"] = np.repeat(mean / unit, 2)
    starts = np.column_stack([start, -(start + width - 1) % period]).ravel()
    halves = _Halves(links, starts, np.repeat(width, 2))

    forester = Forester(links["event"].astype(np.int64), block, share)
    trees, turns = forester.rota(roaming)
    crossing = links[np.repeat(between, 2)].copy()
    # A narrow pair between blocks holds them together more than any transfer does.
    crossing["mean"] += np.repeat(np.where(share < 0.5, 1 - share, 0), 2)[np.repeat(between, 2)]
    crossing = crossing[np.lexsort((-crossing["mean"], block[crossing["event"]]))]
    pairs = links[::2].copy()
    pairs["mean"] *= between
    return Landscape(
        period=period,
        shapes=shapes,
        forbidden=forbidden,
        beyond=np.where(np.arange(lanes) < period, 0, BLOCKED).astype(np.float32),
        rota=np.concatenate(turns),
        rota_starts=_starts([len(turn) for turn in turns]),
        members=np.argsort(block, kind="stable").astype(np.uint32),
        member_starts=_starts(np.bincount(block)),
        links=crossing,
        link_starts=_starts(np.bincount(block[crossing["event"]], minlength=block.max() + 1)),
        cyclic=forester.cyclic,
        pairs=pairs,
        **_lay_out_trees(trees, halves, shapes, period),
    ), unit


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


def _starts(sizes: np.ndarray | list[int]) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def _ranges(first: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ranges first[k] to first[k] + sizes[k] end to end, and the k of each entry."""
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return first[owner] + np.arange(len(owner)) - _starts(sizes)[owner], owner


def _intervals(allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Start and width of each pair's allowed interval; the whole period if it has several."""
    begins = allowed & ~np.roll(allowed, 1, axis=1)
    single = begins.sum(axis=1) == 1
    width = np.where(single, allowed.sum(axis=1), allowed.shape[1])
    return np.where(single, begins.argmax(axis=1), 0), width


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
    rows[~allowed] = -1
    cheapest = np.where(allowed, rows, np.inf).argmin(axis=1)
    rows = np.take_along_axis(rows, (cheapest[:, None] + np.arange(period)) % period, axis=1)
    for ramp in (plain, np.roll(plain[::-1], 1)):
        rows[np.abs(rows - ramp).max(axis=1) < 2**-19] = ramp
    known: dict[bytes, int] = {}
    shape = np.array([known.setdefault(row.tobytes(), len(known)) for row in rows])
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


def _windows(
    edge: np.ndarray, halves: _Halves, shapes: np.ndarray, period: int
) -> tuple[np.ndarray, np.ndarray]:
    """The costs along each tree edge, stored once for all trees, and where each node's begin."""
    used, which = np.unique(edge, return_inverse=True)
    width = np.where(used >= 0, halves.width[used], 0)
    padded = -(-width // NARROW) * NARROW
    step, owner = _ranges(np.zeros_like(width), padded)
    link = halves.links[used[owner]]
    place = link["shape"] + (halves.start[used[owner]] + step + link["phase"]) % period
    windows = np.where(step < width[owner], link["scale"] * shapes[place], BLOCKED)
    return windows.astype(np.float32), _starts(padded)[which]


def _lay_out_trees(
    trees: list[Tree], halves: _Halves, shapes: np.ndarray, period: int
) -> dict[str, np.ndarray]:
    links, start = halves.links, halves.start.tolist()
    rows: list[tuple[int, ...]] = []
    for tree in trees:
        origins = [0]
        for parent, half in zip(tree.parents[1:], tree.halves[1:], strict=True):
            origins.append((origins[parent] + start[half]) % period)
        first_child = np.searchsorted(tree.parents[1:], range(len(origins))) + 1
        rows += zip(tree.events, origins, tree.parents, tree.halves, first_child, strict=True)
        rows.append((-1, 0, 0, -1, len(origins)))
    event, origin, parent, edge, children = np.array(rows, dtype=np.int64).T
    tree_starts = _starts([len(tree.events) + 1 for tree in trees])
    tree_of = np.repeat(np.arange(len(trees)), np.diff(tree_starts))

    width = np.where(edge >= 0, halves.width[edge], 0)
    windows, window = _windows(edge, halves, shapes, period)

    by_event = np.argsort(links["event"], kind="stable")
    degree = np.bincount(links["event"])
    entry, node = _ranges(_starts(degree)[event], np.where(event >= 0, degree[event], 0))
    half = by_event[entry]
    key = tree_of * len(degree)
    inside = np.isin(key[node] + links["other"][half], (key + event)[event >= 0])
    is_edge = np.isin(
        tree_of[node] * len(links) + half // 2, (tree_of * len(links) + edge // 2)[edge >= 0]
    )
    chord = inside & ~is_edge & (half % 2 == 0)
    terms = np.zeros(np.count_nonzero(~inside), dtype=TERM)
    for field in ("other", "phase", "shape", "scale"):
        terms[field] = links[field][half[~inside]]
    terms["phase"] = (terms["phase"] + origin[node[~inside]]) % period

    nodes = np.zeros(len(event), dtype=NODE)
    nodes["event"], nodes["origin"], nodes["parent"] = event.clip(min=0), origin, parent
    nodes["width"], nodes["window"], nodes["children"] = width, window, children
    nodes["terms"] = _starts(np.bincount(node[~inside], minlength=len(event)))[:-1]
    return {
        "windows": windows,
        "nodes": nodes,
        "terms": terms,
        "tree_starts": tree_starts,
        "chords": links[half[chord]],
        "chord_starts": _starts(np.bincount(tree_of[node[chord]], minlength=len(trees))),
    }
