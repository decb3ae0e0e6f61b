"""A pool of verified timetables, with all that is known about their instance."""

import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from pesplib.model import clock
from pesplib.model.anchored import anchored, split_conflict, with_clock
from pesplib.model.instance import Instance


@dataclass(frozen=True, eq=False)
class Timetable:
    """Times in the order of the instance's `event_ids`, and where they came from."""

    times: np.ndarray
    weighted_slack: float
    method: str
    seed: int
    seconds: float
    travel_time: float | None = None
    rank: float | None = None  # the mean journey on a feed itself, in minutes

    @property
    def value(self) -> float:
        """What timetables are ranked by: travel time where passengers are routed, else slack."""
        if self.rank is not None:
            return self.rank
        return self.weighted_slack if self.travel_time is None else self.travel_time


class Improvement(NamedTuple):
    seconds: float
    value: float
    method: str


class Judge(Protocol):
    """Routes passengers on a timetable."""

    @property
    def bound(self) -> float: ...

    def travel_time(self, times: np.ndarray) -> float: ...

    def figures(self, times: np.ndarray | None) -> dict[str, Any]: ...


class Pool:
    """The best timetables offered so far, best first. Several threads may share one.

    Every improving method reads its starts from a pool and offers its results to it. Nothing
    enters without passing `offer`, which checks it against the pool's instance. That is
    the anchored one where there are pins, and each member's times then end with the clock's 0.
    """

    def __init__(self, instance: Instance, seed: int = 0, capacity: int = 64) -> None:
        self.instance = anchored(instance)
        self.seed = seed
        self.capacity = capacity
        self.began = clock.now()
        self.trace: list[Improvement] = []
        self.start: Timetable | None = None  # the best that the user gave, for the report
        self.lower_bound: float | None = None
        self.conflict: list[Any] | None = None  # activity ids, once infeasibility is proven
        self.notes: dict[str, Any] = {}  # a method's statistics, as JSON values
        self.revision = 0
        self.admits: Callable[[np.ndarray], bool] = lambda times: True
        self.router: Judge | None = None
        self.rank: Callable[[np.ndarray], float] | None = None
        self.figures: Callable[[], dict[str, Any]] = dict  # a line plan's, for the summary
        self.on_best: Callable[[Timetable], object] = lambda timetable: None
        self._members: list[Timetable] = []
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
        if self.instance.demand is not None:  # a bound on the slack says nothing on travel time
            ideal = (
                not self.rank and self.router and self.best.value <= self.router.bound * (1 + 1e-13)
            )
            return "optimal" if ideal else "feasible"
        tolerance = 0 if self.instance.integral else 1e-9 * self.best.weighted_slack
        closed = self.best.weighted_slack <= (self.lower_bound or 0) + tolerance
        return "optimal" if closed else "feasible"

    @property
    def settled(self) -> bool:
        """Whether more search is pointless."""
        return self.status in ("optimal", "infeasible")

    def offer(self, times: np.ndarray, method: str) -> bool:
        """Keep a timetable if it is feasible and new. Returns whether it is the new best."""
        return self.adopt(Timetable(times, 0, method, self.seed, self.elapsed))

    def adopt(self, timetable: Timetable) -> bool:
        """Like `offer`, but keeps the timetable's method, seed and time."""
        times = with_clock(self.instance, np.asarray(timetable.times, dtype=np.int64))
        times = times % self.instance.period
        slack = self.instance.slack(times)
        if (slack > self.instance.span).any() or not self.admits(times):
            return False
        times.flags.writeable = False
        value = self.instance.weigh(slack)
        for member in self._members:
            if (
                member.weighted_slack == value
                and (self.instance.slack(member.times) == slack).all()
            ):
                return False
        travel_time = self.router.travel_time(times) if self.router else None
        timetable = replace(timetable, times=times, weighted_slack=value, travel_time=travel_time)
        timetable = replace(timetable, rank=self.rank(times) if self.rank else None)
        with self._lock:
            members = sorted([*self._members, timetable], key=lambda member: member.value)
            self._members = members[: self.capacity]
            self.revision += 1
            if members[0] is not timetable:
                return False
            if not self.trace or timetable.value < self.trace[-1].value:
                self.trace.append(Improvement(timetable.seconds, timetable.value, timetable.method))
        self.on_best(timetable)
        return True

    def absorb(self, other: "Pool") -> None:
        """Take over the timetables, history and proofs of a pool for the same instance."""
        with self._lock:
            self.trace = falling([*self.trace, *other.trace])
        for timetable in other:
            self.adopt(timetable)
        if other.lower_bound is not None:
            self.raise_bound(other.lower_bound)
        if other.conflict is not None:
            self.refute(other.conflict)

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

    def refute(self, conflict: list[Any]) -> None:
        """Record the ids of activities that cannot hold together."""
        self.conflict = conflict
        self.revision += 1

    def for_instance(self, instance: Instance) -> "Pool":
        """An empty pool on the same clock, for a derived instance."""
        other = Pool(instance, self.seed, self.capacity)
        other.began = self.began
        return other

    def summary(self) -> dict[str, Any]:
        """The result as JSON values."""
        instance = self.instance
        slack = self.best.weighted_slack if self else None
        closed = self.status == "optimal" and instance.demand is None
        result: dict[str, Any] = {
            "status": self.status,
            **self.figures(),
            **(self.router.figures(self.best.times if self else None) if self.router else {}),
            "weighted_slack": slack,
            "weighted_tension": None if slack is None else slack + instance.weigh(instance.lower),
            "lower_bound": slack if closed else self.lower_bound,
            "seconds": round(self.elapsed, 3),
            "timetables": len(self),
        }
        if slack and result["lower_bound"] is not None:
            result["gap"] = (slack - result["lower_bound"]) / slack
        if self:
            result["method"] = self.best.method
        if self.status == "infeasible":
            result["conflict"], pinned = split_conflict(instance, self.conflict or [])
            result |= {"conflict_pins": pinned} if pinned else {}
        return result | self.notes


def falling(steps: Iterable[Improvement]) -> list[Improvement]:
    """The steps in order of time, without those that improve on nothing before them."""
    trace: list[Improvement] = []
    for step in sorted(steps):
        if not trace or step.value < trace[-1].value:
            trace.append(step)
    return trace
