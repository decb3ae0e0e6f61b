"""What the report shows of a line plan."""

from collections.abc import Mapping, Sequence
from typing import Any

from pesplib.model.pool import Pool
from pesplib.model.problem import Solution
from pesplib.problems.plan import PlanProblem
from pesplib.problems.routed_view import PART_CARDS, PART_ROWS, RoutedView
from pesplib.report import changes, shifts
from pesplib.report.comparison import Comparison
from pesplib.report.figures import Figure, two_decimals
from pesplib.report.markup import Html, number
from pesplib.report.shifts import Record
from pesplib.report.view import Side

MEAN_JOURNEY_CARD = Figure("Mean journey", "mean_journey_time", "{:.2f} min".format, main=True)
MEAN_JOURNEY_ROW = Figure("Mean journey in minutes", "mean_journey_time", two_decimals)
VEHICLES = Figure("Vehicles", "vehicles")


class PlanView(RoutedView):
    problem: PlanProblem
    service_words = ""  # which part of the service the lines are

    def __init__(self, pool: Pool, problem: PlanProblem) -> None:
        super().__init__(pool, problem)
        self.network, self.today = problem.network, problem.today

    def size(self) -> str:
        lines = self.network.plan.lines
        routes = len({self.route(line.name) for line in lines})
        stations = len({stop.station for line in lines for stop in line.stops})
        minutes = self.clock.length(self.clock.period)
        return (
            f"{_counted(routes, self.line_word.lower())} and {_counted(stations, 'station')}"
            f"{self.service_words}, repeating every {minutes:g} minutes"
        )

    def cards(self) -> list[Figure]:
        return [MEAN_JOURNEY_CARD, *PART_CARDS, VEHICLES]

    def compared(self) -> list[Figure]:
        return [MEAN_JOURNEY_ROW, *PART_ROWS, VEHICLES]

    def remarks(self, result: Mapping[str, Any]) -> list[str]:
        remarks = [self.measure_remark(result), *super().remarks(result)]
        if not self.network.plan.demand:
            remarks.append(
                "No demand was given, so every pair of stations counts alike, however few travel "
                "between them. Give passengers with --demand to weigh them."
            )
        return remarks

    def measure_remark(self, result: Mapping[str, Any]) -> str:
        return "Passengers turn up at any moment, and their wait at the origin counts."

    def coordinates(self) -> Mapping[str, tuple[float, float]]:
        return self.network.coordinates

    def walks(self) -> Sequence[tuple[str, str]]:
        return [(walk.origin, walk.destination) for walk in self.network.plan.walks]

    def vehicles(self, solution: Solution) -> dict[str, int]:
        return self.problem.vehicles(solution)

    def own_sections(self, after: Side, comparison: Comparison | None) -> list[Html]:
        return changes.busiest_transfers(self, after)

    def shifts(self, before: Side, after: Side) -> list[Record]:
        network, period, sides = self.network, self.clock.period, (before, after)
        old_routes, new_routes = (network.route_shifts(side.times) for side in sides)
        rows = []
        for course in network.layout.courses:
            if route := course.line.route:
                shift = new_routes[route] - old_routes[route]
            else:
                old, new = (side.times[course.events[:, 0]] for side in sides)
                shift = shifts.least_shift(old, new, period)
            lengths = [int(course.elapsed(side.times, period)[-1]) for side in sides]
            rows.append(
                shifts.row(self.clock, course.line.name, course.stations[-1], shift, lengths)
            )
        return rows


def _counted(count: int, noun: str) -> str:
    return f"{number(count)} {noun}" if count == 1 else f"{number(count)} {noun}s"
