"""From a pool to the reduced core that annealing works on, and back."""

import logging
import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from pesplib import limits
from pesplib.annealing.annealer import HOT, PENALTIES, Annealer, Candidate
from pesplib.annealing.blocks import find_blocks
from pesplib.annealing.evolution import Keeper
from pesplib.feasibility.seed import seed
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool, Timetable
from pesplib.network.coarse import Coarsening, coarse_period
from pesplib.network.reduction import Reduction, table_bytes
from pesplib.settings.search import SeedSettings

log = logging.getLogger(__name__)

FINEST = 256  # the longest period that is annealed as it is
ROUNDS = ((64, 0.5), (128, 0.6), (128, 1.0))  # beyond it: steps, and share of the time left
PROBE_SWEEPS = 40


class Core(Keeper):
    """An annealer for a pool's instance, or for a coarsening of it."""

    def __init__(
        self,
        pool: Pool,
        method: str,
        reduction: Reduction,
        coarse: Coarsening | None,
        rng: np.random.Generator,
    ) -> None:
        self.pool, self.method, self.reduction, self.coarse = pool, method, reduction, coarse
        block = find_blocks(reduction)
        reduction.renumber(order := np.argsort(block, kind="stable"))  # for the processor's cache
        self.annealer = Annealer(reduction, rng, block[order])
        self.starts = [self.candidate(member) for member in pool]
        self.probed: list[Candidate] = []
        self.offer_seconds = 0.0
        self.tight = False  # whether short anneals from random times fail to keep the bounds
        self._published, self._known = math.inf, pool.best if pool else None

    def candidate(self, timetable: Timetable) -> Candidate:
        times = self.coarse.nearest(timetable.times) if self.coarse else timetable.times
        return self.annealer.judge(times[self.reduction.events])

    def publish(self, candidate: Candidate) -> None:
        """Offer a candidate to the pool if it is the best of this core so far."""
        if not candidate.broken and candidate.cost < self._published:
            self._published = candidate.cost
            self.offer(candidate)

    def offer(self, candidate: Candidate) -> None:
        if not candidate.broken:
            began, times = time.thread_time(), self.reduction.expand(candidate.times)
            self.pool.offer(self.coarse.refine(times) if self.coarse else times, self.method)
            self.offer_seconds = time.thread_time() - began

    def news(self) -> list[Candidate]:
        pool = self.pool
        if not pool or pool.best is self._known or pool.best.method == self.method:
            return []
        self._known = pool.best
        return [self.candidate(self._known)]

    def save(self, members: list[Candidate], budget: Budget) -> None:
        """They take the place of their forerunners, so that a later run can go on from them."""
        pool = self.pool
        pool.keep([x for k, x in enumerate(pool) if not k or x.method != self.method])
        grace = min(0.5, 0.1 * budget.seconds)
        for member in members[: pool.capacity]:
            if budget.elapsed < budget.seconds + grace:
                self.offer(member)

    def probe(self, budget: Budget, rng: np.random.Generator) -> None:
        """Find a first timetable, the penalty that it takes, and the rate of sweeps."""
        annealer = self.annealer
        annealer.warm_up(rng)
        for annealer.level in range(1, len(PENALTIES) - 2):  # noqa: B020
            times = annealer.random_times(rng)
            result = annealer.cool(times, annealer.scratch(rng), HOT, PROBE_SWEEPS, budget)
            self.probed.append(result)
            self.publish(result)
            if not result.broken or budget.over:
                return
        self.tight, annealer.level = True, 1
        if not self.pool:
            log.info("annealing breaks some bounds; constructing a first timetable")
            seed(self.pool, budget.part(0.8), rng, SeedSettings())
            self.starts = [self.candidate(member) for member in self.pool]


def search_cores(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    method: str,
    search: Callable[[Core, Budget], None],
    probing: bool = True,
) -> None:
    """Run `search` on the instance's core; for a long period, on one coarsening after another."""
    budget = budget.part(until=lambda: pool.settled)
    for coarse, part in _levels(pool, budget, rng):
        reduction = Reduction(coarse.instance if coarse else pool.instance)
        if math.isinf(reduction.lower_bound):  # infeasible; SAT names the activities
            return seed(pool, budget, rng, SeedSettings(method="sat"))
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
    return None


def _levels(
    pool: Pool, budget: Budget, rng: np.random.Generator
) -> Iterator[tuple[Coarsening | None, Budget]]:
    instance = pool.instance
    if pool.settled:
        return
    if instance.period <= ROUNDS[0][0] or (
        instance.period <= FINEST and limits.fits(table_bytes(instance))
    ):
        yield None, budget
        return
    from pesplib.descent.polytrope import polytrope_optimum

    def settle(count: int) -> None:
        for member in list(pool)[:count]:
            pool.offer(polytrope_optimum(instance, member.times, budget), "polytrope")

    if not pool:
        seed(pool, budget, rng, SeedSettings())
    settle(1)
    for most, share in ROUNDS:
        if budget.over or not pool:
            return
        coarse = Coarsening(instance, pool.best.times, coarse_period(instance.period, most))
        if limits.fits(table_bytes(coarse.instance)) or most == ROUNDS[0][0]:
            yield coarse, budget.part(0.94 * share)
            settle(3)
