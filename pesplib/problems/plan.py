"""A line plan: the shortest mean journey that keeps the planner's rules."""

import logging
import math
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pesplib.errors import InputError
from pesplib.io import timetable_tables
from pesplib.lineplan import findings, storing
from pesplib.lineplan.builder import build
from pesplib.lineplan.conflicts import Pair, SectionPairs
from pesplib.lineplan.moved import Gain, moved_lines, own_gains
from pesplib.lineplan.network import Network
from pesplib.lineplan.plan import Plan
from pesplib.lineplan.sheets import has_lines, is_plan
from pesplib.lineplan.timetable import platforms_by_event
from pesplib.lineplan.today import require_today, today_in_copy
from pesplib.model.anchored import shown
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.problem import Solution
from pesplib.model.stored import Stored
from pesplib.model.verdict import GivenTimetable
from pesplib.netzgrafik.document import FILE_NAME, Document, write_document
from pesplib.problems import plan_files, plan_fleet
from pesplib.problems.given import GivenProblem, Search, Writer
from pesplib.problems.plan_methods import PlanMethods
from pesplib.problems.routed import RoutedProblem
from pesplib.settings import Settings

if TYPE_CHECKING:
    from pesplib.report.view import View

log = logging.getLogger(__name__)

COMPARED = ("mean_journey_time", "vehicles")  # the figures that a summary also gives for today
BY_LINE = "timetable_by_line.xlsx"
CONFLICT_PRICE = 2**20  # time units for each passenger: more than any journey takes


class PlanProblem(RoutedProblem):
    kind = "plan"

    def __init__(self, instance: Instance, network: Network, digest: str) -> None:
        """`digest` is of the plan as it was read."""
        super().__init__(instance)
        self.network, self.digest = network, digest
        weighted = instance.demand is not None and instance.demand.origin_wait != 1
        self.measure = "weighted journey" if weighted else "mean journey"

    @classmethod
    def of(cls, plan: Plan) -> Self:
        instance, network = build(plan)
        return cls(instance, network, storing.digest_of(plan))

    @classmethod
    def read(cls, path: Path, settings: Settings) -> GivenProblem:
        """A workbook that `convert` made of a feed still belongs to that feed."""
        from pesplib.problems.sources import read_source

        return read_source(path, settings).problem(settings)

    def stored(self) -> Stored:
        facts, tables = storing.stored(self.network)
        return Stored(self.kind, facts | {"digest": self.digest}, tables)

    @classmethod
    def restore(cls, instance: Instance, stored: Stored) -> Self:
        return cls(instance, storing.restored(stored.facts, stored.tables), stored.facts["digest"])

    def require_settings(self, settings: Settings) -> None:
        if settings.max_changes not in (None, self.network.plan.options.max_changes):
            raise InputError(
                f"'{self.given.name}' was read with another --max-changes; give the plan itself"
            )
        super().require_settings(replace(settings, max_changes=None))

    def _key_parts(self) -> list[str]:
        return [*super()._key_parts(), self.digest]

    # Rules and figures

    @property
    def has_further_rules(self) -> bool:
        return not self.network.exact

    def faults(self, solution: Solution) -> list[str]:
        return self.network.faults(solution.times)

    def reasons(self, activities: np.ndarray) -> list[str]:
        return self.network.reasons(activities)

    def broken_rules(self, solution: Solution) -> list[str]:
        """In the plan's words, each with its row."""
        times = shown(self.instance, solution.times)[1]
        broken = findings.broken(self.network, self.given, times)
        return list(dict.fromkeys([*broken, *self.faults(solution)]))

    def _violation_words(self, activity: int, given: GivenTimetable, message: str) -> str:
        (reason,) = self.reasons(np.array([activity]))
        if self.given.slack(given.times)[activity] <= self.given.span[activity]:
            return f"{reason}; the file's durations do not add up to a timetable here"
        return f"{reason}; {findings.what_happens(self.network, self.given, activity, given.times)}"

    def shown(self, value: float) -> float:
        """Minutes for each passenger."""
        return self._without_conflicts(value) / self._passengers / self.network.per_minute

    def value(self, solution: Solution) -> float:
        """Where conflicts are to be cleared, one less beats any gain for passengers."""
        conflicts = sum(pair.conflicts_in(solution.times) for pair in self._to_clear)
        return super().value(solution) + conflicts * self._conflict_price

    def travel_time(self, solution: Solution, value: float) -> float | None:
        return self._without_conflicts(value)

    def _without_conflicts(self, value: float) -> float:
        return value % self._conflict_price if self._to_clear else value

    @cached_property
    def _passengers(self) -> float:
        return float(self.router.passengers[self.router.served].sum()) or 1.0

    @cached_property
    def _conflict_price(self) -> int:
        return math.ceil(CONFLICT_PRICE * self._passengers)

    @cached_property
    def _to_clear(self) -> list[Pair]:
        return self.section_pairs.excused if self.network.plan.options.clear_conflicts else []

    def mean_journey(self, solution: Solution) -> float:
        """In minutes, with the wait at the origin and the penalties for changes."""
        figures = super().figures(solution)
        penalties = self.network.plan.options.change_penalty * figures["changes_per_passenger"]
        return float(figures["time_per_passenger"] + penalties)

    def gains(self, solution: Solution) -> list[Gain]:
        """What each line that has moved takes off the mean journey, in minutes."""

        def minutes(times: np.ndarray) -> float:
            return self.shown(self.value(self.fitted(Solution(times))))

        return own_gains(self.network.layout, solution.times[: self.given.n_events], minutes)

    def vehicles(self, solution: Solution) -> dict[str, int]:
        """By line."""
        return self.network.vehicles(solution.times)

    @cached_property
    def section_pairs(self) -> SectionPairs:
        return SectionPairs(self.network.layout)

    def figures(self, solution: Solution) -> dict[str, Any]:
        routed = super().figures(solution)
        if penalty := self.network.plan.options.change_penalty:
            routed["penalty_per_passenger"] = penalty * routed["changes_per_passenger"]
        return {
            **self.section_pairs.figures(solution.times),
            "mean_journey_time": round(self.mean_journey(solution), 9),
            "vehicles": sum(self.vehicles(solution).values()),
            **routed,
        }

    def summary(self, solution: Solution | None) -> dict[str, Any]:
        found: dict[str, Any] = dict.fromkeys(COMPARED)
        if self.today is not None:
            before = self.figures(self.today)
            found |= {
                f"{key}_before": before[key] for key in (*COMPARED, "conflicts") if key in before
            }
        if solution is not None and self.network.plan.options.max_changes is not None:
            found["lines_moved"] = moved_lines(self.network.layout, solution.times)
        return found | super().summary(solution)

    def facts(self) -> dict[str, Any]:
        minute = self.network.symmetry.minute
        return ({} if minute is None else {"symmetry_minute": minute}) | {
            "demand": "given" if self.network.plan.demand else "every pair alike",
            "time_unit_seconds": 60 / self.network.per_minute,
        }

    # The fleet

    def fleet_sizes(self) -> range:
        return plan_fleet.sizes(self.network)

    def fleet_size(self, solution: Solution) -> int:
        return sum(self.vehicles(solution).values())

    def with_fleet(self, vehicles: int | None) -> Self:
        limit = self.fleet_sizes()[-1] if vehicles is None else vehicles
        if limit == self.network.plan.options.vehicles:
            return self
        problem = self.restore(*plan_fleet.limited(self.network, self.stored(), limit))
        assert self.given.demand is not None
        return problem.with_origin_wait(self.given.demand.origin_wait)

    # Timetables from the user

    @cached_property
    def today(self) -> Solution | None:
        times = self.network.today
        return None if times is None else self.fitted(Solution(times))

    def require_today(self, path: Path) -> Solution:
        require_today(path, self.network.layout)
        return super().require_today(path)

    def starts(self, warn: bool = True) -> list[Solution]:
        courses = self.network.layout.courses
        if self.network.today is None:
            lacking = [course.title for course in courses if course.today is None]
            if warn and len(lacking) < len(courses):
                log.warning(
                    "the line %s has no times of today, so there is no comparison", lacking[0]
                )
            return []
        start = self.fitted(Solution(self.network.today))
        too_long = self.given.slack(self.network.today) > self.given.span
        broken = self.reasons(np.flatnonzero(too_long)) or self.faults(start)
        if not broken:
            return [start]
        if warn:
            more = (
                f" (and {len(broken) - 1} more, which the report lists)" if len(broken) > 1 else ""
            )
            log.warning(
                "today's times break a rule, so journeys may get longer: %s%s", broken[0], more
            )
        return []

    def read_timetable(self, path: Path) -> GivenTimetable:
        """Also today's times in another copy of the plan."""
        if is_plan(path):
            return GivenTimetable(today_in_copy(path, self.network.layout))
        try:
            given = super().read_timetable(path)
        except InputError:
            if not has_lines(path):  # such as `timetable_by_line.xlsx`, perhaps edited
                raise
            return GivenTimetable(today_in_copy(path, self.network.layout))
        if given.durations is not None and self.methods.rules_of_trains:  # no time of day in them
            return replace(given, times=self.network.aligned(given.times))
        return given

    # Searching

    @cached_property
    def methods(self) -> PlanMethods:
        return PlanMethods(self.network, self.given, self._to_clear)

    def require_method(self, name: str) -> None:
        self.methods.require(name)

    def search(
        self, pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings
    ) -> None:
        if self.methods.moves_trains:
            self.methods.move_trains(pool, budget, rng, settings)
        else:
            super().search(pool, budget, rng, settings)

    def apply(
        self,
        method: Search,
        pool: Pool,
        budget: Budget,
        rng: np.random.Generator,
        settings: Settings,
    ) -> None:
        self.methods.within_rules(method, pool, budget, rng, use_all_time=False)

    def _reroute(
        self,
        method: Search,
        pool: Pool,
        budget: Budget,
        rng: np.random.Generator,
        settings: Settings,
    ) -> None:
        self.methods.within_rules(method, pool, budget, rng, use_all_time=True)

    def seed(
        self, pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings
    ) -> None:
        self.methods.seed(pool, budget, rng, settings)

    # Writing

    def outputs(self) -> dict[str, Writer]:
        outputs = super().outputs() | {BY_LINE: partial(plan_files.write_grids, self)}
        if any(course.today is not None for course in self.network.layout.courses):
            outputs["shifts.csv"] = partial(plan_files.write_shifts, self)
        if self.network.plan.options.max_changes is not None:
            outputs["gains.csv"] = partial(plan_files.write_gains, self)
        return outputs

    def writer(self, path: Path) -> Writer | None:
        if path.suffix.lower() == ".xlsx":
            return partial(plan_files.write_workbook, self)
        if path.suffix.lower() == ".zip":
            raise InputError(
                f"cannot write {path}: a feed needs an agency, dates and coordinates, and this "
                "plan belongs to none; write the timetable as .xlsx or .csv"
            )
        return self.netzgrafik_writer() if path.name.lower().endswith(FILE_NAME) else None

    def netzgrafik(self, solution: Solution) -> Document:
        from pesplib.netzgrafik.drawing import drawn

        return drawn(self.network.layout, solution.times)

    def netzgrafik_writer(self) -> Writer:
        return lambda path, solution: write_document(path, self.netzgrafik(solution))

    def view(self, pool: Pool) -> "View":
        from pesplib.problems.plan_view import PlanView

        return PlanView(pool, self)

    def _times_file(self) -> str | None:
        return None

    def write_departures(self, path: Path, solution: Solution) -> None:
        platforms = platforms_by_event(self.network, solution.times)
        timetable_tables.write_departures(path, self.given, solution.times, platforms)
