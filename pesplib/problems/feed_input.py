"""A feed with all that its user has said about it, as it is read and as it is stored."""

import logging
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa

from pesplib.gtfs import days
from pesplib.gtfs.change_rules import change_rules, weakest_first
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.edits import edited_rules
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.inputs import ChangeRule, Counts
from pesplib.gtfs.limits import feed_limits
from pesplib.lineplan.plan import Plan
from pesplib.settings.feed import FeedSettings
from pesplib.settings.load import validated
from pesplib.shifts.rules import within
from pesplib.shifts.whole_days import WholeDays

log = logging.getLogger(__name__)

FEED = "gtfs/"  # before the names of the feed's own tables, among the stored ones
IRREGULAR = ("route", "trip_id", "departure", "from", "to", "reason")


@dataclass(frozen=True, eq=False)
class FeedInput:
    feed: Feed
    settings: FeedSettings
    date: int
    max_changes: int | None
    facts: dict[str, Any]  # for the summary
    irregular: list[list[str]]
    frozen: np.ndarray  # marks routes
    counts: Counts | None
    edited_rules: list[ChangeRule]
    reach: np.ndarray  # by trip: the seconds earlier and later that a workbook allows
    stretchable: bool  # whether running or dwell times may change

    @classmethod
    def of(
        cls, conversion: Conversion, edited: Plan | None, counts: Counts | None, most: int | None
    ) -> Self:
        """`edited` is the plan of a workbook, and `most` the most changes."""
        feed, settings = conversion.feed, conversion.settings
        frozen = np.isin(np.arange(len(feed.route_ids)), list(conversion.frozen()))
        _warn_of_headways(feed, frozen)
        facts = {
            "date": days.spelled(conversion.service.date),
            "from": conversion.plan.feed["start"],
            "regular_share": round(conversion.service.share, 4),
        }
        return cls(
            feed=feed,
            settings=settings,
            date=conversion.service.date,
            max_changes=most,
            facts=facts,
            irregular=conversion.irregular()[1:],
            frozen=frozen,
            counts=counts,
            edited_rules=edited_rules(conversion, edited) if edited else [],
            reach=_reach(conversion, edited),
            stretchable=edited is not None or settings.extra_dwell > 0,
        )

    @cached_property
    def whole_days(self) -> WholeDays:
        feed = self.feed
        limits = feed_limits(feed, self.settings, self.stretchable)
        for sign, seconds in zip((-1, 1), self.reach, strict=True):
            trips = np.flatnonzero(np.isfinite(seconds) & (np.diff(feed.first) > 0))
            bounds = {"earliest" if sign < 0 else "latest": sign * seconds[trips]}
            limits.append(within(feed, trips, "the workbook limits its shift", **bounds))
        return WholeDays(
            feed,
            self.settings,
            self.date,
            frozen=self.frozen,
            change_rules=weakest_first(change_rules(feed, self.settings) + self.edited_rules),
            counts=self.counts,
            limits=limits,
        )

    def check_counts(self) -> None:
        """Says which counted passengers the chosen date's figures leave out."""
        if (counts := self.counts) is None:
            return
        feed, place = self.feed, self.whole_days.days[0].places.of_stop
        origin, goal = place[counts.origin], place[counts.destination]
        unserved = (origin < 0) | (goal < 0)
        for rows, why in (
            (unserved, f"no trip calls at one of their stops on {self.facts['date']}"),
            (~unserved & (origin == goal), "both stops belong to one place (see feed.walk)"),
        ):
            if (passengers := counts.passengers * rows).any():
                most = passengers.argmax()
                ends = counts.origin[most], counts.destination[most]
                log.warning(
                    "%.3g %% of the demand is left out, such as from '%s' to '%s': %s",
                    100 * passengers.sum() / counts.passengers.sum(),
                    *(feed.stop_names[stop] or feed.stop_ids[stop] for stop in ends),
                    why,
                )

    def stored(self) -> tuple[dict[str, Any], dict[str, pa.Table]]:
        """Facts and tables for `restored`."""
        facts = {
            "path": str(self.feed.path),
            "settings": asdict(self.settings),
            "max_changes": self.max_changes,
            "summary": self.facts,
            "stretchable": self.stretchable,
        }
        tables = {
            "irregular": _table(IRREGULAR, self.irregular),
            "frozen": pa.table({"frozen": self.frozen}),
            "edited_rules": _table(ChangeRule._fields, self.edited_rules),
            "reach": pa.table({"earlier": self.reach[0], "later": self.reach[1]}),
        }
        if self.counts is not None:
            tables["counts"] = pa.table(self.counts._asdict())
        return facts, tables | {FEED + name: table for name, table in self.feed.tables.items()}

    @classmethod
    def restored(cls, facts: dict[str, Any], tables: dict[str, pa.Table]) -> Self:
        own = {x.removeprefix(FEED): table for x, table in tables.items() if x.startswith(FEED)}
        counts = None
        if "counts" in tables:
            counts = Counts._make(tables["counts"][key].to_numpy() for key in Counts._fields)
        return cls(
            feed=Feed(Path(facts["path"]), own),
            settings=validated(FeedSettings, facts["settings"]),
            date=days.given_date(facts["summary"]["date"]),
            max_changes=facts["max_changes"],
            facts=facts["summary"],
            irregular=[list(row.values()) for row in tables["irregular"].to_pylist()],
            frozen=tables["frozen"]["frozen"].to_numpy(),
            counts=counts,
            edited_rules=[ChangeRule(**row) for row in tables["edited_rules"].to_pylist()],
            reach=np.array([tables["reach"][key].to_numpy() for key in ("earlier", "later")]),
            stretchable=facts["stretchable"],
        )


def _table(names: tuple[str, ...], rows: list[Any]) -> pa.Table:
    return pa.table({name: [row[k] for row in rows] for k, name in enumerate(names)})


def _reach(conversion: Conversion, plan: Plan | None) -> np.ndarray:
    groups = {name: k for k, name in enumerate(conversion.service.groups)}
    minutes = np.full((2, len(groups)), np.inf)
    if plan is not None:
        rows = [(route.name, route.earlier, route.later) for route in plan.routes]
        rows += [(line.route, line.max_shift, line.max_shift) for line in plan.lines]
        rows += [(name, plan.options.max_shift, plan.options.max_shift) for name in groups]
        for name, *limits in rows:
            if name in groups:  # the network refuses the others
                given = np.array(limits, float)
                minutes[:, groups[name]] = np.fmin(minutes[:, groups[name]], given)
    return 60 * minutes[:, conversion.service.group]


def _warn_of_headways(feed: Feed, frozen: np.ndarray) -> None:
    routes = np.unique(feed.route[feed.inexact[:-1]])
    if len(routes := routes[~frozen[routes]]):
        log.warning(
            "the feed gives only headways for %d routes, such as '%s'; a gain on them holds only "
            "if they run to the new times (--set feed.move_headways=false leaves them alone)",
            len(routes),
            feed.route_names[routes[0]],
        )
