"""Holds the search's shifts against the full measure of every day, and mends what that finds."""

from collections.abc import Callable

import numpy as np

from pesplib.shifts.board import Board
from pesplib.shifts.day import PARTS
from pesplib.shifts.days import NewTimes
from pesplib.shifts.mending import mend

TRIES = 5
PART_MARGIN = 3e-4  # of a part's mean journey; kept for each time that the day has broken a rule
LOST_MARGIN = 0.1  # the same, of the share of last journeys that may be lost


class Auditor:
    """`passed` is the last that has kept all rules on journeys, or else the start."""

    def __init__(self, board: Board, rng: np.random.Generator) -> None:
        self.board, self._rng = board, rng
        self.passed = self._new()
        self._faults = np.zeros(len(board.days.kinds))

    def audit(self, over: Callable[[], bool]) -> NewTimes:
        """If the shifts cannot be mended in time, only the days that they suit get them."""
        faulty = self._faulty(self._new())
        for _ in range(TRIES):
            if over():
                break
            self._faults[faulty] += 1
            self._watch(faulty)
            if not faulty:
                break
            mend(self.board, faulty, self._rng, over)
            faulty = self._faulty(self._new())
        if faulty:
            self._faulty(self._without(faulty))
        return self.passed

    def _new(self) -> NewTimes:
        return self.board.new_times(self.board.state.shifts)

    def _faulty(self, new: NewTimes) -> list[int]:
        faults = self.board.days.journey_faults(new, self.board.terms.standard)
        if not any(faults):
            self.passed = new
        return [day for day, own in enumerate(faults) if own]

    def _watch(self, faulty: list[int]) -> None:
        """Tell the board how far its sketches are off.

        The faulty days of a family become a family of their own, unless its first is among them.
        """
        board, days = self.board, self.board.days
        for head in set(board.family[faulty].tolist()) - set(faulty):
            own = [day for day in faulty if board.family[day] == head]
            board.family[own] = own[0]
        for day in sorted({*board.sketched(), *faulty}):
            old, new = days.outcome(day, board.terms.standard), days.outcome(day, self._new())
            sketch = board.sketch(day)
            sample = sketch.sample(self._rng)
            reading = sketch.read(board.state.shifts, sample)
            error = (new.means - old.means) - (reading.means - sample.means)
            margin = PART_MARGIN * self._faults[day] * old.means
            # No part is asked to gain just for the margin's sake while nothing has touched it.
            board.part_errors[day] = (error + np.minimum(margin, abs(new.means - old.means)))[PARTS]
            lost = new.journeys.lost(old.journeys, days.days[day].passengers)
            board.lost_errors[day] = lost - reading.lost
            board.lost_errors[day] += (
                LOST_MARGIN * (self._faults[day] + 1) * days.settings.last_journeys
            )

    def _without(self, faulty: list[int]) -> NewTimes:
        """With the times that last passed on these days, and on all that share trips with them."""
        runs_on, new = self.board.runs_on, self._new()
        spoilt = np.isin(np.arange(runs_on.shape[1]), faulty)
        for _ in spoilt:
            series = runs_on @ spoilt
            spoilt = series @ runs_on
        back = series[self.board.series.of_trip]
        mixed = new._replace(shifts=np.where(back, self.passed.shifts, new.shifts))
        return (
            self.passed if self.board.days.operating_faults(mixed, self.board.terms.base) else mixed
        )
