"""A feed in a file of format version 2, which holds only the network of its regular service."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.archive import Archive, write_tables
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.members import is_feed
from pesplib.gtfs.periodic import Periodic
from pesplib.gtfs.reading_back import of_feed
from pesplib.gtfs.slots import slotted
from pesplib.gtfs.writing import retimed_tables
from pesplib.lineplan import storing
from pesplib.lineplan.network import Network
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.problem import Solution
from pesplib.model.stored import Stored
from pesplib.model.verdict import GivenTimetable
from pesplib.problems.given import Writer
from pesplib.problems.plan import BY_LINE, PlanProblem
from pesplib.settings import Settings
from pesplib.settings.feed import RELEASED_DEFAULTS, FeedSettings
from pesplib.tables import delimited

if TYPE_CHECKING:
    from pesplib.report.view import View


class RegularFeedProblem(PlanProblem):
    """A plan whose activities keep the rules of that version. The feed is named by its path.

    `about` has the feed's `digest`, its `regular_share` and the table of its `irregular` trips.
    """

    kind = "regular feed"

    def __init__(
        self, instance: Instance, network: Network, digest: str, about: dict[str, Any]
    ) -> None:
        super().__init__(instance, network, digest)
        self.about, self.source = about, Path(network.plan.feed["path"])
        stated = {key: value for key, value in network.plan.feed.items() if key != "path"}
        self.feed_settings = FeedSettings(**(RELEASED_DEFAULTS | {"together": "route"} | stated))

    def stored(self) -> Stored:
        own = super().stored()
        return Stored(self.kind, own.facts | {"about": self.about}, own.tables)

    @classmethod
    def restore(cls, instance: Instance, stored: Stored) -> Self:
        network = storing.restored(stored.facts, stored.tables)
        return cls(instance, network, stored.facts["digest"], stored.facts["about"])

    def _require_feed_settings(self, settings: Settings) -> None:
        from pesplib.problems.sources import require_same_feed

        require_same_feed(self.given.name, self.feed_settings, settings)

    def facts(self) -> dict[str, Any]:
        return super().facts() | {
            "date": self.feed_settings.date,
            "from": self.feed_settings.start,
            "regular_share": self.about["regular_share"],
        }

    def read_timetable(self, path: Path) -> GivenTimetable:
        """Also the same feed with other times, if its routes have moved as a whole."""
        if not is_feed(path):
            return super().read_timetable(path)
        feed, periodic = self._with_feed(f"cannot compare {path}")
        given = of_feed(path, feed, periodic, by_route=True)
        assert given.shifts is not None
        if len(apart := feed.runs.trip[given.shifts[feed.runs.trip] != 0]):
            raise InputError(
                f"{path}: the trips of the route '{feed.route_names[feed.route[apart[0]]]}' have "
                "not moved by one shift within its limits; name the feed itself as the instance"
            )
        return GivenTimetable(given.times)

    def outputs(self) -> dict[str, Writer]:
        outputs = super().outputs()
        del outputs[BY_LINE]
        outputs |= {"shifts.csv": self._write_shifts, "irregular.csv": self._write_irregular}
        return outputs | {"gtfs.zip": self._write_feed} if self.source.exists() else outputs

    def writer(self, path: Path) -> Writer | None:
        if path.suffix.lower() == ".xlsx":  # the sheets of any timetable, and none by line
            return None
        return self._write_feed if path.suffix.lower() == ".zip" else super().writer(path)

    def view(self, pool: Pool) -> "View":
        from pesplib.problems.regular_feed_view import RegularFeedView

        return RegularFeedView(pool, self)

    def _write_shifts(self, path: Path, solution: Solution) -> None:
        shifts, per_minute = self.network.route_shifts(solution.times), self.network.per_minute
        rows = [(route, shift / per_minute) for route, shift in shifts.items()]
        delimited.write_table(path, [("route", "minutes"), *rows], "shifts")

    def _write_irregular(self, path: Path, solution: Solution) -> None:
        delimited.write_table(path, self.about["irregular"], "irregular")

    def _write_feed(self, path: Path, solution: Solution) -> None:
        feed, periodic = self._with_feed(f"cannot write {path}")
        if path.exists() and path.samefile(self.source):
            raise InputError(f"{path} is the feed itself; choose another name")
        no_shifts = np.zeros(len(feed.runs.trip), np.int64)
        write_tables(path, retimed_tables(feed, no_shifts, periodic.moves(solution.times)))

    def _with_feed(self, refusal: str) -> tuple[Feed, Periodic]:
        """The feed itself, which must be as it was, and what the times mean for it."""
        archive = Archive(self.source) if self.source.exists() else None
        if archive is None or archive.digest() != self.about["digest"]:
            raise InputError(
                f"{refusal}: the feed {self.source} is gone or has changed since it was read; "
                "put it back, or solve it again"
            )
        period = self.network.plan.options.period
        conversion = Conversion(self.source, self.feed_settings, period, archive.tables)
        times = slotted(conversion, self.network.layout)
        return conversion.feed, Periodic(self.given, self.network, times)

    def fleet_sizes(self) -> range:
        raise InputError(
            f"'{self.given.name}' is a GTFS feed's regular service, which is only part of what its "
            "vehicles run; give a line plan or a Netzgrafik"
        )
