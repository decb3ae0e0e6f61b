"""A mixed-integer program as plain arrays, and what a solver says about it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pesplib.bounds.rows import Rows


class Columns(NamedTuple):
    """Bounded variables named `prefix` and their number, from 1."""

    prefix: str
    low: np.ndarray
    high: np.ndarray
    integer: bool


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise constant + cost @ variables. It holds no scipy object, so workers start fast."""

    names: list[str]
    low: np.ndarray
    high: np.ndarray
    integer: np.ndarray
    cost: np.ndarray
    constant: float
    row_start: np.ndarray
    row_column: np.ndarray
    row_value: np.ndarray
    row_low: np.ndarray
    row_high: np.ndarray
    whole: bool  # whether the optimum is whole for any choice of the integers
    reach: float  # the cost of a step of 1 in an integer variable, by way of one other variable

    def constraints(self) -> list[tuple[list[tuple[int, float]], float, float]]:
        """Each row's (column, coefficient) pairs and its two sides."""
        terms = list(zip(self.row_column.tolist(), self.row_value.tolist(), strict=True))
        start = self.row_start.tolist()
        sides = zip(self.row_low.tolist(), self.row_high.tolist(), strict=True)
        return [(terms[start[k] : start[k + 1]], low, high) for k, (low, high) in enumerate(sides)]

    @property
    def contradictory(self) -> bool:
        """Whether some bounds cross, which solvers treat as an error."""
        empty = np.diff(self.row_start) == 0
        broken = empty & ((self.row_low > 0) | (self.row_high < 0))
        return bool((self.low > self.high).any() or (broken | (self.row_low > self.row_high)).any())

    def divided(self, unit: float) -> "Program":
        """The objective in another unit."""
        return replace(
            self,
            cost=self.cost / unit,
            constant=self.constant / unit,
            reach=self.reach / unit,
            whole=self.whole and unit == 1,
        )


def assemble(
    columns: list[Columns],
    rows: list[Rows],
    cost: np.ndarray,
    constant: float,
    whole: bool,
    reach: float = 0.0,
) -> Program:
    from scipy.sparse import vstack

    matrix = vstack([block.matrix for block in rows], format="csr", dtype=np.float64)
    matrix.eliminate_zeros()
    return Program(
        names=[f"{block.prefix}{k + 1}" for block in columns for k in range(len(block.low))],
        low=np.concatenate([block.low for block in columns], dtype=np.float64),
        high=np.concatenate([block.high for block in columns], dtype=np.float64),
        integer=np.concatenate([np.full(len(block.low), block.integer) for block in columns]),
        cost=np.asarray(cost, dtype=np.float64),
        constant=float(constant),
        row_start=matrix.indptr,
        row_column=matrix.indices,
        row_value=matrix.data,
        row_low=np.concatenate([block.low for block in rows], dtype=np.float64),
        row_high=np.concatenate([block.high for block in rows], dtype=np.float64),
        whole=whole,
        reach=max(reach, float(np.abs(cost).max(initial=0))),
    )


class Task(NamedTuple):
    """What a back end is given."""

    program: Program
    start: np.ndarray | None
    backend: str
    emphasis: str
    seed: int
    cores: int
    deadline: float  # on `time.monotonic`, which processes share
    folder: str  # for temporary files; it is removed also if the solver is killed
    nodes: int | None = None  # asks for a quick search by plain branching, of at most so many


class Report(NamedTuple):
    """News from a solver: an incumbent, a dual bound, or its verdict."""

    values: np.ndarray | None = None
    bound: float = -math.inf
    status: str = "limit"  # or "optimal", "infeasible", or "doubtful" if it only suspects that
    tolerance: float = 0.0  # by which the bound may be too high
