"""Bounds that come before the solver's own. Each call goes on where the last one ended."""

import math
from collections.abc import Iterator

import numpy as np

from pesplib.bounds.branching import Search
from pesplib.bounds.core import Core
from pesplib.bounds.flips import CuttingPlanes, rounded
from pesplib.bounds.rows import Rows
from pesplib.model.anchored import for_proofs
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool

CUT_PATIENCE = 10  # rounds in which the cuts must gain a thousandth
# The first duals are too rough to prove anything. So a bound can only stall once it has reached
# this share of the LP's value, or after so many rounds.
CAUGHT_UP, ROUGH_ROUNDS = 0.9, 200
OVERTIME = 1.5  # tents that halve the gap may go on for up to this multiple of their time so far


class Flips:
    """Flip inequalities for the model, under `sides`, which are constraints on the slacks."""

    def __init__(self, instance: Instance, sides: list[Rows], rng: np.random.Generator) -> None:
        self._instance, self._history = instance, [0.0]
        self._planes = CuttingPlanes(instance, rng, exact=False, side_rows=sides)
        self._done = False

    def bounds(self, budget: Budget) -> Iterator[float]:
        """The bound after each round, until it stalls."""
        if self._done:
            return
        history = self._history
        for proven in self._planes.bounds(budget):
            if math.isinf(proven):  # left to the solver, whose verdict says what is infeasible
                self._done = True
                return
            history.append(max(history[-1], proven))
            self._done = stalled(history, self._planes.relaxation.value)
            yield rounded(self._instance, 0, history[-1])
            if self._done:
                return

    def rows(self) -> Rows:
        """The cuts that carry the bound."""
        return self._planes.relaxation.binding()


def stalled(history: list[float], value: float) -> bool:
    """Whether more rounds are pointless, given the bounds so far and the LP's present value."""
    if len(history) <= CUT_PATIENCE or history[-1] > 1.001 * history[-1 - CUT_PATIENCE]:
        return False
    return history[-1] >= CAUGHT_UP * value or len(history) > ROUGH_ROUNDS


class Tents:
    """The branching on tent inequalities of `pesp bound`, which aims at the pool's best value."""

    def __init__(self, pool: Pool, rng: np.random.Generator) -> None:
        self._pool, self._core = pool, Core(for_proofs(pool.instance))
        self._search = None
        if self._core.feasible and self._core.n_costly:
            self._search = Search(self._core, rng, self._target, self._offer)
            self._search.restore({}, {"": None})
        elif self._core.feasible:  # the exact reduction has left nothing to decide
            self._offer(self._core.reduction.expand(np.zeros(0, np.int64)))

    def bounds(self, budget: Budget, share: float) -> Iterator[float]:
        """Rising bounds, for a share of the time, and beyond it while the gap keeps halving."""
        began, due, gap = budget.elapsed, share * budget.remaining, math.inf
        part = budget.part(until=lambda: budget.elapsed - began >= due)
        values = self._search.bounds(part) if self._search else [self._core.least]
        for value in values:
            if math.isinf(proven := self._core.slack(value)):  # left to the solver, as with flips
                return
            if self._least() - proven < gap / 2:
                gap, due = self._least() - proven, max(due, OVERTIME * part.elapsed)
            yield proven

    def _least(self) -> float:
        return min((member.weighted_slack for member in self._pool), default=math.inf)

    def _target(self) -> int:
        return self._core.target(self._least()) if self._pool else self._core.ceiling + 1

    def _offer(self, times: np.ndarray) -> None:
        """Most suggestions are poor, and would crowd the pool."""
        instance = self._pool.instance
        if instance.weigh(instance.slack(times)) < self._least():
            self._pool.offer(times, "mip")
