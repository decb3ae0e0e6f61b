"""A network whose passengers choose their routes, as in TimPassLib."""

from dataclasses import replace
from typing import TYPE_CHECKING, Self

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.passengers.problem import TravelTime
from pesplib.problems.given import GivenProblem, Search
from pesplib.settings import Settings

if TYPE_CHECKING:
    from pesplib.report.view import View


class RoutedProblem(TravelTime, GivenProblem):
    """Where the instance has no weights, they become its passengers at the lower bounds."""

    def __init__(self, instance: Instance) -> None:
        if not instance.weight.any():
            from pesplib.passengers.weights import weighted

            instance = weighted(instance)
        super().__init__(instance)

    def with_origin_wait(self, weight: float) -> Self:
        demand = self.given.demand
        assert demand is not None
        if weight == demand.origin_wait:
            return self
        instance = changed(self.given, demand=replace(demand, origin_wait=weight))
        stored = self.stored()
        return self.restore(instance, stored) if stored else type(self)(instance)

    def search(
        self, pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings
    ) -> None:
        from pesplib.feasibility.seed import explain
        from pesplib.passengers.search import affordable, reroute
        from pesplib.schemes.rehearsal import rehearse

        def method(own: Pool, part: Budget) -> None:
            reroute(own, part, rng, settings.evolve)

        rehearse(["reroute"] if pool else ["reroute", "evolve"], budget)
        pool.capacity = min(pool.capacity, max(affordable(self.router), settings.select.count))
        self._reroute(method, pool, budget.part(until=lambda: pool.settled), rng, settings)
        self.first_timetable(pool, budget, rng, settings)  # this settles a small network at once
        if pool.notes.get("conflict_irreducible") is False:  # its share of the time was too short
            explain(pool, budget, rng)

    def _reroute(
        self,
        method: Search,
        pool: Pool,
        budget: Budget,
        rng: np.random.Generator,
        settings: Settings,
    ) -> None:
        """The heart of `search`; `method` is the passengers' search."""
        self.apply(method, pool, budget, rng, settings)

    def view(self, pool: Pool) -> "View":
        from pesplib.problems.routed_view import RoutedView

        return RoutedView(pool, self)

    def _times_file(self) -> str | None:
        return "timpasslib/Timetable.csv"  # in a folder, since some file systems ignore case
