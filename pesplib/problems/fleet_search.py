"""Any method on a line plan whose limits on vehicles its activities cannot state.

A limit for the whole fleet is a sum over lines. Once each line has its share of the vehicles, it is
activities again. So a first search without limits shows which lines gain most from a vehicle, and
the method then runs for a few ways to share them out.
"""

import math

import numpy as np

from pesplib.lineplan.network import Network
from pesplib.model.budget import Budget
from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool, Timetable
from pesplib.problems.given import Search
from pesplib.problems.inner import search_inside

# Shares of the time that is left.
FREE_SHARE = 0.25  # for the search without limits
SECOND_TRY_SHARE = 0.6  # for the same again, if it has found no timetable
UNHINDERED_SHARE = 0.5  # to go on with it, if its timetable keeps the limits anyway
TRIAL_SHARE = 0.45  # for one way to share out the vehicles, unless it is the last

TRIALS = 3  # ways to share out the vehicles that get a full search
RANDOM_WAYS = 200  # further ones, for when those have no timetable or are solved at once
NOISE = 0.03  # in vehicles; each random way strays this much further from the lines' wishes


def search_fleet(
    pool: Pool,
    network: Network,
    budget: Budget,
    rng: np.random.Generator,
    search: Search,
    use_all_time: bool,
) -> None:
    """Unless it is to `use_all_time`, this ends after the `TRIALS`, however early that is."""
    fleet, instance = network.fleet, pool.instance
    budget = budget.part(until=lambda: pool.settled)

    def offer(timetable: Timetable) -> None:
        pool.offer(network.aligned(timetable.times), timetable.method)

    def run(own: Instance, share: float) -> Pool:
        return search_inside(pool, own, search, budget.part(share), offer)

    free = run(instance, 1.0 if fleet.exact else FREE_SHARE)
    if not free and free.conflict is None and not budget.over:
        free = run(instance, SECOND_TRY_SHARE)
    if fleet.exact or not free:
        return
    trials_left = TRIALS
    if pool.admits(free.best):
        free, trials_left = run(instance, UNHINDERED_SHARE), 1
    ways = _ways_to_share(pool, network, free.best.times, rng)
    use_all_time = use_all_time and math.isfinite(budget.seconds)
    for number, shares in enumerate(ways):
        if budget.over or (trials_left <= 0 and not use_all_time):
            return
        last = (trials_left <= 1 and bool(pool)) or number + 1 == len(ways)
        if run(_confined(instance, network, shares), 1.0 if last else TRIAL_SHARE):
            trials_left -= 1
    if use_all_time and not budget.over:
        run(instance, 1.0)


def _ways_to_share(
    pool: Pool, network: Network, free_times: np.ndarray, rng: np.random.Generator
) -> list[list[int]]:
    """Distinct ones: as the search without limits wishes, as the best so far, and at random."""
    fleet = network.fleet
    wishes = fleet.wishes(free_times)
    ways = [fleet.share_out(wishes)]
    if pool:
        ways.append(fleet.share_out(fleet.wishes(pool.best.times)))
    for number in range(RANDOM_WAYS):
        ways.append(fleet.share_out(wishes + rng.normal(0, NOISE * number, len(wishes))))
    return [list(way) for way in dict.fromkeys(map(tuple, ways))]


def _confined(instance: Instance, network: Network, shares: list[int]) -> Instance:
    """The instance with the activities that hold each line to its share."""
    (tail, head, lower, upper), kinds, _ = network.fleet.confine(shares).columns()
    more = {"tail": tail, "head": head, "lower": lower, "upper": upper, "activity_types": kinds}
    more |= {"weight": np.zeros(len(tail))}
    columns = {key: np.append(getattr(instance, key), values) for key, values in more.items()}
    ids = np.arange(instance.n_activities + len(tail))
    return changed(instance, **columns, activity_ids=ids)
