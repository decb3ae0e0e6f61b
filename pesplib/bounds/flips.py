"""A lower bound on the weighted slack, from flip inequalities added in rounds."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from pesplib.bounds.relaxation import Relaxation
from pesplib.bounds.rows import Rows
from pesplib.bounds.separation import Separator
from pesplib.bounds.skeleton import Skeleton
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.settings.mip import BoundSettings

STEPS = (3, 300)  # proximal steps in the first round, and at most
GROWTH = 0.1  # more steps in each round, as the cuts settle
FEW = 0.01  # cuts for each activity, below which the trees count as dried up
EXACT_SECONDS = 0.5  # for exact separation in one round
STALLED, STALLED_ROUNDS = 1e-7, 30  # a relative gain this small, over so many rounds, ends the run


class CuttingPlanes:
    """The LP of one instance. `side_rows` are constraints on the slacks that always stay."""

    def __init__(
        self,
        instance: Instance,
        rng: np.random.Generator,
        exact: bool = True,
        side_rows: Iterable[Rows] = (),
    ) -> None:
        self.relaxation, self._separator = Relaxation(instance, rng), Separator(instance, rng)
        self._exact = exact and self._separator.can_be_exact
        self._few = FEW * instance.n_activities
        self.rounds = self.exact_cuts = 0
        for matrix, low, high in side_rows:
            self.relaxation.add(Rows(matrix, low, high), lasting=True)
            self.relaxation.add(Rows(-matrix, -high, -low), lasting=True)

    def bounds(self, budget: Budget) -> Iterator[float]:
        """The best proven bound after each round; infinite if there is no timetable."""
        relaxation, history = self.relaxation, [0.0]
        while not budget.over and math.isfinite(history[-1]):
            cuts = self._separator.from_trees(relaxation.slack, relaxation.reach)
            relaxation.add(cuts)
            if self._exact and len(cuts.low) <= self._few:
                cuts = self._separator.exactly(relaxation.slack, budget.part(at_most=EXACT_SECONDS))
                self.exact_cuts += len(cuts.low)
                relaxation.add(cuts)
            steps = min(int(STEPS[0] + GROWTH * self.rounds), STEPS[1])
            self.rounds += 1
            history.append(max(history[-1], relaxation.improve(steps, budget)))
            yield history[-1]
            searching = self._exact and not self._separator.exhausted
            if len(history) > STALLED_ROUNDS * (4 if searching else 1) and not len(cuts.low):
                earlier = history[-STALLED_ROUNDS * (4 if searching else 1)]
                if history[-1] <= earlier * (1 + STALLED):
                    return


def flip_bounds(
    pool: Pool, budget: Budget, rng: np.random.Generator, settings: BoundSettings
) -> Iterator[float]:
    """Rising bounds for the pool's instance; infinite if it has no timetable."""
    instance, skeleton = pool.instance, Skeleton(pool.instance)
    yield rounded(instance, skeleton.constant, 0) if skeleton.feasible else math.inf
    if not len(skeleton.activities) or instance.period == 1:
        return
    planes = CuttingPlanes(skeleton.instance, rng, settings.exact_separation)
    for proven in planes.bounds(budget):
        yield proven if math.isinf(proven) else rounded(instance, skeleton.constant, proven)
    pool.notes["bound"] = {
        "method": "flips",
        "rounds": planes.rounds,
        "cuts": len(planes.relaxation.binding().low),
        "exact_cuts": planes.exact_cuts,
        "converged": not budget.over,
    }


def rounded(instance: Instance, constant: float, proven: float) -> float:
    """Their sum: up to a whole number for whole weights, else down by more than any rounding."""
    if instance.integral:
        return int(constant) + math.ceil(proven * (1 - 1e-12))
    return (constant + proven) * (1 - 1e-10)
