"""A GTFS feed: new times for its own trips, which are judged on the feed over whole days."""

import hashlib
import logging
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.inputs import Counts
from pesplib.gtfs.limits import feed_limits
from pesplib.gtfs.members import is_feed
from pesplib.gtfs.periodic import Periodic
from pesplib.gtfs.reading_back import of_feed, of_route_shifts
from pesplib.io import timetables
from pesplib.io.parquet.pools import earlier_times
from pesplib.lineplan.plan import Plan
from pesplib.model.budget import Budget, available_cores
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.problem import Solution
from pesplib.model.stored import Stored
from pesplib.model.verdict import GivenTimetable
from pesplib.problems import feed_files
from pesplib.problems.feed_input import IRREGULAR, FeedInput
from pesplib.problems.feed_search import search_periodic, search_shifts
from pesplib.problems.feed_solutions import AS_IT_IS, FeedSolutions
from pesplib.problems.given import GivenProblem, Search, Writer
from pesplib.problems.plan import PlanProblem, digest_of, without_warnings
from pesplib.problems.routed import RoutedProblem
from pesplib.settings import Settings
from pesplib.shifts import pace, records
from pesplib.shifts.assessment import assess
from pesplib.shifts.faults import faults
from pesplib.shifts.figures import Assessment
from pesplib.tables import delimited

if TYPE_CHECKING:
    from pesplib.report.view import View

log = logging.getLogger(__name__)

CLOSING, CLOSING_A_SECOND = 0.7, 0.3  # seconds for writing, and more for each one of reading
# The figures of the regular service, where that has no network.
WITHOUT_REGULAR = dict.fromkeys(
    (
        *("time_per_passenger", "riding_per_passenger", "changing_per_passenger"),
        *("waiting_per_passenger", "walking_per_passenger", "changes_per_passenger", "time_unit"),
        *("direct_share", "travel_time", "travel_time_bound", "travel_time_gap"),
    )
)


class FeedProblem(GivenProblem):
    """The instance is the network of the regular service, or a stand-in where there is none.

    `regular` is that network as a plan's problem. It gives the figures of the regular trips.
    """

    kind = "feed"
    measure = "mean journey"

    def __init__(self, given: FeedInput, periodic: Periodic, digest: str) -> None:
        self.regular = None
        if periodic.network is not None:
            with without_warnings("pesplib.passengers"):  # other trips may serve whom these do not
                self.regular = PlanProblem(periodic.instance, periodic.network, digest)
        super().__init__(self.regular.given if self.regular else periodic.instance)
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
        days = given.whole_days
        days.cores = settings.cores or available_cores()
        given.check_counts()
        if given.stretchable:
            limits = [*days.limits, *days.chains(days.today)]
        else:
            limits = feed_limits(given.feed, given.settings, stretched=False)
        periodic = Periodic.of(conversion, plan, limits, needed=given.stretchable)
        said = [
            digest_of(replace(plan, feed={})),
            given.feed.archive.digest(),
            given.settings,
            most,
        ]
        digest = hashlib.sha256(ascii([*said, given.date]).encode())
        for column in counts or ():
            digest.update(column.tobytes())
        return cls(given, periodic, digest.hexdigest()[:32])

    def stored(self) -> Stored:
        (facts, tables), (own, more) = self.periodic.stored(), self.input.stored()
        return Stored(self.kind, facts | {"feed": own, "digest": self.digest}, tables | more)

    @classmethod
    def restore(cls, instance: Instance, stored: Stored) -> Self:
        given = FeedInput.restored(stored.facts["feed"], stored.tables)
        periodic = Periodic.restored(instance, stored.facts, stored.tables)
        return cls(given, periodic, stored.facts["digest"])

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

    def reasons(self, activities: np.ndarray) -> list[str]:
        return self.regular.reasons(activities) if self.regular else []

    def assessment(self, solution: Solution, before: Solution | None = None) -> Assessment:
        """Against the feed as it is, unless `before` is given."""
        new = self.solutions.new_times(solution)
        old = self.days.today if before is None else self.solutions.new_times(before)
        if (key := new.digest() + old.digest()) not in self._assessed:
            terms = self.solutions.terms(solution.times)
            self._assessed = {key: assess(self.days, terms, new, old)}
        return self._assessed[key]

    def as_written(self, solution: Solution) -> Solution:
        """The periodic times that the regular trips have in the written feed."""
        return Solution(self.periodic.as_written(solution.times, solution.shifts))

    def figures(self, solution: Solution) -> dict[str, Any]:
        own = self.regular
        regular = own.figures(self.as_written(solution)) if own else WITHOUT_REGULAR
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
        """Also the same feed with other times."""
        if is_feed(path):
            return of_feed(path, self.feed, self.periodic)
        if earlier := self.migrated(path):
            return earlier
        read = self.regular.read_timetable if self.regular else super().read_timetable
        try:
            given = read(path)
        except InputError as error:
            if path.suffix.lower() != ".sol":
                raise
            raise InputError(
                f"{error}\nIf an earlier release wrote it, its activities were others: give that "
                "run's solution.parquet or gtfs.zip in its place, or its "
                "work/convert/instance.parquet as the instance"
            ) from None
        if given.durations is not None:
            return replace(given, shifts=feed_files.shifts_in(path))
        return given

    def migrated(self, path: Path) -> GivenTimetable | None:
        times = earlier_times(path, self.given)
        given = None if times is None else of_route_shifts(times, self.feed, self.periodic)
        if given is not None and self.faults(self.fitted(given)):
            log.warning(
                "%s is from an earlier release, whose rules were looser; to have it judged by "
                "those, name its run's work/convert/instance.parquet as the instance",
                path,
            )
        return given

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
        return CLOSING + CLOSING_A_SECOND * reading + pace.explaining(self.days)

    # Writing

    def outputs(self) -> dict[str, Writer]:
        outputs: dict[str, Writer] = {
            "gtfs.zip": self._write_feed,
            "changes.csv": self._write_changes,
            "shifts.csv": self._write_shifts,
            "irregular.csv": self._write_irregular,
        }
        if self.regular:
            outputs |= {
                "timetable.csv": self._write_timetable,
                "departures.csv": self.write_departures,
            }
        return outputs

    def writer(self, path: Path) -> Writer | None:
        ending = path.suffix.lower()
        if ending in (".zip", ".sol"):
            return self._write_feed if ending == ".zip" else self._write_durations
        return self._write_timetable if ending in timetables.TIMETABLE_ENDINGS else None

    def view(self, pool: Pool) -> "View":
        from pesplib.problems.feed_view import FeedView

        return FeedView(pool, self)

    def write_departures(self, path: Path, solution: Solution) -> None:
        own = self.regular or GivenProblem(self.given)
        own.write_departures(path, self.as_written(solution))

    def _write_timetable(self, path: Path, solution: Solution) -> None:
        timetables.export(path, self.instance, self.as_written(solution).times)

    def _write_durations(self, path: Path, solution: Solution) -> None:
        timetables.export(path, self.instance, solution.times)
        feed_files.add_shifts(path, solution.shifts)

    def _write_feed(self, path: Path, solution: Solution) -> None:
        feed_files.write_feed(path, self.feed, self.solutions.new_times(solution))

    def _write_changes(self, path: Path, solution: Solution) -> None:
        delimited.write_table(path, records.change_rows(self.assessment(solution)), "changes")

    def _write_shifts(self, path: Path, solution: Solution) -> None:
        rows = feed_files.route_rows(self.feed, self.solutions.new_times(solution))
        delimited.write_table(path, rows, "shifts")

    def _write_irregular(self, path: Path, solution: Solution) -> None:
        delimited.write_table(path, [IRREGULAR, *self.input.irregular], "irregular")
