"""The passengers of a feed's regular service alone, whose figures a summary has too."""

import contextlib
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pesplib.errors import LimitError, without_warnings
from pesplib.gtfs.periodic import Periodic
from pesplib.lineplan.builder import Builder
from pesplib.lineplan.network import Network
from pesplib.lineplan.plan import Row
from pesplib.model.demand import Demand
from pesplib.model.instance import Instance
from pesplib.model.problem import Solution
from pesplib.problems.plan import PlanProblem

if TYPE_CHECKING:
    from pesplib.passengers.routing import Router

DESTINATIONS = 16  # that stand for all on a large network
SECONDS_AN_EVENT = 4e-5  # for the figures and the timetables of a large network
# The figures where there is no network.
WITHOUT_REGULAR = dict.fromkeys(
    (
        *("time_per_passenger", "riding_per_passenger", "changing_per_passenger"),
        *("waiting_per_passenger", "walking_per_passenger", "changes_per_passenger", "time_unit"),
        *("direct_share", "travel_time", "travel_time_bound", "travel_time_gap"),
    )
)


class RegularService:
    """A large network gets its changes only when they are asked for."""

    def __init__(self, periodic: Periodic, digest: str) -> None:
        self.periodic, self.digest = periodic, digest
        self._figures: dict[bytes, dict[str, Any]] = {}

    @cached_property
    def problem(self) -> PlanProblem | None:
        """None if there is no network, or if its changes are above the limit of activities."""
        if self._whole is None:
            return None
        with without_warnings("pesplib.passengers"):  # other trips may serve whom these do not
            return PlanProblem(*self._whole, self.digest)

    def figures(self, written: Solution) -> dict[str, Any]:
        if self._whole is None:
            return WITHOUT_REGULAR
        if not self.periodic.lacks_changes and self.problem:
            return self.problem.figures(written)
        times = written.times[: self.periodic.instance.n_events]
        if (key := times.tobytes()) not in self._figures:
            self._figures = {key: self._router.figures(times)}
        return self._figures[key]

    def closing_seconds(self) -> float:
        periodic = self.periodic
        return SECONDS_AN_EVENT * periodic.instance.n_events if periodic.lacks_changes else 0.0

    @cached_property
    def _router(self) -> "Router":
        """It needs none of the weights that `problem` takes long to find."""
        from pesplib.passengers.routing import Router

        assert self._whole is not None
        return Router(self._whole[0])

    @cached_property
    def _whole(self) -> tuple[Instance, Network] | None:
        own, network = self.periodic.instance, self.periodic.network
        if network is None:
            return None
        if not self.periodic.lacks_changes:
            return own, network
        with contextlib.suppress(LimitError), without_warnings("pesplib.lineplan"):
            builder = Builder(network.plan)
            rest = slice(builder.activities.count, None)  # what the whole feed must keep
            builder.activities.because(Row(), "a rule of the feed")
            ends, bounds = (own.tail[rest], own.head[rest]), (own.lower[rest], own.upper[rest])
            builder.activities.add("feed", *ends, *bounds)
            instance, network = builder.finish()
            assert instance.demand is not None
            instance.demand = _sampled(instance.demand)
            return instance, network
        return None


def _sampled(demand: Demand) -> Demand:
    """Only the journeys to a few destinations. Counted ones are drawn by their passengers."""
    goals, goal = np.unique(demand.destination, return_inverse=True)
    if len(goals) <= DESTINATIONS:
        return demand
    places = (np.arange(DESTINATIONS) + 0.5) / DESTINATIONS
    if demand.uniform:
        return replace(demand, destination=demand.destination[(places * len(goals)).astype(int)])
    arriving = np.bincount(goal, demand.passengers)
    drawn = np.searchsorted(np.cumsum(arriving), places * arriving.sum())
    stands_for = np.bincount(drawn, minlength=len(goals)) * arriving.sum() / DESTINATIONS
    kept = (stands_for[goal] > 0) & (demand.passengers > 0)
    return replace(
        demand,
        origin=demand.origin[kept],
        destination=demand.destination[kept],
        passengers=demand.passengers[kept] * stands_for[goal[kept]] / arriving[goal[kept]],
    )
