"""A GTFS feed: new times for its own trips, which are judged on the feed itself."""

import logging
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pyarrow as pa

from pesplib.errors import InputError
from pesplib.gtfs.binding import bound_instance
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.members import is_feed
from pesplib.gtfs.service_day import ServiceDay
from pesplib.lineplan import storing
from pesplib.lineplan.plan import Plan
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.problem import Solution
from pesplib.model.stored import Stored
from pesplib.model.verdict import GivenTimetable
from pesplib.problems.given import Search, Writer
from pesplib.problems.inner import search_inside
from pesplib.problems.plan import PlanProblem, digest_of
from pesplib.settings import Settings
from pesplib.tables import delimited

if TYPE_CHECKING:
    from pesplib.report.view import View

log = logging.getLogger(__name__)

PERIODIC_SHARE = 0.25  # of a feed's time; the rest fits the shifts to all its trips
STRETCH_SHARE = 0.6  # the same where dwells or runs can change, which only this part does
SECOND_TRY_SHARE = 0.7  # if that has found no timetable
CLOSING = 4.5  # seconds for each second of reading; the last job and the report route all again


class FeedProblem(PlanProblem):
    """The plan is the feed's regular service. Only `today` has shifts, and they are all zero."""

    kind = "feed"

    def __init__(self, instance: Instance, day: ServiceDay, digest: str) -> None:
        super().__init__(instance, day.network, digest)
        self.day = day

    @classmethod
    def of_conversion(cls, conversion: Conversion, plan: Plan) -> Self:
        """`plan` is the conversion's own, or that after editing."""
        instance, network, arrays = bound_instance(conversion, plan)
        day = ServiceDay(network, arrays)
        return cls(instance, day, digest_of(network.plan) + day.facts["digest"])

    def stored(self) -> Stored:
        own = super().stored()
        day = pa.table({"arrays": [self.day.stored]})
        return Stored(self.kind, own.facts, own.tables | {"service_day": day})

    @classmethod
    def restore(cls, instance: Instance, stored: Stored) -> Self:
        network = storing.restored(stored.facts, stored.tables)
        day = ServiceDay(network, stored.tables["service_day"]["arrays"][0].as_py())
        return cls(instance, day, stored.facts["digest"])

    def _require_feed_settings(self, settings: Settings) -> None:
        from pesplib.problems.sources import require_same_feed

        require_same_feed(self.given.name, self.day.settings, settings)

    def with_origin_wait(self, weight: float) -> Self:
        if weight != 1:
            raise InputError(
                "on a feed, the wait at the origin always counts once; leave out origin_wait"
            )
        return self

    # Objective, rules and figures

    def value(self, solution: Solution) -> float:
        return self.mean_journey(solution)

    def shown(self, value: float) -> float:
        return value

    def is_optimal(self, value: float, least_slack: bool) -> bool:
        return False

    def travel_time(self, solution: Solution, value: float) -> float | None:
        return self.router.travel_time(solution.times)

    def faults(self, solution: Solution) -> list[str]:
        return super().faults(solution) + self.day.faults(solution.times)

    def mean_journey(self, solution: Solution) -> float:
        return self.day.mean_journey(self.day.times_of(solution))

    def vehicles(self, solution: Solution) -> dict[str, int]:
        """By route."""
        return self.day.vehicles(self.day.times_of(solution))

    def facts(self) -> dict[str, Any]:
        feed = self.network.plan.feed
        return super().facts() | {
            "date": feed["date"],
            "from": feed["start"],
            "regular_share": self.day.facts["regular_share"],
        }

    # Timetables from the user

    @cached_property
    def today(self) -> Solution | None:
        if (times := self.network.today) is None:
            return None
        return self.fitted(Solution(times, shifts=self.day.moves(None)))

    def read_timetable(self, path: Path) -> GivenTimetable:
        """Also the same feed with other times."""
        if not is_feed(path):
            return super().read_timetable(path)
        from pesplib.gtfs.retimed import read_retimed

        if (times := read_retimed(path, self.day)) is not None:
            return GivenTimetable(times)
        today = self.require_today(path)
        return GivenTimetable(today.times, shifts=today.shifts)

    # Searching

    def apply(
        self,
        method: Search,
        pool: Pool,
        budget: Budget,
        rng: np.random.Generator,
        settings: Settings,
    ) -> None:
        from pesplib.gtfs.fitting import fit

        flexible = any((x.most > x.least).any() for x in self.network.layout.courses)
        share = STRETCH_SHARE if flexible else PERIODIC_SHARE
        inner = search_inside(pool, pool.instance, method, budget.part(share))
        if not inner and inner.conflict is None:
            inner = search_inside(pool, pool.instance, method, budget.part(SECOND_TRY_SHARE))
        if inner:
            fit(pool, self.day, inner.best.times, budget, rng)
        if inner and not pool:
            log.warning("the rules cannot be kept with whole steps of the shifts; lower feed.step")

    _reroute = apply

    def fleet_sizes(self) -> range:
        raise InputError(
            f"'{self.given.name}' is a GTFS feed, whose trips keep today's vehicles and can be "
            "given no other fleet; give a line plan or a Netzgrafik"
        )

    def closing_seconds(self, reading: float) -> float:
        return CLOSING * reading

    # Writing

    def outputs(self) -> dict[str, Writer]:
        return super().outputs() | {
            "gtfs.zip": self._write_feed,
            "irregular.csv": self._write_irregular,
            "shifts.csv": self._write_shifts,
        }

    def writer(self, path: Path) -> Writer | None:
        return self._write_feed if path.suffix.lower() == ".zip" else None

    def view(self, pool: Pool) -> "View":
        from pesplib.problems.feed_view import FeedView

        return FeedView(pool, self)

    def _write_feed(self, path: Path, solution: Solution) -> None:
        from pesplib.gtfs.writing import write_feed

        write_feed(path, self.day, solution.times)

    def _write_irregular(self, path: Path, solution: Solution) -> None:
        delimited.write_table(path, self.day.facts["irregular"], "irregular")

    def _write_shifts(self, path: Path, solution: Solution) -> None:
        rows: list[Any] = [("route", "minutes")]
        for route, shift in self.network.route_shifts(solution.times).items():
            rows.append((route, shift / self.network.per_minute))
        delimited.write_table(path, rows, "shifts")
