"""Independent annealing chains, from random times or from the pool's timetables."""

import math
import time

import numpy as np

from pesplib.annealing.annealer import COLD, HARD_LEVEL, HOT, WARM, worth_roaming
from pesplib.annealing.core import Core, search_reduced
from pesplib.model.budget import Budget
from pesplib.model.cooling import Cooling, temperatures
from pesplib.model.pool import Pool
from pesplib.model.threads import on_cores
from pesplib.settings.search import AnnealSettings

COOLING_SHARE = 0.97  # of the time; the rest is for the quench and the polish
STEP_SECONDS = 0.1  # the longest stay at one temperature
FEWEST_STEPS = 50  # temperatures that even the shortest chain passes
PUBLISH_SECONDS = 2.0  # between quenched copies for the pool, so that an interrupt loses little
SWEEPS_PER_POLISH_SWEEP = 50
MOST_POLISH_SWEEPS = 200


def anneal(pool: Pool, budget: Budget, rng: np.random.Generator, settings: AnnealSettings) -> None:
    """Cool `settings.chains` timetables, by default one a core, and offer each to the pool.

    The chains begin warm at the pool's timetables or, if it is empty, hot at random times. Each
    makes `settings.sweeps` sweeps, or else fills its share of the time.
    """
    if settings.sweeps is None and math.isinf(budget.seconds):
        raise ValueError("anneal needs a time limit or a number of sweeps")
    cold_start = not pool
    hot = settings.heat or (HOT if cold_start else WARM)

    def search(core: Core, part: Budget) -> None:
        count = settings.chains or part.cores
        seconds = COOLING_SHARE * part.remaining / math.ceil(count / part.cores)
        from_starts = bool(core.starts) and (core.tight or not cold_start)
        rngs = rng.spawn(count)

        def run_chain(number: int) -> int:
            if from_starts:
                times = core.starts[number % len(core.starts)].times.copy()
            else:
                times = core.annealer.random_times(rngs[number])
            chain = _Chain(core, times, rngs[number], part)
            if settings.sweeps is None:
                chain.cool_by_the_clock(hot, part.part(at_most=seconds))
            else:
                chain.cool_by_sweeps(hot, settings.sweeps)
            chain.finish()
            return chain.sweeps

        began = time.perf_counter()
        sweeps = sum(on_cores(run_chain, range(count), part))
        rate = sweeps / (time.perf_counter() - began)
        pool.notes |= {"sweeps": sweeps, "sweeps_per_second": round(rate, 1)}

    search_reduced(pool, budget, rng, "anneal", search)


class _Chain:
    """One timetable on its way down. `budget` is that of all chains."""

    def __init__(
        self, core: Core, times: np.ndarray, rng: np.random.Generator, budget: Budget
    ) -> None:
        self.sweeps = 0
        self._core = core
        self._annealer = core.annealer
        self._times = times
        self._budget = budget
        self._scratch = core.annealer.scratch(rng)
        self._scratch_for_copies = core.annealer.scratch(rng)

    def cool_by_sweeps(self, hot: float, sweeps: int) -> None:
        while self.sweeps < sweeps and not self._budget.over:
            last = min(self.sweeps + 1 + int(STEP_SECONDS * self._annealer.rate), sweeps)
            heats = temperatures(hot, min(COLD, hot), sweeps, self.sweeps, last)
            self._sweep(heats, worth_roaming(sweeps))

    def cool_by_the_clock(self, hot: float, own: Budget) -> None:
        annealer = self._annealer
        roaming = worth_roaming(own.seconds * annealer.rate)
        step_seconds = min(STEP_SECONDS, own.seconds / FEWEST_STEPS)
        published = 0.0
        for heat in Cooling(hot, min(COLD, hot), own):
            self._sweep(np.full(1 + int(step_seconds * annealer.rate), heat, np.float32), roaming)
            if own.elapsed > published + PUBLISH_SECONDS:
                copy = annealer.quench(self._times, self._scratch_for_copies, self._budget)
                self._core.publish(copy)
                published = own.elapsed

    def finish(self) -> None:
        """Quench and polish the timetable, and offer it to the pool."""
        result = self._annealer.quench(self._times, self._scratch, self._budget)
        sweeps = min(self.sweeps // SWEEPS_PER_POLISH_SWEEP, MOST_POLISH_SWEEPS)
        self._core.offer(self._annealer.polish(result, self._scratch, sweeps, self._budget))

    def _sweep(self, heats: np.ndarray, roaming: bool) -> None:
        self._annealer.run(
            self._times,
            self._scratch,
            heats,
            self._budget,
            level=HARD_LEVEL if self._core.tight else None,
            at_least=len(heats),
            roaming=roaming,
        )
        self.sweeps += len(heats)
