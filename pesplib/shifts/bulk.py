"""The search on a feed that is too large for checking its moves one by one.

A round prices the moves of some routes, and makes all that are worth their tolls. The full measure
then judges the round as a whole, so every round leaves valid times.
"""

from collections.abc import Callable

import numpy as np

from pesplib.model.budget import Budget
from pesplib.shifts import pace
from pesplib.shifts.board import Board, State
from pesplib.shifts.bulk_prices import Move, Pricer, evening
from pesplib.shifts.day import OBJECTIVE
from pesplib.shifts.days import NewTimes
from pesplib.shifts.districts import team_for
from pesplib.shifts.vehicles import latest

TURNS = 3  # routes take turns, since each price counts on all other times staying
CAPPED_ROUNDS = 4  # over which a limited number of changes is spread
LAST_TRIPS = 1800  # seconds before the last of their line
LOSS = 0.03  # of last journeys if all late trips were moved, until it has been measured
HEADROOM = 0.5  # the share of the last journeys still to be spared that a round may risk
AUDITS = 2  # for which a round leaves time
EXPLAINING = 1.2  # what listing the changes takes, in rounds of pricing their days
# What a day does without, after it has refused a round's moves so often.
WITHOUT_LATE, WITHOUT_ALL = 1, 2


class BulkSearch:
    def __init__(self, board: Board, budget: Budget, rng: np.random.Generator) -> None:
        self.board, self.budget, self.rng = board, budget, rng
        self._late = board.series.runs * _late(board)  # runs, by series and day
        self._loss = LOSS / self._late.sum(axis=0).clip(1)  # by day, for each late run that moves
        self._team = team_for(budget.cores, budget)
        self._pricer = Pricer(board, self._team, rng, self._over)
        self.hurried = False  # whether time has ended the search
        self._checking = 0.0  # the seconds that the last round's rules took
        if board.terms.most_changes is not None:
            board.most_changes = board.terms.most_changes

    def run(self, offer: Callable[[NewTimes], object]) -> None:
        """Until the time is up, or no route has a move."""
        board, budget, series = self.board, self.budget, self.board.series
        movable = (board.free.reach.sum(axis=0) >= board.days.step)[: series.count]
        turns = TURNS if board.terms.most_changes is None else 1
        with self._team:
            for _ in range(board.days.settings.sweeps):
                before, turn = board.state, self.rng.permutation(series.route.max() + 1) % turns
                for own in range(turns):
                    if self._over():
                        self.hurried = True
                        return
                    seeds = np.flatnonzero(movable & (turn[series.route] == own))
                    if self._make(self._pricer.moves(seeds, self._measured(board.state)[1])):
                        began = budget.elapsed
                        offer(board.new_times(board.state.shifts))
                        board.chain_anew()
                        self._checking = budget.elapsed - began
                if board.state is before:
                    self.hurried = self._over()
                    return

    def _over(self) -> bool:
        """Whether what is left is needed for the last audits, and for listing the changes."""
        days, priced = self.board.days, dict(self._pricer.seconds)
        explaining = pace.explaining_in_districts(days)
        if priced:
            rides = sum(days.rides[home] for home in np.unique(self.board.series.home))
            a_ride = sum(priced.values()) / sum(days.rides[day] for day in priced)
            explaining = max(explaining, EXPLAINING * a_ride * rides)
        closing = AUDITS * days.measuring_seconds() + self._checking + explaining
        return self.budget.remaining <= closing

    def _make(self, moves: list[Move]) -> bool:
        """A day that they do not suit first does without its late moves, and then without any."""
        board, days = self.board, self.board.days
        old, lost_before = self._measured(board.state)
        spared = (days.settings.last_journeys - lost_before).clip(0)
        late_runs, refusals = HEADROOM * spared / self._loss, np.zeros(len(old), int)
        while refusals.max() <= WITHOUT_ALL and not self.budget.stopped:
            allowed = np.where(refusals >= WITHOUT_LATE, 0, late_runs)
            state, moves = self._applied(moves, allowed, refusals >= WITHOUT_ALL)
            if not moves:
                break
            values, lost = self._measured(state)
            moved = self._late[np.concatenate([move.series for move in moves])].sum(axis=0)
            loss = (lost - lost_before) / moved.clip(1)
            self._loss = np.where(moved > 0, np.maximum(loss, self._loss / 2), self._loss)
            faults = days.journey_faults(board.new_times(state.shifts), board.terms.standard)
            faulty = np.array([bool(own) for own in faults]) | (values > old)
            if not faulty.any():
                board.state = state
                return True
            if self.budget.remaining < days.measuring_seconds():
                break
            refusals[faulty & (moved == 0) & (refusals == 0)] = WITHOUT_LATE
            refusals[faulty] += 1
        return False

    def _applied(
        self, moves: list[Move], late_runs: np.ndarray, closed: np.ndarray
    ) -> tuple[State, list[Move]]:
        """Those that fit together and touch no `closed` day, while `late_runs` may still move."""
        board, state, made = self.board, self.board.state, []
        touched, most = np.zeros(len(state.shifts), bool), board.terms.most_changes
        for move in moves:
            late = self._late[move.series].sum(axis=0)
            barred = (late > 0) & (late_runs <= 0) | closed & board.runs_on[move.series].any(axis=0)
            if touched[move.series].any() or barred.any():
                continue
            new, toll = board.moved(state, move.series, move.amount)
            if toll < move.gain:
                state, late_runs, touched[move.series] = new, late_runs - late, True
                made.append(move)
                if most is not None and len(made) >= most / CAPPED_ROUNDS:
                    break
        return state, made

    def _measured(self, state: State) -> tuple[np.ndarray, np.ndarray]:
        """By day: the objective, and the share of last journeys that are lost."""
        board, days = self.board, self.board.days
        standard, new = map(days.outcomes, (board.terms.standard, board.new_times(state.shifts)))
        lost = [
            own.journeys.lost(old.journeys, day.passengers)
            for day, old, own in zip(days.days, standard, new, strict=True)
        ]
        return np.array([own.means[OBJECTIVE] for own in new]), np.array(lost)


def _late(board: Board) -> np.ndarray:
    """By series and day: whether last journeys may depend on it."""
    series, found = board.series, []
    for number, day in enumerate(board.days.days):
        last = np.where(series.runs[:, number] > 0, series.last, 0)
        ending = latest(series.line, last)[series.line] - LAST_TRIPS
        found.append(last >= np.minimum(ending, evening(day)))
    return np.array(found).T
