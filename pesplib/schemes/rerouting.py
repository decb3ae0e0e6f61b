"""Alternates passenger routing and timetabling, to lower the total travel time.

Routing on one timetable empties its bad transfers, which then never get better. So the weights are
at first the mean routing on many timetables, and only by the end that of the best.
"""

import math

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.derive import changed
from pesplib.model.pool import Pool
from pesplib.model.select import select
from pesplib.network.routing import Router
from pesplib.search.evolve import evolve
from pesplib.settings.search import EvolveSettings

ROUNDS = 40
SHORTEST_ROUND = 0.25  # seconds
GUIDES = 8  # timetables whose routings make the first weights
MEMORY = 0.7  # share of the weights that the first rounds pass on


def reroute(pool: Pool, budget: Budget, rng: np.random.Generator, settings: EvolveSettings) -> None:
    """The pool ranks by travel time, so it keeps the best of all rounds by that measure."""
    router = Router(pool.instance)
    rounds = int(np.clip(budget.seconds / SHORTEST_ROUND, 1, ROUNDS))
    weight, members = pool.instance.weight, [member.times for member in pool]
    for number in range(rounds):
        inner = pool.for_instance(changed(pool.instance, weight=weight))
        inner.on_best = lambda found: pool or pool.offer(found.times, found.method)
        for times in members:
            inner.offer(times, "start")
        # A network that the first round could not solve gets longer rounds.
        share = 1 / (rounds - number) if pool or not number else 0.7
        evolve(inner, budget.part(share), rng, settings)
        if inner.conflict is not None:
            pool.notes |= inner.notes
            pool.refute(inner.conflict)
        if inner:
            left = 1 - number / rounds
            chosen = select(inner, 1 if budget.over else 2 * GUIDES, 0.2 * left)
            routed = sorted(((x, *router.route(x.times)) for x in chosen), key=lambda row: row[2])
            pool.offer(routed[0][0].times, routed[0][0].method)
            guides = [loads for _, loads, _ in routed[: math.ceil(GUIDES * left**2)]]
            weight = MEMORY * left * weight + (1 - MEMORY * left) * np.mean(guides, axis=0)
            members = [pool.best.times, *(member.times for member, _, _ in routed[:GUIDES])]
        if budget.over or pool.settled:
            return
