"""A pool of verified timetables, with all that is known about their instance."""

import contextlib
import logging
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pesplib.model import clock
from pesplib.model.anchored import (
    expansion_of,
    given_bound,
    given_slack,
    split_conflict,
    with_clock,
)
from pesplib.model.instance import Instance, positions
from pesplib.model.problem import Problem, Solution

log = logging.getLogger(__name__)

ROUNDING = 1e-9  # relative; with fractional weights, a bound this close to the slack meets it
GIVEN_ROUNDING = 1e-6  # and this close in the user's terms, which lack an expansion's constant

Restriction = Callable[[np.ndarray], bool]


@dataclass(frozen=True, eq=False)
class Timetable(Solution):
    """A solution and where it came from. The pool that adopts it fills in its values."""

    method: str
    seed: int
    seconds: float
    weighted_slack: float = math.nan
    value: float = math.nan  # by the objective of the pool's problem

    def periodic(self) -> "Timetable":
        """Without any shifts, for a pool of a problem that knows none."""
        return replace(self, shifts=None)


class Improvement(NamedTuple):
    seconds: float
    value: float
    method: str


class Pool:
    """The best timetables offered so far, best first. Several threads may share one.

    Every improving method reads its starts from a pool and offers its results to it. Nothing
    enters without passing `offer`, which checks it against the problem's instance and further
    rules, and values it by the problem's objective. A bare instance stands for its weighted slack.
    `instance` is the anchored one where there are pins, and each member's times then end with the
    clock's 0. Where it is an expansion, the members' `weighted_slack` and `lower_bound` are in its
    terms; `given_slack` and `given_bound` are the user's.
    """

    def __init__(self, problem: Problem | Instance, seed: int = 0, capacity: int = 64) -> None:
        self.problem = problem if isinstance(problem, Problem) else Problem(problem)
        self.instance = self.problem.instance
        self.seed = seed
        self.capacity = capacity
        self.began = clock.now()
        self.trace: list[Improvement] = []
        self.start: Timetable | None = None  # the best that the user gave, for the report
        self.lower_bound: float | None = None
        self.conflict: list[Any] | None = None  # activity ids, once infeasibility is proven
        self.conflict_rules: list[str] = []  # the further rules that take part in it, in words
        self.notes: dict[str, Any] = {}  # a method's statistics, as JSON values
        self.revision = 0
        self.on_best: Callable[[Timetable], object] = lambda timetable: None
        self._restrictions: list[Restriction] = []
        self._members: list[Timetable] = []
        self._closed = False
        self._lock = threading.RLock()

    def __len__(self) -> int:
        return len(self._members)

    def __iter__(self) -> Iterator[Timetable]:
        return iter(self._members)

    @property
    def best(self) -> Timetable:
        return self._members[0]

    @property
    def elapsed(self) -> float:
        return clock.now() - self.began

    @property
    def status(self) -> str:
        if not self._members:
            return "unknown" if self.conflict is None else "infeasible"
        optimal = self.problem.is_optimal(self.best.value, self.least_slack)
        return "optimal" if optimal else "feasible"

    @property
    def least_slack(self) -> bool:
        """Whether the lower bound shows that no timetable has less slack than the best."""
        if not self._members:
            return False
        slack = self.best.weighted_slack
        bound = self.lower_bound or 0
        if self.problem.given.integral:
            return given_slack(self.instance, slack) <= given_bound(self.instance, bound)
        given = self.given_slack(self.best)
        if slack > bound + ROUNDING * slack:
            return given == 0
        return given <= given_bound(self.instance, bound) + GIVEN_ROUNDING * given

    @property
    def given_bound(self) -> float | None:
        """`lower_bound` as the user counts the weighted slack."""
        return None if self.lower_bound is None else given_bound(self.instance, self.lower_bound)

    def given_slack(self, member: Timetable) -> float:
        """A member's weighted slack as the user counts it."""
        if expansion_of(self.instance) is None:
            return member.weighted_slack
        return self.problem.given.weigh(self.problem.given.slack(member.times))

    @property
    def settled(self) -> bool:
        """Whether more search is pointless."""
        return self.status in ("optimal", "infeasible")

    def admits(self, solution: Solution) -> bool:
        """Whether a solution that keeps all activities also keeps every other rule."""
        allowed = all(allows(solution.times) for allows in self._restrictions)
        return allowed and not self.problem.faults(solution)

    @contextlib.contextmanager
    def restricted_to(self, allows: Restriction) -> Iterator[None]:
        """Inside, only the times that `allows` accepts can enter."""
        self._restrictions.append(allows)
        try:
            yield
        finally:
            self._restrictions.remove(allows)

    def offer(self, times: np.ndarray, method: str, shifts: np.ndarray | None = None) -> bool:
        """Keep a timetable if it is feasible and new. Returns whether it is the new best."""
        return self.adopt(Timetable(times, method, self.seed, self.elapsed, shifts=shifts))

    def adopt(self, timetable: Timetable) -> bool:
        """Like `offer`, but keeps the timetable's method, seed and time."""
        times = with_clock(self.instance, np.asarray(timetable.times, dtype=np.int64))
        times = times % self.instance.period
        times.flags.writeable = False
        shifts = None if timetable.shifts is None else np.array(timetable.shifts, dtype=np.int32)
        slack = self.instance.slack(times)
        if (slack > self.instance.span).any():
            return False
        weighted_slack = self.instance.weigh(slack)
        timetable = replace(timetable, times=times, shifts=shifts, weighted_slack=weighted_slack)
        if self._holds(timetable, slack) or not self.admits(timetable):
            return False
        timetable = replace(timetable, value=self.problem.value(timetable))
        with self._lock:
            if self._closed:
                return False
            members = sorted([*self._members, timetable], key=lambda member: member.value)
            self._members = members[: self.capacity]
            self.revision += 1
            self._drop_false_bound()
            if members[0] is not timetable:
                return False
            if not self.trace or timetable.value < self.trace[-1].value:
                self.trace.append(Improvement(timetable.seconds, timetable.value, timetable.method))
        self.on_best(timetable)
        return True

    def _holds(self, timetable: Timetable, slack: np.ndarray) -> bool:
        """Whether a member has the same durations and shifts.

        Where the first wait counts, so do the gaps between lines that no activity joins.
        """
        demand, period = self.instance.demand, self.instance.period
        waits = demand is not None and demand.origin_wait > 0
        return any(
            member.weighted_slack == timetable.weighted_slack
            and (self.instance.slack(member.times) == slack).all()
            and not (waits and np.ptp((member.times - timetable.times) % period))
            and np.array_equal(member.shifts, timetable.shifts)  # type: ignore[arg-type]
            for member in self._members
        )

    def absorb(self, other: "Pool") -> None:
        """Take over the timetables, history and proofs of a pool for the same problem."""
        with self._lock:
            self.trace = falling([*self.trace, *other.trace])
        for timetable in other:
            self.adopt(timetable)
        if other.lower_bound is not None:
            self.raise_bound(other.lower_bound)
        if other.conflict is not None:
            self.refute(other.conflict, other.conflict_rules)

    def close(self) -> None:
        """Take no more timetables, so that a late search cannot change what is being written."""
        with self._lock:
            self._closed = True

    def keep(self, timetables: Iterable[Timetable]) -> None:
        """Drop all members but these."""
        kept = set(timetables)
        with self._lock:
            self._members = [member for member in self._members if member in kept]
            self.revision += 1

    def raise_bound(self, bound: float) -> None:
        """Record a lower bound on the weighted slack; it must hold for this pool's instance."""
        with self._lock:
            if self.lower_bound is None or bound > self.lower_bound:
                self.lower_bound = bound
                self.revision += 1
                self._drop_false_bound()

    def _drop_false_bound(self) -> None:
        """A verified timetable outweighs any claim, such as one in a file."""
        if self.lower_bound is None or not self._members:
            return
        slack = min(member.weighted_slack for member in self._members)
        if self.lower_bound > slack * (1 + ROUNDING) + ROUNDING:
            log.warning(
                "the lower bound %s is false, since a timetable has a weighted slack of %s; it is "
                "not used",
                self.lower_bound,
                slack,
            )
            self.lower_bound = None

    def refute(self, conflict: list[Any], rules: Sequence[str] = ()) -> None:
        """Record the ids of activities that cannot hold together with these further `rules`."""
        self.conflict, self.conflict_rules = conflict, list(rules)
        self.revision += 1

    def conflict_rows(self) -> list[str]:
        """The conflict in the user's own rows; empty where the user gave the activities."""
        ids, given = split_conflict(self.instance, self.conflict or [])[0], self.problem.given
        reasons = self.problem.reasons(positions(given.activity_ids, np.array(ids))) if ids else []
        return list(dict.fromkeys([*reasons, *self.conflict_rules]))

    def for_instance(self, instance: Instance) -> "Pool":
        """An empty pool on the same clock, for the weighted slack of a method's own instance."""
        return self.for_problem(Problem(instance))

    def for_problem(self, problem: Problem) -> "Pool":
        """An empty pool on the same clock."""
        other = Pool(problem, self.seed, self.capacity)
        other.began = self.began
        return other

    def summary(self, figures: bool = True) -> dict[str, Any]:
        """The result as JSON values, with the problem's own `figures` unless those are declined."""
        instance, given = self.instance, self.problem.given
        slack = self.given_slack(self.best) if self else None
        result: dict[str, Any] = {
            "status": self.status,
            **(self.problem.summary(self.best if self else None) if figures else {}),
            "weighted_slack": slack,
            "weighted_tension": None if slack is None else slack + given.weigh(given.lower),
            "lower_bound": slack if self.least_slack else self.given_bound,
            "seconds": round(self.elapsed, 3),
            "timetables": len(self),
        }
        if slack and result["lower_bound"] is not None:
            result["gap"] = (slack - result["lower_bound"]) / slack
        if self:
            result["method"] = self.best.method
        if self.status == "infeasible":
            result["conflict"], pinned = split_conflict(instance, self.conflict or [])
            if pinned:
                result["conflict_pins"] = pinned
            if rows := self.conflict_rows():
                result["conflict_rows"] = rows
        return result | self.notes


def falling(steps: Iterable[Improvement]) -> list[Improvement]:
    """The steps in order of time, without those that improve on nothing before them."""
    trace: list[Improvement] = []
    for step in sorted(steps):
        if not trace or step.value < trace[-1].value:
            trace.append(step)
    return trace
