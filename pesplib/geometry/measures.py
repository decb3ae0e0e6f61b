"""Spanning trees, zonotope volume and basis width. Logarithms are decimal, and -inf for 0."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pesplib import limits
from pesplib.model.instance import Instance
from pesplib.network.connectivity import components, connect
from pesplib.network.cycles import log10_width, odijk_bounds

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array

EXACT_EVENTS = 100  # up to here trees are counted in whole numbers
LOG10_RANGE = 300  # a double holds this many digits on either side of the point


class Chain(NamedTuple):
    """The logarithms of the five terms of Theorem 4.32, ascending if the width is not 0."""

    scaled_trees: float  # trees * (least span / period) ^ cycles
    volume: float
    box_volume: float  # of the least box around the zonotope
    scaled_width: float
    doubled_width: float  # width * 2 ^ cycles


def log10_spanning_trees(instance: Instance) -> float:
    """With several components, the forests that span each of them are counted."""
    return _log10_determinant(_unit_laplacian(instance))


def spanning_trees(instance: Instance, log10_count: float | None = None) -> int | None:
    """The exact number, or None where only its logarithm is within reach."""
    if instance.n_events > EXACT_EVENTS:
        log10_count = log10_spanning_trees(instance) if log10_count is None else log10_count
        return round(10**log10_count) if log10_count < 7 else None
    rest, previous = _unit_laplacian(instance).toarray().astype(np.int64).astype(object), 1
    while len(rest):  # Bareiss's elimination, in which every division is exact
        pivot = rest[0, 0]
        rest = (pivot * rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:])) // previous
        previous = pivot
    return int(previous)


def log10_volume(instance: Instance) -> float:
    """The sum over all trees of the product of span / period over the activities outside.

    That is the product over all activities, times the tree sum with the weights period / span.
    Only trees with every fixed activity count, so these are contracted.
    """
    fixed = instance.span == 0
    group = components(instance, fixed)
    count = group.max() + 1
    if fixed.sum() > instance.n_events - count:  # a cycle of fixed activities: a flat zonotope
        return -math.inf
    share = instance.span[~fixed] / instance.period
    matrix = _laplacian(
        count, group[instance.tail[~fixed]], group[instance.head[~fixed]], 1 / share
    )
    return _log10_product(share) + _log10_determinant(matrix)


def from_log10(value: float) -> float | None:
    """The number to 12 digits, or None if a double cannot hold it."""
    if math.isfinite(value) and abs(value) > LOG10_RANGE:
        return None
    return float(f"{10**value:.12g}")


def width(instance: Instance, matrix: "csr_array") -> int | None:
    """The number of lattice points in the box around the zonotope; None beyond 300 digits."""
    low, high = odijk_bounds(instance, matrix)
    if (low > high).any():
        return 0
    return math.prod((high - low + 1).tolist()) if log10_width(low, high) <= LOG10_RANGE else None


def log10_basis_width(instance: Instance, matrix: "csr_array") -> float:
    low, high = odijk_bounds(instance, matrix)
    return _log10_product(high - low + 1)


def log10_cycle_lengths(matrix: "csr_array") -> float:
    """The product of the cycles' lengths, which the number of trees cannot pass (Theorem 4.31)."""
    return _log10_product(np.diff(matrix.indptr))


def box(instance: Instance, matrix: "csr_array") -> np.ndarray:
    """The least and the greatest fractional offset of each cycle, one row each."""
    middle, reach = matrix @ (2 * instance.lower + instance.span), abs(matrix) @ instance.span
    return np.column_stack([middle - reach, middle + reach]) / (2 * instance.period)


def chain(instance: Instance, matrix: "csr_array", log10_trees: float | None = None) -> Chain:
    cycles, sides = matrix.shape[0], abs(matrix) @ instance.span / instance.period
    trees = log10_spanning_trees(instance) if log10_trees is None else log10_trees
    wide = log10_basis_width(instance, matrix)
    return Chain(
        trees + _log10_product(np.full(cycles, instance.span.min() / instance.period)),
        log10_volume(instance),
        _log10_product(sides),
        wide + _log10_product(sides / np.maximum(np.floor(sides), 1)),
        wide + cycles * math.log10(2),
    )


def _log10_product(factors: np.ndarray) -> float:
    return float(np.log10(factors).sum()) if (factors > 0).all() else -math.inf


def _unit_laplacian(instance: Instance) -> "csc_array":
    ones = np.ones(instance.n_activities)
    return _laplacian(instance.n_events, instance.tail, instance.head, ones)


def _laplacian(count: int, tail: np.ndarray, head: np.ndarray, weight: np.ndarray) -> "csc_array":
    """The weighted Laplacian without one node of each component."""
    from scipy.sparse import csc_array

    proper = tail != head
    tail, head, weight = tail[proper], head[proper], weight[proper]
    places = (np.concatenate([tail, head, tail, head]), np.concatenate([tail, head, head, tail]))
    matrix = csc_array((np.concatenate([weight, weight, -weight, -weight]), places), (count, count))
    kept = np.delete(np.arange(count), np.unique(connect(count, tail, head), True)[1])
    return matrix[kept][:, kept].tocsc()


def _log10_determinant(matrix: "csc_array") -> float:
    from scipy.sparse.csgraph import reverse_cuthill_mckee
    from scipy.sparse.linalg import splu

    if not (count := matrix.shape[0]):
        return 0.0
    # The factors' size is not known beforehand; that of a banded ordering is a cautious guess.
    rank = np.argsort(reverse_cuthill_mckee(matrix, symmetric_mode=True))
    band = np.sum(rank - np.minimum.reduceat(rank[matrix.indices], matrix.indptr[:-1]))
    what = f"the matrix-tree determinant of {count} events"
    limits.require_memory(24.0 * band, what, "aggregate the instance first")
    factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return _log10_product(np.abs(factors.U.diagonal()))
