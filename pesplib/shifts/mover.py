"""One thread of the search. In a turn it prices many moves on one day, and checks the best."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pesplib.kernels import random_state
from pesplib.shifts import move_kernels
from pesplib.shifts.board import Board, Scales
from pesplib.shifts.move_kernels import (
    ALIKE,
    AMOUNTS,
    HOURS_OF_ROUTE,
    LINE,
    ROUTE,
    STRETCH,
)
from pesplib.shifts.proposals import USUALLY_PUSHED, first_groups, room_for
from pesplib.shifts.series import Series

MOST_GROUPS = 2000  # in a turn
TURN_WORK, LEAST_WORK = 4.0, 5000.0  # rides times amounts in a turn, for each ride and besides
PRICED_BLOCKS = 1  # of destinations; a check has more
SPREAD_AMOUNTS = 8
WIDE = np.array([0.1, 0.15, 0.2, 0.2, 0.2, 0.15])  # the chances of the ways to begin a group
NARROW = np.array([0.45, 0.17, 0.18, 0.03, 0.14, 0.03])
MEMORY = 2**18  # estimates whose error is remembered
FORGETTING = 0.8  # of such an error, each time that it is used
MOST_CHECKS = 4  # in a turn; after those, fresh prices are worth more than the moves that are left
CAREFUL_TURNS = 6  # in which each check covers all days, after those have refused a turn
HOPE = 0.5  # the share of an estimate that a check may miss, for more moves to share the next
GROWING, SHRINKING = 1.2, 0.7


class Mix(NamedTuple):
    """How the sizes of groups are drawn."""

    wide: float  # from 0 for the chances `NARROW` to 1 for `WIDE`
    thrift: float  # those are divided by a group's usual size to this power


class Move(NamedTuple):
    series: np.ndarray
    amount: int
    estimate: float  # of the objective's growth, without tolls
    key: int


@dataclass
class _Turn:
    day: int
    heat: float
    careful: bool
    made: list[np.ndarray] = field(default_factory=list)  # the series of each move
    gain: float = 0.0


class Mover:
    def __init__(self, board: Board, errors: np.ndarray, rng: np.random.Generator) -> None:
        """`errors` is shared, and has `MEMORY` entries."""
        self.board, self.errors, self.rng = board, errors, rng
        self._state = random_state(rng)
        self._room = room_for(board, MOST_GROUPS, 3 * (board.series.count + 1) + 4 * MOST_GROUPS)
        self._weight = board.runs_on @ board.days.weights
        self._sizes = _usual_sizes(board.series)
        self._careful = np.zeros(len(board.days.kinds), int)
        self._batch = np.ones(len(board.days.kinds))  # by day: the runs that one check may move

    def turn(
        self, day: int, seeds: np.ndarray, heat: float, mix: Mix, over: Callable[[], bool]
    ) -> int:
        """Returns the number of groups that it has tried.

        Other families of days that share the trips mostly gain too, so they check only the whole.
        """
        board, scales = self.board, Scales(self.board, self.rng)
        start, turn = scales.state, _Turn(day, heat, careful=self._careful[day] > 0)
        moves, tried = self._promising(scales, day, seeds, heat, mix)
        touched = np.zeros(len(start.shifts), bool)
        for _ in range(MOST_CHECKS):
            if moves and not over():
                self._check(scales, turn, moves, touched)
        self._careful[day] -= 1
        if turn.made:
            others = {} if turn.careful else board.stand_ins(np.flatnonzero(touched), day)
            others.pop(day, None)
            end, allowed = scales.state, max(turn.gain, 0) + heat
            scales.forget(start)
            if scales.growth(end.shifts, others, allowed).total(board.afterwards) <= allowed:
                board.commit(start, end, turn.made)
            else:
                self._careful[day] = CAREFUL_TURNS
        return tried

    def _promising(
        self, scales: Scales, day: int, seeds: np.ndarray, heat: float, mix: Mix
    ) -> tuple[list[Move], int]:
        """The best comes last."""
        board, room, rng, state = self.board, self._room, self.rng, scales.state
        sketch, count = board.sketch(day), min(MOST_GROUPS, 2 * len(seeds))
        seeds = seeds[rng.integers(len(seeds), size=count)]
        chances = mix.wide * WIDE + (1 - mix.wide) * NARROW
        chances = np.cumsum(chances / self._sizes[seeds] ** mix.thrift, axis=1)
        count, tried = move_kernels.propose(
            board.free,
            board.standing(state),
            state.shifts,
            seeds,
            (chances[:, :-1] < rng.random((count, 1)) * chances[:, -1:]).sum(axis=1),
            sketch.first_ride,
            min(TURN_WORK * sketch.rides, board.detail.work / 2) + LEAST_WORK,
            USUALLY_PUSHED,
            SPREAD_AMOUNTS,
            room,
            self._state,
        )
        if not count:
            return [], tried
        groups = first_groups(room, count)
        first, movers = groups.first, groups.movers
        estimates = sketch.estimates(
            state.shifts, groups, sketch.passengers(PRICED_BLOCKS, rng), board.afterwards
        )
        estimates *= self._weight[movers[first[:-1]], None]
        keys = ((room.key[:count, None] >> 7) + 40503 * groups.amounts) % MEMORY
        errors = self.errors[keys]
        self.errors[keys], errors[:, 0] = FORGETTING * errors, 0
        costs = estimates + errors + room.tolls[:count]
        costs[np.arange(AMOUNTS) >= groups.tries[:, None]] = np.inf
        chosen = np.argmin(costs - heat * rng.gumbel(size=costs.shape), axis=1)
        moving = np.flatnonzero(chosen)
        moving = moving[np.argsort(-costs[moving, chosen[moving]])]
        return [
            Move(movers[first[g] : first[g + 1]], groups.amounts[g, k], estimates[g, k], keys[g, k])
            for g, k in zip(moving.tolist(), chosen[moving].tolist(), strict=True)
        ], tried

    def _check(self, scales: Scales, turn: _Turn, moves: list[Move], touched: np.ndarray) -> None:
        """Take some moves off the list, and make all or none."""
        board, old, day, heat = self.board, scales.state, turn.day, turn.heat
        new, tolls, runs, batch = old, 0.0, 0, list[Move]()
        while moves:
            size = board.series.runs[moves[-1].series, day].sum()
            if batch and runs + size > self._batch[day]:
                break
            move = moves.pop()
            if not touched[move.series].any():
                state, toll = board.moved(new, move.series, move.amount)
                if toll < np.inf:
                    new, tolls, runs = state, tolls + toll, runs + size
                    touched[move.series] = True
                    batch.append(move)
        if not batch:
            return
        series = np.concatenate([move.series for move in batch])
        allowed = heat * self.rng.exponential() - tolls
        stand_ins = board.stand_ins(series, day)
        stand_ins = stand_ins if turn.careful else {day: sum(stand_ins.values())}
        growth = scales.growth(new.shifts, stand_ins, allowed).total(board.afterwards)
        estimate = sum(move.estimate for move in batch)
        if len(batch) == 1:
            self.errors[batch[0].key] = growth - estimate
        as_hoped = growth - estimate < HOPE * abs(estimate) + heat
        if as_hoped:
            self._batch[day] = min(GROWING * self._batch[day], max(self._batch[day], 2 * runs))
        elif runs <= self._batch[day]:
            self._batch[day] = max(SHRINKING * self._batch[day], 1)
        if growth < allowed:
            scales.accept(new)
            turn.made += [move.series for move in batch]
            turn.gain -= growth + tolls
        else:
            touched[series] = False


def _usual_sizes(series: Series) -> np.ndarray:
    """By series and way to begin a group, about how many series the group has."""
    line, route = (np.bincount(own)[own] for own in (series.line, series.route))
    sizes = np.ones((series.count, len(WIDE)))
    sizes[:, ALIKE] = np.sqrt(line)
    sizes[:, STRETCH] = 1 + line / 3
    sizes[:, LINE] = line
    sizes[:, HOURS_OF_ROUTE] = 1 + route / 3
    sizes[:, ROUTE] = route
    return sizes
