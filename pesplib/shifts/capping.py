"""With a limit on the changes, a toll on each keeps their places free for better ones."""

import numpy as np

from pesplib.shifts.board import Board
from pesplib.shifts.pruning import reduce_to

FIRST_TOLL = 0.003  # of the objective, for a single change
LEAST_TOLL, MOST_TOLL = 1e-6, 1.0
FIRST_STEP, LEAST_STEP = 1.5, 1.04  # factors by which the toll changes in a turn
FOCUS = 0.5  # further seeds near the changes, for each seed

# By the search's progress, from 0 to 1.
CAPPED_FROM = 0.7  # until then, there may be more changes than were asked for
FILLING_FROM = 0.9  # the toll vanishes, so that every place is used


class Cap:
    """The toll seeks the gain of the weakest change that deserves a place."""

    def __init__(self, board: Board, most: int) -> None:
        self.board, self.most = board, most
        board.toll = FIRST_TOLL * board.days.value(board.terms.standard) / max(most, 1) ** 0.5
        self._step, self._crowded = FIRST_STEP, False

    def enforce(self, progress: float, rng: np.random.Generator) -> None:
        """No thread may be moving."""
        spare = 0 if progress >= CAPPED_FROM else self.most // 3 + 2
        self.board.most_changes = self.most + spare
        reduce_to(self.board, self.most + spare, rng)

    def focused(self, seeds: np.ndarray) -> np.ndarray:
        """With those in and beside a change repeated, so that its ends and minutes get refined."""
        moved = self.board.state.shifts != 0
        near = seeds[(moved | np.roll(moved, 1) | np.roll(moved, -1))[seeds]]
        return np.append(seeds, np.resize(near, int(FOCUS * len(seeds)) if len(near) else 0))

    def adapt_toll(self, progress: float) -> None:
        """Its steps get smaller each time that it has passed the right value."""
        board = self.board
        crowded = board.state.changes >= self.most
        if crowded != self._crowded:
            self._step, self._crowded = max(self._step**0.5, LEAST_STEP), crowded
        if progress >= FILLING_FROM:
            toll = board.toll / FIRST_STEP
        else:
            toll = board.toll * self._step if crowded else board.toll / self._step
        board.toll = min(max(toll, LEAST_TOLL), MOST_TOLL)
