"""Which course a vehicle runs next: its line's way back, unless `turns` says otherwise."""

from typing import NamedTuple

import numpy as np

from pesplib.lineplan.checks import refuse, require_known
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.plan import Row, Turn


class Turnaround(NamedTuple):
    """Vehicles leave in the order of their arrival, and as soon as all can."""

    course: Course
    after: Course
    least: int
    most: int | None
    row: Row

    @property
    def in_place(self) -> bool:
        """Whether the next trip starts where this one ends."""
        return self.course.stations[-1] == self.after.stations[0]

    @property
    def with_passengers(self) -> bool:
        """Whether they may stay aboard: round a ring, or on as another line."""
        if self.after is self.course:
            return self.course.line.closed
        return self.in_place and self.after.line is not self.course.line

    def lag(self, times: np.ndarray) -> int:
        """The vehicle of the trip number k goes on as the trip k + lag of the next course."""
        after = self.after
        ready = self.course.unrolled(times)[-1] + self.course.starts + self.least
        periods, rest = np.divmod(ready - after.unrolled(times)[0], after.period)
        earliest = periods * len(after.starts) + np.searchsorted(after.starts, rest)
        return int((earliest - np.arange(len(ready))).max())

    def starts(self, lag: int) -> np.ndarray:
        """For each trip: the start of the one that follows, after the next course's first."""
        after = self.after
        periods, trips = np.divmod(np.arange(len(after.starts)) + lag, len(after.starts))
        return np.asarray(periods * after.period + after.starts[trips])

    def ends(self, times: np.ndarray) -> np.ndarray:
        """When each trip's vehicle leaves again, on the clock of `Course.unrolled`."""
        return np.asarray(self.after.unrolled(times)[0] + self.starts(self.lag(times)))

    def lengths(self, times: np.ndarray) -> np.ndarray:
        """How long each trip's vehicle stands."""
        return np.asarray(self.ends(times) - self.course.unrolled(times)[-1] - self.course.starts)


def turnarounds_of(layout: Layout) -> list[Turnaround]:
    """One for each course. A line whose departure is taken gets the one that this leaves free."""
    usual: dict[Course, Course] = {}
    for courses in layout.of_line.values():
        onward = courses if courses[0].line.closed else courses[::-1]
        usual.update(zip(courses, onward, strict=True))
    stated: dict[Course, Turnaround] = {}
    taken: dict[Course, Course] = {}  # by the course that arrives before it
    for rule in layout.plan.turns:
        for course, after in _joined(layout, rule):
            if course in stated or after in taken:
                refuse(
                    rule,
                    f"another row already turns '{rule.from_line}' or provides '{rule.to_line}' at "
                    f"'{rule.station}'; keep one of them",
                )
            stated[course], taken[after] = _stated(layout, rule, course, after), course
    found = []
    for course in layout.courses:
        if course in stated:
            found.append(stated[course])
            continue
        after = usual[course]
        while after in taken:
            after = usual[taken[after]]
        found.append(Turnaround(course, after, course.turn, course.turn_max, course.stops[-1]))
    return found


def _joined(layout: Layout, rule: Turn) -> list[tuple[Course, Course]]:
    for name in (rule.from_line, rule.to_line):
        require_known(rule, "line", name, layout.of_line)
    require_known(rule, "station", rule.station, layout.stations)
    arriving = [x for x in layout.of_line[rule.from_line] if x.stations[-1] == rule.station]
    leaving = [x for x in layout.of_line[rule.to_line] if x.stations[0] == rule.station]
    if not arriving:
        refuse(rule, f"the line '{rule.from_line}' does not end at '{rule.station}'; correct it")
    if not leaving:
        refuse(rule, f"the line '{rule.to_line}' does not start at '{rule.station}'; correct it")
    if len(arriving) != len(leaving):
        refuse(
            rule,
            f"one of the lines starts and ends at '{rule.station}' in both directions; give each "
            "direction a one-way line of its own",
        )
    first, second = arriving[0], leaving[0]
    if (first.every, len(first.starts)) != (second.every, len(second.starts)):
        refuse(
            rule,
            f"'{rule.from_line}' and '{rule.to_line}' do not run equally often, so not every "
            "vehicle can go on; make the trips that do a line of their own",
        )
    return list(zip(arriving, leaving, strict=True))


def _stated(layout: Layout, rule: Turn, course: Course, after: Course) -> Turnaround:
    """Without times of its own, the row takes those of the line that arrives."""
    least, most = course.turn, course.turn_max
    if rule.turn is not None:
        least, most = layout.units(rule.turn), None
    if rule.turn_max is not None:
        most = layout.units(rule.turn_max)
    if most is not None and most < least:
        refuse(rule, "`turn_max` is below the least turn; correct it, or fill in `turn`")
    return Turnaround(course, after, least, most, rule)
