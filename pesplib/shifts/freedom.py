"""The rules in terms of series, as the search and the list of changes need them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pesplib.gtfs.inputs import CLOCK, Limits
from pesplib.shifts.days import NewTimes
from pesplib.shifts.move_kernels import EARLIER, LATER, Freedom
from pesplib.shifts.rules import tightest
from pesplib.shifts.series import Series
from pesplib.shifts.vehicles import latest
from pesplib.shifts.whole_days import WholeDays

UNLIMITED = 2**30


class Edges(NamedTuple):
    """The series that may be the first or the last of a span of service."""

    edge: np.ndarray
    series: np.ndarray
    time: np.ndarray  # times the sign
    day: np.ndarray  # by edge
    sign: np.ndarray


class SeriesRules:
    """A column of `limits` has two series, and the seconds by which the first may move later."""

    def __init__(
        self, days: WholeDays, series: Series, stretch: np.ndarray | None, more: Sequence[Limits]
    ) -> None:
        self.days, self.series = days, series
        self._unshifted = days.today._replace(stretch=stretch)
        self.limits = self.between_series([*days.limits, *more])
        first, second, margin = self.limits
        fixed, self.reach = series.count, np.full((2, series.count + 1), UNLIMITED)
        self.reach[LATER, first[second == fixed]] = margin[second == fixed]
        self.reach[EARLIER, second[first == fixed]] = margin[first == fixed]
        self.limits = self._binding(self.limits)
        self._edges = self._find_edges(int(self.reach[:, :fixed].max()))
        # What a minute for the load of an average trip, on all of a series' days, is worth.
        self.trip_minutes = (series.runs > 0) @ (days.weights / series.runs.sum(axis=0))
        most = np.zeros(series.line.max() + 1)
        np.maximum.at(most, series.line, self.trip_minutes)
        self._toll = days.settings.least_gain * most[series.line]

    def between_series(self, limits: Sequence[Limits]) -> np.ndarray:
        feed, series, unshifted = self.days.feed, self.series, self._unshifted
        rows = np.hstack([np.zeros((3, 0), np.int64), *(own[:3] for own in limits)])
        rows[2] += unshifted.of(feed, rows[1]) - unshifted.of(feed, rows[0])
        rows[:2] = np.where(
            rows[:2] == CLOCK, series.count, series.of_trip[feed.trip[rows[:2] // 2]]
        )
        return rows[:, tightest(*rows)]

    def with_chains(self, new: NewTimes) -> np.ndarray:
        """`limits`, and those of chains that keep the fleet for these times."""
        rows = np.hstack([self.limits, self._binding(self.between_series(self.days.chains(new)))])
        return rows[:, tightest(*rows)]

    def freedom(self, limits: np.ndarray) -> Freedom:
        (first, second, margin), series, edges = limits, self.series, self._edges
        back, each = np.argsort(second, kind="stable"), np.arange(series.count + 2)
        by_series = np.argsort(edges.series, kind="stable")
        return Freedom(
            step=self.days.step,
            reach=self.reach,
            first_limit=np.array([np.searchsorted(x, each) for x in (first, second[back])]),
            pushed=np.array([second, first[back]]),
            margin=np.array([margin, margin[back]]),
            first_edge=np.searchsorted(edges.series[by_series], each),
            edge=edges.edge[by_series],
            edge_day=edges.day,
            edge_sign=edges.sign,
            first_member=np.searchsorted(edges.edge, np.arange(len(edges.day) + 1)),
            member=edges.series,
            member_time=edges.time,
            line=series.line,
            route=series.route,
            first=series.first,
            last=series.last,
            runs=series.runs.max(axis=1),
            toll=self._toll,
        )

    def _binding(self, limits: np.ndarray) -> np.ndarray:
        first, second, margin = limits
        near = margin < self.reach[LATER, first] + self.reach[EARLIER, second]
        return limits[:, near & (np.maximum(first, second) < self.series.count)]

    def _find_edges(self, reach: int) -> Edges:
        members, day_of, sign_of = [], list[int](), list[int]()
        for number, day in enumerate(self.days.days):
            span, own = day.vehicles.span, self.series.of_trip[day.kind.runs.trip]
            for sign, times in zip((-1, 1), day.vehicles.times(self._unshifted), strict=True):
                outermost = latest(span, sign * times)
                near = sign * times >= outermost[span] - 2 * reach
                members.append([len(day_of) + span[near], own[near], sign * times[near]])
                day_of += [number] * len(outermost)
                sign_of += [sign] * len(outermost)
        edge, member, time = np.hstack(members)
        order = np.lexsort((-time, member, edge))
        rows = order[np.diff((edge << 32 | member)[order], prepend=-1) != 0]
        return Edges(edge[rows], member[rows], time[rows], np.array(day_of), np.array(sign_of))


def spare_seconds(days: WholeDays, new: NewTimes, base: NewTimes) -> np.ndarray:
    """By day, how much longer the service may get."""
    if not days.settings.keep_hours:
        return np.full(len(days.days), UNLIMITED)
    fleets = [day.vehicles for day in days.days]
    return np.array([own.seconds_of_service(base) - own.seconds_of_service(new) for own in fleets])
