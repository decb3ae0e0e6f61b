"""Feasibility by SAT, and irreducible conflicts where there is no timetable.

Times use the order encoding. Each band of forbidden differences gets one variable that says on
which side of it the difference lies, so that unit propagation moves bounds along activities.
"""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pesplib import limits
from pesplib.model.budget import Budget
from pesplib.model.derive import restricted
from pesplib.model.instance import Instance
from pesplib.network.coarse import Coarsening, coarse_period, relaxed
from pesplib.worker import isolated

LADDER = (120, 480, 1920)  # shorter periods to try first
CLAUSE_BYTES = 150
LEAST_SECONDS = 0.5  # of processor time, so that starting the solver cannot use up the budget


class Answer(NamedTuple):
    """Times, or the positions of activities that cannot hold together, or neither."""

    times: np.ndarray | None = None
    conflict: np.ndarray | None = None
    irreducible: bool = False


def cyclic_core(instance: Instance, activities: np.ndarray) -> np.ndarray:
    """The given activities that constrain anything, without trees that hang off the rest."""
    activities = activities[~instance.free[activities]]
    while True:
        tail, head = instance.tail[activities], instance.head[activities]
        degree = np.bincount(np.concatenate([tail, head]), minlength=instance.n_events)
        inner = (degree[tail] > 1) & (degree[head] > 1)
        if inner.all():
            return activities
        activities = activities[inner]


def decide(instance: Instance, base: np.ndarray, budget: Budget, seed: int = 0) -> Answer:
    """Times that keep all bounds, or the smallest conflict found in time.

    `base` is any timetable that keeps the narrow activities; coarse attempts stay in step with it.
    """
    answers = isolated(_decide, (instance, base, seed), budget, least=LEAST_SECONDS)
    last = deque(answers, maxlen=1)  # each improves on the one before
    return last[0] if last else Answer()


def _decide(
    send: Callable[[Answer], None], instance: Instance, base: np.ndarray, seed: int
) -> None:
    for most in LADDER:
        if 2 * most > instance.period or not _fits(instance, most):
            break
        steps = coarse_period(instance.period, most)
        coarse = Coarsening(instance, base, steps)
        if coarse.possible and (times := _Formula(coarse.instance, seed).solve()) is not None:
            return send(Answer(coarse.refine(times)))
        if _Formula(relaxation := relaxed(instance, steps), seed).solve() is None:
            return _explain(send, instance, relaxation)
    limits.require_memory(
        _size(instance, instance.period), "the SAT formula", "use a coarser time unit"
    )
    if (times := _Formula(instance, seed).solve()) is not None:
        return send(Answer(times))
    return _explain(send, instance, instance)


def _size(instance: Instance, period: int) -> float:
    return CLAUSE_BYTES * (2.0 * instance.n_activities + instance.n_events) * period


def _fits(instance: Instance, period: int) -> bool:
    return limits.fits(_size(instance, period))


def _explain(send: Callable[[Answer], None], instance: Instance, refuted: Instance) -> None:
    """Shrink a conflict until every activity in it is needed."""
    send(Answer(conflict=np.arange(instance.n_activities)))
    conflict = _short_conflict(refuted)
    send(Answer(conflict=conflict))
    part = restricted(instance, conflict)[0]
    if not _fits(part, part.period):
        return
    formula = _Formula(part, switches=True)
    needed: list[int] = []
    open_ = np.argsort(part.span, kind="stable").tolist()
    while open_:
        candidate = open_.pop()
        core = formula.core(cyclic_core(part, np.array(needed + open_, dtype=np.int64)).tolist())
        if core is None:
            needed.append(candidate)
        else:
            open_ = [activity for activity in open_ if activity in core]
            send(Answer(conflict=conflict[sorted(needed + open_)]))
    send(Answer(conflict=conflict[sorted(needed)], irreducible=True))


def _short_conflict(instance: Instance) -> np.ndarray:
    """The solver's own core, taken again while that shrinks it."""
    conflict = np.arange(instance.n_activities)
    while True:
        part = restricted(instance, conflict)[0]
        core = _Formula(part, switches=True).core(np.argsort(part.span, kind="stable").tolist())
        assert core is not None
        if len(core) > 0.8 * len(conflict):
            return conflict[sorted(core)]
        conflict = conflict[sorted(core)]


class _Formula:
    """Variable 1 is true; then come "time of event i <= v", the switches and the sides."""

    def __init__(self, instance: Instance, seed: int = 0, switches: bool = False) -> None:
        from pysat.solvers import Cadical195

        self._instance, self._period = instance, instance.period
        self._rank = np.random.default_rng(seed).permutation(instance.n_events)
        self._first_switch = 2 + instance.n_events * (instance.period - 1)
        self._solver: Any = Cadical195()
        add = self._solver.add_clause
        add([1])
        for clauses in self._clauses(switches):
            for clause in clauses[(clauses != 1).all(axis=1)].tolist():
                add(clause)

    def solve(self) -> np.ndarray | None:
        if not self._solver.solve():
            return None
        model = np.zeros(self._first_switch, dtype=bool)
        found = np.array(self._solver.get_model()[: self._first_switch - 1])
        model[found[found > 0]] = True
        later = ~model[2:].reshape(self._instance.n_events, self._period - 1)
        return later.sum(axis=1)[self._rank]

    def core(self, activities: list[int]) -> set[int] | None:
        """Some of these activities that contradict each other, or None if all can hold."""
        if self._solver.solve([self._first_switch + activity for activity in activities]):
            return None
        return {literal - self._first_switch for literal in self._solver.get_core()}

    def _at_most(self, events: np.ndarray, values: np.ndarray) -> np.ndarray:
        literal = 2 + self._rank[events] * (self._period - 1) + values
        return np.where(values < 0, -1, np.where(values >= self._period - 1, 1, literal))

    def _clauses(self, switches: bool) -> Iterator[np.ndarray]:
        instance, period = self._instance, self._period
        values, chunk = np.arange(period), max(1, 2**17 // period)
        for first in range(0, instance.n_events, chunk):
            events = np.arange(first, min(first + chunk, instance.n_events))[:, None]
            yield _rows(-self._at_most(events, values - 1), self._at_most(events, values))
        bound = np.flatnonzero(~instance.free)
        if len(bound):  # turning all times together changes nothing
            yield _rows(self._at_most(instance.tail[bound[:1]], np.zeros(1, dtype=np.int64)))
        side = self._first_switch + instance.n_activities
        for first in range(0, len(bound), chunk):
            for turn in (-2, -1, 0):
                rows = bound[first : first + chunk]
                # The band holds the differences strictly between `below` and `above`.
                below = (instance.lower[rows] + instance.span[rows]) % period + turn * period
                above = below + period - instance.span[rows]
                meets = (above > 1 - period) & (below < period - 1)
                rows, below, above = (x[meets, None] for x in (rows, below, above))
                sides = side + np.arange(len(rows))[:, None]
                side += len(rows)
                tail, head = instance.tail[rows], instance.head[rows]
                off = [-(self._first_switch + rows)] if switches else []
                for literal, early, late, gap in (
                    (sides, tail, head, below),
                    (-sides, head, tail, -above),
                ):
                    # literal => time[late] - time[early] <= gap; weaker clauses are left out
                    implied = self._at_most(late, values + gap)
                    implied[(values + gap < -1) & (values < period - 1)] = 1
                    yield _rows(*off, -literal, -self._at_most(early, values), implied)


def _rows(*literals: np.ndarray) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*literals), axis=-1).reshape(-1, len(literals))
