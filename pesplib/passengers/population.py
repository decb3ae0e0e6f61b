"""Timetables that stay unlike each other in how they serve the passengers."""

import logging
import threading
from typing import NamedTuple

import numpy as np

from pesplib.model import clock
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.passengers.links import Contraction
from pesplib.passengers.routing import Router

log = logging.getLogger(__name__)

METHOD = "reroute"
SIGNATURE = 4096  # pairs, whose times stand for a timetable in distances
SAME = 1e-9
GLANCE_SECONDS, SAVE_SECONDS = 2.0, 10.0


class Member(NamedTuple):
    """Unlike its times, a signature stays the same when the trips of a line swap places."""

    value: float
    times: np.ndarray
    signature: np.ndarray


class Population:
    """Best first, by the exact travel time. It keeps the pool up to date; threads may share it."""

    def __init__(
        self,
        pool: Pool,
        router: Router,
        contraction: Contraction,
        budget: Budget,
        rng: np.random.Generator,
        counted: bool,
    ) -> None:
        self.pool, self.router, self.contraction, self.budget = pool, router, contraction, budget
        self.size, self.members = 2, list[Member]()
        stakes = router.passengers * router.served
        self._pairs, counts = np.unique(
            rng.choice(len(stakes), SIGNATURE, p=stakes / stakes.sum()), return_counts=True
        )
        self._stakes, self._lock = counts / SIGNATURE, threading.Lock()
        self._routing_seconds, self._saved = 0.0, np.inf if counted else budget.elapsed

    def judge(self, times: np.ndarray) -> Member:
        began = clock.now()
        value, by_pair = self.router.times_by_pair(self.contraction.expand(times))
        self._routing_seconds = clock.now() - began
        return Member(value, times, by_pair[self._pairs] * self._stakes)

    def closing_seconds(self) -> float:
        """What it takes to judge and to save the last members."""
        self.judge(self.contraction.contract(self.pool.best.times))
        return 5 * self._routing_seconds

    def spread(self) -> float:
        """The mean distance from the best member to the others."""
        return float(self._distances(self.members[0]).sum() / max(len(self.members) - 1, 1))

    def admit(self, child: Member, radius: float = 0.0) -> None:
        """A child competes with the members within `radius` of it, or else with the worst."""
        with self._lock:
            members, apart = list(self.members), self._distances(child)
            if len(close := np.flatnonzero(apart <= radius + SAME)):
                if members[close[0]].value <= child.value:
                    return
                del members[int(apart.argmin())]
            self.members = sorted([*members, child], key=lambda member: member.value)[: self.size]
        log.debug("%.1f s: %s", self.budget.elapsed, [round(x.value) for x in self.members[:8]])
        if child.value < self.pool.best.value:
            self._offer(child)
        if self._due(SAVE_SECONDS):
            self.save()

    def pick(
        self, donors: int, favour: float, rng: np.random.Generator
    ) -> tuple[Member, list[Member]]:
        """A parent and some others, or else itself. Above 1, `favour` prefers good parents."""
        members = list(self.members)
        parent = members.pop(int(len(members) * rng.random() ** favour))
        return parent, [members[k] for k in rng.permutation(len(members))[:donors]] or [parent]

    def glance(self, times: np.ndarray) -> None:
        """A long anneal's timetable may already be the best, and must not be lost with the run."""
        if self._due(GLANCE_SECONDS) and (member := self.judge(times)).value < self.pool.best.value:
            self._offer(member)

    def save(self) -> None:
        """Put the members in place of their forerunners, so that a later run can go on."""
        pool, members = self.pool, self.members[: self.pool.capacity]
        values = {member.value for member in members}
        pool.keep(
            [x for k, x in enumerate(pool) if not k or x.method != METHOD or x.value in values]
        )
        for member in members:
            if self.budget.elapsed < self.budget.seconds + 0.5:
                self._offer(member)

    def _due(self, seconds: float) -> bool:
        if self.budget.elapsed < self._saved + seconds * max(1, 15 * self._routing_seconds):
            return False
        self._saved = self.budget.elapsed
        return True

    def _offer(self, member: Member) -> None:
        self.pool.offer(self.contraction.expand(member.times), METHOD)

    def _distances(self, child: Member) -> np.ndarray:
        return np.array([np.abs(x.signature - child.signature).sum() for x in self.members])
