"""What the recipes share: pools for subproblems, and phases of a plan run in one process."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.threads import share_budget
from pesplib.schemes.time_shares import Phase
from pesplib.settings import Settings
from pesplib.settings.concurrent import PRESETS, Method
from pesplib.settings.schemes import Inner

log = logging.getLogger(__name__)

T = TypeVar("T")

ENGINES: dict[Inner, tuple[Method, ...]] = {"paper": PRESETS["complete"], "ours": ("evolve",)}


def feeding(
    pool: Pool, instance: Instance, back: Callable[[np.ndarray], np.ndarray] = lambda times: times
) -> Pool:
    """An empty pool for a subproblem. Each new best goes on to `pool`; proofs stay behind."""
    inner = pool.for_instance(instance)
    inner.on_best = lambda best: pool.adopt(replace(best, times=back(best.times)))
    return inner


def first_timetable(
    pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings
) -> None:
    """Construct a timetable, without annealing, unless the pool has one or a refutation."""
    from pesplib.feasibility.seed import seed

    if not pool and pool.conflict is None:
        seed(pool, budget, rng, settings.seeding)


def until_end(budget: Budget, phase: Phase) -> Budget:
    """The time up to the end of a phase, with whatever earlier phases left unused."""
    return budget.part(at_most=phase.end - budget.elapsed)


def fan_out(
    job: Callable[[T, Budget, np.random.Generator], None],
    items: Sequence[T],
    budget: Budget,
    rng: np.random.Generator,
) -> None:
    """One job for each item, in waves that share the budget's time and cores."""
    rngs = rng.spawn(len(items))
    share_budget(lambda k, part: job(items[k], part, rngs[k]), np.ones(len(items)), budget)


def remark(pool: Pool, *remarks: str) -> None:
    """Tell the user now, and again in the summary."""
    for text in remarks:
        if text not in pool.notes.setdefault("remarks", []):
            pool.notes["remarks"].append(text)
            log.warning("%s", text)
