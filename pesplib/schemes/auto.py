"""The default recipe: the main search, a polish, and a proof where the instance is small."""

import logging
from dataclasses import replace

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.schemes.threads import side_by_side
from pesplib.search.evolve import evolve
from pesplib.search.seed import seed
from pesplib.settings import Settings

log = logging.getLogger(__name__)

PROVABLE = 400  # independent cycles up to which the MIP gets a try
PROOF_SHARE = 0.6


def auto(pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings) -> None:
    budget = budget.part(until=lambda: pool.settled)
    if pool.instance.demand is not None:
        from pesplib.schemes.rerouting import reroute

        reroute(pool, budget, rng, settings.evolve)
        return
    if not pool.instance.weight.any() and not pool:
        seed(pool, budget.part(0.5), rng, replace(settings.seeding, count=1))
    if _cycles(pool.instance) <= PROVABLE and settings.evolve.generations is None:
        evolve(pool, budget.part(0.2, at_most=0.5), rng, settings.evolve)
        _prove(pool, budget.part(PROOF_SHARE), rng, settings)
    if not budget.over or not (pool or budget.stopped):
        evolve(pool, budget, rng, settings.evolve)


def _cycles(instance: Instance) -> int:
    """About the cyclomatic number, without the activities that neither cost nor constrain."""
    matter = ~instance.free | (instance.weight > 0)
    touched = np.union1d(instance.tail[matter], instance.head[matter])
    return int(matter.sum()) - len(touched) + 1


def _prove(pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings) -> None:
    """The MIP on one core, while the search goes on with the others."""
    if budget.over or not pool:
        return
    from pesplib.mip.solve import mip

    log.info("a small instance: trying to prove optimality")
    first, second = rng.spawn(2)
    tasks = [lambda: mip(pool, budget.part(cores=1), first, settings.mip)]
    if budget.cores > 1:
        tasks.append(
            lambda: evolve(pool, budget.part(cores=budget.cores - 1), second, settings.evolve)
        )
    side_by_side(tasks, budget)
