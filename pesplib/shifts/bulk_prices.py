"""The moves that are worth making on a large feed, by prices that are summed over districts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pesplib.kernels import random_state
from pesplib.model import clock
from pesplib.model.threads import Team
from pesplib.shifts import move_kernels
from pesplib.shifts.board import Board
from pesplib.shifts.day import Day
from pesplib.shifts.districts import Districts
from pesplib.shifts.move_kernels import AMOUNTS
from pesplib.shifts.price_kernels import Groups
from pesplib.shifts.proposals import USUALLY_PUSHED, first_groups, room_for
from pesplib.shifts.scan_kernels import HOURS

TRUSTED = 0.8  # the share of an estimated gain that is set against the tolls
SPREAD_AMOUNTS = 6
LARGER_GROUPS = 2  # for each line, besides each of its series alone
GROUP_SIZE = 10  # series for which there is room, on average
EVENING = 3 * 3600  # seconds before a day's end from which trips may be part of last journeys
DAY_ENDS = 0.98  # when this share of its trips has left
# How much the evening counts, and how much more once a day has lost all last journeys that it may.
EMPHASIS, MORE_EMPHASIS = 3.0, 20.0


class Move(NamedTuple):
    series: np.ndarray
    amount: int
    gain: float  # as far as it is trusted


class Pricer:
    """One day stands for each family. `seconds` is what pricing has last taken, by day."""

    def __init__(
        self, board: Board, team: Team, rng: np.random.Generator, over: Callable[[], bool]
    ) -> None:
        self.board, self._team, self._rng, self._over = board, team, rng, over
        self._districts: dict[int, Districts] = {}
        self.seconds: dict[int, float] = {}

    def moves(self, seeds: np.ndarray, lost: np.ndarray) -> list[Move]:
        """The best amount of each group that is worth its tolls, and the best move first.

        `lost` is, by day, the share of last journeys that the shifts so far have lost.
        """
        board, weights = self.board, self.board.days.weights
        groups, tolls = self._proposed(seeds)
        on, growth = board.runs_on[groups.movers[groups.first[:-1]]], np.zeros(tolls.shape)
        stakes = np.bincount(board.family, weights)
        for day in sorted(set(board.family.tolist()), key=lambda day: -stakes[day]):
            if on[:, day].any() and not self._over():
                weight = on @ (weights * (board.family == day))
                growth += TRUSTED * weight[:, None] * self._growth(day, groups, lost[day])
        costs = growth + tolls
        costs[np.arange(AMOUNTS) >= groups.tries[:, None]] = np.inf
        best, least = costs.argmin(axis=1), costs.min(axis=1)
        return [
            Move(
                series=groups.movers[groups.first[g] : groups.first[g + 1]],
                amount=groups.amounts[g, best[g]],
                gain=-growth[g, best[g]],
            )
            for g in np.argsort(least)[: np.count_nonzero(least < 0)].tolist()
        ]

    def _growth(self, number: int, groups: Groups, lost: float) -> np.ndarray:
        """Prices know no rule for last journeys, so the evening counts more as those are lost."""
        board, day = self.board, self.board.days.days[number]
        if number not in self._districts:
            self._districts[number] = Districts(board.sketch(number))
        more = MORE_EMPHASIS * lost / (day.settings.last_journeys or 1)
        emphasis = np.where(np.arange(HOURS) >= evening(day) // 3600, EMPHASIS + more, 1.0)
        began, shifts = clock.now(), board.state.shifts
        growth = self._districts[number].estimates(
            shifts, groups, board.earning, self._rng, self._team, self._over, emphasis
        )
        if not self._over():
            self.seconds[number] = clock.now() - began
        # The emphasis must not help a group to earn its toll.
        seed, hours = groups.movers[groups.first[:-1]], day.demand.hours + 1e-9
        first = (board.series.first[seed] // 3600).clip(0, HOURS - 1)
        end = (board.series.last[seed] // 3600 + 1).clip(1, HOURS)
        stressed, plain = (np.append(0, np.cumsum(own)) for own in (emphasis * hours, hours))
        return growth * ((plain[end] - plain[first]) / (stressed[end] - stressed[first]))[:, None]

    def _proposed(self, seeds: np.ndarray) -> tuple[Groups, np.ndarray]:
        """Each seed on its own, and for some of them a larger group; and their tolls."""
        board, rng, count = self.board, self._rng, self.board.series.count + 1
        line = board.series.line[seeds]
        wider = seeds[rng.random(len(seeds)) * np.bincount(line)[line] < LARGER_GROUPS]
        larger = rng.integers(move_kernels.ALIKE, move_kernels.ROUTE + 1, len(wider))
        hows = np.append(np.full(len(seeds), move_kernels.ONE), larger)
        order = rng.permutation(len(hows))
        room = room_for(board, len(hows), 2 * count + GROUP_SIZE * len(hows))
        found, _ = move_kernels.propose(
            board.free,
            board.standing(board.state),
            board.state.shifts,
            np.append(seeds, wider)[order],
            hows[order],
            np.zeros(count + 1, np.int64),  # so that no group counts as work
            1.0,
            USUALLY_PUSHED,
            SPREAD_AMOUNTS,
            room,
            random_state(rng),
        )
        return first_groups(room, found), room.tolls[:found]


def evening(day: Day) -> float:
    """When it begins, in seconds."""
    return float(np.quantile(day.vehicles.begins, DAY_ENDS)) - EVENING
