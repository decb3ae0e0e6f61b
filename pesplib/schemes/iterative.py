"""The iterative method of Goerigk and Liebchen (2017): aggregate and original take turns."""

import logging
from dataclasses import replace

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.network.aggregation import Aggregate
from pesplib.schemes import steps
from pesplib.schemes.concurrent import concurrent
from pesplib.schemes.time_shares import ON_ORIGINAL, IterativePlan
from pesplib.settings import Settings

log = logging.getLogger(__name__)


def iterative(pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings) -> None:
    """Each round goes on from the one before, even after a bump; `pool` keeps the best."""
    budget = budget.part(until=lambda: pool.settled)
    plan = IterativePlan(settings.iterative, budget.seconds, budget.cores)
    steps.remark(pool, *plan.remarks)
    steps.first_timetable(pool, budget, rng, settings)
    current = steps.feeding(pool, pool.instance)
    current.absorb(pool)
    pool.notes["rounds"] = rounds = []
    for ignore, first, second in plan.rounds:
        if budget.over or not current:
            return
        aggregate = Aggregate(pool.instance, ignore)
        solve_aggregate(current, steps.until_end(budget, first), rng, settings, aggregate)
        bump, switch = current.best.weighted_slack, round(pool.elapsed, 3)
        methods = ON_ORIGINAL[settings.iterative.inner]
        concurrent(current, steps.until_end(budget, second), rng, settings, methods)
        pool.absorb(current)
        after = current.best.weighted_slack
        values = {"after_aggregate": bump, "after_original": after}
        rounds.append({"ignore": ignore, "switch_seconds": switch} | values)
        log.info("ignoring %.1f %%: %s, then %s", 100 * ignore, f"{bump:,}", f"{after:,}")


def solve_aggregate(
    pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings, aggregate: Aggregate
) -> None:
    """Put the aggregate's timetables in place of the pool's, although they may be worse."""
    if pool.settled:
        return
    inner = aggregate.project_pool(pool)
    if settings.iterative.inner == "ours":
        concurrent(inner, budget, rng, settings, steps.ENGINES["ours"])
    else:
        from pesplib.mip.solve import mip

        primal = "feasibility" if settings.mip.emphasis == "default" else settings.mip.emphasis
        mip(inner, budget, rng, replace(settings.mip, emphasis=primal))
        inner.keep(list(inner)[:1])
    if inner:
        pool.keep([])
        aggregate.extend_pool(inner, pool)
