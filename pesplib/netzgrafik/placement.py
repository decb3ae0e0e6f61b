"""Stations on a grid, so that sections are short and level, seldom cross, and miss other nodes."""

import itertools

import numpy as np

SPREAD = 1.3  # cells from a station to its neighbour at first, which leaves room to move
MOST_BALANCED = 1500  # stations; balancing takes time and memory by their square
BALANCING_ROUNDS = 120
PASSES = 12
MOST_TRIES = 6000  # to move a station, over all passes
REACH = 2  # cells by which a station moves at once
# What spoils a picture, in cells of length.
SLANT, CROSSING, THROUGH_NODE, DRIFT = 1.5, 4.0, 12.0, 0.15
CLEARANCE = 0.4  # cells from a section to a node that it does not touch

_STEPS = np.array(list(itertools.product(range(-REACH, REACH + 1), repeat=2)))


def grid_cells(count: int, edges: np.ndarray, known: np.ndarray | None) -> np.ndarray:
    """A column and a row of its own for each station. `known` places give the orientation."""
    points = _balanced(count, edges, known)
    cells = _snapped(points, np.bincount(edges.ravel(), minlength=count))
    taken = set(map(tuple, cells.tolist()))
    for _ in range(min(PASSES, max(MOST_TRIES // count, 1))):
        moved = [_move(station, cells, taken, edges, points) for station in range(count)]
        if not any(moved):
            break
    return cells - cells.min(axis=0)


def _balanced(count: int, edges: np.ndarray, known: np.ndarray | None) -> np.ndarray:
    """Points about as far apart as there are sections between them (stress majorization)."""
    if count > MOST_BALANCED:
        points = _breadth_first(count, edges) if known is None else known
        # By rank, a dense centre gets as much room as its outskirts.
        ranks = points.argsort(axis=0, kind="stable").argsort(axis=0)
        return ranks * 2 * SPREAD / np.sqrt(count)
    wanted = SPREAD * _hops(count, edges)
    points = _principal_axes(wanted) if known is None else known - known.mean(axis=0)
    points = points * wanted.max() / max(np.ptp(points, axis=0).max(), 1e-9)
    points = points + np.random.default_rng(0).normal(0, 0.05, points.shape)  # parts equal points
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    for _ in range(BALANCING_ROUNDS):
        apart = np.hypot(*(axis[:, None] - axis for axis in points.T)).clip(1e-9)
        push = weights * wanted / apart
        target = (weights - push) @ points + push.sum(axis=1)[:, None] * points
        points = (points + 4 * target / weights.sum(axis=1)[:, None]) / 5  # damped, or two swap
    return points


def _graph(count: int, edges: np.ndarray) -> object:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(edges)), tuple(edges.T.astype(np.int32))), shape=(count, count))


def _hops(count: int, edges: np.ndarray) -> np.ndarray:
    """Parts that no section joins lie a little more than half their size apart."""
    from scipy.sparse.csgraph import shortest_path

    hops = shortest_path(_graph(count, edges), directed=False, unweighted=True)
    return np.where(np.isfinite(hops), hops, hops[np.isfinite(hops)].max() / 2 + 2)


def _breadth_first(count: int, edges: np.ndarray) -> np.ndarray:
    """The numbers of sections from two stations that are far apart."""
    from scipy.sparse.csgraph import shortest_path

    def hops(start: int) -> np.ndarray:
        found = shortest_path(_graph(count, edges), directed=False, unweighted=True, indices=start)
        return np.nan_to_num(found, posinf=-1)

    first = hops(int(hops(0).argmax()))
    opposite = hops(int(first.argmax()))
    return np.column_stack([first - opposite, hops(int(np.minimum(first, opposite).argmax()))])


def _principal_axes(distances: np.ndarray) -> np.ndarray:
    """Classical scaling; the longest extent runs from left to right."""
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    sizes, axes = np.linalg.eigh(-centred / 2)
    points = axes[:, :-3:-1] * np.sqrt(sizes[:-3:-1].clip(0))
    return points * np.where(points[0] > 0, -1, 1)


def _snapped(points: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """Each station takes the nearest free cell, the junctions first."""
    cells, taken = np.rint(points).astype(np.int64), set[tuple[int, ...]]()
    for station in np.argsort(-degrees, kind="stable"):
        for reach in itertools.count():
            square = itertools.product(range(-reach, reach + 1), repeat=2)
            free = [x for x in cells[station] + np.array(list(square)) if tuple(x) not in taken]
            if free:
                cells[station] = min(free, key=lambda cell: np.hypot(*(cell - points[station])))
                break
        taken.add(tuple(cells[station]))
    return cells


def _move(
    station: int,
    cells: np.ndarray,
    taken: set[tuple[int, ...]],
    edges: np.ndarray,
    points: np.ndarray,
) -> bool:
    """Put a station into the best free cell near it, and say whether that is another."""
    here = cells[station].copy()
    tried = np.array([here, *(cell for cell in here + _STEPS if tuple(cell) not in taken)])
    own = (edges == station).any(axis=1)
    neighbours = cells[edges[own].sum(axis=1) - station]
    low = np.vstack([tried, neighbours]).min(axis=0)
    high = np.vstack([tried, neighbours]).max(axis=0)
    sections = cells[edges[~own]]
    sections = sections[
        ((sections.max(axis=1) >= low) & (sections.min(axis=1) <= high)).all(axis=1)
    ]
    near = ((cells >= low) & (cells <= high)).all(axis=1)
    near[station] = False

    start, end = tried[:, None, None], neighbours[None, :, None]
    extent = np.abs(tried[:, None] - neighbours)
    cost = extent.sum(axis=(1, 2)) + SLANT * (extent.min(axis=2) > 0).sum(axis=1)
    cost += DRIFT * np.hypot(*(tried - points[station]).T)
    cost += CROSSING * _cross(start, end, sections[:, 0], sections[:, 1]).sum(axis=(1, 2))
    cost += THROUGH_NODE * _touches(start, end, cells[near]).sum(axis=(1, 2))
    cost += THROUGH_NODE * _touches(sections[:, 0], sections[:, 1], tried[:, None]).sum(axis=1)
    best = tried[cost.argmin()]
    taken.remove(tuple(here))
    taken.add(tuple(best))
    cells[station] = best
    return bool((best != here).any())


def _turn(start: np.ndarray, end: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Twice the triangle's area, with the sign of the side on which the point lies."""
    along, aside = end - start, point - start
    return along[..., 0] * aside[..., 1] - along[..., 1] * aside[..., 0]


def _cross(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    return (_turn(a, b, c) * _turn(a, b, d) < 0) & (_turn(c, d, a) * _turn(c, d, b) < 0)


def _touches(start: np.ndarray, end: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Whether a section runs over a node between its ends."""
    squared = ((end - start) ** 2).sum(axis=-1)
    ahead = ((end - start) * (point - start)).sum(axis=-1)
    beside = _turn(start, end, point) ** 2 < CLEARANCE**2 * squared
    return (ahead > 0) & (ahead < squared) & beside
