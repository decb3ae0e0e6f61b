"""The arc, cycle and combined formulations, all of which minimise the weighted slack."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from pesplib.bounds.rows import Rows
from pesplib.mip.offsets import Offsets
from pesplib.mip.program import Columns, Program, assemble
from pesplib.model.instance import Instance
from pesplib.network.cycles import CycleBasis, cycle_offsets, odijk_bounds
from pesplib.network.forest import closing_activities, spanning_forest
from pesplib.network.forest_kernels import sum_from_roots

THRESHOLDS = (0.47, 0.03, 0.19, 0.31, 0.61, 0.79, 0.97)  # clear of the usual fractions


class Formulation(ABC):
    """Variables and constraints in which the slacks are `slack_map @ variables + slack_shift`."""

    columns: list[Columns]
    rows: list[Rows]
    slack_map: csr_array

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.forest = spanning_forest(instance, instance.span)
        self.lower = instance.lower % instance.period  # keeps the offsets small
        self.slack_shift = np.zeros(instance.n_activities, dtype=np.int64)

    @abstractmethod
    def values(self, times: np.ndarray) -> np.ndarray:
        """The variables for a feasible timetable."""

    def program(self, on_slack: Iterable[Rows] = ()) -> Program:
        """The model, with further constraints that are stated in the slacks."""
        rows = list(self.rows)
        for matrix, low, high in on_slack:
            shift = matrix @ self.slack_shift
            rows.append(Rows(matrix @ self.slack_map, low - shift, high - shift))
        weight = self.instance.weight
        cost, constant = self.slack_map.T @ weight, float(weight @ self.slack_shift)
        reach = float(weight.max(initial=0)) * self.instance.period
        return assemble(self.columns, rows, cost, constant, self.instance.integral, reach)

    def timetable(self, values: np.ndarray) -> np.ndarray:
        """Whole times for a solution, which may be fractional.

        Rounding all times at one threshold keeps every bound and offset, and on average the cost.
        """
        instance = self.instance
        times = self._unwrapped(self.slack_map @ values + self.slack_shift)

        def rank(rounded: np.ndarray) -> tuple[bool, float]:
            slack = instance.slack(rounded)
            return bool((slack > instance.span).any()), instance.weigh(slack)

        candidates = (np.floor(times + threshold).astype(np.int64) for threshold in THRESHOLDS)
        return min(candidates, key=rank) % instance.period

    def _unwrapped(self, slack: np.ndarray) -> np.ndarray:
        """Times, not taken modulo the period, that give the forest's activities these slacks."""
        forest = self.forest
        children = np.flatnonzero(forest.parent >= 0)
        activities = forest.activity[children]
        duration = self.lower[activities] + slack[activities]
        times = np.zeros(self.instance.n_events)
        times[children] = np.where(self.instance.head[activities] == children, duration, -duration)
        sum_from_roots(forest.order, forest.parent, times)
        return times

    def _offset_bounds(self, cycles: csr_array, odijk: bool) -> tuple[np.ndarray, np.ndarray]:
        """Without Odijk's bounds, each activity of a cycle may count two periods either way."""
        instance = self.instance
        if odijk:
            return odijk_bounds(instance, cycles)
        middle, reach = cycles @ (instance.lower // instance.period), 2 * abs(cycles).sum(axis=1)
        return middle - reach, middle + reach

    def _slacks(self) -> Columns:
        return Columns("y", np.zeros(self.instance.n_activities), self.instance.span, False)

    def _differences(self) -> csr_array:
        """The matrix that takes times to each activity's head time less its tail time."""
        instance, count = self.instance, self.instance.n_activities
        places = (np.tile(np.arange(count), 2), np.concatenate([instance.head, instance.tail]))
        return csr_array((np.repeat([1, -1], count), places), shape=(count, instance.n_events))


class ArcFormulation(Formulation):
    """Times t within one period, and an offset p for each activity."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        period, count = instance.period, instance.n_activities
        latest = np.where(self.forest.parent < 0, 0, period - 1)
        most = (self.lower + instance.span + period - 1) // period
        self.columns = [
            Columns("t", np.zeros(instance.n_events), latest, False),
            Columns("p", np.zeros(count), most, True),
        ]
        self.slack_map = hstack([self._differences(), period * eye_array(count)], format="csr")
        self.slack_shift = -self.lower
        self.rows = [Rows(self.slack_map, self.lower, self.lower + instance.span)]

    def values(self, times: np.ndarray) -> np.ndarray:
        instance, slack = self.instance, self.instance.slack(times)
        times = self._unwrapped(slack) % instance.period
        offsets = (self.lower + slack - self._differences() @ times) / instance.period
        return np.concatenate([times, offsets])


class CycleFormulation(Formulation):
    """Slacks y, and an offset z within Odijk's bounds for each cycle of an integral basis."""

    def __init__(
        self, instance: Instance, basis: CycleBasis, offsets: Offsets | None, odijk: bool = True
    ) -> None:
        super().__init__(instance)
        self.cycles = matrix = basis.matrix
        low, high = self._offset_bounds(matrix, odijk)
        if offsets is not None:
            low, high = np.maximum(low, offsets[0]), np.minimum(high, offsets[1])
        self.periods = matrix @ (instance.lower // instance.period)  # left out of self.lower
        self.columns = [self._slacks(), Columns("z", low - self.periods, high - self.periods, True)]
        count, side = instance.n_activities, -(matrix @ self.lower)
        self.slack_map = eye_array(count, count + len(low), format="csr")
        self.rows = [Rows(hstack([matrix, -instance.period * eye_array(len(low))]), side, side)]

    def values(self, times: np.ndarray) -> np.ndarray:
        offsets = cycle_offsets(self.instance, self.cycles, times) - self.periods
        return np.concatenate([self.instance.slack(times), offsets], dtype=np.float64)


class CombinedFormulation(Formulation):
    """Slacks y, times t, and offsets p outside a spanning forest (Goerigk and Liebchen, 4.1)."""

    def __init__(self, instance: Instance, fundamental: CycleBasis, odijk: bool = True) -> None:
        """`fundamental` is the basis of the minimum-span forest."""
        super().__init__(instance)
        period, count, self.cycles = instance.period, instance.n_activities, fundamental.matrix
        self.periods = self.cycles @ (instance.lower // period)
        low, high = self._offset_bounds(self.cycles, odijk)
        reach = self.forest.depth * 2 * period
        self.columns = [
            self._slacks(),
            Columns("t", -reach, reach, False),
            Columns("p", low - self.periods, high - self.periods, True),
        ]
        wraps = (
            period * eye_array(count, format="csc")[:, closing_activities(instance, self.forest)]
        )
        matrix = hstack([-eye_array(count), self._differences(), wraps])
        self.slack_map = eye_array(*matrix.shape, format="csr")
        self.rows = [Rows(matrix, self.lower, self.lower)]

    def values(self, times: np.ndarray) -> np.ndarray:
        slack = self.instance.slack(times)
        offsets = cycle_offsets(self.instance, self.cycles, times) - self.periods
        return np.concatenate([slack, self._unwrapped(slack), offsets])
