"""The line plan of a feed's regular service."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pesplib.gtfs import days
from pesplib.gtfs.archive import Tables
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.lines import allow_waiting, line_of, named_patterns
from pesplib.gtfs.places import Places
from pesplib.gtfs.regular import regular_service, require_regular
from pesplib.gtfs.values import clock
from pesplib.lineplan.checks import require_known
from pesplib.lineplan.plan import Options, Plan, Route, Row
from pesplib.model.trips import natural
from pesplib.settings.feed import RELEASED_DEFAULTS, FeedSettings


class Conversion:
    """A feed, its regular service, and the plan of that. `patterns` has each line's trips.

    Unless `lines_needed`, a feed with little or no regular service is taken too.
    """

    def __init__(
        self,
        path: Path,
        settings: FeedSettings,
        period: float | None = None,
        tables: Tables | None = None,
        lines_needed: bool = True,
    ) -> None:
        self.feed, self.settings = (feed := self._read_feed(path, tables)), settings
        self.service = service = regular_service(feed, settings, period)
        if lines_needed:
            require_regular(feed, settings, service)
        self.places = Places(feed, settings)
        step = round(60 * settings.step)
        timed = np.append(feed.arrival[feed.timed], feed.departure[feed.timed])
        # Filled-in times and change times are no reason for a finer unit than the feed's own.
        self.unit = math.gcd(
            60, step, service.period, int(np.gcd.reduce(np.append(timed, feed.runs.offset)))
        )
        runs = feed.runs_on(service.date, (-1, 0, 1))
        until = service.begin + 60 * (settings.window + settings.horizon)
        reach = 60 * settings.max_shift + service.period
        # The routes of these runs have a row in the plan, even those without a line.
        self.runs = runs.where(
            (feed.ends(runs) >= service.begin - reach) & (feed.begins(runs) < until + reach)
        )
        self.patterns = named_patterns(feed, service)
        self.plan = Plan(
            path.resolve().stem, Options(period=service.period / 60, change=settings.change)
        )
        self.plan.options.step = math.gcd(step, 60) / 60 if step % 60 else None
        self._add_tables()
        stated = {
            key: value
            for key, value in vars(settings).items()
            if value != getattr(FeedSettings, key) or key in RELEASED_DEFAULTS
        }
        self.plan.feed = {"path": str(path.absolute()), **stated}
        self.plan.feed |= {"date": days.spelled(service.date), "start": clock(service.begin)[:-3]}

    def _read_feed(self, path: Path, tables: Tables | None) -> Feed:
        return Feed(path, tables)

    def irregular(self) -> list[list[Any]]:
        """A table of the window's trips that the plan lacks, and of the day's flexible ones."""
        feed, runs, names = self.feed, self.service.irregular, self.places.name

        def row(trip: int, *cells: str) -> list[str]:
            return [feed.route_names[feed.route[trip]], feed.trip_ids[trip], *cells]

        rows = []
        for trip, start in zip(runs.trip.tolist(), feed.begins(runs).tolist(), strict=True):
            first, last = feed.stop[[feed.first[trip], feed.first[trip + 1] - 1]].tolist()
            rows.append(row(trip, clock(start), names[first], names[last], "does not repeat"))
        running = feed.calendar.running(self.service.date)[feed.service]
        for trip in np.flatnonzero(feed.flexible[:-1] & running).tolist():
            rows.append(row(trip, "", "", "", "flexible"))
        rows.sort(key=lambda own: (natural(own[0]), own[2]))
        return [["route", "trip_id", "departure", "from", "to", "reason"], *rows]

    def frozen(self) -> set[int]:
        """The routes that must stay as they are."""
        feed, routes = self.feed, defaultdict(list)
        for names in (feed.route_ids, feed.long_names, feed.short_names, feed.route_names):
            for route, name in enumerate(names):
                routes[name].append(route)
        found = set(feed.route[feed.flexible[:-1]].tolist())
        for name in self.settings.frozen:
            require_known(Row(place=f"{feed.path}: cannot freeze"), "route", name.strip(), routes)
            found.update(routes[name.strip()])
        if not self.settings.move_headways:
            found.update(feed.route[feed.inexact[:-1]].tolist())
        return found

    def _add_tables(self) -> None:
        feed, service, plan = self.feed, self.service, self.plan
        trips = np.union1d(self.runs.trip, np.array([x.trip for x in service.patterns], np.int64))
        route_of = {
            service.groups[group]: route
            for group, route in zip(service.group[trips], feed.route[trips].tolist(), strict=True)
        }
        groups = defaultdict(list)
        for name, route in route_of.items():
            groups[feed.route_ids[route]].append(name)
        # From a stop that is served at other hours only, passengers may walk to one nearby.
        of_day = np.union1d(trips, feed.runs_on(service.date).trip)
        stops = set(np.unique(feed.stop[np.isin(feed.trip, of_day)]).tolist())
        plan.stations, plan.walks, plan.changes = self.places.tables(stops, groups)
        self._round_change_times()
        plan.lines = [
            line_of(feed, self.places.name, service, self.unit, name, pattern)
            for name, pattern in self.patterns.items()
        ]
        plan.routes = sorted(self._routes(route_of), key=lambda route: natural(route.name))
        if self.settings.extra_dwell:
            allow_waiting(plan, self.settings.extra_dwell)

    def _round_change_times(self) -> None:
        """Up to the unit."""

        def rounded(minutes: float) -> float:
            return math.ceil(round(60 * minutes) / self.unit) * self.unit / 60

        plan = self.plan
        plan.options.change = rounded(plan.options.change)
        for station in plan.stations:
            station.change = station.change and rounded(station.change)
        for walk in plan.walks:
            walk.change = walk.change and rounded(walk.change)
        for change in plan.changes:
            change.time = change.time and rounded(change.time)

    def _routes(self, route_of: dict[str, int]) -> Iterator[Route]:
        """How far each may move. `route_of` has the feed's route by the name of the plan's."""
        period, frozen = self.service.period, self.frozen()
        step = max(round(60 * self.settings.step), 1)
        intervals: dict[str, int] = {}
        for line in self.plan.lines:
            intervals[line.route] = math.lcm(intervals.get(line.route, 1), round(60 * line.every))
        for name, route in route_of.items():
            # A shift by a whole interval would change little but the first and last trips.
            reach = min(round(60 * self.settings.max_shift), intervals.get(name, period) // 2)
            earlier = 0 if route in frozen else reach // step * step
            # Half a period later is the same time as half a period earlier.
            later = earlier - step if 2 * earlier >= period else earlier
            yield Route(name=name, earlier=earlier / 60, later=later / 60)
