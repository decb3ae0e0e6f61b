"""A line plan beside the instance that was built from it."""

from functools import cached_property

import numpy as np

from pesplib.lineplan import moved
from pesplib.lineplan.infrastructure import Infrastructure
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.plan import Route
from pesplib.lineplan.rules import reach_of
from pesplib.lineplan.sections import Shared, shared_sections
from pesplib.lineplan.symmetry import Symmetry
from pesplib.lineplan.vehicles import Fleet


class Network:
    """A plan beside its instance. Timetables are arrays in the instance's unit and order."""

    def __init__(self, layout: Layout, reasons: list[str], reason_of: np.ndarray) -> None:
        self.layout, self.plan, self.per_minute = layout, layout.plan, layout.per_minute
        self.reason_texts, self.reason_of = reasons, reason_of

    @property
    def today(self) -> np.ndarray | None:
        """Today's timetable, if every line has its times. It may break the plan's rules."""
        return self.layout.today

    @cached_property
    def fleet(self) -> Fleet:
        return Fleet(self.layout)

    @cached_property
    def infrastructure(self) -> Infrastructure:
        return Infrastructure(self.layout)

    @cached_property
    def symmetry(self) -> Symmetry:
        return Symmetry(self.layout)

    @property
    def max_changes(self) -> int | None:
        """How many lines may differ from today; None unless that leaves some as they are."""
        most = self.plan.options.max_changes
        return most if most is not None and most < len(self.plan.lines) else None

    @cached_property
    def exact(self) -> bool:
        """Whether the activities state every rule."""
        stated = not self.symmetry.sums and self.max_changes is None
        return stated and self.fleet.exact and self.infrastructure.exact

    def faults(self, times: np.ndarray) -> list[str]:
        """What a timetable breaks that the activities cannot state."""
        return [
            *self.fleet.excess(times),
            *self.infrastructure.faults(times),
            *self.symmetry.faults(times),
            *moved.excess(self.layout, times),
        ]

    @cached_property
    def coordinates(self) -> dict[str, tuple[float, float]]:
        """Latitude and longitude of the stations that have both."""
        return {
            station.name: (station.latitude, station.longitude)
            for station in self.plan.stations
            if station.latitude is not None and station.longitude is not None
        }

    def vehicles(self, times: np.ndarray) -> dict[str, int]:
        """By line."""
        return self.fleet.count(times)

    def shifts(self, times: np.ndarray) -> dict[tuple[str, str], float]:
        """By line and direction: how many minutes later than today it leaves its first stop."""
        routes = self.route_shifts(times)
        return {
            (x.line.name, x.direction): routes.get(x.line.route, self._shift(x, times))
            / self.per_minute
            for x in self.layout.courses
            if x.today is not None
        }

    def route_shifts(self, times: np.ndarray) -> dict[str, int]:
        """In the instance's unit."""
        layout = self.layout
        return {
            name: int(times[event] + self.reach[name][0]) % layout.period - self.reach[name][0]
            for name, event in layout.shift_event.items()
        }

    @cached_property
    def reach(self) -> dict[str, tuple[int, int]]:
        """How much earlier and later each route may run, in the instance's unit."""
        routes = {name: Route() for name in self.layout.shift_event}
        routes |= {route.name: route for route in self.plan.routes}
        return {name: reach_of(self.layout, route) for name, route in routes.items()}

    def shared_sections(self) -> list[Shared]:
        return shared_sections(self.infrastructure.tracks)

    def aligned(self, times: np.ndarray) -> np.ndarray:
        """Where nothing holds the clock, the whole timetable turned to be nearest to today's.

        Only turns count after which it is symmetric, and moves few enough lines, if there are any.
        """
        layout = self.layout
        if layout.zero is not None:
            return times
        known = [(x, x.today[0]) for x in layout.courses if x.today is not None]
        turns = np.array([today - times[x.events[0, 0]] for x, today in known], dtype=np.int64)
        every = np.array([course.every for course, _ in known], dtype=np.int64)
        tried = (
            self.symmetry.turns(times) if self.symmetry.sums else np.unique(turns % layout.period)
        )
        if self.max_changes is not None:
            kept = [not moved.excess(layout, times + turn) for turn in tried]
            tried = tried[kept]
        if not len(tried):
            return times
        shifts = np.abs((tried[:, None] - turns + every // 2) % every - every // 2)
        return (times + tried[shifts.sum(axis=1).argmin()]) % layout.period

    def reasons(self, activities: np.ndarray) -> list[str]:
        """The rows of the plan behind the activities at these positions."""
        return [self.reason_texts[k] for k in np.unique(self.reason_of[activities])]

    def _shift(self, course: Course, times: np.ndarray) -> int:
        assert course.today is not None
        half = course.every // 2
        return int(times[course.events[0, 0]] - course.today[0] + half) % course.every - half
