"""The changes that shifts amount to, which of them need each other, and undoing the weak ones."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from pesplib.shifts import move_kernels
from pesplib.shifts.board import Board, Scales, State
from pesplib.shifts.districts import Districts, team_for
from pesplib.shifts.price_kernels import Groups
from pesplib.shifts.vehicles import latest

PASSES = 3
LAST_TRIPS = 1800  # seconds before the last of their line
ESTIMATING_WORK = 2e6  # rides times blocks of destinations, on each day


class Changes:
    """Those of the board's state when this was made. Each is an array of series."""

    def __init__(self, board: Board, rng: np.random.Generator) -> None:
        self.board, self.shifts = board, board.state.shifts
        self.of_series = number = board.series.changes(self.shifts)
        moved = np.flatnonzero(number >= 0)
        self.series = (
            np.split(moved, np.flatnonzero(np.diff(number[moved])) + 1) if len(moved) else []
        )
        self.home = np.array([board.series.home[own].min() for own in self.series], int)
        self.estimates = self._estimates(rng)  # of what is lost without each alone
        first, second, margin = board.limits
        self._needed_by: dict[int, set[int]] = defaultdict(set)
        for undone, other, broken in (
            (first, second, -self.shifts[second] > margin),
            (second, first, self.shifts[first] > margin),
        ):
            broken &= (number[undone] >= 0) & (number[other] >= 0)
            for a, b in zip(number[undone[broken]], number[other[broken]], strict=True):
                self._needed_by[int(a)].add(int(b))
        self._freeing: list[tuple[list[int], np.ndarray]] | None = None

    def __len__(self) -> int:
        return len(self.series)

    def members(self, changes: Iterable[int], state: State) -> np.ndarray:
        """Their series that have not been undone."""
        series = np.concatenate([self.series[change] for change in changes])
        return series[state.shifts[series] != 0]

    def tied(self, change: int, state: State) -> list[int]:
        """The change, and those that would break a rule without it.

        If it saves hours of service, those are among them that spend these for the least gain.
        """
        found = self._closure(change, state)
        excess = self._hours_without(found, state) - state.spare.clip(0)
        if (excess > 0).any():
            for others, growth in self._spenders(state):
                if (growth[excess > 0] < 0).any() and len(self.members(others[:1], state)):
                    found = list(dict.fromkeys([*found, *others]))
                    excess = self._hours_without(found, state) - state.spare.clip(0)
                    if (excess <= 0).all():
                        break
        return found

    def _closure(self, change: int, state: State) -> list[int]:
        found, seen = [change], {change}
        for own in found:
            for other in sorted(self._needed_by[own] - seen):
                if state.shifts[self.series[other][0]]:
                    seen.add(other)
                    found.append(other)
        return found

    def _hours_without(self, changes: list[int], state: State) -> np.ndarray:
        board, series = self.board, self.members(changes, state)
        shifts, growth = state.shifts.copy(), np.empty_like(state.spare)
        shifts[series] = 0
        move_kernels.tolls(board.free, board.standing(state), state.shifts, shifts, series, growth)
        return growth

    def _spenders(self, state: State) -> list[tuple[list[int], np.ndarray]]:
        """The sets of changes whose undoing frees hours, the cheapest for each second first."""
        if self._freeing is None:
            closures = [self._closure(change, state) for change in range(len(self))]
            freeing = [(own, self._hours_without(own, state)) for own in closures]
            freeing = [(own, growth) for own, growth in freeing if growth.min() < 0 >= growth.max()]
            self._freeing = sorted(freeing, key=lambda x: self.estimates[x[0]].sum() / -x[1].min())
        return self._freeing

    def _estimates(self, rng: np.random.Generator) -> np.ndarray:
        board, found = self.board, np.zeros(len(self))
        for day in np.unique(self.home).tolist():
            own, sketch = np.flatnonzero(self.home == day), board.sketch(day)
            series = [self.series[change] for change in own]
            groups = Groups(
                first=np.cumsum([0, *map(len, series)]),
                movers=np.concatenate(series),
                tries=np.full(len(own), 2),
                amounts=np.array([(0, -self.shifts[x[0]]) for x in series], np.int64),
            )
            if board.days.large:
                with team_for(board.days.cores) as team:
                    districts = Districts(sketch)
                    growth = districts.estimates(self.shifts, groups, board.earning, rng, team)
            else:
                blocks = max(int(ESTIMATING_WORK / (sketch.rides + 1)), 1)
                passengers = sketch.passengers(blocks, rng)
                growth = sketch.estimates(self.shifts, groups, passengers, board.earning)
            weights = [board.runs_on[x].any(axis=0) @ board.days.weights for x in series]
            found[own] = weights * growth[:, 1]
        return found

    def by_merit(self) -> list[int]:
        """The weakest first, by what is lost for each change that goes with it."""
        closures = (self._closure(change, self.board.state) for change in range(len(self)))
        return np.argsort([self.estimates[own].mean() for own in closures]).tolist()


def prune(board: Board, rng: np.random.Generator, over: Callable[[], bool]) -> None:
    """Undo each change that does not earn its toll, the weakest first."""
    for _ in range(PASSES):
        count, changes, scales = board.state.changes, Changes(board, rng), Scales(board, rng)
        for change in changes.by_merit():
            if over():
                return
            _undo(changes, change, scales)
        if board.state.changes == count:
            return


def reduce_to(board: Board, most: int, rng: np.random.Generator) -> None:
    """Undo the weakest changes, whatever they gain."""
    while (count := board.state.changes) > most:
        changes = Changes(board, rng)
        for change in changes.by_merit():
            state = board.state
            if state.changes > most and state.shifts[changes.series[change][0]]:
                series = changes.members(changes.tied(change, state), state)
                new, toll = board.moved(state, series, -state.shifts[series])
                if toll < np.inf:
                    board.state = new
        if board.state.changes == count:
            return


def mend(board: Board, day: int, rng: np.random.Generator, over: Callable[[], bool]) -> None:
    """Undo changes until the sketch of a day shows no broken rule.

    Mostly it is last journeys that are lost, so the last trips of lines are tried first.
    """
    changes, scales, series = Changes(board, rng), Scales(board, rng), board.series
    running = np.where(board.runs_on[: series.count, day], series.last, 0)
    before_last = latest(series.line, running)[series.line] - running
    late = [before_last[own].min() < LAST_TRIPS for own in changes.series]
    for change in sorted(changes.by_merit(), key=lambda change: not late[change]):
        if over() or not scales.cost(day).penalty:
            return
        if board.runs_on[changes.series[change], day].any():
            _undo(changes, change, scales, day)


def _undo(changes: Changes, change: int, scales: Scales, day: int | None = None) -> None:
    """If that is no loss. With a `day`, only if its penalty falls."""
    board, old = changes.board, scales.state
    if not old.shifts[changes.series[change][0]]:
        return
    series = changes.members(changes.tied(change, old), old)
    new, toll = board.moved(old, series, -old.shifts[series])
    if toll == np.inf or (day is not None and scales.growth(new.shifts, {day: 0}).penalty >= 0):
        return
    stand_ins = board.stand_ins(series, changes.home[change])
    if (
        scales.growth(new.shifts, stand_ins, -toll if day is None else np.inf).total(board.earning)
        <= -toll
    ):
        board.state = new
        scales.accept(new)
