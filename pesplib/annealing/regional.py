"""The search on a large network: one slow anneal of the whole, then one evolution a region."""

import logging
import math
import threading

import numpy as np

from pesplib.annealing.annealer import COLD, HOT, QUENCH, WARM, Annealer, Candidate, on_cores
from pesplib.annealing.core import Core
from pesplib.annealing.evolution import POLISH_SWEEPS, Keeper, sweeps_in
from pesplib.annealing.lanes import dealt, in_lanes
from pesplib.annealing.regions import Division, Part, Ties
from pesplib.annealing.slow import anneal_slowly
from pesplib.annealing.trials import evolve_in_trials
from pesplib.model.budget import Budget
from pesplib.settings.search import EvolveSettings

log = logging.getLogger(__name__)

SMALL, AMPLE = 120, 50_000  # blocks of a tied region that gets fewer than so many sweeps
# Shares of the ties that the regions cut: one pass is enough; the anneal gets its full share.
APART, TIED = 0.004, 0.2
# From 10 000 to 300 000 sweeps in all: the time's share for annealing a tied network whole.
SWEEPS, ANNEALING = np.log([10_000, 300_000]), (0.9, 0.35)
PASS_SWEEPS, PASSES = 6000, 4  # what a pass over all regions should get; the most passes
GOOD = 0.99  # of a short anneal's cost: a start below it may not need the slow one
MENDING = 0.03  # the most of a pass's time that goes to the seams
COUNTED_SWEEPS = 20  # of the anneal, for each generation
VARIANTS, REHEAT_SWEEPS = 4, 16


class Regional:
    """`best` is one timetable, of which a region at a time is replaced if that improves it."""

    def __init__(
        self,
        core: Core,
        ties: Ties,
        division: Division,
        rng: np.random.Generator,
        settings: EvolveSettings,
    ) -> None:
        self._core, self._annealer, self._rng, self._settings = core, core.annealer, rng, settings
        self._ties, self._division = ties, division
        self._lock, self._scratch = threading.Lock(), core.annealer.scratch(rng)
        self._others: list[tuple[Part, list[Candidate]]] = []
        self.best = min([*core.starts, *core.probed], key=lambda start: start.rank)
        self.generations = 0

    def run(self, whole: Budget) -> list[Candidate]:
        """Returns the best timetable, and some that differ from it in all regions."""
        first, annealer = self._division, self._annealer
        log.debug("%d regions, which cut %.1f %% of the ties", len(first.regions), 100 * first.cut)
        self.join(whole)
        each = self._core.offer_seconds + (REHEAT_SWEEPS + QUENCH) / annealer.rate / whole.cores
        budget = whole.part(at_most=max(whole.remaining - VARIANTS * each, 0.9 * whole.remaining))
        sweeps = sweeps_in(budget, annealer)
        if self._settings.generations is not None:
            sweeps = PASS_SWEEPS * (self._settings.generations + 1)
        share, islands = self._plan(sweeps)
        if share > 0.01:
            self._anneal(budget.part(share))
        if share < 1:
            self._passes((1 - share) * sweeps * islands, islands, budget)
        return [self.best, *sorted(self._variants(whole), key=lambda variant: variant.rank)]

    def _plan(self, sweeps: float) -> tuple[float, int]:
        """The time's share for the anneal, and how many islands divide the regions after it."""
        first, islands = self._division, self._settings.parts
        share = min(first.cut / TIED, 1) * float(np.interp(math.log1p(sweeps), SWEEPS, ANNEALING))
        if self.best.cost < GOOD * min(probed.cost for probed in self._core.probed):
            # Islands have such a start in common after their first epoch.
            share = 0 if islands > 1 else min(share, ANNEALING[1])
        elif not first.loose:
            islands = 1
        hurried = islands == 1 and (1 - share) * sweeps < PASS_SWEEPS / 2
        return 1 if hurried else share, islands

    def join(self, budget: Budget) -> None:
        """Give each region the best times that any start has for it."""
        regions = self._division.regions
        for blocks in regions if self._core.starts else []:
            inside = np.isin(self._annealer.block, blocks)
            for start in self._core.starts:
                if not budget.over:
                    self._try(np.where(inside, start.times, self.best.times), blocks)

    def _anneal(self, budget: Budget) -> None:
        """It settles what no region can: how distant lines stand to each other."""
        annealer, tight, generations = self._annealer, self._core.tight, self._settings.generations
        if generations is None and not tight:
            order = np.concatenate(self._division.regions)
            return self._accept(anneal_slowly(annealer, budget, self._rng, self._accept, order))
        sweeps = 0.9 * budget.seconds * annealer.rate
        sweeps = sweeps if generations is None else COUNTED_SWEEPS * (generations + 2)
        times = self.best.times if tight else annealer.random_times(self._rng)
        return self._accept(annealer.cool(times, self._scratch, HOT, int(sweeps), budget, tight))

    def _passes(self, sweeps: float, islands: int, budget: Budget) -> None:
        """Each pass divides the network anew, so that the last one's seams lie inside regions."""
        division = self._division
        passes = int(np.clip(sweeps / PASS_SWEEPS, 1, PASSES)) if division.cut > APART else 1
        size = SMALL if division.cut > TIED / 2 and sweeps / passes < AMPLE else None
        for number in range(passes):
            if budget.over:
                return
            if number or size:
                division = self._ties.divide(size, avoiding=division if number else None)
            hands = dealt(division.sizes, min(islands, len(division.regions)))
            own = hands[(self._settings.part - 1) % len(hands)]
            self._pass(division, own, budget.part(1 / (passes - number)))

    def _pass(self, division: Division, own: list[int], budget: Budget) -> None:
        annealer, timed = self._annealer, self._settings.generations is None
        mending = min(POLISH_SWEEPS / annealer.rate, MENDING * budget.remaining) if timed else 0
        evolving = budget.part(at_most=budget.remaining - mending)
        self._others = []

        def search(position: int, part: Budget, rng: np.random.Generator) -> None:
            self._evolve(division.regions[own[position]], part, rng)

        in_lanes(search, division.sizes[own], evolving, self._rng, side_by_side=timed)
        for blocks in division.regions:
            self._try(self.best.times, blocks)
        sweeps = 0.7 * annealer.rate * budget.remaining if timed else POLISH_SWEEPS
        self._accept(annealer.polish(self.best, self._scratch, int(sweeps), budget))

    def _evolve(self, blocks: np.ndarray, budget: Budget, rng: np.random.Generator) -> None:
        part = Part.of(self._annealer, blocks, (before := self.best).times)
        annealer = Annealer(part, rng, part.block)
        annealer.level, scratch = self._annealer.level, annealer.scratch(rng)
        starts = [annealer.judge(part.take(before.times))]
        others = [start for start in self._core.starts if start is not before]
        for start in [before, *others]:  # the first quench also measures the rate
            starts.append(annealer.quench(part.take(start.times), scratch, budget))
        last = evolve_in_trials(annealer, Keeper(), starts, budget, rng, self._settings)
        with self._lock:
            self._try(part.put(last.best.times, self.best.times), blocks)
            self._others.append(
                (part.bare(), sorted(last.halfway, key=lambda x: x.rank)[:VARIANTS])
            )
            self.generations += last.generations
        log.debug("%d blocks in %.1f s: %.2f", len(blocks), budget.elapsed, self.best.cost)

    def _try(self, times: np.ndarray, blocks: np.ndarray) -> None:
        self._accept(self._annealer.judge(self._annealer.shifted(times, blocks, self._scratch)))

    def _accept(self, candidate: Candidate) -> None:
        if candidate.rank < self.best.rank:
            self.best = candidate
            self._core.publish(candidate)

    def _variants(self, budget: Budget) -> list[Candidate]:
        """From the regions' other members, or else from a short anneal."""

        def variant(task: tuple[int, np.random.Generator]) -> Candidate:
            (number, rng), times = task, self.best.times
            for part, others in self._others:
                times = part.put(others[number].times, times) if number < len(others) else times
            hot = WARM if times is self.best.times else COLD / 2
            return self._annealer.cool(
                times, self._annealer.scratch(rng), hot, REHEAT_SWEEPS, budget
            )

        return on_cores(variant, enumerate(self._rng.spawn(VARIANTS)), budget.cores)
