"""The line plan of a feed's regular service."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pesplib.gtfs import days
from pesplib.gtfs.archive import Tables
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.places import Places
from pesplib.gtfs.regular import Pattern, regular_service, require_regular
from pesplib.gtfs.values import clock, labelled
from pesplib.lineplan.checks import require_known
from pesplib.lineplan.plan import Line, Options, Plan, Route, Row, Stop
from pesplib.model.trips import natural
from pesplib.settings.feed import FeedSettings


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
        self.feed, self.settings = (feed := Feed(path, tables)), settings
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
        self.runs = runs.where(
            (feed.ends(runs) >= service.begin - reach) & (feed.begins(runs) < until + reach)
        )
        self.patterns = self._named(service.patterns)
        self.plan = Plan(
            path.resolve().stem, Options(period=service.period / 60, change=settings.change)
        )
        self.plan.options.step = math.gcd(step, 60) / 60 if step % 60 else None
        self._add_tables()
        stated = {
            key: value
            for key, value in vars(settings).items()
            if value != getattr(FeedSettings, key)
        }
        self.plan.feed = {"path": str(path.absolute()), **stated}
        self.plan.feed |= {"date": days.spelled(service.date), "start": clock(service.begin)[:-3]}

    def irregular(self) -> list[list[Any]]:
        """A table of the window's trips that the plan lacks, and of the day's flexible ones."""
        feed, runs, names = self.feed, self.service.irregular, self.places.name
        rows = []
        for trip, start in zip(runs.trip.tolist(), feed.begins(runs).tolist(), strict=True):
            first, last = feed.stop[[feed.first[trip], feed.first[trip + 1] - 1]].tolist()
            route = feed.route_names[feed.route[trip]]
            rows.append(
                [
                    route,
                    feed.trip_ids[trip],
                    clock(start),
                    names[first],
                    names[last],
                    "does not repeat",
                ]
            )
        on = feed.calendar.running(self.service.date)[feed.service]
        for trip in np.flatnonzero(feed.flexible[:-1] & on).tolist():
            rows.append(
                [feed.route_names[feed.route[trip]], feed.trip_ids[trip], "", "", "", "flexible"]
            )
        rows.sort(key=lambda row: (natural(row[0]), row[2]))
        return [["route", "trip_id", "departure", "from", "to", "reason"], *rows]

    def _add_tables(self) -> None:
        feed, service, plan = self.feed, self.service, self.plan
        trips = np.union1d(self.runs.trip, np.array([x.trip for x in service.patterns], np.int64))
        route_of = dict(zip(service.group[trips].tolist(), feed.route[trips].tolist(), strict=True))
        groups = defaultdict(list)
        for group, route in route_of.items():
            groups[feed.route_ids[route]].append(service.groups[group])
        # From a stop that is served at other hours only, passengers may walk to one nearby.
        of_day = np.union1d(trips, feed.runs_on(service.date).trip)
        stops = set(feed.stop[np.isin(feed.trip, of_day)].tolist())
        plan.stations, plan.walks, plan.changes = self.places.tables(stops, groups)
        for row, key in [(x, "change") for x in (plan.options, *plan.stations, *plan.walks)] + [
            (x, "time") for x in plan.changes
        ]:
            if (time := getattr(row, key)) is not None:
                setattr(row, key, -(-round(60 * time) // self.unit) * self.unit / 60)
        plan.lines = [self._line(name, pattern) for name, pattern in self.patterns.items()]
        intervals: dict[str, int] = {}
        for line in plan.lines:
            intervals[line.route] = math.lcm(intervals.get(line.route, 1), round(60 * line.every))
        step, frozen = max(round(60 * self.settings.step), 1), self.frozen()
        for group, route in route_of.items():
            name = service.groups[group]
            # A shift by a whole interval would change little but the first and last trips.
            reach = min(
                round(60 * self.settings.max_shift), intervals.get(name, service.period) // 2
            )
            reach = 0 if route in frozen else reach // step * step
            later = reach - step * (2 * reach >= service.period)
            plan.routes.append(Route(name=name, earlier=reach / 60, later=later / 60))
        plan.routes.sort(key=lambda route: natural(route.name))
        if self.settings.extra_dwell:
            self._allow_waiting()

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

    def _allow_waiting(self) -> None:
        """Where a route joins or leaves a line's way."""
        plan, routes = self.plan, defaultdict(set)
        for line in plan.lines:
            for stop in line.stops:
                routes[stop.station].add(line.route)
        nearby = defaultdict(set, {name: set(own) for name, own in routes.items()})
        for walk in plan.walks:
            nearby[walk.origin] |= routes[walk.destination]
            nearby[walk.destination] |= routes[walk.origin]
        fixed = {route.name for route in plan.routes if not route.earlier and not route.later}
        for line in [line for line in plan.lines if line.route not in fixed]:
            for before, stop, after in zip(
                line.stops, line.stops[1:], line.stops[2:], strict=False
            ):
                if nearby[stop.station] - (nearby[before.station] & nearby[after.station]):
                    stop.dwell_max = (stop.dwell or 0) + self.settings.extra_dwell

    def _named(self, patterns: list[Pattern]) -> dict[str, Pattern]:
        feed, groups = self.feed, self.service.groups
        patterns = sorted(patterns, key=lambda x: (natural(groups[x.group]), x.starts, x.trip))
        several = Counter(pattern.group for pattern in patterns)
        names = [
            groups[x.group]
            + f" to {feed.stop_names[feed.stop[feed.first[x.trip + 1] - 1]]}"
            * (several[x.group] > 1)
            for x in patterns
        ]
        counters: dict[str, Iterator[int]] = defaultdict(lambda: itertools.count(1))
        numbers = [str(next(counters[name])) for name in names]
        return dict(zip(labelled(names, numbers), patterns, strict=True))

    def _line(self, name: str, pattern: Pattern) -> Line:
        feed, period = self.feed, self.service.period
        calls = slice(feed.first[pattern.trip], feed.first[pattern.trip + 1])
        arrival, departure = (
            -(-x[calls] // self.unit) * self.unit for x in (feed.arrival, feed.departure)
        )
        runs, dwells = np.append(0, arrival[1:] - departure[:-1]), departure - arrival
        stops = [
            Stop(
                station=self.places.name[stop], run=run / 60, dwell=dwell / 60, board=on, alight=off
            )
            for stop, run, dwell, on, off in zip(
                *(
                    x.tolist()
                    for x in (feed.stop[calls], runs, dwells, feed.board[calls], feed.alight[calls])
                ),
                strict=True,
            )
        ]
        stops[0].run = stops[0].dwell = stops[-1].dwell = None
        starts = np.array(pattern.starts) - pattern.starts[0]
        every, offsets = period, starts
        for count in [k for k in range(1, len(starts)) if len(starts) % k == 0][::-1]:
            rounds = len(starts) // count
            if (
                period % (rounds * self.unit) == 0
                and (starts[count:] - starts[:-count] == period // rounds).all()
            ):
                every, offsets = period // rounds, starts[:count]
        stops[0].today = pattern.starts[0] % period / 60
        return Line(
            name=name,
            every=every / 60,
            offsets=tuple((offsets / 60).tolist()) if len(offsets) > 1 else (),
            one_way=True,
            circular=False if stops[0].station == stops[-1].station else None,
            route=self.service.groups[pattern.group],
            stops=stops,
        )
