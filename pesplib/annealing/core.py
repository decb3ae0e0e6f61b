"""From a pool to the reduced instance that annealing works on, its core, and back."""

import logging
import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from pesplib import limits
from pesplib.annealing.annealer import FIRST_LEVEL, HOT, Annealer, Candidate
from pesplib.annealing.blocks import find_blocks
from pesplib.annealing.callbacks import Callbacks
from pesplib.feasibility.seed import seed
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool, Timetable
from pesplib.network.coarse import Coarsening, coarse_period
from pesplib.network.reduction import Reduction, table_bytes
from pesplib.settings.search import SeedSettings

log = logging.getLogger(__name__)

SHORT_PERIOD = 64  # one vector holds its costs, so it is annealed as it is
LONGEST_PERIOD = 256  # that is annealed as it is, if its tables fit into the memory
# For any other, the rounds on a grid: its most steps, and the round's share of the time left.
GRID_ROUNDS = ((SHORT_PERIOD, 0.5), (128, 0.6), (128, 1.0))
GRID_SEARCH_SHARE = 0.94  # of a round; then the best timetables are optimised off the grid
OPTIMISED_OFF_GRID = 3

PROBE_SWEEPS = 40
PROBE_LEVELS = range(FIRST_LEVEL, FIRST_LEVEL + 3)  # under higher penalties an anneal gets stuck
SEED_SHARE = 0.8  # of the time, for constructing a first timetable where the probes find none
# Saving the population may overrun the budget by the lesser of these.
GRACE_SECONDS = 0.5
GRACE_SHARE = 0.1


class Core:
    """An annealer for a pool's instance, or for a coarsening of it, and the way back to the pool.

    `starts` are the pool's timetables and `probed` the results of `probe`, both as candidates.
    The instance is `tight` if short anneals from random times fail to keep its bounds.
    """

    def __init__(
        self,
        pool: Pool,
        method: str,
        reduction: Reduction,
        coarse: Coarsening | None,
        rng: np.random.Generator,
    ) -> None:
        self.pool = pool
        self.method = method
        self.reduction = reduction
        self.coarse = coarse
        self.annealer = annealer_for(reduction, rng)
        self.starts = [self.candidate(member) for member in pool]
        self.probed: list[Candidate] = []
        self.tight = False
        self.offer_seconds = 0.0  # what the last offer took
        self._published_cost = math.inf
        self._last_seen = pool.best if pool else None

    @property
    def callbacks(self) -> Callbacks:
        """What ties an evolution to the pool."""
        return Callbacks(publish=self.publish, save=self.save, immigrants=self.immigrants)

    def candidate(self, timetable: Timetable) -> Candidate:
        """One of the pool's timetables in the annealer's terms."""
        times = self.coarse.nearest(timetable.times) if self.coarse else timetable.times
        return self.annealer.evaluate(times[self.reduction.events])

    def publish(self, candidate: Candidate) -> None:
        """Offer a candidate to the pool if it is the best of this core so far."""
        if not candidate.broken and candidate.cost < self._published_cost:
            self._published_cost = candidate.cost
            self.offer(candidate)

    def offer(self, candidate: Candidate) -> None:
        """Offer a candidate to the pool unless it breaks bounds."""
        if not candidate.broken:
            began = time.thread_time()
            times = self.reduction.expand(candidate.times)
            self.pool.offer(self.coarse.refine(times) if self.coarse else times, self.method)
            self.offer_seconds = time.thread_time() - began

    def immigrants(self) -> list[Candidate]:
        """The pool's best timetable, if another method has found it since the last call."""
        pool = self.pool
        if not pool or pool.best is self._last_seen or pool.best.method == self.method:
            return []
        self._last_seen = pool.best
        return [self.candidate(self._last_seen)]

    def save(self, members: list[Candidate], budget: Budget) -> None:
        """Put these in place of this method's earlier ones, so that a later run can go on."""
        pool = self.pool
        pool.keep([x for place, x in enumerate(pool) if place == 0 or x.method != self.method])
        grace = min(GRACE_SECONDS, GRACE_SHARE * budget.seconds)
        for member in members[: pool.capacity]:
            if budget.elapsed < budget.seconds + grace:
                self.offer(member)

    def probe(self, budget: Budget, rng: np.random.Generator) -> None:
        """Find a first timetable, the penalty that it takes, and the rate of sweeps."""
        annealer = self.annealer
        annealer.load_kernel(rng)
        for level in PROBE_LEVELS:
            annealer.penalty_level = level
            times = annealer.random_times(rng)
            result = annealer.cool(times, annealer.scratch(rng), HOT, PROBE_SWEEPS, budget)
            self.probed.append(result)
            self.publish(result)
            if not result.broken or budget.over:
                return
        self.tight = True
        annealer.penalty_level = FIRST_LEVEL
        if not self.pool:
            log.info("annealing breaks some bounds; constructing a first timetable")
            seed(self.pool, budget.part(SEED_SHARE), rng, SeedSettings(hold=False))
            self.starts = [self.candidate(member) for member in self.pool]


def annealer_for(reduction: Reduction, rng: np.random.Generator) -> Annealer:
    """This renumbers the core: a block's events lie side by side, for the processor's cache."""
    block = find_blocks(reduction)
    order = np.argsort(block, kind="stable")
    reduction.renumber(order)
    return Annealer(reduction, rng, block[order])


def search_reduced(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    method: str,
    search: Callable[[Core, Budget], None],
    probing: bool = True,
) -> None:
    """Run `search` on the instance's core; for a long period, on one coarsening after another.

    Where the reduction alone solves or refutes the instance, `search` is not called.
    """
    budget = budget.part(until=lambda: pool.settled)
    for coarse, part in _grids(pool, budget, rng):
        reduction = Reduction(coarse.instance if coarse else pool.instance)
        if math.isinf(reduction.lower_bound):  # infeasible; SAT names the activities
            seed(pool, budget, rng, SeedSettings(method="sat"))
            return
        if len(reduction.events):
            core = Core(pool, method, reduction, coarse, rng)
            if probing:
                core.probe(part, rng)
            if not pool.settled:
                search(core, part)
        else:
            times = reduction.expand(np.zeros(0, dtype=np.int64))
            pool.offer(coarse.refine(times) if coarse else times, method)
            if not coarse:
                pool.raise_bound(reduction.safe_bound)


def _grids(
    pool: Pool, budget: Budget, rng: np.random.Generator
) -> Iterator[tuple[Coarsening | None, Budget]]:
    """Each round's grid around the best timetable, and its budget; None for the instance itself."""
    instance = pool.instance
    if pool.settled:
        return
    if instance.period <= SHORT_PERIOD or (
        instance.period <= LONGEST_PERIOD and limits.fits(table_bytes(instance))
    ):
        yield None, budget
        return
    from pesplib.descent.polytrope import polytrope_optimum

    def optimise_best(count: int) -> None:
        for member in list(pool)[:count]:
            pool.offer(polytrope_optimum(instance, member.times, budget), "polytrope")

    if not pool:
        seed(pool, budget, rng, SeedSettings(hold=False))
    optimise_best(1)
    for steps, share in GRID_ROUNDS:
        if budget.over or not pool:
            return
        coarse = Coarsening(instance, pool.best.times, coarse_period(instance.period, steps))
        if steps == SHORT_PERIOD or limits.fits(table_bytes(coarse.instance)):
            yield coarse, budget.part(GRID_SEARCH_SHARE * share)
            optimise_best(OPTIMISED_OFF_GRID)
