"""What a solution means for its feed: periodic times, and on top of them each trip's shift."""

from functools import cached_property

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.periodic import Periodic
from pesplib.model.problem import Solution
from pesplib.problems.feed_input import FeedInput
from pesplib.shifts.board import Terms
from pesplib.shifts.days import NewTimes
from pesplib.shifts.rules import within

AS_IT_IS = np.zeros(0, np.int32)  # the shifts of the feed itself, without a workbook's edits


def usual_shift(shifts: np.ndarray) -> int:
    """The most common one; of several, the smallest."""
    values, counts = np.unique(shifts, return_counts=True)
    return int(values[np.lexsort((abs(values), -counts))[0]]) if len(values) else 0


class FeedSolutions:
    def __init__(self, given: FeedInput, periodic: Periodic) -> None:
        self.given, self.feed, self.periodic = given, given.feed, periodic

    def new_times(self, solution: Solution) -> NewTimes:
        shifts = solution.shifts
        if shifts is not None and not len(shifts):
            return self.given.whole_days.today
        self._require_count(shifts)
        anchor = self.anchor(solution.times)
        return anchor if shifts is None else anchor._replace(shifts=anchor.shifts + shifts)

    def as_written(self, solution: Solution) -> np.ndarray:
        """The periodic times that the regular trips have in the written feed.

        They are to be shown, not checked: the network's routes move only as a whole.
        """
        times = solution.times.copy()
        times[: self.periodic.instance.n_events] += self._later(solution.shifts)
        return times % self.periodic.instance.period

    def unwritten(self, times: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """The way back from `as_written`."""
        return (times - self._later(shifts)) % self.periodic.instance.period

    def _later(self, shifts: np.ndarray | None) -> np.ndarray:
        """By event, in the instance's unit. A route has the shift of most of its trips."""
        feed, network, slotted = self.feed, self.periodic.network, self.periodic.slotted
        if network is None or slotted is None or shifts is None or not shifts.any():
            return np.zeros(self.periodic.instance.n_events, np.int64)
        self._require_count(shifts)
        seconds = np.where(slotted.trip >= 0, shifts[slotted.trip], 0)
        trips = np.unique(feed.runs.trip)
        route = slotted.slots.route[slotted.departure[feed.first[trips]]]
        for number, event in enumerate(network.layout.shift_event.values()):
            seconds[event] = usual_shift(shifts[trips[route == number]])
        return np.round(seconds * network.per_minute / 60).astype(np.int64)

    def _require_count(self, shifts: np.ndarray | None) -> None:
        if shifts is not None and len(shifts) != len(self.feed.trip_ids):
            raise InputError(
                f"this timetable has shifts for {len(shifts)} trips, and {self.feed.path.name} has "
                f"{len(self.feed.trip_ids)}; name the feed that it was made for"
            )

    def anchor(self, times: np.ndarray) -> NewTimes:
        """What periodic times alone make of the feed."""
        feed, moves = self.feed, self.periodic.moves(times)
        shifts = np.zeros(len(feed.trip_ids), np.int64)
        if moves is None:
            return NewTimes(shifts)
        timed = np.diff(feed.first) > 0
        shifts[timed] = moves[1, feed.first[:-1][timed]]
        stretch = (moves - shifts[feed.trip]).T.ravel()
        return NewTimes(shifts, stretch if stretch.any() else None)

    def terms(self, times: np.ndarray) -> Terms:
        """What a workbook's edits or a longer dwell cost is not held against the shifts."""
        today, anchor = self.given.whole_days.today, self.anchor(times)
        held = np.flatnonzero(self.held)
        why = "a route with a rule in the workbook moves as a whole"
        seconds = anchor.shifts[held]
        return Terms(
            base=anchor if self.edited or anchor.stretch is not None else today,
            standard=anchor if self.edited else today,
            most_changes=self.given.max_changes,
            limits=[within(self.feed, held, why, earliest=seconds, latest=seconds)],
        )

    @cached_property
    def edited(self) -> bool:
        """Whether a workbook rules out the feed as it is."""
        return not self.today_holds or self.periodic.moves(self.periodic.today) is not None

    @cached_property
    def today_holds(self) -> bool:
        """Whether the plan's rules hold if no route is shifted."""
        instance, network, today = (
            self.periodic.instance,
            self.periodic.network,
            self.periodic.today,
        )
        if network is None or not self.given.stretchable:
            return True
        return not ((instance.slack(today) > instance.span).any() or network.faults(today))

    @cached_property
    def flexible(self) -> bool:
        """Whether there are running or dwell times to choose."""
        courses = self.periodic.network.layout.courses if self.periodic.network else []
        return any((course.most > course.least).any() for course in courses)

    @cached_property
    def held(self) -> np.ndarray:
        """Marks the trips of routes under a planner's rules, which only periodic times can keep."""
        slotted, events = self.periodic.slotted, self.periodic.ruled
        if slotted is None:
            return np.zeros(len(self.feed.trip_ids), bool)
        trips = slotted.trip[events[events < len(slotted.trip)]]
        routes = self.feed.route[trips[trips >= 0]]
        return np.isin(self.feed.route, routes) & (np.diff(self.feed.first) > 0)
