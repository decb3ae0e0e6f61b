"""The recipes as methods on a pool, for Python and for the stages that run a whole recipe."""

import logging

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.schemes import stage_gains
from pesplib.schemes.in_process import Execution
from pesplib.schemes.papers import Papers
from pesplib.schemes.recipes import Incremental, Iterative, Merge
from pesplib.settings import Settings

log = logging.getLogger(__name__)


def iterative(pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings) -> None:
    recipe = Iterative(settings, budget.remaining, budget.cores, len(pool))
    results = Execution(pool, budget, settings).run(recipe, rng).results
    pool.notes["rounds"] = rounds = []
    for small, original in recipe.rounds:
        if small not in results or not results[small].pool:
            break
        ignore, bump = small.settings["aggregate.ignore"], results[small].pool.best.weighted_slack
        after = results.get(original, results[small]).pool.best.weighted_slack
        values = {"after_aggregate": bump, "after_original": after}
        rounds.append({"ignore": ignore, "switch_seconds": round(results[small].ended, 3)} | values)
        log.info("ignoring %.1f %%: %s, then %s", 100 * ignore, f"{bump:,}", f"{after:,}")


def incremental(pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings) -> None:
    recipe = Incremental(settings, budget.remaining, budget.cores, len(pool))
    execution = Execution(pool, budget, settings).run(recipe, rng)
    pool.notes["stratification"] = execution.layout.conditions()
    if pool:
        pool.notes["passes"] = execution.noted("passes", recipe.tasks)


def merge(pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings) -> None:
    recipe = Merge(settings, budget.remaining, budget.cores, len(pool))
    Execution(pool, budget, settings).run(recipe, rng)


def papers(pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings) -> None:
    recipe = Papers(settings, budget.remaining, budget.cores, len(pool))
    execution = Execution(pool, budget, settings).run(recipe, rng)
    finishes = {rule.stage: list[stage_gains.Finish]() for rule in recipe.rules}
    for task, result in execution.results.items():
        if task.rule.holds_pool and result.pool:
            value = pool.problem.value(result.pool.best)
            finishes[task.rule.stage].append(stage_gains.Finish(value, result.too_late))
    pool.notes[stage_gains.NOTE] = stage_gains.stage_gains(pool.problem, finishes)
