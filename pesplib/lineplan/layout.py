"""The events of a plan: each line's courses, their trips in one period, and today's times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pesplib.lineplan import units
from pesplib.lineplan.checks import refuse
from pesplib.lineplan.plan import Line, Plan, Stop
from pesplib.model.instance import check_activity_count

OUT, BACK = ">", "<"


@dataclass(eq=False)
class Course:
    """A line in one direction. Times are in the layout's unit.

    A trip's events are the departure from stop 0, the arrival at stop 1, the departure from it, and
    so on. `least` and `most` bound the steps between them, which are runs and dwells in turn.
    """

    line: Line
    direction: str
    stops: list[Stop]
    every: int
    starts: np.ndarray  # of its trips in one period, after the first one's
    least: np.ndarray
    most: np.ndarray
    turn: int  # after its last stop
    turn_max: int | None
    events: np.ndarray  # by trip
    today: np.ndarray | None  # of its first trip; they run on past the period

    @cached_property
    def stations(self) -> list[str]:
        return [stop.station for stop in self.stops]

    @cached_property
    def shortest_gap(self) -> int:
        """Between two of its trips."""
        return int(np.diff(self.starts[self.starts < self.every], append=self.every).min())

    @property
    def title(self) -> str:
        return f"'{self.line.name}' (towards '{self.stations[-1]}')"

    def departures(self, stop: int) -> np.ndarray:
        return self.events[:, 2 * stop]

    def arrivals(self, stop: int) -> np.ndarray:
        return self.events[:, 2 * stop - 1]

    def between(self, first: int, last: int) -> tuple[int, int]:
        """The least and most time from leaving one stop to reaching a later one."""
        steps = slice(2 * first, 2 * last - 1)
        return int(self.least[steps].sum()), int(self.most[steps].sum())

    def elapsed(self, times: np.ndarray, period: int) -> np.ndarray:
        """From the start of a trip to each of its events."""
        steps = self.least + (np.diff(times[self.events[0]]) - self.least) % period
        return np.append(0, np.cumsum(steps))


class Layout:
    """The courses' events come first, then one for each route's shift, then minute 0 if needed."""

    def __init__(self, plan: Plan, per_minute: int | None = None) -> None:
        self.plan = plan
        self.per_minute = per_minute or units.units_per_minute(plan)
        self.period = units.period_of(plan, self.per_minute)
        self.courses: list[Course] = []
        self.of_line: dict[str, list[Course]] = {}
        self.n_events = 0
        for line in plan.lines:
            ways = (OUT,) if line.one_way else (OUT, BACK)
            self.of_line[line.name] = [self._course(line, way) for way in ways]
            self.courses += self.of_line[line.name]
        routes = [route.name for route in plan.routes] + [line.route for line in plan.lines]
        names = dict.fromkeys(filter(None, routes))
        self.shift_event = {name: self.n_events + k for k, name in enumerate(names)}
        self.n_events += len(names)
        limited = {plan.options.max_shift, *(x.max_shift for x in plan.lines)} != {None}
        limited |= any(row.lock or row.lock_back for line in plan.lines for row in line.rows)
        self.zero = self.n_events if plan.pins or names or limited else None
        self.n_events += self.zero is not None

    def units(self, minutes: float) -> int:
        return round(minutes * self.per_minute)

    @cached_property
    def today(self) -> np.ndarray | None:
        """Today's timetable, if every line has its times."""
        times = np.zeros(self.n_events, dtype=np.int64)
        for course in self.courses:
            if course.today is None:
                return None
            times[course.events] = course.starts[:, None] + course.today
        return times % self.period

    def labels(self) -> dict[str, list[str]]:
        rows: list[tuple[str, ...]] = []
        for course in self.courses:
            line, way, calls = course.line.name, course.direction, []
            for k in range(course.events.shape[1]):
                stop = course.stops[(k + 1) // 2]
                allowed = ("departure", "arrival")[k % 2]
                kind = (stop.board and allowed, stop.alight and allowed)[k % 2]
                calls.append(
                    (stop.station, allowed, kind or ("no boarding", "no alighting")[k % 2])
                )
            for trip in map(str, range(1, len(course.starts) + 1)):
                rows += [
                    (f"{line}{way}{trip} {station} {what[:3]}", kind, station, line, way, trip)
                    for station, what, kind in calls
                ]
        rows += [(f"shift of {name}", "shift", "", "", "", "") for name in self.shift_event]
        rows += [("minute 0", "reference", "", "", "", "")] * (self.zero is not None)
        keys = ("name", "type", "station", "line", "direction", "repetition")
        return dict(zip(keys, map(list, zip(*rows, strict=True)), strict=True))

    def _course(self, line: Line, direction: str) -> Course:
        back = direction == BACK
        stops = line.stops[::-1] if back else line.stops
        steps = []
        for before, stop in zip(stops, stops[1:], strict=False):
            run = (stop.run, stop.run_max)
            if back and before.run_back is None:
                run = (before.run, before.run_back_max or before.run_max)
            elif back:
                run = (before.run_back, before.run_back_max)
            steps += [run, (stop.dwell, stop.dwell_max)]
        least = np.array([self.units(low or 0) for low, _ in steps[:-1]])
        most = np.maximum(least, [self.units(high or 0) for _, high in steps[:-1]])
        every = self.units(line.every)
        most = np.minimum(most, least + self.period - 1)
        offsets = np.array([self.units(offset) for offset in line.offsets or (0,)])
        count = self.period // every * len(offsets) * (len(least) + 1)
        check_activity_count(self.n_events + count)
        starts = (np.arange(0, self.period, every)[:, None] + offsets).ravel()
        events = self.n_events + np.arange(count).reshape(len(starts), -1)
        self.n_events += count
        course = Course(
            line, direction, stops, every, starts, least, most, *self._turn(stops), events, None
        )
        course.today = self._today(course)
        return course

    def _turn(self, stops: list[Stop]) -> tuple[int, int | None]:
        """One end's values hold for both; without any, the dwell at this end is the least."""
        stated = [x for x in (stops[-1], stops[0]) if (x.turn, x.turn_max) != (None, None)]
        if not stated:
            return self.units(stops[-1].dwell or 0), None
        most = stated[0].turn_max
        return self.units(stated[0].turn or 0), None if most is None else self.units(most)

    def _today(self, course: Course) -> np.ndarray | None:
        """Time above the least goes into the last dwells and runs that have room for it."""
        key = "today_back" if course.direction == BACK else "today"
        last = len(course.least)
        given = [
            (min(2 * k, last), self.units(time), stop)
            for k, stop in enumerate(course.stops)
            if (time := getattr(stop, key)) is not None
        ]
        if not given:
            return None
        steps = course.least.copy()
        for (first, leaves, _), (event, time, stop) in zip(given, given[1:], strict=False):
            usual = leaves + int(steps[first:event].sum())
            room = int((course.most - course.least)[first:event].sum())
            # Minutes past the hour do for a line that runs every two hours too.
            extra = min((time - usual) % cycle for cycle in (course.every, 60 * self.per_minute))
            if (time - usual) % self.period <= room:
                extra = (time - usual) % self.period
            if extra > room:
                refuse(
                    stop,
                    f"`{key}` does not fit the running and dwell times since the time before it, "
                    f"which lead to minute {usual % self.period / self.per_minute:g}; correct it, "
                    "or allow more with `run_max` or `dwell_max`",
                )
            for k in range(event - 1, first - 1, -1):
                more = min(extra, course.most[k] - steps[k])
                steps[k], extra = steps[k] + more, extra - more
        times = np.append(0, np.cumsum(steps))
        return times + (given[0][1] - times[given[0][0]]) % self.period
