"""What the report shows of a feed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pesplib.gtfs.values import seconds
from pesplib.model.pool import Pool
from pesplib.problems.feed import FeedProblem
from pesplib.problems.plan_view import MEAN_JOURNEY_CARD, MEAN_JOURNEY_ROW, VEHICLES, PlanView
from pesplib.problems.routed_view import PART_ROWS
from pesplib.report.figures import Figure, two_decimals
from pesplib.report.shifts import Record
from pesplib.report.view import Journeys, Side
from pesplib.report.words import percent


class FeedView(PlanView):
    problem: FeedProblem
    line_word = "Route"
    shift_words = "all trips of each route run"
    service_words = " in the regular service"

    def __init__(self, pool: Pool, problem: FeedProblem) -> None:
        super().__init__(pool, problem)
        self.day, plan, period = problem.day, problem.network.plan, self.clock.period
        start = seconds(plan.feed["start"]) // self.day.unit // period * period
        self.clock = self.clock._replace(start=start)
        self._routes = {line.name: line.route for line in plan.lines}

    def route(self, line: str) -> str:
        return self._routes.get(line, line)

    def cards(self) -> list[Figure]:
        return [
            MEAN_JOURNEY_CARD,
            VEHICLES,
            Figure("Shorter journeys", "shorter_share", percent),
            Figure("Longer journeys", "longer_share", percent),
            Figure("Regular trips", "regular_share", percent),
        ]

    def compared(self) -> list[Figure]:
        regular = Figure(
            "Mean journey on the regular trips alone", "time_per_passenger", two_decimals
        )
        parts = [row._replace(label=row.label.lower(), inset=True) for row in PART_ROWS]
        return [MEAN_JOURNEY_ROW, regular, *parts, VEHICLES]

    def measure_remark(self, result: Mapping[str, Any]) -> str:
        return (
            f"The mean journey is that of passengers who turn up on {result['date']} in the "
            f"{self.day.settings.window:g} minutes from {result['from']}, on any of the feed's "
            f"trips, with their wait at the origin. {percent(result['regular_share'])} of "
            "the trips in that time are regular. The journey's parts, the transfers, the diagrams "
            "and the departures cover only these, and the stations between which they run."
        )

    def journeys(self, before: Side, after: Side) -> Journeys | None:
        day = self.day
        goals, weights = day.journeys.all
        old, new = (
            day.journeys.pair_times(day.moves(day.times_of(side.solution)))
            for side in (before, after)
        )
        served = (weights > 0) & np.isfinite(old + new)
        gone, stations = np.where(served, 0, weights), day.journeys.stations
        to = np.bincount(goals.ravel(), gone.sum(axis=1).ravel(), len(stations))
        return Journeys(
            names=stations,
            origin=np.nonzero(served)[1],
            passengers=weights[served].astype(np.float64),
            before=old[served].astype(np.float64),
            after=new[served].astype(np.float64),
            unserved=np.array([gone.sum(axis=(0, 2), dtype=np.float64), to]),
        )

    def shifts(self, before: Side, after: Side) -> list[Record]:
        old, new = (self.network.route_shifts(side.times) for side in (before, after))
        return [{"line": x, "shift": self.clock.length(new[x] - old[x])} for x in new]
