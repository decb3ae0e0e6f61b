"""The search on a large network: one slow anneal of the whole, then one evolution a region."""

import logging
import math
import threading

import numpy as np

from pesplib.annealing.annealer import COLD, HOT, QUENCH_SWEEPS, WARM, Annealer, Candidate
from pesplib.annealing.callbacks import Callbacks
from pesplib.annealing.core import Core
from pesplib.annealing.evolution import POLISH_SWEEPS
from pesplib.annealing.regions import Division, Subproblem, Ties
from pesplib.annealing.slow import anneal_slowly
from pesplib.annealing.trials import evolve_in_trials
from pesplib.model.budget import Budget
from pesplib.model.threads import deal, on_cores, share_budget
from pesplib.settings.search import EvolveSettings

log = logging.getLogger(__name__)

# Shares of all ties that the regions cut.
SINGLE_PASS_CUT = 0.004  # up to this, one pass is enough
CLOSE_CUT = 0.2  # from this on, the anneal of the whole gets its full share of the time

# That full share, for a run of few sweeps in all and for one of many.
ANNEAL_SHARES = (0.9, 0.35)
FEW_AND_MANY_SWEEPS = (10_000, 300_000)
LEAST_ANNEAL_SHARE = 0.01  # a shorter anneal is left out
GOOD_START = 0.99  # of a short anneal's cost: a start below it may not need the slow one
COOLING_SHARE = 0.9  # of the anneal's time, where its sweeps must be fixed in advance
ANNEAL_SWEEPS_PER_GENERATION = 20

PASS_SWEEPS = 6000  # what a pass over all regions should get
MOST_PASSES = 4
SMALL_REGION = 120  # blocks, for closely tied regions in a pass that gets
AMPLE_SWEEPS = 50_000  # fewer sweeps than this
MENDING_SHARE = 0.03  # the most of a pass's time that goes to the seams
POLISH_SHARE = 0.7  # of the time that the pass then has left

VARIANTS = 4  # timetables for the pool beside the best
VARIANT_SWEEPS = 16
LEAST_SEARCH_SHARE = 0.9  # of the time, however slow the variants are


class RegionalSearch:
    """`best` is one timetable, of which a region at a time is replaced if that improves it."""

    def __init__(
        self,
        core: Core,
        ties: Ties,
        division: Division,
        rng: np.random.Generator,
        settings: EvolveSettings,
    ) -> None:
        self.best = min([*core.starts, *core.probed], key=lambda start: start.rank)
        self.generations = 0  # of all regions together
        self._core = core
        self._annealer = core.annealer
        self._ties = ties
        self._division = division  # the first one
        self._rng = rng
        self._settings = settings
        self._lock = threading.Lock()
        self._scratch = core.annealer.scratch(rng)
        self._runners_up: list[tuple[Subproblem, list[Candidate]]] = []  # of the last pass

    def run(self, budget: Budget) -> list[Candidate]:
        """Return the best timetable, and some that differ from it in all regions."""
        annealer, division = self._annealer, self._division
        count, percent = len(division.regions), 100 * division.cut
        log.debug("%d regions, which cut %.1f %% of the ties", count, percent)
        self.combine_starts(budget)
        cooling_seconds = (VARIANT_SWEEPS + QUENCH_SWEEPS) / annealer.rate / budget.cores
        reserve = VARIANTS * (self._core.offer_seconds + cooling_seconds)
        left = budget.remaining
        searching = budget.part(at_most=max(left - reserve, LEAST_SEARCH_SHARE * left))
        if self._settings.generations is None:
            sweeps = annealer.sweeps_in(searching)
        else:
            sweeps = PASS_SWEEPS * (self._settings.generations + 1)
        share, islands = self._plan(sweeps)
        if share > LEAST_ANNEAL_SHARE:
            self._anneal_whole(searching.part(share))
        if share < 1:
            self._passes((1 - share) * sweeps * islands, islands, searching)
        return [self.best, *sorted(self._variants(budget), key=lambda variant: variant.rank)]

    def combine_starts(self, budget: Budget) -> None:
        """Give each region the best times that any start has for it."""
        if not self._core.starts:
            return
        for blocks in self._division.regions:
            inside = np.isin(self._annealer.block, blocks)
            for start in self._core.starts:
                if not budget.over:
                    self._accept_shifted(np.where(inside, start.times, self.best.times), blocks)

    def _plan(self, sweeps: float) -> tuple[float, int]:
        """The time's share for the anneal, and how many islands divide the regions after it."""
        division, islands = self._division, self._settings.parts
        full = float(np.interp(math.log1p(sweeps), np.log(FEW_AND_MANY_SWEEPS), ANNEAL_SHARES))
        share = min(division.cut / CLOSE_CUT, 1) * full
        if self.best.cost < GOOD_START * min(probed.cost for probed in self._core.probed):
            # Islands have such a start in common after their first epoch.
            share = 0 if islands > 1 else min(share, min(ANNEAL_SHARES))
        elif not division.loose:
            islands = 1
        if islands == 1 and (1 - share) * sweeps < PASS_SWEEPS / 2:
            share = 1  # too little would be left for a pass
        return share, islands

    def _anneal_whole(self, budget: Budget) -> None:
        """It settles what no region can: how distant lines stand to each other."""
        annealer, tight, generations = self._annealer, self._core.tight, self._settings.generations
        if generations is None and not tight:
            order = np.concatenate(self._division.regions)
            self._accept(anneal_slowly(annealer, budget, self._rng, self._accept, order))
            return
        if generations is None:
            sweeps = int(COOLING_SHARE * budget.seconds * annealer.rate)
        else:
            sweeps = ANNEAL_SWEEPS_PER_GENERATION * (generations + 2)
        times = self.best.times if tight else annealer.random_times(self._rng)
        self._accept(annealer.cool(times, self._scratch, HOT, sweeps, budget, hard=tight))

    def _passes(self, sweeps: float, islands: int, budget: Budget) -> None:
        """Each pass divides the network anew, so that the last one's seams lie inside regions."""
        division, passes, most_blocks = self._division, 1, None
        if division.cut > SINGLE_PASS_CUT:
            passes = int(np.clip(sweeps / PASS_SWEEPS, 1, MOST_PASSES))
        if division.cut > CLOSE_CUT / 2 and sweeps / passes < AMPLE_SWEEPS:
            most_blocks = SMALL_REGION
        for number in range(passes):
            if budget.over:
                return
            if number > 0:
                division = self._ties.divide(most_blocks, avoiding=division)
            elif most_blocks:
                division = self._ties.divide(most_blocks)
            by_island = deal(division.sizes, min(islands, len(division.regions)))
            own = by_island[(self._settings.part - 1) % len(by_island)]
            self._pass(division, own, budget.part(1 / (passes - number)))

    def _pass(self, division: Division, own: list[int], budget: Budget) -> None:
        """Evolve the regions with the numbers in `own`, and mend the seams."""
        annealer, timed = self._annealer, self._settings.generations is None
        if timed:
            mending = min(POLISH_SWEEPS / annealer.rate, MENDING_SHARE * budget.remaining)
            threads, rngs = budget.cores, self._rng.spawn(len(own))
        else:  # a region builds on those before it, so only one after another repeats
            mending = 0
            threads, rngs = 1, self._rng.spawn(1) * len(own)
        self._runners_up = []

        def search(position: int, part: Budget) -> None:
            if not part.over:
                self._evolve(division.regions[own[position]], part, rngs[position])

        evolving = budget.part(at_most=budget.remaining - mending)
        share_budget(search, division.sizes[own], evolving, threads)
        for blocks in division.regions:
            self._accept_shifted(self.best.times, blocks)
        sweeps = int(POLISH_SHARE * annealer.rate * budget.remaining) if timed else POLISH_SWEEPS
        self._accept(annealer.polish(self.best, self._scratch, sweeps, budget))

    def _evolve(self, blocks: np.ndarray, budget: Budget, rng: np.random.Generator) -> None:
        """Search one region while the rest of the network stands."""
        before = self.best
        region = Subproblem.of(self._annealer, blocks, before.times)
        annealer = Annealer(region, rng, region.block)
        annealer.penalty_level = self._annealer.penalty_level
        scratch = annealer.scratch(rng)
        starts = [annealer.evaluate(region.take(before.times))]
        others = [start for start in self._core.starts if start is not before]
        for start in [before, *others]:  # the first quench also measures the rate
            starts.append(annealer.quench(region.take(start.times), scratch, budget))
        evolution = evolve_in_trials(annealer, Callbacks(), starts, budget, rng, self._settings)
        runners_up = sorted(evolution.halfway_members, key=lambda x: x.rank)[:VARIANTS]
        with self._lock:
            self._accept_shifted(region.put(evolution.best.times, self.best.times), blocks)
            self._runners_up.append((region.without_tables(), runners_up))
            self.generations += evolution.generations
        log.debug("%d blocks in %.1f s: %.2f", len(blocks), budget.elapsed, self.best.cost)

    def _accept_shifted(self, times: np.ndarray, blocks: np.ndarray) -> None:
        """Like `_accept`, after the best shift of these blocks against the rest."""
        self._accept(self._annealer.evaluate(self._annealer.shifted(times, blocks, self._scratch)))

    def _accept(self, candidate: Candidate) -> None:
        """Make it the best timetable if it is better."""
        if candidate.rank < self.best.rank:
            self.best = candidate
            self._core.publish(candidate)

    def _variants(self, budget: Budget) -> list[Candidate]:
        """From the regions' other members, or else from a short anneal."""
        annealer, rngs = self._annealer, self._rng.spawn(VARIANTS)

        def variant(number: int) -> Candidate:
            times, hot = self.best.times, WARM
            for region, runners_up in self._runners_up:
                if number < len(runners_up):
                    times = region.put(runners_up[number].times, times)
                    hot = COLD / 2  # it differs already, and only its seams need mending
            return annealer.cool(times, annealer.scratch(rngs[number]), hot, VARIANT_SWEEPS, budget)

        return on_cores(variant, range(VARIANTS), budget)
