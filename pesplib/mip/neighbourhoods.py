"""The MIP's own heuristic: small programs in which only a few neighbouring events move.

The solvers' heuristics seldom find anything here. The relaxation sets nearly all slacks to zero,
and each offset stands in an equation, so that rounding it breaks a constraint.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pesplib.bounds.rows import Rows
from pesplib.descent.polytrope import polytrope_optimum
from pesplib.descent.polytrope_walk import Walk
from pesplib.mip.backends import solve_program
from pesplib.mip.formulations import CycleFormulation
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.network.cycles import cycle_basis
from pesplib.network.fixing import placed, with_fixed
from pesplib.network.forest import closing_activities, spanning_forest

FIRST_CYCLES, GROWTH = 40, 1.5  # in one program, whose integer variables they are
NODES, SECONDS = 8, 0.05  # the most that a program gets, for each of those cycles
PATIENCE = 3  # times that fruitless programs must have covered the network


class Neighbourhoods:
    """Improves timetables of `instance` that keep `sides`, which are constraints on the slacks."""

    def __init__(
        self, instance: Instance, sides: list[Rows], rng: np.random.Generator, backend: str
    ) -> None:
        self.instance, self.sides, self.rng, self.backend = instance, sides, rng, backend
        self.cycles = len(closing_activities(instance, spanning_forest(instance, instance.span)))
        self.size: float = FIRST_CYCLES
        self.programs = self.gains = self._fruitless = 0

    @property
    def useful(self) -> bool:
        """Whether a neighbourhood is clearly smaller than the whole."""
        return 2 * self.size < self.cycles and self.instance.n_events > 2

    def improve(self, walk: Walk, budget: Budget, persist: bool) -> None:
        """Try ever larger neighbourhoods; unless `persist`, only until a size gains nothing."""
        earlier = self.gains
        try:
            walk.improve(polytrope_optimum(self.instance, walk.times, budget))
            while self.useful and not budget.over:
                walk.follow()
                self.programs += 1
                if walk.improve(self._solve(walk.times, self._choose(), budget)):
                    walk.improve(polytrope_optimum(self.instance, walk.times, budget))
                    self.gains, self._fruitless = self.gains + 1, 0
                    continue
                self._fruitless += 1
                if self._fruitless * self.size >= PATIENCE * self.cycles:
                    self.size, self._fruitless = GROWTH * self.size, 0
                    if not persist and self.gains == earlier:
                        return
                    earlier = self.gains
        finally:
            walk.report()

    def _choose(self) -> np.ndarray:
        """The events nearest to a random one: first its own line, then those of heavy transfers."""
        instance, count = self.instance, self.instance.n_events
        lightness = 1 / (instance.weight / (instance.weight.mean() or 1) + 1e-3)
        wide = 0.01 + self.rng.exponential(lightness)
        length = np.where(2 * instance.span <= instance.period, 1e-4, wide)
        links = csr_array((length, (instance.tail, instance.head)), shape=(count, count))
        root = self.rng.choice(instance.tail)
        distance = np.minimum(dijkstra(links, directed=False, indices=root), 1e9)
        order = np.argsort(distance, kind="stable")
        rank = np.argsort(order)
        joining = np.bincount(np.minimum(rank[instance.tail], rank[instance.head]), minlength=count)
        cycles = np.maximum.accumulate(np.cumsum(joining - 1))
        # A line that is cut in two can hardly move, so the set ends at the widest gap.
        gaps = np.diff(distance[order])
        low, high = np.searchsorted(cycles[: len(gaps) - 1], [self.size / 2, 1.5 * self.size])
        return np.asarray(rank <= low + np.argmax(gaps[low : high + 1]))

    def _solve(self, times: np.ndarray, moving: np.ndarray, budget: Budget) -> np.ndarray:
        """The best timetable that the solver finds if only these events move."""
        instance = self.instance
        touched = moving[instance.tail] | moving[instance.head]
        if moving.all() or not touched.any():
            return times
        part, events, anchor = with_fixed(instance, times, np.ones_like(moving), moving)
        kept, rows = np.where(touched, 0, instance.slack(times)), []
        for matrix, low, high in self.sides:
            own, rest = matrix[:, np.flatnonzero(touched)], matrix @ kept
            some = np.flatnonzero(np.diff(own.indptr))
            rows.append(Rows(own[some], (low - rest)[some], (high - rest)[some]))
        model = CycleFormulation(part, cycle_basis(part, "tree-span"), None)
        values, nodes = model.values(times[events]), int(NODES * self.size)
        turn = budget.part(at_most=SECONDS * self.size, cores=1)
        program = model.program(rows)
        for report in solve_program(program, values, turn, self.rng, self.backend, nodes=nodes):
            values = values if report.values is None else report.values
        return placed(times, model.timetable(values), events, anchor)
