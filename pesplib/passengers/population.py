"""Timetables that stay unlike each other in how they serve the passengers."""

import threading
from typing import NamedTuple

import numpy as np

from pesplib.passengers.links import Contraction
from pesplib.passengers.routing import Router

SIGNATURE = 4096  # pairs, whose times stand for a timetable in distances
SAME = 1e-9


class Member(NamedTuple):
    """Unlike its times, a signature stays the same when the trips of a line swap places."""

    value: float
    times: np.ndarray
    signature: np.ndarray


class Population:
    """Best first. Threads may share one."""

    def __init__(self, router: Router, contraction: Contraction, rng: np.random.Generator) -> None:
        self.router, self.contraction = router, contraction
        self.size, self.members = 2, list[Member]()
        stakes = router.passengers * router.served
        self._pairs, counts = np.unique(
            rng.choice(len(stakes), SIGNATURE, p=stakes / stakes.sum()), return_counts=True
        )
        self._stakes, self._lock = counts / SIGNATURE, threading.Lock()

    def judge(self, times: np.ndarray) -> Member:
        value, by_pair = self.router.times_by_pair(self.contraction.expand(times))
        return Member(value, times, by_pair[self._pairs] * self._stakes)

    def spread(self) -> float:
        """The mean distance from the best member to the others."""
        return float(self._distances(self.members[0]).sum() / max(len(self.members) - 1, 1))

    def admit(self, child: Member, radius: float = 0.0) -> None:
        """A child competes with the members within `radius` of it, or else with the worst."""
        with self._lock:
            members = list(self.members)
            apart = self._distances(child)
            if len(close := np.flatnonzero(apart <= radius + SAME)):
                if members[close[0]].value <= child.value:
                    return
                del members[int(apart.argmin())]
            self.members = sorted([*members, child], key=lambda member: member.value)[: self.size]

    def pick(self, donors: int, rng: np.random.Generator) -> tuple[Member, list[Member]]:
        """A parent, more often a good one, and some others; itself where there are none."""
        members = list(self.members)
        parent = members.pop(int(len(members) * rng.random() ** 1.5))
        return parent, [members[k] for k in rng.permutation(len(members))[:donors]] or [parent]

    def _distances(self, child: Member) -> np.ndarray:
        return np.array([np.abs(x.signature - child.signature).sum() for x in self.members])
