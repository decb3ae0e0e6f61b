"""Plain constructive timetables: a spanning tree, constraint propagation, or SAT."""

import logging

import numpy as np

from pesplib.feasibility.sat import Answer, cyclic_core, decide
from pesplib.model.anchored import expansion_of
from pesplib.model.budget import Budget
from pesplib.model.derive import canonical, restricted, with_fixed_weights
from pesplib.model.expansion import Expansion
from pesplib.model.instance import Instance, positions
from pesplib.model.pool import Pool
from pesplib.network.forest import spanning_forest, times_from_slack
from pesplib.settings.search import SeedSettings

log = logging.getLogger(__name__)

ATTEMPTS = 12  # of propagation, before SAT takes over
HOLDING_SHARE = 0.3  # of the time; the rest is kept for a timetable of any quality
HELD_SHARES = (1.0, 0.9, 0.7, 0.4)  # of the activities that could be held, heaviest first
HELD_ATTEMPTS = 4  # of propagation, for each of these shares


def seed(pool: Pool, budget: Budget, rng: np.random.Generator, settings: SeedSettings) -> None:
    """Add up to `settings.count` timetables, or the proof that there is none."""
    instance, events = canonical(pool.instance)
    back = np.argsort(events)
    core = cyclic_core(instance, np.arange(instance.n_activities))
    for number in range(settings.count):
        if pool.conflict is not None or (number and budget.over):
            return
        weight = instance.weight
        if number or settings.vary:
            weight = weight * rng.uniform(0.5, 1.5, instance.n_activities)
        builder = _Builder(instance, core, weight)
        if settings.method in ("auto", "tree") or not len(core):
            times = builder.tree()
            if builder.feasible(times) or settings.method == "tree":
                pool.offer(times[back], "tree")
                continue
        if settings.method == "auto" and settings.hold:
            found = _with_held_activities(instance, weight, budget.part(HOLDING_SHARE), rng)
            if found is not None:
                pool.offer(found[back], "held")
                continue
        if settings.method in ("auto", "propagation"):
            alone = settings.method == "propagation"
            part = budget if alone else budget.part(0.2, at_most=3)
            found = builder.propagated(part, rng, 100 * ATTEMPTS if alone else ATTEMPTS)
            if found is not None:
                pool.offer(found[back], "propagation")
            if found is not None or alone:
                continue
        log.info("asking a SAT solver whether there is any timetable")
        answer = builder.decided(budget, int(rng.integers(2**31)))
        if answer.times is not None:
            pool.offer(answer.times[back], "sat")
        elif answer.conflict is not None:
            pool.notes["conflict_irreducible"] = answer.irreducible and not expansion_of(
                pool.instance
            )
            pool.refute(sorted(instance.activity_ids[core[answer.conflict]].tolist()))


def explain(pool: Pool, budget: Budget, rng: np.random.Generator) -> None:
    """Shrink the conflict of an infeasible pool, as far as time allows."""
    instance, conflict = pool.instance, pool.conflict or []
    rows = positions(instance.activity_ids, np.array(conflict, dtype=instance.activity_ids.dtype))
    if expansion := expansion_of(instance):
        _explain_by_owners(pool, expansion, np.unique(expansion.owner[rows]), budget, rng)
        return
    part = pool.for_instance(restricted(instance, rows)[0])
    seed(part, budget, rng, SeedSettings(method="sat"))
    if part.conflict is not None:
        pool.notes |= part.notes
        pool.refute(part.conflict)


def _with_held_activities(
    instance: Instance, weight: np.ndarray, budget: Budget, rng: np.random.Generator
) -> np.ndarray | None:
    """Times at which the heaviest narrow activities have no slack, or None.

    Propagation alone knows no weights. It stretches drives and dwells at random, and a descent
    cannot take that back once headways have fixed the order of the vehicles.
    """
    narrow = (2 * instance.span < instance.period) & (weight > 0)
    cost = np.where(instance.span == 0, -np.inf, np.where(narrow, -weight, 1))
    forest = spanning_forest(instance, cost)  # a whole cycle at its lower bounds seldom closes
    candidates = forest.activity[forest.parent >= 0]
    candidates = candidates[narrow[candidates] & (instance.span[candidates] > 0)]
    candidates = candidates[np.argsort(-weight[candidates], kind="stable")]
    for count in sorted({int(share * len(candidates)) for share in HELD_SHARES} - {0})[::-1]:
        if budget.over:
            break
        upper, held = instance.upper.copy(), candidates[:count]
        upper[held] = instance.lower[held]
        narrowed = with_fixed_weights(instance, upper=upper)
        core = cyclic_core(narrowed, np.arange(narrowed.n_activities))
        found = _Builder(narrowed, core, weight).propagated(budget, rng, HELD_ATTEMPTS)
        if found is not None:
            return found
    return None


def _explain_by_owners(
    pool: Pool, expansion: Expansion, rows: np.ndarray, budget: Budget, rng: np.random.Generator
) -> None:
    """That every copy of a conflict is needed does not show it of the user's activities."""
    for row in rows.tolist():
        others = rows[rows != row]
        if not len(others):
            break
        part = pool.for_instance(restricted(expansion.network, others)[0])
        if not budget.over:
            seed(part, budget, rng, SeedSettings(count=1, hold=False))
        if part.status == "unknown":
            return
        if part.status == "infeasible":
            rows = others
            pool.refute(list(pool.instance.activity_ids[np.isin(expansion.owner, rows)]))
    pool.notes["conflict_irreducible"] = True


class _Builder:
    """Solves the core, and hangs the rest on it along the heaviest activities at no slack."""

    def __init__(self, instance: Instance, core: np.ndarray, weight: np.ndarray) -> None:
        self._instance, self._core = instance, core
        self._part, self._events = restricted(instance, core)
        self._cost = instance.span + 0.5 - 0.5 * weight / (weight.max() or 1)

    def feasible(self, times: np.ndarray) -> bool:
        return bool((self._instance.slack(times) <= self._instance.span).all())

    def tree(self) -> np.ndarray:
        """The narrowest activities at their lower bounds; it may break the others."""
        slack = np.zeros(self._instance.n_activities, dtype=np.int64)
        return times_from_slack(self._instance, spanning_forest(self._instance, self._cost), slack)

    def propagated(
        self, budget: Budget, rng: np.random.Generator, attempts: int
    ) -> np.ndarray | None:
        from pesplib.feasibility.propagation import propagate

        found = propagate(self._part, budget, rng, attempts)
        return times if found is not None and self.feasible(times := self._around(found)) else None

    def decided(self, budget: Budget, seed: int) -> Answer:
        answer = decide(self._part, self.tree()[self._events], budget, seed)
        return answer if answer.times is None else Answer(self._around(answer.times))

    def _around(self, core_times: np.ndarray) -> np.ndarray:
        slack, cost = np.zeros(self._instance.n_activities, dtype=np.int64), self._cost.copy()
        slack[self._core], cost[self._core] = self._part.slack(core_times), -1
        return times_from_slack(self._instance, spanning_forest(self._instance, cost), slack)
