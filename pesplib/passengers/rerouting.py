"""Alternates passenger routing and timetabling, to lower the total travel time.

Routing on one timetable empties its bad transfers, which then never get better. So the weights are
at first the mean routing on many timetables, and then that of the best. From there on, passengers
are routed as if some transfers were perfect, and the timetable gets the chance to make them so.
"""

import itertools
import math
from functools import partial

import numpy as np

from pesplib.annealing.core import Core, search_cores
from pesplib.annealing.evolve import evolve
from pesplib.model.budget import Budget
from pesplib.model.derive import changed
from pesplib.model.pool import Pool
from pesplib.model.select import select
from pesplib.model.threads import side_by_side
from pesplib.passengers.routing import Router
from pesplib.settings.search import EvolveSettings

EVOLVING = 0.3  # share of the time
ROUNDS = 40
SHORTEST_ROUND, ROUND_SECONDS = 0.25, 4e-7  # at least this, and this for each entry of a cost table
GUIDES = 8  # timetables whose routings make the first weights
MEMORY = 0.7  # share of the weights that the first rounds pass on
PERFECT = (0.02, 0.2)  # the range for the share of transfers that are taken as perfect
HOPE = 0.85  # share of the weights that comes from that routing
HEAT, SWEEPS = 0.008, (150, 40)  # with the hopeful weights, and then with the real ones


def reroute(pool: Pool, budget: Budget, rng: np.random.Generator, settings: EvolveSettings) -> None:
    """The pool ranks by travel time, so it keeps the best of all rounds by that measure."""
    router, timed = Router(pool.instance), settings.generations is None
    _evolve_rounds(pool, router, budget, rng, settings, EVOLVING if timed else 1)
    ideal = router.travel_time()

    def try_transfers(own: np.random.Generator) -> None:
        while not budget.over and pool.best.value > ideal:
            _try_transfers(pool, router, budget.part(cores=1), own)

    if pool and timed:
        side_by_side([partial(try_transfers, own) for own in rng.spawn(budget.cores)], budget)


def _evolve_rounds(
    pool: Pool,
    router: Router,
    budget: Budget,
    rng: np.random.Generator,
    settings: EvolveSettings,
    share: float,
) -> None:
    """Take `share` of the time, or more until there is a timetable."""
    instance = pool.instance
    shortest = max(SHORTEST_ROUND, ROUND_SECONDS * instance.n_activities * instance.period)
    rounds = int(np.clip(share * budget.seconds / shortest, 1, ROUNDS))
    weight, members = instance.weight, [member.times for member in pool]
    for number in itertools.count():
        inner = pool.for_instance(changed(instance, weight=weight))
        inner.on_best = lambda found: pool or pool.offer(found.times, found.method)
        for times in members:
            inner.offer(times, "start")
        # A network that the first round could not solve gets longer rounds.
        part = 1 / (rounds / share - number) if pool or not number else 0.7
        evolve(inner, budget.part(part), rng, settings)
        if inner.conflict is not None:
            pool.notes |= inner.notes
            pool.refute(inner.conflict)
        if inner:
            left = max(rounds - number, 1) / rounds
            chosen = select(inner, 1 if budget.over else 2 * GUIDES, 0.2 * left)
            routed = sorted(((x, *router.route(x.times)) for x in chosen), key=lambda row: row[2])
            pool.offer(routed[0][0].times, routed[0][0].method)
            guides = [loads for _, loads, _ in routed[: math.ceil(GUIDES * left**2)]]
            weight = MEMORY * left * weight + (1 - MEMORY * left) * np.mean(guides, axis=0)
            members = [pool.best.times, *(member.times for member, _, _ in routed[:GUIDES])]
        if budget.over or pool.settled or (pool and number + 1 >= rounds):
            return


def _try_transfers(pool: Pool, router: Router, budget: Budget, rng: np.random.Generator) -> None:
    """Adapt the best timetable to a hopeful routing, and then to the real one that follows."""
    times, (least, most) = pool.best.times, PERFECT
    hopeful = router.hopeful_weights(times, least * (most / least) ** rng.random(), rng)
    weight = HOPE * hopeful + (1 - HOPE) * router.weights(times)
    times = _adapted(pool, times, weight, SWEEPS[0], budget, rng)
    if not budget.over:
        times = _adapted(pool, times, router.weights(times), SWEEPS[1], budget, rng)
        pool.offer(times, "reroute")


def _adapted(
    pool: Pool,
    times: np.ndarray,
    weight: np.ndarray,
    sweeps: int,
    budget: Budget,
    rng: np.random.Generator,
) -> np.ndarray:
    """The timetable after a cool anneal with other weights."""

    def search(core: Core, part: Budget) -> None:
        annealer, scratch = core.annealer, core.annealer.scratch(rng)
        annealer.level = max(annealer.level, 2)  # too cool to recover from a broken headway
        start = core.starts[0].times
        cooled = annealer.cool(start, scratch, HEAT, sweeps, part, hard=core.tight)
        core.offer(annealer.polish(cooled, scratch, sweeps // 2, part))

    inner = pool.for_instance(changed(pool.instance, weight=weight))
    inner.offer(times, "start")
    search_cores(inner, budget, rng, "reroute", search)
    return inner.best.times
