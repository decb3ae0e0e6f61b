"""A polytrope and its neighbours as linear programs, which HiGHS re-solves from a warm basis."""

import numpy as np

from pesplib.descent.flow_tree_kernels import EMPTY
from pesplib.descent.polytrope import balances, shifted_lower, whole_weights
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.network.cycles import CycleBasis
from pesplib.network.forest import spanning_forest, times_from_slack


class LpPolytrope:
    """The methods of `FlowPolytrope` on the arc formulation or, given a basis, on the cycle one.

    The offsets stand in the bounds on each activity's difference of times. That difference is a
    row of the arc formulation, and a column of the cycle formulation, whose rows sum to zero.
    """

    def __init__(self, instance: Instance, basis: CycleBasis | None = None) -> None:
        import highspy
        from scipy.sparse import csr_array

        self.instance, self.basis = instance, basis
        self.name = "arc" if basis is None else f"cycle ({basis.kind})"
        self._weight = whole_weights(instance)
        self._forest = spanning_forest(instance, instance.span)
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex starts cheaply
        positive = instance.weight[instance.weight > 0]
        cost = instance.weight / (positive.mean() if len(positive) else 1)
        if basis is None:
            count = instance.n_activities
            places = (np.tile(np.arange(count), 2), np.concatenate([instance.head, instance.tail]))
            matrix = csr_array((np.repeat([1, -1], count), places), (count, instance.n_events))
            matrix.eliminate_zeros()
            cost, limit = balances(instance, cost), np.where(self._forest.parent < 0, 0, np.inf)
        else:
            matrix, limit = basis.matrix, np.zeros(len(cost))
        rows, zeros = matrix.shape[0], np.zeros(matrix.shape[0])
        self._highs.addVars(len(cost), -limit, limit)
        self._highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
        self._highs.addRows(
            rows, zeros, zeros, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        self._bound = self._highs.changeRowBounds if basis is None else self._highs.changeColBounds
        self._base = np.full(instance.n_activities, np.iinfo(np.int64).max)
        self._found: dict[tuple[int, int], tuple[np.ndarray, highspy.HighsBasis]] = {}
        self.times = np.zeros(instance.n_events, dtype=np.int64)

    def enter(self, times: np.ndarray, budget: Budget) -> bool:
        base = shifted_lower(self.instance, times)
        for activity in np.flatnonzero(base != self._base).tolist():
            self._set(activity, base[activity])
        self._base, self._found = base, {}
        solved = self._solve(budget)
        self.times = self._solution() if solved else times
        self._home = self._highs.getBasis()
        return solved

    def survey(
        self, activities: np.ndarray, steps: np.ndarray, budget: Budget, cutoff: int = EMPTY
    ) -> np.ndarray:
        """The exact change towards the first neighbour, unless time runs out."""
        activity, step = int(activities[0]), int(steps[0])
        self._set(activity, self._base[activity] - step * self.instance.period)
        self._highs.setBasis(self._home)
        changes = [] if not (solved := self._solve(budget)) and budget.over else [EMPTY]
        if solved:
            times = self._solution()
            changes = [
                self._weight @ (self.instance.slack(times) - self.instance.slack(self.times))
            ]
            if changes[0] < 0:
                self._found[activity, step] = times, self._highs.getBasis()
        self._set(activity, self._base[activity])
        return np.array(changes, dtype=np.int64)

    def peek(self, activity: int, step: int) -> np.ndarray:
        return self._found[activity, step][0]

    def move(self, activity: int, step: int) -> bool:
        """Go to an improving neighbour that has been surveyed."""
        (self.times, self._home), self._found = self._found[activity, step], {}
        self._base[activity] -= step * self.instance.period
        self._set(activity, self._base[activity])
        return True

    def _set(self, activity: int, base: int) -> None:
        self._bound(activity, float(base), float(base + self.instance.span[activity]))

    def _solve(self, budget: Budget) -> bool:
        """Whether there is an optimum. Short runs, each resuming the last, let a stop be seen."""
        from highspy import HighsModelStatus

        seconds = 0.2
        while not budget.over:
            limit = self._highs.getRunTime() + min(seconds, budget.remaining)
            self._highs.setOptionValue("time_limit", limit)
            self._highs.run()
            if (status := self._highs.getModelStatus()) != HighsModelStatus.kTimeLimit:
                return status == HighsModelStatus.kOptimal
            seconds *= 1.2  # on a huge model, a short run may end before its first pivot
        return False

    def _solution(self) -> np.ndarray:
        values = np.rint(self._highs.getSolution().col_value).astype(np.int64)
        if self.basis is None:
            return values
        return times_from_slack(self.instance, self._forest, values - self.instance.lower)
