"""Cycle bases, and the cycle offsets z = matrix @ (lower + slack) / period that they define."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from pesplib import limits
from pesplib.errors import InputError, LimitError
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.network.cycle_minimum import is_integral, minimum_cycles
from pesplib.network.forest import closing_activities, spanning_forest
from pesplib.network.forest_kernels import trace_cycles
from pesplib.settings.engines import BasisKind

if TYPE_CHECKING:
    from scipy.sparse import csr_array

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class CycleBasis:
    """One row for each cycle: +1 where it follows an activity, -1 where it runs against one."""

    matrix: "csr_array"
    kind: str
    integral: bool = True

    def summary(self, instance: Instance, pool: Pool | None = None) -> dict[str, Any]:
        """Figures under Odijk's bounds and, given timetables, under the range of their offsets."""
        low, high = odijk_bounds(instance, self.matrix)
        figures = {
            "kind": self.kind,
            "cycles": self.matrix.shape[0],
            "integral": self.integral,
            "entries": self.matrix.nnz,
            "log10_width": log10_width(low, high),
            "fixed_share": fixed_share(low, high),
            "empty_cycles": int(np.count_nonzero(low > high)),
        }
        if pool:
            offsets = np.array([cycle_offsets(instance, self.matrix, x.times) for x in pool])
            low, high = offsets.min(axis=0), offsets.max(axis=0)
            figures["pool_log10_width"] = log10_width(low, high)
            figures["pool_fixed_share"] = fixed_share(low, high)
        return figures


def cycle_basis(
    instance: Instance, kind: str, pool: Pool | None = None, budget: Budget | None = None
) -> CycleBasis:
    """An integral basis. Its `kind` differs from the one asked for if it had to fall back."""
    if kind not in get_args(BasisKind):
        raise InputError(f"no basis is of the kind '{kind}'; use one of {get_args(BasisKind)}")
    if kind.startswith("tree-"):
        costs = {
            "tree-span": instance.span,
            "tree-weight": instance.weight,
            "tree-weighted-span": instance.weight * instance.span,
        }
        return fundamental_basis(instance, costs[kind], kind)
    cost = _cost(instance, kind, pool)
    try:
        basis = minimum_basis(instance, cost, kind, budget)
    except LimitError:
        basis, cause = None, "does not fit into memory"
    else:
        cause = "was not finished in time" if basis is None else "is not integral"
    if basis is not None and basis.integral:
        return basis
    log.warning("the %s basis %s; using a fundamental basis instead", kind, cause)
    if kind == "min-spread":
        return fundamental_basis(instance, cost, "tree-spread")
    return cycle_basis(instance, "tree-span")


def _cost(instance: Instance, kind: str, pool: Pool | None) -> np.ndarray:
    if kind == "min-span":
        return instance.span
    if kind == "min-activities":
        return np.ones(instance.n_activities, dtype=np.int64)
    if not pool:
        raise InputError("a min-spread basis is made from timetables; give at least one")
    return np.ptp([instance.slack(member.times) for member in pool], axis=0)


def fundamental_basis(instance: Instance, cost: np.ndarray, kind: str = "tree") -> CycleBasis:
    """The cycles of a minimum-cost forest. Row k follows the k-th activity outside the forest."""
    from scipy.sparse import csr_array

    forest = spanning_forest(instance, cost)
    closing = closing_activities(instance, forest)
    network = (instance.tail, instance.head, np.array(forest), closing)
    start = np.zeros(len(closing) + 1, dtype=np.int64)
    trace_cycles(*network, start, start[:0], start[:0])
    limits.require_memory(32 * start[-1], "the cycle matrix", "use a method that needs no basis")
    members, signs = np.empty((2, start[-1]), dtype=np.int64)
    trace_cycles(*network, start, members, signs)
    matrix = csr_array((signs, members, start), shape=(len(closing), instance.n_activities))
    matrix.sort_indices()
    return CycleBasis(matrix, kind)


def minimum_basis(
    instance: Instance, cost: np.ndarray, kind: str = "minimum", budget: Budget | None = None
) -> CycleBasis | None:
    """A lightest undirected basis, integral or not, for whole costs from 0 to the period.

    Of equally light cycles, those with fewer activities win. None if the budget runs out.
    """
    matrix = minimum_cycles(instance, cost * (instance.n_events + 1) + 1, budget or Budget())
    if matrix is None:
        return None
    matrix.sort_indices()
    return CycleBasis(matrix, kind, is_integral(instance, matrix))


def odijk_bounds(instance: Instance, matrix: "csr_array") -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest offset that each cycle can have on its own."""
    base = matrix @ instance.lower
    net, total = matrix @ instance.span, abs(matrix) @ instance.span
    forward, backward = (total + net) // 2, (total - net) // 2
    return -((backward - base) // instance.period), (base + forward) // instance.period


def cycle_offsets(instance: Instance, matrix: "csr_array", times: np.ndarray) -> np.ndarray:
    return matrix @ (instance.lower + instance.slack(times)) // instance.period


def log10_width(low: np.ndarray, high: np.ndarray) -> float:
    """The logarithm of the number of offset vectors within bounds; empty ranges are left out."""
    return float(np.log10(np.maximum(high - low + 1, 1)).sum())


def fixed_share(low: np.ndarray, high: np.ndarray) -> float:
    """The share of cycles whose offset the bounds determine; 1 if there is no cycle."""
    return float(np.mean(low == high)) if len(low) else 1.0


def write_basis(path: Path, instance: Instance, basis: CycleBasis) -> None:
    from pesplib.io.parquet.bases import write_cycles

    write_cycles(path, instance, basis.matrix, basis.kind)


def read_basis(path: Path, instance: Instance) -> CycleBasis:
    """A stored basis, checked afresh: a bound proved with a wrong one would not hold."""
    from scipy.sparse import csr_array

    from pesplib.io.parquet.bases import read_cycles

    matrix, kind = read_cycles(path, instance)
    count = instance.n_activities
    places = (np.tile(np.arange(count), 2), np.concatenate([instance.head, instance.tail]))
    ends = csr_array((np.repeat([1, -1], count), places), shape=(count, instance.n_events))
    closed = (abs(matrix.data) == 1).all() and not (matrix @ ends).count_nonzero()
    if not closed or not is_integral(instance, matrix):
        raise InputError(
            f"{path}: these cycles are not an integral basis of '{instance.name}'; "
            "make one with `pesp cycle-basis`"
        )
    return CycleBasis(matrix, kind)
