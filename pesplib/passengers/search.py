"""The search for the least travel time, as a method on a pool."""

import math

import numpy as np

from pesplib.annealing.evolve import evolve
from pesplib.errors import InputError
from pesplib.model.budget import Budget
from pesplib.model.derive import with_fixed_weights
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.passengers.evolution import RoutedEvolution
from pesplib.passengers.problem import TravelTime
from pesplib.settings.search import EvolveSettings

# About what one routing of all passengers takes: for each station and activity, and for each pair.
STEP_SECONDS = 5e-9
PAIR_SECONDS = 1.5e-7
HURRIED_ROUTINGS = 400  # with time for fewer, annealing from random times may not pay
# Shares of the time for a first timetable with fixed weights: as a rule, and in such a hurry.
FIRST_SHARE = 0.05
HURRIED_SHARE = 0.12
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
    hurried = timed and budget.seconds < routings * _routing_seconds(pool.instance)
    if not pool:
        _first_timetable(pool, budget, rng, timed, hurried)
    if pool and not budget.over:
        RoutedEvolution(pool, router, budget, rng, settings).run(starts, hurried)


def affordable(instance: Instance) -> int:
    """How many timetables a pool with demand should hold at most."""
    return int(READ_SECONDS / _routing_seconds(instance))


def _routing_seconds(instance: Instance) -> float:
    stations = len(set(instance.event_labels.get("station", [0])))
    demand = instance.demand
    pairs = len(demand.origin) if demand else 0
    if demand and demand.uniform:  # it lists stations, and means all pairs of them
        pairs *= pairs
    return STEP_SECONDS * stations * instance.n_activities + PAIR_SECONDS * pairs


def _first_timetable(
    pool: Pool, budget: Budget, rng: np.random.Generator, timed: bool, hurried: bool
) -> None:
    """The annealer with fixed weights copes with tight bounds, and explains infeasibility."""
    inner = pool.for_instance(with_fixed_weights(pool.instance))
    patience = FIRST_SHARE * budget.seconds if timed else math.inf
    part = budget.part(until=lambda: bool(inner) and (hurried or budget.elapsed > patience))
    evolve(inner, part, rng, EvolveSettings(generations=0, population=2))
    if inner and hurried:
        evolve(inner, budget.part(HURRIED_SHARE), rng, EvolveSettings())
    if inner:
        pool.offer(inner.best.times, inner.best.method)
    elif inner.conflict is not None:
        pool.notes |= inner.notes
        pool.refute(inner.conflict)
