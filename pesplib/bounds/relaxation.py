"""The LP over the slacks alone, under a changing set of cuts.

A simplex method spends its time on factorising the long cuts exactly, although most of them are
dropped a moment later. Proximal steps cost one pass over the cuts, and any duals give a bound.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from pesplib.bounds.relaxation_kernels import Box, Cuts, proximal_steps
from pesplib.bounds.rows import Rows
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance

IDLE_ROUNDS = 2  # without a dual, after which a cut is dropped
ENTRIES_A_CHUNK = 5_000_000  # steps times non-zeros between two looks at the budget
LIGHTNESS = 0.6  # how much more readily the slack of a light activity moves


class Relaxation:
    """Minimise weight @ slack for 0 <= slack <= span and matrix @ slack >= side."""

    def __init__(self, instance: Instance, rng: np.random.Generator) -> None:
        self.rng, self.span = rng, instance.span.astype(np.float64)
        # A power of two, so that dividing by it rounds nothing.
        self.unit = 2.0 ** np.round(np.log2(instance.weight.mean() or 1.0))
        self.weight = instance.weight / self.unit
        # How far a slack moves for a unit of reduced cost: light and wide activities go first.
        stretch = (self.span + 0.01) / (self.span.mean() + 0.01) * instance.period / 60
        self.reach = stretch / (self.weight + 0.05) ** LIGHTNESS
        self.slack = np.zeros(instance.n_activities)
        self.matrix = csr_array((0, instance.n_activities))
        self.side, self.dual, self._idle = np.zeros((3, 0))

    @property
    def value(self) -> float:
        """The cost of the current slacks, which may still violate cuts a little."""
        return float(self.weight @ self.slack) * self.unit

    def add(self, cuts: Rows, lasting: bool = False) -> None:
        """Add the lower sides of these rows, and drop the cuts that have been idle."""
        fresh = np.zeros(len(cuts.low))
        idle = np.concatenate([self._idle, fresh - np.inf if lasting else fresh])
        # Coordinate ascent needs a random order, and is fastest if that is the order in memory.
        kept = self.rng.permutation(np.flatnonzero(idle < IDLE_ROUNDS))
        self.matrix = vstack([self.matrix, cuts.matrix], format="csr", dtype=np.float64)[kept]
        self.side = np.concatenate([self.side, cuts.low])[kept]
        self.dual, self._idle = np.concatenate([self.dual, fresh])[kept], idle[kept]

    def improve(self, steps: int, budget: Budget) -> float:
        """Take twice so many proximal steps, and return a proven bound."""
        matrix = self.matrix
        cuts = Cuts(
            start=matrix.indptr.astype(np.uint32),
            column=matrix.indices.astype(np.uint32),
            factor=matrix.data,
            side=self.side,
            curvature=matrix.power(2) @ self.reach,
            dual=self.dual,
        )
        wish = self.slack - self.reach * (self.weight - matrix.T @ self.dual)
        box = Box(self.span, self.reach, self.slack, wish)
        chunk = 1 + ENTRIES_A_CHUNK // (matrix.nnz + len(wish))
        for _ in range(2):  # the first half absorbs the shock of the new cuts
            total, taken = np.zeros(len(self.side)), 0
            while taken < steps and not (taken and budget.over):
                proximal_steps(cuts, box, min(chunk, steps - taken), total)
                taken += min(chunk, steps - taken)
        self._idle = np.where(self.dual > 0, np.minimum(self._idle, 0), self._idle + 1)
        return max(self.proven(self.dual), self.proven(total / taken))

    def proven(self, dual: np.ndarray) -> float:
        """The Lagrangian bound for any duals >= 0, less all that rounding can have added.

        It is infinite if it exceeds the cost of the dearest slacks, since then there are none.
        """
        error = (len(dual) + len(self.span) + 8) * np.finfo(float).eps
        reduced = self.weight - self.matrix.T @ dual
        reduced -= error * (self.weight + abs(self.matrix).T @ dual)
        loss = self.span @ np.maximum(-reduced, 0)
        bound = dual @ self.side - loss - error * (dual @ np.abs(self.side) + loss)
        return np.inf if bound > self.weight @ self.span * (1 + error) else float(bound * self.unit)

    def binding(self) -> Rows:
        """The cuts that carry the bound."""
        kept = np.flatnonzero((self.dual > 0) & (self._idle == 0))
        return Rows(self.matrix[kept], self.side[kept], np.full(len(kept), np.inf))
