"""Each change with its own gain, and the gain against the number of changes."""

import numpy as np

from pesplib.gtfs.days import spelled
from pesplib.model.budget import Budget
from pesplib.model.threads import on_cores
from pesplib.shifts.board import Board, Cost, Scales, Terms
from pesplib.shifts.connections import made_and_broken
from pesplib.shifts.day import WHOLE_DAY
from pesplib.shifts.days import NewTimes, weekdays
from pesplib.shifts.figures import Change
from pesplib.shifts.pace import CURVE_WORK, GAINS_WORK
from pesplib.shifts.series import Series
from pesplib.shifts.sketch import PLACES, Detail
from pesplib.shifts.undoing import Changes
from pesplib.shifts.whole_days import WholeDays

SAMPLE_WORK = 4e5  # rides times blocks of destinations, for one measure on a sketch
SETUP = 3  # the work of all but those measures, for each ride of the feed's days
POINTS = 12  # the most for the curve
FOREMOST = 30  # changes that are measured before all others
SEASON = 14  # days without service at either end of the feed

Undone = tuple[np.ndarray, dict[int, float]]  # series, and the days on which that is measured


class Reasons:
    """Few changes are measured in full. Many are on sketches, and the weakest only by prices."""

    def __init__(self, days: WholeDays, terms: Terms, new: NewTimes) -> None:
        self.days, series = days, Series(days)
        count = series.count_changes(new.shifts)
        work = max(days.rides) * len(days.days[0].passengers.goals)
        affordable = (count + POINTS) * work <= GAINS_WORK and not days.large
        self.full = affordable and not days.days[0].sampled
        detail = Detail(np.inf, np.inf) if self.full else Detail(PLACES, SAMPLE_WORK)
        self.board = board = Board(days, series, terms, detail, new)
        self.changes = changes = Changes(board, np.random.default_rng(0))
        self.tied = [changes.tied(change, board.state) for change in range(count)]
        self.gains = np.array([changes.estimates[own].sum() for own in self.tied])
        # On a large feed, a sketch's one sample of destinations is less exact than the prices.
        self.measured = {} if days.large else self._measured_gains()
        self.gains[list(self.measured)] = list(self.measured.values())
        # From the weakest on, each goes together with those that need it.
        undone, cuts = dict[int, None](), [count]
        for change in self._by_merit():
            if change not in undone:
                undone |= dict.fromkeys(self.tied[change][::-1])
                cuts.append(count - len(undone))
        self.order, self._cuts = list(undone)[::-1], np.array(cuts[::-1])

    def listed(self) -> list[Change]:
        days, feed, series = self.days, self.days.feed, self.board.series
        number = {change: k + 1 for k, change in enumerate(self.order)}
        made, broken = made_and_broken(self.changes)
        means = [own.means[WHOLE_DAY] for own in days.outcomes(self.board.terms.standard)]
        found, trips_of, runs = [], self._trips(), np.bincount(feed.runs.trip)
        for change in self.order:
            own, trips = self.changes.series[change], trips_of[change]
            on = np.asarray(self.board.runs_on[own].any(axis=0))
            touched = self.board.runs_on[self.changes.members(self.tied[change], self.board.state)]
            minutes = (days.weights * means)[touched.any(axis=0)].sum()
            found.append(
                Change(
                    number=number[change],
                    route=feed.route_names[feed.route[trips[0]]],
                    direction=self._direction(trips),
                    days=self._days(on),
                    first=int(series.first[own].min()),
                    last=int(series.last[own].max()),
                    minutes=int(self.changes.shifts[own[0]]) / 60,
                    trips=int(runs[trips].sum()),
                    trip_ids=[feed.trip_ids[trip] for trip in trips],
                    gain=float(100 * self.gains[change] / (minutes or 1)),
                    needed_by=sorted(number[other] for other in self.tied[change][1:]),
                    estimated=not self.full,
                    made=made.get(change, []),
                    broken=broken.get(change, []),
                )
            )
        return found

    def curve(self, gain: float) -> list[tuple[int, float]]:
        """One day stands for each family, so the curve is scaled to end at the true `gain`."""
        board, count, cuts = self.board, len(self.order), self._cuts
        weights = np.bincount(board.family, self.days.weights)
        heads = np.unique(board.family[self.changes.home]).tolist()
        work = sum(board.sketch(day).work for day in heads)
        points = int(min(max(CURVE_WORK / (work + 1), 3), POINTS))
        if len(cuts) > 2 * points:
            cuts = cuts[np.searchsorted(cuts, np.geomspace(1, count, points).round())]
        stand_ins, cuts = {day: weights[day] for day in heads}, np.setdiff1d([0, *cuts], count)
        undone = [(self.changes.members(self.order[cut:], board.state), stand_ins) for cut in cuts]
        losses = np.array([*(own.minutes for own in self._losses(undone)), 0.0])
        gains = gain * (1 - losses / (losses[0] or 1))
        return list(zip([*cuts.tolist(), count], gains.tolist(), strict=True))

    def _by_merit(self) -> list[int]:
        return np.argsort(self.gains / [len(own) for own in self.tied]).tolist()

    def _measured_gains(self) -> dict[int, float]:
        """What the objective grows without a change and those tied to it, as far as work allows."""
        board, work, tasks = (
            self.board,
            GAINS_WORK - SETUP * sum(self.days.rides),
            dict[frozenset[int], Undone](),
        )
        best = self._by_merit()[::-1]
        # A change that seems to gain nothing needs its reason more than a middling one.
        for change in [*best[:FOREMOST], *np.flatnonzero(self.gains <= 0).tolist(), *best]:
            if (tied := frozenset(self.tied[change])) not in tasks:
                series = self.changes.members(tied, board.state)
                stand_ins = board.stand_ins(series, self.changes.home[change])
                work -= sum(board.sketch(day).work for day in stand_ins)
                if work < 0 and not self.full:
                    break
                tasks[tied] = series, stand_ins
        losses = dict(zip(tasks, self._losses(list(tasks.values())), strict=True))
        return {
            k: losses[x].mixed(board.earning)
            for k, x in enumerate(map(frozenset, self.tied))
            if x in losses
        }

    def _losses(self, tasks: list[Undone]) -> list[Cost]:
        board, cores, losses = self.board, self.days.cores, [Cost(0, 0, 0)] * len(tasks)

        def measure(first: int) -> None:
            scales = Scales(board, None)
            for k in range(first, len(tasks), cores):
                series, stand_ins = tasks[k]
                shifts = board.state.shifts.copy()
                shifts[series] = 0
                losses[k] = scales.growth(shifts, stand_ins)

        on_cores(measure, range(cores), Budget(cores=cores))
        return losses

    def _trips(self) -> list[np.ndarray]:
        """By change, in the order of their departures."""
        feed, change = self.days.feed, self.changes.of_series[self.board.series.of_trip]
        trips = np.flatnonzero(change >= 0)
        trips = trips[np.lexsort((feed.departure[feed.first[trips]], change[trips]))]
        return np.split(trips, np.flatnonzero(np.diff(change[trips])) + 1)

    def _days(self, on: np.ndarray) -> str:
        """`on` marks kinds of day. Those of a season have its first and last date."""
        kinds = self.days.kinds
        dates = sorted(date for k in np.flatnonzero(on) for date in kinds[k].dates)
        first, last = min(x.dates[0] for x in kinds), max(x.dates[-1] for x in kinds)
        if max(dates[0] - first, last - dates[-1]) < SEASON:
            return weekdays(dates)
        span = " to ".join(dict.fromkeys(map(spelled, (dates[0], dates[-1]))))
        return f"{weekdays(dates)} {span}"

    def _direction(self, trips: np.ndarray) -> str:
        feed = self.days.feed
        if len(np.unique(self.board.series.direction[trips])) > 1:
            return ""
        ends, counts = np.unique(feed.stop[feed.first[trips + 1] - 1], return_counts=True)
        end = ends[counts.argmax()]
        way = "loop from" if (feed.stop[feed.first[trips]] == end).all() else "to"
        return f"{way} {feed.stop_names[end] or feed.stop_ids[end]}"
