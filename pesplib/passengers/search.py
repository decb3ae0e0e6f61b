"""The search for the least travel time, as a method on a pool."""

import math

import numpy as np

from pesplib.errors import InputError
from pesplib.model.budget import Budget
from pesplib.model.derive import with_fixed_weights
from pesplib.model.pool import Pool
from pesplib.network.forest import spanning_forest, times_from_slack
from pesplib.passengers.evolution import RoutedEvolution
from pesplib.passengers.problem import TravelTime
from pesplib.passengers.routing import Router
from pesplib.settings.search import EvolveSettings

# About what one routing of all passengers takes: for each station and step, and for each pair.
STEP_SECONDS = 5e-9
PAIR_SECONDS = 1.5e-7
HURRIED_ROUTINGS = 400  # with time for fewer, annealing from random times may not pay
# Shares of the time for a first timetable with fixed weights: as a rule, and in such a hurry.
FIRST_SHARE = 0.05
HURRIED_SHARE = 0.12
# The annealer with fixed weights works on every trip. Where that means so many times the steps of
# this search, it is too slow to be of help.
REPETITIVE = 3
READ_SECONDS = 0.25  # to read a pool, which routes each member


def reroute(pool: Pool, budget: Budget, rng: np.random.Generator, settings: EvolveSettings) -> None:
    """Search until the budget or the generations run out, and leave the population in the pool."""
    if settings.generations is None and math.isinf(budget.seconds):
        raise ValueError("reroute needs a time limit or a number of generations")
    if not isinstance(pool.problem, TravelTime):
        raise InputError(
            f"'{pool.instance.name}' has fixed weights and no demand between stations, so there is "
            "nobody to route; use evolve"
        )
    router = pool.problem.router
    budget, starts = budget.part(until=lambda: pool.settled), list(pool)
    timed = settings.generations is None
    # Several cores can afford to try both ways, so they hurry sooner.
    routings = HURRIED_ROUTINGS * min(budget.cores, 2)
    hurried = timed and budget.seconds < routings * _routing_seconds(router)
    if not pool:
        _offer_tree(pool)
    plain = not starts and bool(pool) and len(router.steps) > REPETITIVE * router.n_needed
    if not starts and not plain and not pool.settled:
        _anneal_fixed_weights(pool, budget, rng, timed, hurried)
    if pool and not budget.over:
        RoutedEvolution(pool, router, budget, rng, settings).run(starts, hurried, plain)


def affordable(router: Router) -> int:
    """How many timetables a pool with demand should hold at most."""
    return int(READ_SECONDS / _routing_seconds(router))


def _routing_seconds(router: Router) -> float:
    steps = len(router.stations.names) * max(router.n_needed, 1)
    return STEP_SECONDS * steps + PAIR_SECONDS * len(router.origin)


def _offer_tree(pool: Pool) -> None:
    """The narrowest and then the busiest activities without slack, if that keeps all others."""
    instance = pool.instance
    forest = spanning_forest(
        instance, instance.span - instance.weight / (instance.weight.max() + 1)
    )
    pool.offer(times_from_slack(instance, forest, np.zeros(instance.n_activities)), "tree")


def _anneal_fixed_weights(
    pool: Pool, budget: Budget, rng: np.random.Generator, timed: bool, hurried: bool
) -> None:
    """The annealer with fixed weights copes with tight bounds, and explains infeasibility."""
    from pesplib.annealing.evolve import evolve

    inner = pool.for_instance(with_fixed_weights(pool.instance))
    patience = FIRST_SHARE * budget.seconds if timed else math.inf
    part = budget.part(until=lambda: bool(inner) and (hurried or budget.elapsed > patience))
    evolve(inner, part, rng, EvolveSettings(generations=0, population=2))
    if inner and hurried:
        evolve(inner, budget.part(HURRIED_SHARE), rng, EvolveSettings())
    if inner:
        pool.offer(inner.best.times, inner.best.method)
        pool.keep(list(pool)[:1])  # the tree is no alternative to it
    elif inner.conflict is not None:
        pool.notes |= inner.notes
        pool.refute(inner.conflict)
