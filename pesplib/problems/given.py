"""A problem as its user gave it: all that the commands need besides the objective and the rules."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pesplib.errors import InputError
from pesplib.io import timetable_tables
from pesplib.io.timetables import read_solution
from pesplib.model import trips
from pesplib.model.anchored import shown, with_clock
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance, positions
from pesplib.model.pool import Pool, Timetable
from pesplib.model.problem import Problem, Solution
from pesplib.model.stored import Stored
from pesplib.model.verdict import GivenTimetable, verify
from pesplib.settings import Settings

if TYPE_CHECKING:
    from pesplib.report.view import View

Search = Callable[[Pool, Budget], object]  # a method, with its settings and random numbers bound
Writer = Callable[[Path, Solution], None]

FROM_EARLIER_RELEASE = "is from an earlier release, whose rules were looser"


class GivenProblem(Problem):
    """Events and activities with fixed weights. Every other kind overrides what differs."""

    @property
    def has_further_rules(self) -> bool:
        """Whether `faults` may find anything in a timetable that keeps all activities."""
        return False

    # Reading and storing

    @classmethod
    def read(cls, path: Path, settings: Settings) -> "GivenProblem":
        """From a file or folder that `kinds.py` has recognised as this kind."""
        raise NotImplementedError

    def stored(self) -> Stored | None:
        """All that `restore` needs besides the instance; None where the instance is everything."""
        return None

    @classmethod
    def restore(cls, instance: Instance, stored: Stored) -> Self:
        raise NotImplementedError

    def require_settings(self, settings: Settings) -> None:
        """Refuse the settings that only reading could have honoured, unless it has."""
        if settings.demand:
            raise InputError(
                f"'{self.given.name}' is a finished network, and --demand goes with a line plan or "
                "a feed; leave it out"
            )
        if settings.max_changes is not None:
            raise InputError(
                f"'{self.given.name}' has no lines with times of today, so --max-changes does not "
                "apply; leave it out"
            )
        settings.netzgrafik.require_defaults(self.given.name)
        if settings.feed != Settings().feed:
            self._require_feed_settings(settings)

    def _require_feed_settings(self, settings: Settings) -> None:
        from pesplib.problems.sources import require_no_feed

        require_no_feed(self.given.name, settings)

    def with_origin_wait(self, weight: float) -> Self:
        """The same problem, in which the wait at the origin has this weight."""
        if weight:
            raise InputError(
                f"'{self.given.name}' has fixed weights and no demand between stations, so nobody "
                "waits at an origin; leave out origin_wait"
            )
        return self

    def description(self) -> dict[str, Any]:
        """What `info` says of it besides its network."""
        return {}

    # The fleet, for `pesp tradeoff`

    def fleet_sizes(self) -> range:
        """No timetable needs fewer or more vehicles. A problem that can take no limit refuses."""
        raise InputError(
            f"'{self.given.name}' is a network of events and activities, which has no vehicles to "
            "count; give a line plan or a Netzgrafik"
        )

    def fleet_size(self, solution: Solution) -> int:
        """The vehicles that a solution needs. A kind that has `fleet_sizes` must tell."""
        raise NotImplementedError

    def with_fleet(self, vehicles: int | None) -> Self:
        """The same events and rules, with this limit on all vehicles together, or with none."""
        self.fleet_sizes()
        raise NotImplementedError

    # Timetables from the user

    @property
    def today(self) -> Solution | None:
        """What results are compared with, if the input has times. They may break its rules."""
        return None

    def require_today(self, path: Path) -> Solution:
        """`today`, or an error that says what the input at `path` lacks."""
        if self.today is None:
            raise InputError(f"{path} holds no timetable of today; name a solution file instead")
        return self.today

    def starts(self, warn: bool = True) -> list[Solution]:
        """The input's own solutions that keep all rules, so that no result is worse."""
        return []

    def read_timetable(self, path: Path) -> GivenTimetable:
        """The timetable in a file, feasible or not. One for another problem is refused."""
        from pesplib.gtfs.members import is_feed

        if is_feed(path):
            raise InputError(
                f"{path} is a GTFS feed, and '{self.given.name}' belongs to none; name the "
                "original feed as the instance"
            )
        return read_solution(path, self.given)

    def migrated(self, path: Path) -> list[Timetable] | None:
        """The timetables of a file for which an earlier release built another instance.

        The best is first. They kept that release's rules, and may break today's.
        """
        return None

    def shown_times(self, solution: Solution) -> np.ndarray:
        """The time of each of the user's events."""
        return shown(self.instance, solution.times)[1]

    def fitted(self, solution: Solution) -> Solution:
        """A solution with the user's times, in the form that `value` and `faults` take."""
        times = with_clock(self.instance, np.asarray(solution.times, dtype=np.int64))
        return Solution(times % self.instance.period, shifts=solution.shifts)

    def violations(self, given: GivenTimetable) -> list[dict[str, Any]]:
        """Each activity and pin that a timetable breaks; if there is none, each further rule."""
        found: list[dict[str, Any]] = verify(self.given, given).summary()["violations"]
        named = [violation for violation in found if "activity" in violation]
        if named:
            ids = np.array([violation["activity"] for violation in named])
            for violation, row in zip(named, positions(self.given.activity_ids, ids), strict=True):
                violation["message"] = self._violation_words(row, given, violation["message"])
        return found or [{"message": fault} for fault in self.faults(self.fitted(given))]

    def _violation_words(self, activity: int, given: GivenTimetable, message: str) -> str:
        """What the user is told of a broken activity. `message` speaks of it by its id."""
        return "; ".join([*self.reasons(np.array([activity])), message])

    def verify(self, given: GivenTimetable) -> dict[str, Any]:
        """What `pesp verify --json` prints."""
        verdict, violations = verify(self.given, given), self.violations(given)
        return {
            "feasible": not violations,
            "weighted_slack": verdict.weighted_slack,
            "weighted_tension": verdict.weighted_tension,
            "violations": violations,
            **self.summary(None if violations else self.fitted(given)),
        }

    # Searching

    def search(
        self, pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings
    ) -> None:
        """The recipe `auto`: the best search that we have for this kind."""
        from pesplib.schemes.auto import auto

        auto(pool, budget, rng, settings)

    def require_method(self, name: str) -> None:
        """Refuse a method, stage or recipe that cannot keep this problem's rules."""

    def require_stage(self, name: str) -> None:
        """Refuse a stage that cannot work on this problem at all, even where it does not search."""

    def apply(
        self,
        method: Search,
        pool: Pool,
        budget: Budget,
        rng: np.random.Generator,
        settings: Settings,
    ) -> None:
        """Run a method that knows only activities, so that its results keep the further rules.

        The method may be called several times, on pools with more activities than the problem's.
        """
        method(pool, budget)

    def seed(
        self, pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings
    ) -> None:
        """Add plain timetables that keep all rules, or the proof that there is none."""
        from pesplib.feasibility.seed import seed

        seed(pool, budget, rng, settings.seeding)

    def first_timetable(
        self, pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings
    ) -> None:
        """One plain timetable, unless the pool has one or a refutation."""
        if pool.status == "unknown" and not budget.stopped:
            one = replace(settings, seeding=replace(settings.seeding, count=1, hold=False))
            self.seed(pool, budget, rng, one)

    def closing_seconds(self, reading: float) -> float:
        """What its outputs add to the end of a run, if reading it took so many seconds."""
        return 0.0

    # Writing

    def whole_network(self, path: Path | None = None) -> Instance:
        """The instance as it stands on its own, to be described or written to this path."""
        return self.given

    def outputs(self) -> dict[str, Writer]:
        """The files that a run leaves besides those of every run, by their names in its folder."""
        instance, outputs = self.given, dict[str, Writer]()
        if trips.has_lines(instance):
            outputs["departures.csv"] = self.write_departures
        if name := self._times_file():
            outputs[name] = self._write_times
        return outputs

    def writer(self, path: Path) -> Writer | None:
        """What writes a solution in this problem's own format, if the path's ending asks for it."""
        return None

    def netzgrafik_writer(self) -> Writer:
        """What writes a solution as a file for the Netzgrafik-Editor."""
        raise InputError(
            f"'{self.given.name}' is no line plan, so it cannot become a Netzgrafik; for a file of "
            "its own, end the name in .txt, .csv, .tsv, .xlsx or .parquet"
        )

    def view(self, pool: Pool) -> "View":
        """How the report and the comparison show the pool's timetables."""
        from pesplib.report.view import View

        return View(pool)

    def _times_file(self) -> str | None:
        """Where the input's own tools look for a timetable."""
        instance = self.given
        like_lintim = instance.activity_types is not None and instance.event_ids.dtype != object
        return "Timetable-periodic.tim" if like_lintim else None

    def write_departures(self, path: Path, solution: Solution) -> None:
        timetable_tables.write_departures(path, self.given, solution.times)

    def _write_times(self, path: Path, solution: Solution) -> None:
        timetable_tables.write_times(path, self.given, solution.times)
