"""A GTFS feed: new times for its own trips, which are judged on the feed over whole days."""

import hashlib
import logging
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.inputs import Counts
from pesplib.gtfs.members import is_feed
from pesplib.gtfs.periodic import Periodic
from pesplib.gtfs.reading_back import of_feed
from pesplib.lineplan.plan import Plan, Route
from pesplib.lineplan.sheets import is_plan
from pesplib.lineplan.storing import digest_of
from pesplib.model.budget import Budget, available_cores
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool, Timetable
from pesplib.model.problem import Solution
from pesplib.model.stored import Stored
from pesplib.model.verdict import GivenTimetable
from pesplib.problems import feed_files
from pesplib.problems.feed_input import FeedInput
from pesplib.problems.feed_network import network_of
from pesplib.problems.feed_regular import RegularService
from pesplib.problems.feed_search import search_periodic, search_shifts
from pesplib.problems.feed_solutions import AS_IT_IS, FeedSolutions
from pesplib.problems.feed_timetables import shifts_in
from pesplib.problems.given import FROM_EARLIER_RELEASE, GivenProblem, Search, Writer
from pesplib.problems.routed import RoutedProblem
from pesplib.settings import Settings
from pesplib.shifts import pace, records
from pesplib.shifts.assessment import assess
from pesplib.shifts.faults import faults
from pesplib.shifts.figures import Assessment

if TYPE_CHECKING:
    from pesplib.problems.feed_earlier import EarlierResults
    from pesplib.report.view import View

log = logging.getLogger(__name__)

CLOSING, CLOSING_A_SECOND = 0.8, 0.35  # seconds for writing, and more for each one of reading


class FeedProblem(GivenProblem):
    """The instance is the network of the regular service, or a stand-in where there is none.

    `regular` is that network as a plan's problem. A large one has none, and no changes.
    """

    kind = "feed"
    measure = "mean journey"

    def __init__(
        self, given: FeedInput, periodic: Periodic, digest: str, workbook_routes: list[Route] | None
    ) -> None:
        """`workbook_routes` are as the user wrote them, where the feed was named by a workbook."""
        self.workbook_routes = workbook_routes
        self.service = RegularService(periodic, digest)
        self.regular = None if periodic.lacks_changes else self.service.problem
        super().__init__(self.regular.instance if self.regular else periodic.instance)
        self.input, self.feed, self.periodic, self.digest = given, given.feed, periodic, digest
        self.days, self.solutions = given.whole_days, FeedSolutions(given, periodic)
        self._assessed: dict[bytes, Assessment] = {}

    # Reading and storing

    @classmethod
    def read(cls, path: Path, settings: Settings) -> GivenProblem:
        from pesplib.problems.sources import read_source

        return read_source(path, settings, lines_needed=False).problem(settings)

    @classmethod
    def of_conversion(
        cls,
        conversion: Conversion,
        plan: Plan,
        counts: Counts | None,
        edited: bool,
        settings: Settings,
    ) -> Self:
        """`plan` is the conversion's own, or that of a workbook if it is `edited`."""
        most = plan.options.max_changes if settings.max_changes is None else settings.max_changes
        # The plan's own rules for symmetry and changes are for trains that move one by one.
        plan = replace(plan, options=replace(plan.options, max_changes=None))
        given = FeedInput.of(conversion, plan if edited else None, counts, most)
        given.whole_days.cores = settings.cores or available_cores()
        given.check_counts()
        periodic = network_of(conversion, plan, given)
        said = [
            digest_of(replace(plan, feed={})),
            given.feed.archive.digest(),
            given.settings,
            most,
        ]
        digest = hashlib.sha256(ascii([*said, given.date]).encode())
        for column in counts or ():
            digest.update(column.tobytes())
        return cls(given, periodic, digest.hexdigest()[:32], plan.routes if edited else None)

    def stored(self) -> Stored:
        (facts, tables), (own, more) = self.periodic.stored(), self.input.stored()
        if self.workbook_routes is not None:
            facts["workbook_routes"] = [asdict(route) for route in self.workbook_routes]
        return Stored(self.kind, facts | {"feed": own, "digest": self.digest}, tables | more)

    @classmethod
    def restore(cls, instance: Instance, stored: Stored) -> Self:
        given = FeedInput.restored(stored.facts["feed"], stored.tables)
        periodic = Periodic.restored(instance, stored.facts, stored.tables)
        rows = stored.facts.get("workbook_routes")
        routes = None if rows is None else [Route(**row) for row in rows]
        return cls(given, periodic, stored.facts["digest"], routes)

    def _key_parts(self) -> list[str]:
        return [self.digest]

    def require_settings(self, settings: Settings) -> None:
        if settings.max_changes not in (None, self.input.max_changes):
            raise InputError(
                f"'{self.given.name}' was read with another --max-changes; give the feed itself"
            )
        super().require_settings(replace(settings, max_changes=None))
        self.days.cores = settings.cores or available_cores()

    def _require_feed_settings(self, settings: Settings) -> None:
        from pesplib.problems.sources import require_same_feed

        own, facts = self.input.settings, self.input.facts
        require_same_feed(self.given.name, replace(own, date=facts["date"]), settings)

    def with_origin_wait(self, weight: float) -> Self:
        if weight != 1:
            raise InputError(
                "on a feed, the wait at the origin always counts once; leave out origin_wait"
            )
        return self

    # Objective, rules and figures

    def value(self, solution: Solution) -> float:
        return self.days.value(self.solutions.new_times(solution))

    def is_optimal(self, value: float, least_slack: bool) -> bool:
        return False

    def travel_time(self, solution: Solution, value: float) -> float | None:
        """On the regular trips alone."""
        regular = self.regular
        return regular.router.travel_time(self.as_written(solution).times) if regular else None

    @property
    def has_further_rules(self) -> bool:
        return True

    def faults(self, solution: Solution) -> list[str]:
        solutions, found = self.solutions, []
        if self.regular and self.input.stretchable:
            found = self.regular.faults(solution)
        terms = solutions.terms(solution.times)
        return found or faults(self.days, terms, solutions.new_times(solution))

    def violations(self, given: GivenTimetable) -> list[dict[str, Any]]:
        """With what gets worse for passengers, which `faults` leaves out once a rule is broken."""
        found = super().violations(given)
        if not found or any(violation.keys() != {"message"} for violation in found):
            return found
        new, terms = self.solutions.new_times(given), self.solutions.terms(given.times)
        worse = [x for own in self.days.journey_faults(new, terms.standard) for x in own]
        return found + [{"message": x} for x in worse if {"message": x} not in found]

    def reasons(self, activities: np.ndarray) -> list[str]:
        return self.periodic.network.reasons(activities) if self.periodic.network else []

    def assessment(self, solution: Solution, before: Solution | None = None) -> Assessment:
        """Against the feed as it is, unless `before` is given."""
        new = self.solutions.new_times(solution)
        old = self.days.today if before is None else self.solutions.new_times(before)
        if (key := new.digest() + old.digest()) not in self._assessed:
            terms = self.solutions.terms(solution.times)
            self._assessed = {key: assess(self.days, terms, new, old)}
        return self._assessed[key]

    def as_written(self, solution: Solution) -> Solution:
        return Solution(self.solutions.as_written(solution))

    def figures(self, solution: Solution) -> dict[str, Any]:
        regular = self.service.figures(self.as_written(solution))
        found = records.summary(self.assessment(solution))
        return found | {key: value for key, value in regular.items() if key not in found}

    def summary(self, solution: Solution | None) -> dict[str, Any]:
        if solution is not None:
            return self.figures(solution) | self.facts()
        today = records.summary(self.assessment(self.today))
        before = {key: today[key] for key in ("mean_journey_time_before", "vehicles_before")}
        return {"mean_journey_time": None, "vehicles": None} | before | self.facts()

    def facts(self) -> dict[str, Any]:
        network = self.periodic.network
        return self.input.facts | {
            "demand": "modelled" if self.input.counts is None else "given",
            "time_unit_seconds": 60 / network.per_minute if network else 60.0,
        }

    # Timetables from the user

    @cached_property
    def today(self) -> Solution:
        return self.fitted(Solution(self.periodic.today, shifts=AS_IT_IS))

    def starts(self, warn: bool = True) -> list[Solution]:
        if self.regular and not self.solutions.today_holds:
            return self.regular.starts(warn)  # none, but it says why
        shifts = np.zeros(len(self.feed.trip_ids), np.int32)
        return [self.fitted(Solution(self.periodic.today, shifts=shifts))]

    def read_timetable(self, path: Path) -> GivenTimetable:
        """Also the same feed with other times, and the best of an earlier release's."""
        if is_feed(path):
            return of_feed(path, self.feed, self.periodic)
        if earlier := self.migrated(path):
            given = GivenTimetable(earlier[0].times, shifts=earlier[0].shifts)
            if self.violations(given):
                log.warning("%s %s", path, FROM_EARLIER_RELEASE)
            return given
        read = self.regular.read_timetable if self.regular else super().read_timetable
        try:
            given = read(path)
        except InputError as error:
            if path.suffix.lower() != ".sol":
                raise
            raise InputError(
                f"{error}\nA feed's activities depend on --date, --from and the settings: give "
                "those of its run, or that run's gtfs.zip in its place"
            ) from None
        if is_plan(path) or (shifts := shifts_in(path)) is None:
            return given
        if given.durations is not None:
            return replace(given, shifts=shifts)
        return GivenTimetable(self.solutions.unwritten(given.times, shifts), shifts=shifts)

    def migrated(self, path: Path) -> list[Timetable] | None:
        if is_feed(path) or is_plan(path) or shifts_in(path) is not None:
            return None
        return self._earlier.read(path)

    @cached_property
    def _earlier(self) -> "EarlierResults":
        from pesplib.problems.feed_earlier import EarlierResults

        return EarlierResults(self.solutions, self.workbook_routes)

    def shown_times(self, solution: Solution) -> np.ndarray:
        return self.solutions.as_written(solution)[: self.given.n_events]

    # Searching

    def search(
        self, pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings
    ) -> None:
        """Periodic times are searched only for what shifts cannot do."""
        solutions, regular = self.solutions, self.regular
        if regular and (not pool or solutions.flexible or solutions.held.any()):

            def reroute(own: Pool, part: Budget) -> None:
                RoutedProblem(regular.given).search(own, part, rng, settings)

            search_periodic(pool, solutions, reroute, budget)
        search_shifts(pool, solutions, budget, rng)

    def apply(
        self,
        method: Search,
        pool: Pool,
        budget: Budget,
        rng: np.random.Generator,
        settings: Settings,
    ) -> None:
        if self.regular:
            search_periodic(pool, self.solutions, method, budget)
        search_shifts(pool, self.solutions, budget, rng)

    def seed(
        self, pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings
    ) -> None:
        from pesplib.feasibility.seed import seed

        for start in self.starts(warn=False):
            pool.offer(start.times, "today", shifts=start.shifts)
        if not pool:

            def plain(own: Pool, part: Budget) -> None:
                seed(own, part, rng, settings.seeding)

            search_periodic(pool, self.solutions, plain, budget)

    def fleet_sizes(self) -> range:
        raise InputError(
            f"'{self.given.name}' is a GTFS feed, whose trips keep today's vehicles and can be "
            "given no other fleet; give a line plan or a Netzgrafik"
        )

    def closing_seconds(self, reading: float) -> float:
        return (
            CLOSING
            + CLOSING_A_SECOND * reading
            + pace.explaining(self.days)
            + self.service.closing_seconds()
        )

    # Writing

    def whole_network(self, path: Path | None = None) -> Instance:
        if self.service.problem:
            return self.service.problem.given
        if path is not None:
            raise InputError(
                f"cannot write {path}: '{self.given.name}' has no periodic network, since no trips "
                "repeat or it would be above the limit of activities; try another --date or --from"
            )
        return self.given

    def outputs(self) -> dict[str, Writer]:
        return feed_files.outputs(self)

    def writer(self, path: Path) -> Writer | None:
        return feed_files.writer(self, path)

    def view(self, pool: Pool) -> "View":
        from pesplib.problems.feed_view import FeedView

        return FeedView(pool, self)

    def write_departures(self, path: Path, solution: Solution) -> None:
        own = self.regular or GivenProblem(self.given)
        own.write_departures(path, self.as_written(solution))
