"""What the report shows of a line plan."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pesplib.lineplan import findings, grids
from pesplib.lineplan.timetable import trips_of
from pesplib.model.pool import Pool
from pesplib.model.problem import Solution
from pesplib.model.trips import Trip
from pesplib.problems.plan import PlanProblem
from pesplib.problems.routed_view import PART_CARDS, PART_ROWS, RoutedView
from pesplib.report import changes, gains, rules, shifts, timetables
from pesplib.report.comparison import Comparison
from pesplib.report.figures import Figure, two_decimals
from pesplib.report.markup import Html
from pesplib.report.shifts import Record
from pesplib.report.view import Side, Track
from pesplib.report.words import counted

MEAN_JOURNEY_CARD = Figure("Mean journey", "mean_journey_time", "{:.2f} min".format, main=True)
MEAN_JOURNEY_ROW = Figure("Mean journey in minutes", "mean_journey_time", two_decimals)
PENALTY = Figure("penalty for changes", "penalty_per_passenger", two_decimals, inset=True)
VEHICLES = Figure("Vehicles", "vehicles")


class PlanView(RoutedView):
    problem: PlanProblem
    service_words = ""  # which part of the service the lines are

    def __init__(self, pool: Pool, problem: PlanProblem) -> None:
        super().__init__(pool, problem)
        self.network, self.today = problem.network, problem.today
        self._has_penalty = bool(self.network.plan.options.change_penalty)
        self.knows_tracks = not self.network.plan.feed

    def size(self) -> str:
        lines = self.network.plan.lines
        routes = len({self.route(line.name) for line in lines})
        stations = len({stop.station for line in lines for stop in line.rows})
        minutes = self.clock.length(self.clock.period)
        return (
            f"{counted(routes, self.line_word.lower())} and {counted(stations, 'station')}"
            f"{self.service_words}, repeating every {minutes:g} minutes"
        )

    def cards(self) -> list[Figure]:
        *parts, direct = PART_CARDS
        penalty = [PENALTY._replace(label="Penalty")] if self._has_penalty else []
        return [MEAN_JOURNEY_CARD, *parts, *penalty, direct, VEHICLES]

    def compared(self) -> list[Figure]:
        parts = [row for row in PART_ROWS if row.inset] + ([PENALTY] if self._has_penalty else [])
        return [MEAN_JOURNEY_ROW, *parts, *(row for row in PART_ROWS if not row.inset), VEHICLES]

    def remarks(self, result: Mapping[str, Any]) -> list[str]:
        remarks = [self.measure_remark(result), *super().remarks(result)]
        if (minute := self.network.symmetry.minute) is not None:
            remarks.append(f"The timetable is symmetric about minute {minute:g}.")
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

    def positions(self) -> Mapping[str, tuple[float, float]]:
        stations = self.network.plan.stations
        return {x.name: (x.x, x.y) for x in stations if x.x is not None and x.y is not None}

    def walks(self) -> Sequence[tuple[str, str]]:
        return [(walk.origin, walk.destination) for walk in self.network.plan.walks]

    def vehicles(self, solution: Solution) -> dict[str, int]:
        return self.problem.vehicles(solution)

    def single_tracks(self) -> set[Track]:
        return self._single_tracks

    @cached_property
    def _single_tracks(self) -> set[Track]:
        links = self.network.infrastructure.single_links if self.knows_tracks else []
        return {Track(frozenset((link.start, link.end)), link.route) for link in links}

    def trips_in(self, times: np.ndarray) -> list[Trip]:
        return trips_of(self.network, times) if self.knows_tracks else super().trips_in(times)

    def warnings(self, after: Side, comparison: Comparison | None) -> list[Html]:
        if not comparison or not self.knows_tracks:
            return []
        is_today = self.today is not None and np.array_equal(
            comparison.before.solution.times, self.today.times
        )
        before = "today's times break" if is_today else "“before” breaks"
        faults = {
            "Rules that “after” breaks": self.problem.broken_rules(after.solution),
            f"Rules that {before}": self.problem.broken_rules(comparison.before.solution),
        }
        remark = "A timetable that breaks rules may have shorter journeys than any that keeps them."
        return rules.broken_rules(faults, remark, self.network.infrastructure.assumptions)

    def own_sections(self, after: Side, comparison: Comparison | None) -> list[Html]:
        found, network = changes.busiest_transfers(self, after), self.network
        if network.plan.options.max_changes is not None:
            found.insert(0, gains.own_gains(self.problem.gains(after.solution), self.line_word))
        if not self.knows_tracks:
            return found
        binding = findings.binding(network, self.instance, after.times)
        found += rules.binding_rules(binding, network.infrastructure.assumptions)
        by_line = grids.grids_by_line(network, after.trips, timetables.MOST_TRIPS)
        remarks = {x.name: grids.service_of(x, after.vehicles) for x in network.plan.lines}
        return found + timetables.timetables(self, by_line, remarks)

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
