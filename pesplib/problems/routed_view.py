"""What the report shows of a network whose passengers choose their routes."""

import numpy as np

from pesplib.model import trips
from pesplib.model.pool import Pool
from pesplib.model.problem import Solution
from pesplib.problems.routed import RoutedProblem
from pesplib.report.figures import Figure, gap, two_decimals, whole
from pesplib.report.view import Journeys, Side, View
from pesplib.report.words import percent

PART_CARDS = [
    Figure("Riding", "riding_per_passenger", two_decimals),
    Figure("Changing", "changing_per_passenger", two_decimals),
    Figure("Waiting", "waiting_per_passenger", two_decimals, optional=True),
    Figure("Walking", "walking_per_passenger", two_decimals, optional=True),
    Figure("Direct journeys", "direct_share", percent),
]
PART_ROWS = [
    Figure("riding", "riding_per_passenger", two_decimals, optional=True, inset=True),
    Figure("changing", "changing_per_passenger", two_decimals, optional=True, inset=True),
    Figure(
        "waiting at the origin", "waiting_per_passenger", two_decimals, optional=True, inset=True
    ),
    Figure("walking", "walking_per_passenger", two_decimals, optional=True, inset=True),
    Figure("Direct journeys", "direct_share", percent, share=True),
    Figure("Changes per journey", "changes_per_passenger", two_decimals, optional=True),
]


class RoutedView(View):
    problem: RoutedProblem
    station_measure = "The mean journey from each station"
    transfer_remark = "Journeys take other routes afterwards, so the mean of both counts is taken."

    def __init__(self, pool: Pool, problem: RoutedProblem) -> None:
        super().__init__(pool)
        self.problem, demand = problem, problem.given.demand
        self.who = "Pairs" if demand and demand.uniform else "Passengers"
        if problem.router.in_minutes:
            self.clock = self.clock._replace(per_minute=self.clock.per_minute or 1)

    def cards(self) -> list[Figure]:
        return [
            self._per_passenger(),
            *PART_CARDS,
            Figure("Total travel time", "travel_time", whole),
            Figure("Gap to its bound", "travel_time_gap", gap),
        ]

    def compared(self) -> list[Figure]:
        total = Figure("Total travel time", "travel_time", whole)
        return [self._per_passenger(), *PART_ROWS, total]

    def transfer_activities(self) -> np.ndarray:
        return np.flatnonzero(trips.of_type(self.instance, trips.CHANGES))

    def loads(self, solution: Solution) -> np.ndarray:
        return self.problem.routing(solution).loads[: self.instance.n_activities]

    def journeys(self, before: Side, after: Side) -> Journeys | None:
        router = self.problem.router
        old, new = (
            self.clock.length(self.problem.routing(side.solution).pair_times)
            for side in (before, after)
        )
        served = np.isfinite(old)
        return Journeys(
            names=router.stations.names,
            origin=router.origin[served],
            passengers=router.passengers[served],
            before=old[served],
            after=new[served],
            destination=router.destination[served],
        )

    def _per_passenger(self) -> Figure:
        label = f"{self.clock.unit.capitalize()} per passenger"
        return Figure(label, "time_per_passenger", two_decimals, main=True)
