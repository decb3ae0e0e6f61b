"""A lower bound on the weighted slack, which holds whenever the run is stopped."""

import logging
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pesplib import limits
from pesplib.bounds.branching import Search
from pesplib.bounds.certify import certificate_of, resume
from pesplib.bounds.core import Core
from pesplib.errors import InputError
from pesplib.model.anchored import expansion_of, for_proofs, given_bound
from pesplib.model.budget import Budget
from pesplib.model.certificate import Certificate
from pesplib.model.expansion import Expansion
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.network.core_size import core_cycles
from pesplib.settings.mip import BoundSettings
from pesplib.settings.search import SeedSettings

log = logging.getLogger(__name__)

LONG_PERIOD = 1200  # beyond, flip inequalities give more in the same time
BYTES_A_CELL = 250  # for each activity and difference, with chords and cuts
CLOSABLE = 400  # cycles of an expansion's core, up to which branching may close the gap
WHOLE_SHARE = 0.5  # of the time, for that
LOG_SECONDS = 5.0


def bound(pool: Pool, budget: Budget, rng: np.random.Generator, settings: BoundSettings) -> None:
    """Raise the pool's lower bound until time is up or nothing helps any more."""
    budget = budget.part(until=lambda: pool.settled)
    expansion = expansion_of(pool.instance)
    if expansion is None or (folded := expansion.folded(LONG_PERIOD)) is None:
        _bound_whole(pool, budget, rng, settings)
        return
    if core_cycles(pool.instance, CLOSABLE) <= CLOSABLE:
        _bound_whole(pool, budget.part(WHOLE_SHARE), rng, settings)
        if budget.over:
            return
    _bound_folded(pool, expansion, folded, budget, rng, settings)
    if not budget.over:
        _bound_whole(pool, budget, rng, settings)


def _bound_folded(
    pool: Pool,
    expansion: Expansion,
    folded: Instance,
    budget: Budget,
    rng: np.random.Generator,
    settings: BoundSettings,
) -> None:
    """Cuts see little through an expansion's copies, so a relaxation with fewer proves more."""
    own = pool.for_instance(folded)

    def pass_on() -> bool:
        if (proven := own.given_bound) is not None:
            pool.raise_bound(expansion.expanded_bound(proven))
        return own.settled

    _bound_whole(own, budget.part(until=pass_on), rng, settings)
    pass_on()
    pool.notes["bound"] = own.notes.get("bound", {}) | {"folded_to": folded.period}


def _bound_whole(
    pool: Pool, budget: Budget, rng: np.random.Generator, settings: BoundSettings
) -> None:
    instance = pool.instance
    if settings.method == "flips" or (settings.method == "auto" and not suits_tents(instance)):
        from pesplib.bounds.flips import flip_bounds

        _follow(pool, flip_bounds(pool, budget, rng, settings), budget, rng)
    else:
        _search(pool, budget, rng, settings, None)


def certified_bound(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: BoundSettings,
    start: Certificate | None = None,
) -> Certificate:
    """Like `bound`, from where `start` ended. It relies on no bound that the pool had."""
    if settings.method == "flips":
        raise InputError("flip inequalities give no certificate; use --method tents")
    proof = certificate_of(_search(pool, budget, rng, settings, start))
    if proof.claim is None:
        return proof
    return replace(proof, claim=given_bound(pool.instance, proof.claim))


def suits_tents(instance: Instance) -> bool:
    return instance.period <= LONG_PERIOD and limits.fits(_bytes(instance))


def _bytes(instance: Instance) -> float:
    return BYTES_A_CELL * instance.n_activities * max(instance.period, 16)


def _search(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: BoundSettings,
    start: Certificate | None,
) -> Search:
    remedy = "use --method flips without a certificate, or a coarser time unit"
    limits.require_memory(_bytes(pool.instance), "the distributions", remedy)
    core, own = Core(for_proofs(pool.instance)), pool.for_instance(pool.instance)

    def target() -> int:
        known = [timetable.weighted_slack for timetable in (*pool, *own)]
        return core.target(min(known)) if known else core.ceiling + 1

    search = Search(
        core,
        rng,
        target,
        lambda times: own.offer(times, "bound"),
        settings.chords,
        settings.branching,
    )
    values: Iterable[int] = [core.least]
    if core.feasible and core.n_costly:
        if start is None:
            search.restore({}, {"": None})
        else:
            resume(search, start)
        values = search.bounds(budget)
    elif core.feasible:
        own.offer(core.reduction.expand(np.zeros(0, np.int64)), "bound")
    _follow(pool, map(core.slack, values), budget, rng)
    # Timetables that turn up on the way are mostly poor, and no use as the only ones.
    if own and (pool or (search.leaves[0].value if search.leaves else core.least) >= target()):
        pool.adopt(own.best)
    pool.notes["bound"] = {
        "method": "tents",
        "rounds": search.rounds,
        "cuts": sum(int(np.count_nonzero(leaf.proof.multiplier)) for leaf in search.leaves),
        "chords": len(core.tail) - core.n_costly,
        "leaves": len(search.leaves),
        "converged": pool.settled or not budget.over,
    }
    return search


def _follow(pool: Pool, bounds: Iterable[float], budget: Budget, rng: np.random.Generator) -> None:
    """Record each bound. An infinite one means that there is no timetable."""
    shown = 0.0
    for proven in bounds:
        if math.isinf(proven):
            from pesplib.feasibility.seed import seed

            return seed(pool, budget, rng, SeedSettings(method="sat"))  # names the activities
        pool.raise_bound(proven)
        if budget.elapsed > shown + LOG_SECONDS:
            shown = budget.elapsed
            log.info("%7.1f s  bound %s", pool.elapsed, f"{pool.given_bound:,.10g}")
    return None
