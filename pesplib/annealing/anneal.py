"""Independent annealing chains, from random times or from the pool's timetables."""

import math
import time
from functools import partial

import numpy as np

from pesplib.annealing.annealer import COLD, HOT, WARM, falling, on_cores, roams
from pesplib.annealing.core import Core, search_cores
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.settings.search import AnnealSettings

STEP_SECONDS = 0.1
SAVE_SECONDS = 2.0


def anneal(pool: Pool, budget: Budget, rng: np.random.Generator, settings: AnnealSettings) -> None:
    if settings.sweeps is None and math.isinf(budget.seconds):
        raise ValueError("anneal needs a time limit or a number of sweeps")
    cold_start = not pool

    def search(core: Core, part: Budget) -> None:
        annealer, count = core.annealer, settings.chains or part.cores
        warm = bool(core.starts) and (core.tight or not cold_start)
        hot = settings.heat or (HOT if cold_start else WARM)
        seconds = 0.97 * part.remaining / math.ceil(count / part.cores)

        def chain(task: tuple[int, np.random.Generator]) -> int:
            number, own = task
            times = (
                core.starts[number % len(core.starts)].times.copy()
                if warm
                else annealer.random_times(own)
            )
            return _chain(core, times, own, hot, settings.sweeps, part.part(at_most=seconds), part)

        began = time.perf_counter()
        sweeps = sum(on_cores(chain, enumerate(rng.spawn(count)), part.cores))
        rate = sweeps / (time.perf_counter() - began)
        pool.notes |= {"sweeps": sweeps, "sweeps_per_second": round(rate, 1)}

    search_cores(pool, budget, rng, "anneal", search)


def _chain(
    core: Core,
    times: np.ndarray,
    rng: np.random.Generator,
    hot: float,
    sweeps: int | None,
    own: Budget,
    whole: Budget,
) -> int:
    """Cool over `sweeps`, or else by the clock of `own`. Returns the sweeps done."""
    annealer, cold = core.annealer, min(COLD, hot)
    scratch, spare = annealer.scratch(rng), annealer.scratch(rng)
    done, saved = 0, 0.0
    roaming = roams(sweeps or own.seconds * annealer.rate)
    run = partial(annealer.run, times, scratch, budget=whole, hard=core.tight, roaming=roaming)
    while done != sweeps and not (whole if sweeps else own).over:
        count = 1 + int(STEP_SECONDS * annealer.rate)
        if sweeps:
            temperatures = falling(hot, cold, sweeps, done, min(done + count, sweeps))
        else:
            count = 1 + int(min(STEP_SECONDS, own.seconds / 50) * annealer.rate)
            temperatures = np.full(count, hot * (cold / hot) ** (own.elapsed / own.seconds), "f4")
        run(temperatures, at_least=len(temperatures))
        done += len(temperatures)
        if own.elapsed > saved + SAVE_SECONDS and not sweeps:
            core.publish(annealer.quench(times, spare, whole))
            saved = own.elapsed
    result = annealer.quench(times, scratch, whole)
    core.offer(annealer.polish(result, scratch, min(done // 50, 200), whole))
    return done
