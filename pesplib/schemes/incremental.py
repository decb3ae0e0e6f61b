"""The incremental heuristic of Lindner and Liebchen: Algorithm 1 on a free stratification."""

import logging

import numpy as np

from pesplib.annealing.anneal import anneal
from pesplib.annealing.annealer import HOT
from pesplib.errors import InputError
from pesplib.model.budget import Budget
from pesplib.model.derive import restricted
from pesplib.model.pool import Pool
from pesplib.network.fixing import placed, with_fixed
from pesplib.schemes import steps
from pesplib.schemes.concurrent import concurrent
from pesplib.schemes.stratification import Layout, Stratification
from pesplib.settings import Settings
from pesplib.settings.search import AnnealSettings

log = logging.getLogger(__name__)

SHORTEST_STEP = {"ours": 0.4, "paper": 2.0}  # seconds; less goes into setting the solver up
FIX_SHARE = {"ours": 1 / 4, "paper": 10 / 11}  # of a step; the paper allows ten minutes and one
CLOSING = 0.4  # of the time, for the last full_opt of our solver


def one_pass(
    pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings, layout: Layout
) -> None:
    """Algorithm 1 for the first stratification and bunch size of the settings. It needs a start."""
    by, wanted = settings.incremental.by[0], settings.incremental.bunch[0]
    order = layout.by_lines() if by == "lines" else layout.by_stations()
    bunch = wanted
    if not settings.incremental.keep_bunch:
        bunch = _fitting_bunch(order, wanted, budget.remaining, settings)
    if bunch != wanted:
        steps.remark(pool, f"the time limit turns bunches of {wanted} {by} into ones of {bunch}")
    strata = order.bunched(bunch)
    relaxed = steps.feeding(pool, layout.relaxed, layout.restore)
    times = grow(relaxed, budget, rng, settings, strata, pool.best.times)
    # Bridges cost nothing in an optimum, so the relaxed instance has the same bound.
    if relaxed.lower_bound is not None:
        pool.raise_bound(relaxed.lower_bound)
    value = layout.relaxed.weigh(layout.relaxed.slack(times))
    first = round(100 * float(np.mean(strata.rank == strata.steps[0])), 1)
    shape = {"by": by, "bunch": bunch, "steps": len(strata.steps), "first_step_percent": first}
    pool.notes["passes"] = [shape | {"weighted_slack": value}]
    log.info("%d steps of %d %s: %s", len(strata.steps), bunch, by, f"{value:,}")


def grow(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: Settings,
    strata: Stratification,
    start: np.ndarray,
) -> np.ndarray:
    """Algorithm 1. Events keep their times in `start`, any feasible timetable, until their step.

    So by Theorem 1 the times are feasible for the whole instance throughout, and the pool is
    offered each improvement of a subinstance.
    """
    instance, inner, times = pool.instance, settings.incremental.inner, start.copy()
    if len(broken := instance.activity_ids[strata.breaches(instance)]):
        raise InputError(f"the stratification is not free: activity {broken[0]} joins two steps")
    ranks, full = strata.steps, settings.incremental.full_opt
    most_fix = settings.incremental.fix_seconds or np.inf
    most_full = settings.incremental.full_seconds or np.inf
    growing = budget.part(1 - _closing(settings) if len(ranks) > 1 else 1)
    for number, rank in enumerate(ranks):
        if budget.over:
            break
        step, last = growing.part(1 / (len(ranks) - number)), rank == ranks[-1]
        present = strata.rank <= rank
        if number:
            fixing = step.part(FIX_SHARE[inner] if full else 1, most_fix)
            _fix_opt(pool, fixing, rng, settings, times, present, strata.rank == rank)
        if full or not number:  # with nothing to hold fixed, the two are the same
            part = (budget if last else step).part(at_most=most_full if number else most_fix)
            _full_opt(pool, part, rng, settings, times, present)
    return times


def _fix_opt(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: Settings,
    times: np.ndarray,
    present: np.ndarray,
    new: np.ndarray,
) -> None:
    part, events, anchor = with_fixed(pool.instance, times, present, new)
    inner = pool.for_instance(part)
    inner.offer(times[events], "start")
    _optimise(inner, budget, rng, settings, AnnealSettings(heat=HOT))
    times[:] = placed(times, inner.best.times, events, anchor) % part.period
    pool.offer(times, "fix_opt")


def _full_opt(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: Settings,
    times: np.ndarray,
    present: np.ndarray,
) -> None:
    instance = pool.instance
    activities = np.flatnonzero(present[instance.tail] & present[instance.head])
    part, events = restricted(instance, activities, np.flatnonzero(present))
    inner = pool.for_instance(part)

    def completed(found: np.ndarray) -> np.ndarray:
        whole = times.copy()
        whole[events] = found
        return whole

    inner.on_best = lambda best: pool.offer(completed(best.times), "full_opt")
    inner.offer(times[events], "start")
    _optimise(inner, budget, rng, settings, None if present.all() else AnnealSettings())
    times[events] = inner.best.times
    if inner.lower_bound is not None:  # further activities can only add to the slack
        pool.raise_bound(inner.lower_bound)


def _optimise(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: Settings,
    chain: AnnealSettings | None,
) -> None:
    """Our solver takes a short step by one `chain` of annealing; a population needs longer."""
    if pool.settled or budget.over:
        return
    if settings.incremental.inner == "ours" and chain:
        anneal(pool, budget, rng, chain)
    else:
        concurrent(pool, budget, rng, settings, steps.ENGINES[settings.incremental.inner])


def _closing(settings: Settings) -> float:
    return CLOSING if settings.incremental.inner == "ours" and settings.incremental.full_opt else 0


def _fitting_bunch(order: Stratification, bunch: int, seconds: float, settings: Settings) -> int:
    """The least bunch size from `bunch` on whose steps are not too short to be of use."""
    most = seconds * (1 - _closing(settings)) / SHORTEST_STEP[settings.incremental.inner]
    ranks = Stratification(order.steps)
    while len(ranks.bunched(bunch).steps) > max(most, 2):
        bunch += 1 + bunch // 20
    return bunch
