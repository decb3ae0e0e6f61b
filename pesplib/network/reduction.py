"""The exact reduction of an instance to a core of cost tables, and the way back.

Parallel activities add their tables, a fixed pair is contracted, an event with one neighbour is
dropped, and one with two is replaced by the min-plus convolution of its tables.
"""

import numpy as np

from pesplib import limits
from pesplib.model.derive import canonical
from pesplib.model.instance import Instance
from pesplib.network import reduction_kernels as kernels


def table_bytes(instance: Instance) -> float:
    """What the reduction and a search on it hold at their peak."""
    return 40.0 * (instance.n_activities + instance.n_events) * instance.period


class Reduction:
    """Core events and pairs: `cost[p, d]` is the price of time[head[p]] - time[tail[p]] = d.

    For any times of the core, `constant` plus the pairs' costs is the least weighted slack of
    the original with those times, and infinite if the original has no such timetable.
    """

    def __init__(self, instance: Instance) -> None:
        limits.require_memory(
            table_bytes(instance), "the cost tables", "use a coarser time unit or fewer activities"
        )
        self.instance = instance
        self.period = instance.period
        ordered, self._original = canonical(instance)
        count, slots = ordered.n_events, ordered.n_activities + ordered.n_events
        self._tables = tables = kernels.Tables(
            cost=np.empty((slots, self.period)),
            end=np.zeros(2 * slots, dtype=np.int64),
            alive=np.zeros(slots, dtype=bool),
            first=np.full(count, -1),
            following=np.full(2 * slots, -1),
            degree=np.zeros(count, dtype=np.int64),
            steps=np.zeros((count, 3), dtype=np.int64),
        )
        loops = kernels.fill_tables(
            tables, ordered.tail, ordered.head, ordered.lower, ordered.span, ordered.weight
        )
        self._steps, dropped = kernels.eliminate(tables, ordered.n_activities)
        self.constant = loops + dropped
        self._core = np.flatnonzero(tables.degree)
        self.events = self._original[self._core]  # positions in the original
        ends = np.searchsorted(self._core, tables.end.reshape(-1, 2)[tables.alive])
        self.tail, self.head = ends[:, 0].copy(), ends[:, 1].copy()
        self.cost = tables.cost[tables.alive]

    @property
    def lower_bound(self) -> float:
        """Every pair at its cheapest: the optimum if the core is empty, infinite if infeasible."""
        return float(self.constant + self.cost.min(axis=1).sum())

    @property
    def safe_bound(self) -> float:
        """`lower_bound` less any rounding error; sums of small integers have none."""
        bound = self.lower_bound
        return int(bound) if self.instance.integral and bound < 2**52 else bound * (1 - 1e-11)

    def renumber(self, order: np.ndarray) -> None:
        """The core's event `order[k]` becomes its event k."""
        self._core, self.events, position = self._core[order], self.events[order], np.argsort(order)
        self.tail, self.head = position[self.tail], position[self.head]

    def removals(self) -> list[list[int]]:
        """The events that went, in order, each with the one that it was fixed to, if any."""
        tables, result = self._tables, []
        for event, left, right in tables.steps[: self._steps].tolist():
            fixed = left >= 0 > right and np.isfinite(tables.cost[left >> 1]).sum() == 1
            result.append(self._original[[event, tables.end[left ^ 1]][: 1 + fixed]].tolist())
        return result

    def value(self, core_times: np.ndarray) -> float:
        difference = (core_times[self.head] - core_times[self.tail]) % self.period
        return float(self.constant + self.cost[np.arange(len(difference)), difference].sum())

    def expand(self, core_times: np.ndarray) -> np.ndarray:
        """The best timetable of the original with these times for the core."""
        ordered = np.zeros(self.instance.n_events, dtype=np.int64)
        ordered[self._core] = core_times % self.period
        kernels.restore(self._tables, self._steps, ordered)
        times = np.empty_like(ordered)
        times[self._original] = ordered
        return times
