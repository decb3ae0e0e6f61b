"""Two timetables of a feed side by side: its whole days, and its regular service."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from pesplib.gtfs import days
from pesplib.gtfs.places import on_globe
from pesplib.gtfs.values import seconds
from pesplib.model.pool import Pool
from pesplib.problems.feed import FeedProblem
from pesplib.problems.feed_files import SHIFT_COLUMNS, shift_rows
from pesplib.problems.feed_regular import WITHOUT_REGULAR
from pesplib.problems.plan import PlanProblem
from pesplib.problems.plan_view import PlanView
from pesplib.report import feed_changes, feed_days, network
from pesplib.report.clocks import clocks
from pesplib.report.comparison import LISTED, Comparison, extremes
from pesplib.report.corridors import corridors
from pesplib.report.map import station_map
from pesplib.report.markup import Html, note
from pesplib.report.shifts import Record
from pesplib.report.view import Side, View
from pesplib.shifts import records
from pesplib.shifts.days import NewTimes
from pesplib.shifts.vehicles import Vehicles


class FeedComparison(Comparison):
    def __init__(self, view: View, problem: FeedProblem, before: Side, after: Side) -> None:
        super().__init__(view, before, after)
        self.problem, self.feed = problem, problem.feed
        self.assessment = problem.assessment(after.solution, before.solution)
        self.day = self.assessment.by_day[0]
        self._runs = self.feed.runs_on(days.given_date(self.day.date))

    @cached_property
    def figures(self) -> Record:
        found = self.view.problem.facts() | records.summary(self.assessment)
        if not self._lists_changes:
            del found["changes"], found["best_changes"]
        chosen = found["by_day"][0]
        return found | {key: chosen[key] for key in ("shorter_share", "longer_share")}

    def summary(self) -> Record:
        """The journey's parts and the transfers are those of the regular service alone."""
        regular = self._regular
        lacking = {key + end: None for key in WITHOUT_REGULAR for end in ("", "_before")}
        return {
            **(regular.figures if regular else lacking),
            **self.figures,
            "shifts": self.shifts,
            "transfers": regular.transfers(LISTED) if regular else [],
            "stations": extremes(self.stations, LISTED),
            "unserved_share": self.day.last_journey_lost,
            "unserved": [],
        }

    def sections(self) -> list[Html]:
        found = [feed_days.days(self.assessment)]
        if self._lists_changes:
            found.append(feed_changes.changes(self.assessment))
        found += feed_changes.gain_by_changes(self.assessment)
        found.append(feed_days.losers(self.assessment))
        return found + self._map() + feed_days.places(self.day) + self._diagrams()

    @cached_property
    def shifts(self) -> list[Record]:
        """By route, as in shifts.csv, with the vehicles that it would need on its own."""
        old, new = (self.problem.solutions.new_times(x.solution) for x in (self.before, self.after))
        rows, names = shift_rows(self.problem, new.shifts - old.shifts), self.feed.route_names
        keys = ("line", "shift", *SHIFT_COLUMNS[2:])
        before, after = self._vehicles(old), self._vehicles(new)
        return [
            dict(zip(keys, row, strict=True))
            | {"vehicles_before": before[names[route]], "vehicles": after[names[route]]}
            for (route, _), row in rows.items()
        ]

    def _vehicles(self, times: NewTimes) -> Counter[str]:
        """By the route's name, on the chosen date."""
        feed, day = self.feed, self.problem.days.days[0]
        routes, no_blocks = feed.route[day.kind.runs.trip], np.full(len(feed.trip_ids), -1)
        found = Counter[str]()
        for route in np.unique(routes).tolist():
            own = np.flatnonzero(routes == route)
            kind = replace(day.kind, numbers=day.kind.numbers[own], runs=day.kind.runs.where(own))
            fleets = Vehicles(feed, kind, day.places, no_blocks).fleets(times)
            found[feed.route_names[route]] += int(fleets.sum())
        return found

    @cached_property
    def stations(self) -> list[Record]:
        """By place. Its `passengers` are a share of the chosen date's."""
        rows: list[Record] = [
            {
                "station": place.name,
                "passengers": place.share,
                "time_before": round(place.journey.before, 6),
                "time": round(place.journey.after, 6),
                "gain": place.share * (place.journey.before - place.journey.after),
            }
            for place in self.day.places
        ]
        return sorted(rows, key=lambda row: -row["gain"])

    @property
    def _lists_changes(self) -> bool:
        """Changes are told against the feed as it is, and against no other timetable."""
        assessment = self.assessment
        return bool(assessment.changes) or not any(day.trips_moved for day in assessment.by_day)

    def _map(self) -> list[Html]:
        """A stop is drawn at the nearest place."""
        from scipy.spatial import KDTree

        feed = self.feed
        placed = [x for x in self.day.places if np.isfinite(x.latitude + x.longitude)]
        if len(placed) < 2:
            return []
        known = {place.name: (place.latitude, place.longitude) for place in placed}
        names, stops = list(known), on_globe(feed.latitude, feed.longitude)
        located = np.isfinite(stops).all(axis=1)
        nearest = KDTree(on_globe(*np.array(list(known.values())).T)).query(np.nan_to_num(stops))[1]
        courses = {
            (feed.route[trip], feed.stop[feed.first[trip] : feed.first[trip + 1]].tobytes()): trip
            for trip in np.unique(self._runs.trip).tolist()
        }
        ways = []
        for (route, _), trip in courses.items():
            own = feed.stop[feed.first[trip] : feed.first[trip + 1]]
            ways.append((feed.route_names[route], [names[k] for k in nearest[own[located[own]]]]))
        return station_map(known, ways, {row["station"]: row for row in self.stations})

    def _diagrams(self) -> list[Html]:
        if self.problem.periodic.lacks_changes or not (regular := self._regular):
            return []
        view, sides = regular.view, {"Before": regular.before, "After": regular.after}
        period = view.clock.length(view.clock.period)
        lead = note(
            f"What follows shows only the trips that repeat every {period:g} minutes, in one "
            f"period from {view.clock.time(0)} on {self.day.date}."
        )
        diagrams = corridors(view, sides) + clocks(view, sides)
        return [lead, *diagrams, *network.sections(view, regular.after, {})]

    @cached_property
    def _regular(self) -> Comparison | None:
        if (regular := self.problem.service.problem) is None:
            return None
        view = RegularView(Pool(regular), regular)
        before, after = (self.problem.as_written(x.solution) for x in (self.before, self.after))
        return Comparison(view, Side(view, before), Side(view, after))


class RegularView(PlanView):
    """The lines of a feed's plan go by their routes' names, and its clock by the time of day."""

    line_word = "Route"

    def __init__(self, pool: Pool, problem: PlanProblem) -> None:
        super().__init__(pool, problem)
        plan, period = problem.network.plan, self.clock.period
        start = seconds(plan.feed["start"]) * problem.network.per_minute // 60
        self.clock = self.clock._replace(start=start // period * period)
        self._routes = {line.name: line.route for line in plan.lines}

    def route(self, line: str) -> str:
        return self._routes.get(line, line)
