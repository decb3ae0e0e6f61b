"""The default recipe for fixed weights: the main search, a polish, and a proof if it is small."""

import logging
from dataclasses import replace

import numpy as np

from pesplib.annealing.evolve import evolve
from pesplib.feasibility.seed import explain, seed
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool, Timetable
from pesplib.model.threads import on_cores, side_by_side
from pesplib.network.core_size import core_cycles
from pesplib.schemes.rehearsal import rehearse
from pesplib.settings import Settings

log = logging.getLogger(__name__)

# By the independent cycles of the reduced core:
TRIVIAL = 10  # up to which the reduction alone may settle an instance
PROVABLE = 400  # up to which a proof gets a try
PROOF_SHARE = 0.6
TENTS_SHARE = 0.7  # of the proof's time; the MIP gets the rest
POLISH_SHARE, POLISH_SECONDS = 0.05, 1e-4  # at most this share, and this long for each activity
POLISHED = 16


def auto(pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings) -> None:
    cycles = core_cycles(pool.instance, PROVABLE)
    rehearse(_methods(pool, cycles), budget)
    _search(pool, cycles, budget.part(until=lambda: pool.settled), rng, settings)
    if pool.status == "unknown" and not budget.stopped:  # this settles a small network at once
        seed(pool, budget, rng, replace(settings.seeding, count=1, hold=False))
    if pool.notes.get("conflict_irreducible") is False:  # its share of the time was too short
        explain(pool, budget, rng)


def _methods(pool: Pool, cycles: int) -> list[str]:
    """Those that this run is all but sure to need."""
    if pool.settled or cycles <= TRIVIAL or not pool.instance.weight.any():
        return []
    return ["evolve", "bound" if cycles <= PROVABLE else "tns"]


def _search(
    pool: Pool, cycles: int, budget: Budget, rng: np.random.Generator, settings: Settings
) -> None:
    if not pool.instance.weight.any() and not pool:
        seed(pool, budget.part(0.5), rng, replace(settings.seeding, count=1, hold=False))
    if cycles <= PROVABLE and settings.evolve.generations is None:
        evolve(pool, budget.part(0.2, at_most=0.5), rng, settings.evolve)
        _prove(pool, budget.part(PROOF_SHARE), rng, settings)
    if not budget.over or not (pool or budget.stopped):
        reserve = min(POLISH_SHARE * budget.remaining, POLISH_SECONDS * pool.instance.n_activities)
        evolve(pool, budget.part(at_most=budget.remaining - reserve), rng, settings.evolve)
        _polish(pool, budget, rng, settings)


def _polish(pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings) -> None:
    """tns moves parts of many lines at once, which annealing cannot. It gets the best few."""
    if budget.over or not pool:
        return
    from pesplib.descent.tns import tns

    def descend(task: tuple[Timetable, np.random.Generator]) -> None:
        if not budget.over:
            own = pool.for_instance(pool.instance)
            own.adopt(task[0])
            tns(own, budget.part(cores=1), task[1], settings.tns)
            pool.adopt(own.best)

    leaders = list(pool)[:POLISHED]
    on_cores(descend, zip(leaders, rng.spawn(len(leaders)), strict=True), budget)


def _prove(pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings) -> None:
    """Branching on one core, while the search goes on with the others."""
    if budget.over or not pool:
        return
    from pesplib.bounds.bound import bound, suits_tents

    log.info("a small instance: trying to prove optimality")
    first, second = rng.spawn(2)

    def prove() -> None:
        if settings.bound.method != "flips" and suits_tents(pool.instance):
            bound(pool, budget.part(TENTS_SHARE, cores=1), first, settings.bound)
        if not budget.over:
            from pesplib.mip.solve import mip

            mip(
                pool,
                budget.part(cores=1),
                first,
                replace(settings.mip, tents=False, heuristics=False),
            )

    tasks = [prove]
    if budget.cores > 1:
        tasks.append(
            lambda: evolve(pool, budget.part(cores=budget.cores - 1), second, settings.evolve)
        )
    side_by_side(tasks, budget)
