"""The events of a plan: each line's courses, their trips in one period, and today's times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pesplib.lineplan import units
from pesplib.lineplan.calls import BACK, OUT, Call, calls_of
from pesplib.lineplan.checks import refuse, require_size
from pesplib.lineplan.plan import Line, Plan, Stop

__all__ = ["BACK", "OUT", "Course", "Layout"]


@dataclass(eq=False)
class Course:
    """A line in one direction. Times are in the layout's unit.

    A trip's events are the departure from stop 0, the arrival at stop 1, the departure from it, and
    so on. `least` and `most` bound the steps between them, which are runs and dwells in turn.
    """

    line: Line
    direction: str
    stops: list[Stop]  # the rows at which it has times, whether it stops or passes
    via: list[tuple[str, ...]]  # by run: what the plan names on the way
    period: int
    per_minute: int
    every: int
    starts: np.ndarray  # of its trips in one period, after the first one's
    least: np.ndarray
    most: np.ndarray
    turn: int  # after its last stop
    turn_max: int | None
    end_dwells: tuple[int, int]  # the least before it leaves its first stop, and at its last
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

    @property
    def free_places(self) -> np.ndarray:
        """Of the events whose time does not follow from the one before."""
        return np.flatnonzero(np.append(True, self.most > self.least))

    def departures(self, stop: int) -> np.ndarray:
        return self.events[:, 2 * stop]

    def arrivals(self, stop: int) -> np.ndarray:
        return self.events[:, 2 * stop - 1]

    def between(self, start: int, end: int) -> tuple[int, int]:
        """The least and most time between two events of a trip; negative if `end` comes first."""
        least, most = (sums[end] - sums[start] for sums in self._sums)
        return min(least, most), max(least, most)

    def elapsed(self, times: np.ndarray, period: int) -> np.ndarray:
        """From the start of a trip to each of its events."""
        steps = self.least + (np.diff(times[self.events[0]]) - self.least) % period
        return np.append(0, np.cumsum(steps))

    def unrolled(self, times: np.ndarray) -> np.ndarray:
        """The times of its first trip, which start in the first period and run on past its end."""
        return np.asarray(times[self.events[0, 0]] % self.period + self.elapsed(times, self.period))

    @cached_property
    def _sums(self) -> list[list[int]]:
        return [[0, *np.cumsum(steps).tolist()] for steps in (self.least, self.most)]


class Layout:
    """The courses' events come first, then one for each route's shift, then minute 0 if needed."""

    def __init__(self, plan: Plan, per_minute: int | None = None) -> None:
        self.plan = plan
        self.per_minute = per_minute or units.units_per_minute(plan)
        self.period = units.period_of(plan, self.per_minute)
        self.stations = {row.station for line in plan.lines for row in line.rows}
        self.stations |= {station.name for station in plan.stations} | plan.junctions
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
        return self.today_of(self.courses)

    def today_of(self, courses: list[Course]) -> np.ndarray | None:
        """A timetable that holds today's times of these courses, if they all have them."""
        times = np.zeros(self.n_events, dtype=np.int64)
        for course in courses:
            if course.today is None:
                return None
            times[course.events] = course.starts[:, None] + course.today
        return times % self.period

    def labels(self) -> dict[str, list[str]]:
        rows: list[tuple[str, ...]] = []
        for course in self.courses:
            line, way = course.line.name, course.direction
            events = [_event(course, place) for place in range(course.events.shape[1])]
            for trip in map(str, range(1, len(course.starts) + 1)):
                rows += [
                    (f"{line}{way}{trip} {station} {short}", kind, station, line, way, trip)
                    for station, short, kind in events
                ]
        rows += [(f"shift of {name}", "shift", "", "", "", "") for name in self.shift_event]
        if self.zero is not None:
            rows.append(("minute 0", "reference", "", "", "", ""))
        keys = ("name", "type", "station", "line", "direction", "repetition")
        return dict(zip(keys, map(list, zip(*rows, strict=True)), strict=True))

    def _course(self, line: Line, direction: str) -> Course:
        calls = calls_of(line, direction, self.stations)
        steps = [step for call in calls[1:] for step in (call.run, call.dwell)][:-1]
        least = np.array([self.units(low or 0) for low, _ in steps])
        most = np.maximum(least, [self.units(high or 0) for _, high in steps])
        every = self.units(line.every)
        offsets = np.array([self.units(offset) for offset in line.offsets or (0,)])
        count = self.period // every * len(offsets) * (len(least) + 1)
        require_size(self.n_events + count)
        starts = (np.arange(0, self.period, every)[:, None] + offsets).ravel()
        turn, turn_max = self._turn(line, calls)
        course = Course(
            line=line,
            direction=direction,
            stops=[call.row for call in calls],
            via=[call.via for call in calls[1:]],
            period=self.period,
            per_minute=self.per_minute,
            every=every,
            starts=starts,
            least=least,
            most=np.minimum(most, least + self.period - 1),
            turn=turn,
            turn_max=turn_max,
            end_dwells=(self.units(calls[0].dwell[0] or 0), self.units(calls[-1].dwell[0] or 0)),
            events=self.n_events + np.arange(count).reshape(len(starts), -1),
            today=None,
        )
        self.n_events += count
        course.today = self._today(course, calls)
        return course

    def _turn(self, line: Line, calls: list[Call]) -> tuple[int, int | None]:
        """One end's values hold for both; without any, the dwell at this end is the least."""
        end = calls[-1].row
        ends = [end, calls[0].row]
        if line.back:  # the other direction has rows of its own for both ends
            ends += [line.stops[0], line.stops[-1], line.back[0], line.back[-1]]
            ends.sort(key=lambda row: row.station != end.station)
        for row in ends:
            if (row.turn, row.turn_max) != (None, None):
                most = None if row.turn_max is None else self.units(row.turn_max)
                return self.units(row.turn or 0), most
        return self.units(calls[-1].dwell[0] or 0), None

    def _today(self, course: Course, calls: list[Call]) -> np.ndarray | None:
        """Time above the least goes into the last dwells and runs that have room for it."""
        key = "today_back" if course.direction == BACK and not course.line.back else "today"
        last = len(course.least)
        given = [
            (min(place, last), self.units(time), call.row)
            for k, call in enumerate(calls)
            for place, time in ((2 * k - 1, call.arrival), (2 * k, call.today))
            if time is not None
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


def _event(course: Course, place: int) -> tuple[str, str, str]:
    """Its station, the end of its name, and its type."""
    stop = course.stops[(place + 1) // 2]
    if place % 2:
        short, kind = "arr", "arrival" if stop.alight else "no alighting"
    else:
        short, kind = "dep", "departure" if stop.board else "no boarding"
    return stop.station, short, kind if stop.stop else "passing"
