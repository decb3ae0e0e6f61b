"""Any method on a line plan with rules that its activities cannot state.

A first search keeps only the activities. It shows which lines gain most from a vehicle. The method
then runs on networks with more activities, which are sufficient for the other rules: each line is
held to its share of the vehicles, and trains cannot gain enough on each other to overtake.
Where that finds no timetable, SAT decides whether there is one.
"""

import math

import numpy as np

from pesplib.lineplan.activities import Activities
from pesplib.lineplan.network import Network
from pesplib.model.budget import Budget
from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool, Timetable
from pesplib.problems.given import Search
from pesplib.problems.inner import search_inside

# Shares of the time that is left.
FREE_SHARE = 0.25  # for the search that keeps only the activities
SECOND_TRY_SHARE = 0.6  # for the same again, if it has found no timetable
UNHINDERED_SHARE = 0.5  # to go on with it, if its timetable keeps all rules anyway
TRIAL_SHARE = 0.45  # for one confined network, unless it is the last
DECISION_SHARE = 0.7  # for SAT

TRIALS = 3  # confined networks that get a full search
RANDOM_WAYS = 200  # to share out the vehicles, where the first ways fail or are solved at once
NOISE = 0.03  # in vehicles; each random way strays this much further from the lines' wishes


def decide(pool: Pool, network: Network, budget: Budget, near: np.ndarray | None = None) -> None:
    """Add a timetable that keeps all rules, or name rows that cannot hold together."""
    from pesplib.lineplan import exact

    instance = pool.problem.given
    verdict = exact.decide(network, instance, budget, near)
    if verdict.times is not None:
        pool.offer(network.aligned(verdict.times), "sat")
    elif verdict.conflict is not None:
        rows = set(verdict.conflict)
        reasons = [k for k, words in enumerate(network.reason_texts) if words in rows]
        ids = instance.activity_ids[np.isin(network.reason_of, reasons)]
        pool.notes.pop("conflict_irreducible", None)  # that is said of activities
        pool.refute(ids.tolist(), verdict.conflict)


class PlanSearch:
    """Unless it is to `use_all_time`, it ends after the `TRIALS`, however early that is."""

    def __init__(
        self, pool: Pool, network: Network, budget: Budget, rng: np.random.Generator, search: Search
    ) -> None:
        self._pool, self._network, self._rng, self._search = pool, network, rng, search
        self._budget = budget.part(until=lambda: pool.settled)
        self._asked = False  # whether SAT was

    def run(self, use_all_time: bool) -> None:
        pool, budget, network = self._pool, self._budget, self._network
        free = self._run(pool.instance, 1.0 if network.exact else FREE_SHARE)
        if not free and free.conflict is None and not budget.over:
            free = self._run(pool.instance, SECOND_TRY_SHARE)
        if network.exact or not free:
            return
        trials = TRIALS
        if pool.admits(free.best):
            free = self._run(pool.instance, UNHINDERED_SHARE)
            trials = 1 if pool.admits(free.best) or network.infrastructure.exact else TRIALS
        if not network.infrastructure.exact:
            self._find_first(free.best.times)
        use_all_time = use_all_time and math.isfinite(budget.seconds)
        self._search_confined(free.best.times, trials, use_all_time)
        if use_all_time and not budget.over:
            self._run(pool.instance, 1.0)

    def _search_confined(self, free_times: np.ndarray, trials: int, use_all_time: bool) -> None:
        pool, ways = self._pool, self._ways_to_share(free_times)
        if self._network.infrastructure.inexact:  # each better timetable confines trains anew
            ways *= math.ceil(TRIALS / len(ways))
        for number, shares in enumerate(ways):
            if self._budget.over or (trials <= 0 and not use_all_time):
                return
            last = bool(pool) and (trials <= 1 or number + 1 == len(ways))
            if self._run(self._confined(shares), 1.0 if last else TRIAL_SHARE):
                trials -= 1
            self._find_first(free_times)

    def _run(self, instance: Instance, share: float) -> Pool:
        def offer(timetable: Timetable) -> None:
            self._pool.offer(self._network.aligned(timetable.times), timetable.method)

        inner = search_inside(self._pool, instance, self._search, self._budget.part(share), offer)
        if inner and not self._pool.admits(inner.best):  # another one may keep all rules
            for timetable in list(inner):
                offer(timetable)
        return inner

    def _find_first(self, near: np.ndarray) -> None:
        if self._pool.status == "unknown" and not (self._asked or self._budget.stopped):
            self._asked = True
            decide(self._pool, self._network, self._budget.part(DECISION_SHARE), near)

    def _ways_to_share(self, free_times: np.ndarray) -> list[list[int]]:
        """Distinct ones: as the free search wishes, as the best so far, and at random."""
        fleet = self._network.fleet
        wishes = fleet.wishes(free_times)
        ways = [fleet.share_out(wishes)]
        if self._pool:
            ways.append(fleet.share_out(fleet.wishes(self._pool.best.times)))
        for number in range(RANDOM_WAYS if fleet.limits else 0):
            ways.append(fleet.share_out(wishes + self._rng.normal(0, NOISE * number, len(wishes))))
        return [list(way) for way in dict.fromkeys(map(tuple, ways))]

    def _confined(self, shares: list[int]) -> Instance:
        activities = self._network.fleet.confine(shares)
        best = self._pool.best.times if self._pool else None
        self._network.infrastructure.confine(activities, best)
        return with_activities(self._pool.instance, activities)


def with_activities(instance: Instance, activities: Activities) -> Instance:
    (tail, head, lower, upper), kinds, _ = activities.columns()
    more = {"tail": tail, "head": head, "lower": lower, "upper": upper, "activity_types": kinds}
    more |= {"weight": np.zeros(len(tail))}
    columns = {key: np.append(getattr(instance, key), values) for key, values in more.items()}
    ids = np.arange(instance.n_activities + len(tail))
    return changed(instance, **columns, activity_ids=ids)
