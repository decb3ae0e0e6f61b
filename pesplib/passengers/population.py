"""Timetables that stay unlike each other in how they serve the passengers.

The distance is how much a passenger's journey time differs between two timetables, on average.
Unlike the times of the events, it stays the same when the trips of a line swap places.
"""

import logging
from typing import NamedTuple

import numpy as np

from pesplib.model import clock
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.model.population import Population
from pesplib.passengers.links import Contraction
from pesplib.passengers.routing import Router

log = logging.getLogger(__name__)

METHOD = "reroute"
SAMPLED_PASSENGERS = 4096  # their journeys stand for a timetable in distances
RESOLUTION = 1e-9  # a distance below this is rounding

PUBLISH_SECONDS = 2.0
SAVE_SECONDS = 10.0
SLOW_ROUTINGS = 15  # both pauses grow in proportion where fewer routings fit into a second
CLOSING_ROUTINGS = 5  # what it takes to evaluate and to save the last members
GRACE_SECONDS = 0.5  # by which saving may overrun the budget
LOGGED_MEMBERS = 8


class Member(NamedTuple):
    value: float  # the exact travel time
    times: np.ndarray  # by node
    signature: np.ndarray  # by sampled pair: its journey time, times its share of the sample

    @property
    def rank(self) -> float:
        return self.value


class RoutedPopulation(Population[Member]):
    """Its `members` stand best first, and it keeps the pool up to date with them.

    Set `size` before the first is admitted. If `counted`, nothing is saved by the clock.
    """

    def __init__(
        self,
        pool: Pool,
        router: Router,
        contraction: Contraction,
        budget: Budget,
        rng: np.random.Generator,
        counted: bool,
    ) -> None:
        super().__init__(size=2, resolution=RESOLUTION)
        self._pool = pool
        self._router = router
        self._contraction = contraction
        self._budget = budget
        passengers = np.where(router.served, router.passengers, 0)
        sample = rng.choice(len(passengers), SAMPLED_PASSENGERS, p=passengers / passengers.sum())
        self._pairs, counts = np.unique(sample, return_counts=True)
        self._shares = counts / SAMPLED_PASSENGERS
        self._routing_seconds = 0.0
        self._reported_at = np.inf if counted else budget.elapsed

    def evaluate(self, times: np.ndarray) -> Member:
        """Route all passengers afresh on these times of the nodes."""
        began = clock.now()
        value, by_pair = self._router.times_by_pair(self._contraction.expand(times))
        self._routing_seconds = clock.now() - began
        return Member(value, times, by_pair[self._pairs] * self._shares)

    def closing_seconds(self) -> float:
        """The time to leave for the end of the search. One routing measures it."""
        self.evaluate(self._contraction.contract(self._pool.best.times))
        return CLOSING_ROUTINGS * self._routing_seconds

    def distances(self, member: Member) -> np.ndarray:
        return np.array([np.abs(x.signature - member.signature).sum() for x in self.members])

    def admit(self, child: Member, radius: float = 0.0) -> bool:
        """Also offers a new best to the pool, and saves the members when that is due."""
        admitted = super().admit(child, radius)
        if admitted:
            values = [round(member.value) for member in self.members[:LOGGED_MEMBERS]]
            log.debug("%.1f s: %s", self._budget.elapsed, values)
            self._offer_if_best(child)
        if self._due(SAVE_SECONDS):
            self.save()
        return admitted

    def pick(
        self, donors: int, favour: float, rng: np.random.Generator
    ) -> tuple[Member, list[Member]]:
        """A parent and some others, or else itself. Above 1, `favour` prefers good parents."""
        others = list(self.members)
        parent = others.pop(int(len(others) * rng.random() ** favour))
        chosen = [others[place] for place in rng.permutation(len(others))[:donors]]
        return parent, chosen or [parent]

    def publish(self, times: np.ndarray) -> None:
        """A long anneal's timetable may already be the best, and must not be lost with the run."""
        if self._due(PUBLISH_SECONDS):
            self._offer_if_best(self.evaluate(times))

    def save(self) -> None:
        """Put the members in place of this method's earlier ones, so that a later run can go on."""
        pool, members = self._pool, self.members[: self._pool.capacity]
        values = {member.value for member in members}
        pool.keep(
            timetable
            for place, timetable in enumerate(pool)
            if place == 0 or timetable.method != METHOD or timetable.value in values
        )
        for member in members:
            if self._budget.elapsed < self._budget.seconds + GRACE_SECONDS:
                self._offer(member)

    def _seated(self, child: Member, place: int) -> list[Member]:
        others = self.members[:place] + self.members[place + 1 :]
        return sorted([*others, child], key=lambda member: member.value)

    def _due(self, seconds: float) -> bool:
        """Whether the last report to the pool is so long ago. If so, the pause begins anew."""
        pause = seconds * max(1, SLOW_ROUTINGS * self._routing_seconds)
        if self._budget.elapsed < self._reported_at + pause:
            return False
        self._reported_at = self._budget.elapsed
        return True

    def _offer_if_best(self, member: Member) -> None:
        if member.value < self._pool.best.value:
            self._offer(member)

    def _offer(self, member: Member) -> None:
        self._pool.offer(self._contraction.expand(member.times), METHOD)
