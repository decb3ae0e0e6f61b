"""The search for shifts: annealing on sketches of the days, with audits by the full measure."""

import math
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.threads import Team
from pesplib.shifts import pace, standstill
from pesplib.shifts.audit import Auditor
from pesplib.shifts.board import Board, Terms
from pesplib.shifts.bulk import BulkSearch
from pesplib.shifts.capping import Cap
from pesplib.shifts.days import NewTimes
from pesplib.shifts.mover import MEMORY, Mix, Mover
from pesplib.shifts.pruning import prune
from pesplib.shifts.series import Series
from pesplib.shifts.sketch import PLACES, Detail
from pesplib.shifts.whole_days import WholeDays

WORK_A_SECOND, MOST_WORK = 2e4, 4e6  # rides times blocks of one check, by the time limit
MOST_RIDES = 5e6  # of a day's full network, times the threads; each takes some 400 bytes
STINTS = 40  # after each, the fleet's chains may be laid anew
CHAINING_SHARE = 0.04  # of the time
# Heat is in minutes for the load of an average trip. More sweeps can afford a hotter start.
HEAT_A_SWEEP, LEAST_HEAT, MOST_HEAT, COLD = 0.1, 0.3, 200.0, 0.2
# Small groups gain most for their work, but only large ones get a long search out of a rut.
THRIFT_SWEEPS, THRIFTS, CAPPED_THRIFT = (20, 60, 200), (0.7, 0.35, 0.0), 0.3

# By the search's progress, from 0 to 1.
WIDE_UNTIL = 0.3  # large groups are favoured
AUDITS = ((), (0.55,), (0.35, 0.7))  # besides the last one, by how many fit
MENDING = 0.2  # how long such an audit may mend
FROZEN_FROM, LEAST_WARM = 0.95, 0.7  # the heat ends between these
FROZEN_SWEEPS = 15  # that it should leave

AUDIT_SHARE = 0.15  # of the time, for the earlier audits
CLOSING_AUDITS, PRUNING_SHARE, MOST_CLOSING = 2.5, 0.1, 0.4  # what the end gets of the time

TOLL_HEAT = 0.15  # of the toll that a limit on the changes puts on each
HURRIED_SWEEPS = 3  # with fewer, the time limit is to blame if nothing is gained


def search(
    days: WholeDays,
    terms: Terms,
    start: NewTimes,
    budget: Budget,
    rng: np.random.Generator,
    offer: Callable[[NewTimes], object],
) -> None:
    """`start` keeps all rules, and so does what is offered. The last offer is the result."""
    series = Series(days)
    if not series.can_have(start.shifts):
        start = terms.base
    detail = Detail(PLACES, min(WORK_A_SECOND * budget.seconds, MOST_WORK))
    if not pace.can_search(days, budget):
        return
    began, offers = budget.elapsed, [start]

    def noted(new: NewTimes) -> None:
        offers.append(new)
        offer(new)

    board = Board(days, series, terms, detail, start)
    if days.large:
        bulk = BulkSearch(board, budget, rng)
        bulk.run(noted)
        hurried = bulk.hurried
    else:
        own = _Search(board, budget, rng)
        own.run(noted, chaining=budget.elapsed - began)
        hurried = own.hurried
    if days.settings.sweeps and terms.most_changes != 0 and not budget.stopped:
        standstill.explain(board, offers[-1], hurried)


class _Search:
    """Each day gets time in proportion to what is at stake in the series that are at home there."""

    def __init__(self, board: Board, budget: Budget, rng: np.random.Generator) -> None:
        self.board, self.budget, self.rng = board, budget, rng
        series, days = board.series, board.days
        movable = (board.free.reach.sum(axis=0) >= days.step)[: series.count]
        self.seeds = {
            day: np.flatnonzero(movable & (series.home == day))
            for day in np.unique(series.home[movable]).tolist()
        }
        stakes = board.rules.trip_minutes * series.runs[np.arange(series.count), series.home]
        self.shares = {day: float(stakes[own].sum()) for day, own in self.seeds.items()}
        if days.settings.date and 0 in self.shares:  # the day that the user has named gets half
            self.shares[0] = max(self.shares[0], sum(self.shares.values()) - self.shares[0])
        self.turns = dict.fromkeys(self.seeds, 1)
        self.wanted, self.tried = days.settings.sweeps * int(movable.sum()), 0
        self.most = board.terms.most_changes
        self.cap = None if self.most is None else Cap(board, self.most)
        self.auditor, self.audit_seconds = Auditor(board, rng), days.measuring_seconds()
        self._start = self.auditor.passed
        closing = PRUNING_SHARE + CLOSING_AUDITS * self.audit_seconds / (budget.remaining + 1e-9)
        self.moving = budget.part(1 - min(closing, MOST_CLOSING))
        self._lock = threading.Lock()

    def run(self, offer: Callable[[NewTimes], object], chaining: float = 0.0) -> None:
        """`chaining` are the seconds that the first chains have taken."""
        board, budget = self.board, self.budget
        threads = max(min(budget.cores, int(MOST_RIDES / max(*board.days.rides, 1))), 1)
        with Team(threads, budget) as team:
            self._anneal(offer, chaining, team)
            if self.cap:
                self.cap.enforce(1, self.rng)
            board.toll = 0.0
            pruning = budget.part(at_most=budget.remaining - CLOSING_AUDITS * self.audit_seconds)
            prune(board, self.rng, lambda: pruning.over, team)
        # A little late is better than to lose all for one rule.
        grace = self.audit_seconds * (1 if self.auditor.passed is self._start else -0.5)
        last = Budget(budget.remaining + grace, until=lambda: budget.stopped)
        offer(self.auditor.audit(lambda: last.over))

    @property
    def hurried(self) -> bool:
        sweeps = self.board.days.settings.sweeps
        return self.tried * sweeps < self.wanted * min(HURRIED_SWEEPS, sweeps)

    def _anneal(self, offer: Callable[[NewTimes], object], chaining: float, team: Team) -> None:
        board, budget = self.board, self.budget
        errors = np.zeros(MEMORY)
        movers = [Mover(board, errors, own) for own in self.rng.spawn(team.size)]
        affordable = AUDIT_SHARE * budget.remaining / (self.audit_seconds + 1e-9)
        audits = list(AUDITS[int(min(affordable, len(AUDITS) - 1))])
        while (progress := self._progress()) < 1:
            if self.cap:
                self.cap.enforce(progress, self.rng)
            team.run(self._stint, [(mover, progress + 1 / STINTS) for mover in movers])
            if audits and audits[0] <= self._progress() < 1:
                del audits[0]
                offer(self.auditor.audit(partial(self._past, self._progress() + MENDING)))
            due = chaining <= CHAINING_SHARE * self.moving.seconds * self._progress()
            if due and self._progress() < 1:
                began = budget.elapsed
                board.chain_anew()
                chaining += budget.elapsed - began

    def _progress(self) -> float:
        """By the time or by the work, whichever is further."""
        if self.moving.over or self.tried >= self.wanted or self.most == 0:
            return 1.0
        if math.isinf(self.moving.seconds):
            return self.tried / self.wanted
        return max(self.moving.elapsed / self.moving.seconds, self.tried / self.wanted)

    def _past(self, mark: float) -> bool:
        return self._progress() >= min(mark, 1)

    def _stint(self, mover: Mover, until: float) -> None:
        rides = self.board.days.rides
        while (progress := self._progress()) < min(until, 1):
            with self._lock:
                day = min(self.seeds, key=lambda k: self.turns[k] * rides[k] / self.shares[k])
                self.turns[day] += 1
                if self.cap:
                    self.cap.adapt_toll(progress)
            heat, mix = self._heat(day, progress), self._mix(progress)
            seeds = self.cap.focused(self.seeds[day]) if self.cap else self.seeds[day]
            tried = mover.turn(day, seeds, heat, mix, lambda: self.moving.over)
            with self._lock:
                self.tried += tried

    def _sweeps(self, progress: float) -> float:
        """As many as the whole search will make at its pace so far."""
        return self.board.days.settings.sweeps * self.tried / (self.wanted * progress or 1)

    def _mix(self, progress: float) -> Mix:
        thrift = float(np.interp(self._sweeps(progress), THRIFT_SWEEPS, THRIFTS))
        if self.cap:  # a few changes have to be large
            return Mix(wide=1.0, thrift=min(thrift, CAPPED_THRIFT))
        return Mix(wide=max(1 - progress / WIDE_UNTIL, 0), thrift=thrift)

    def _heat(self, day: int, progress: float) -> float:
        sweeps = self._sweeps(progress)
        warm = min(max(1 - FROZEN_SWEEPS / (sweeps or 1), LEAST_WARM), FROZEN_FROM)
        if progress >= warm:
            return 0.0
        unit = float(self.board.rules.trip_minutes[self.seeds[day]].mean())
        hot = min(max(HEAT_A_SWEEP * sweeps, LEAST_HEAT), MOST_HEAT)
        return unit * hot * (COLD / hot) ** (progress / warm) + TOLL_HEAT * self.board.toll
