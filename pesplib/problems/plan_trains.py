"""The search for trains on a line plan, and the first timetable or the proof that there is none."""

from collections.abc import Callable

import numpy as np

from pesplib.lineplan.network import Network
from pesplib.model.anchored import with_clock
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.model.problem import Solution
from pesplib.problems.plan_search import DECISION_SHARE, decide
from pesplib.settings.search import EvolveSettings
from pesplib.trains import search
from pesplib.trains.railway import Railway

METHOD = "trains"
MENDING_SHARE = 0.15  # of the time, before SAT is asked for a first timetable


def find_first(
    pool: Pool, network: Network, railway: Railway, budget: Budget, rng: np.random.Generator
) -> None:
    """Add a timetable that keeps all rules, or name rows that cannot hold together."""
    if pool.status != "unknown":
        return
    times = search.first_timetable(railway, budget.part(MENDING_SHARE), rng)
    if times is not None:
        _offer(pool, network)(times)
    if pool.status == "unknown" and not budget.stopped:
        decide(pool, network, budget.part(DECISION_SHARE), network.today)


def improve(
    pool: Pool,
    network: Network,
    railway: Railway,
    budget: Budget,
    rng: np.random.Generator,
    settings: EvolveSettings,
) -> None:
    coolings = None
    if settings.generations is not None:
        coolings = (settings.generations + 1) * (settings.population or search.MEMBERS)
    budget = budget.part(until=lambda: pool.settled)
    find_first(pool, network, railway, budget, rng)
    if not budget.over:
        starts = [member.times[: railway.instance.n_events] for member in pool]
        search.search_trains(railway, starts, _offer(pool, network), budget, rng, coolings)


def _offer(pool: Pool, network: Network) -> Callable[[np.ndarray], bool]:
    def offer(times: np.ndarray) -> bool:
        times = network.aligned(times)
        if pool.offer(times, METHOD):
            return True
        return pool.admits(Solution(with_clock(pool.instance, times)))

    return offer
