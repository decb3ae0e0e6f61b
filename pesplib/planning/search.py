"""The passengers' search, and what a line plan or a feed needs around it."""

import logging
import math
from collections.abc import Callable

import numpy as np

from pesplib.gtfs.service_day import ServiceDay, service_day_of
from pesplib.lineplan.network import Network, network_of
from pesplib.model.budget import Budget
from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool, Timetable

log = logging.getLogger(__name__)

Search = Callable[[Pool, Budget], None]

PERIODIC_SHARE = 0.25  # of a feed's time; the rest fits the shifts to all its trips
STRETCH_SHARE = 0.6  # the same where dwells or runs can change, which only this part does
FREE_SHARE = 0.25  # for the search that shows which lines gain most from a spare vehicle
TRIALS = 3  # ways to share out the vehicles that get a full search
MOST_TRIALS = 200


def search_plan(pool: Pool, budget: Budget, rng: np.random.Generator, search: Search) -> None:
    """An instance without a plan goes to `search` as it is."""
    if not (network := network_of(pool.instance)):
        search(pool, budget)
    elif day := service_day_of(pool.instance):
        _search_feed(pool, day, budget, rng, search)
    elif network.fleet.exact and (network.today is None or network.layout.zero is not None):
        search(pool, budget)
    else:
        _search_fleet(pool, network, budget, rng, search)


def _inner(
    pool: Pool,
    instance: Instance,
    search: Search,
    budget: Budget,
    passes: Callable[[Timetable], object],
) -> Pool:
    """A search that knows only the activities. It starts from the pool's timetables."""
    inner = pool.for_instance(instance)
    inner.router = pool.router if instance is pool.instance else None
    if inner.router is None:
        from pesplib.passengers.routing import Router

        inner.router = Router(instance)
    for member in list(pool):
        inner.adopt(member)
    inner.on_best = passes
    search(inner, budget)
    if inner.conflict is not None and instance is pool.instance:
        pool.notes |= inner.notes
        pool.refute(inner.conflict)
    return inner


def _search_feed(
    pool: Pool, day: ServiceDay, budget: Budget, rng: np.random.Generator, search: Search
) -> None:
    from pesplib.gtfs.fitting import fit

    flexible = any((x.most > x.least).any() for x in day.network.layout.courses)
    part = budget.part(STRETCH_SHARE if flexible else PERIODIC_SHARE)
    inner = _inner(pool, pool.instance, search, part, lambda timetable: None)
    if not inner and inner.conflict is None:
        inner = _inner(pool, pool.instance, search, budget.part(0.7), lambda timetable: None)
    if inner:
        fit(pool, day, inner.best.times, budget, rng)
    if inner and not pool:
        log.warning("the rules cannot be kept with whole steps of the shifts; lower feed.step")


def _search_fleet(
    pool: Pool, network: Network, budget: Budget, rng: np.random.Generator, search: Search
) -> None:
    """Search with every line confined to its share of the vehicles, for a few such shares."""
    fleet, instance = network.fleet, pool.instance

    def passes(timetable: Timetable) -> None:
        pool.offer(network.aligned(timetable.times), timetable.method)

    budget = budget.part(until=lambda: pool.settled)
    free = _inner(pool, instance, search, budget.part(1.0 if fleet.exact else FREE_SHARE), passes)
    if not free and free.conflict is None and not budget.over:
        free = _inner(pool, instance, search, budget.part(0.6), passes)
    if fleet.exact or not free:
        return
    wishes, left = fleet.wishes(free.best.times), TRIALS
    if pool.admits(free.best.times):  # the limits may well cost nothing
        free = _inner(pool, instance, search, budget.part(0.5), passes)
        wishes, left = fleet.wishes(free.best.times), 1
    options = [fleet.share_out(wishes)]
    options += [fleet.share_out(fleet.wishes(member.times)) for member in list(pool)[:1]]
    options += [
        fleet.share_out(wishes + rng.normal(0, 0.03 * k, len(wishes))) for k in range(MOST_TRIALS)
    ]
    options = [list(x) for x in dict.fromkeys(map(tuple, options))]
    for number, shares in enumerate(options):
        if budget.over or left <= 0 and math.isinf(budget.seconds):
            return
        last = left <= 1 and bool(pool) or number + 1 == len(options)
        confined = _inner(
            pool,
            _confined(instance, network, shares),
            search,
            budget.part(1.0 if last else 0.45),
            passes,
        )
        left -= bool(confined)
    if not budget.over and math.isfinite(budget.seconds):
        _inner(pool, instance, search, budget, passes)


def _confined(instance: Instance, network: Network, shares: list[int]) -> Instance:
    (tail, head, lower, upper), kinds, _ = network.fleet.confine(shares).columns()
    more = {"tail": tail, "head": head, "lower": lower, "upper": upper, "activity_types": kinds}
    more |= {"weight": np.zeros(len(tail))}
    columns = {key: np.append(getattr(instance, key), values) for key, values in more.items()}
    ids = np.arange(instance.n_activities + len(tail))
    return changed(instance, **columns, activity_ids=ids, demand=instance.demand)
