"""The changes that shifts amount to, what each is worth, and which need each other."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from pesplib.shifts import move_kernels
from pesplib.shifts.board import Board, State
from pesplib.shifts.districts import Districts, team_for
from pesplib.shifts.price_kernels import Groups

ESTIMATING_WORK = 2e6  # rides times blocks of destinations, on each day


class Changes:
    """Those of the board's state when this was made. Each is an array of series."""

    def __init__(
        self, board: Board, rng: np.random.Generator, work: float = ESTIMATING_WORK
    ) -> None:
        self.board, self.shifts, self._work = board, board.state.shifts, work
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

    def undoing(self, changes: Sequence[int]) -> Groups:
        """For prices: each change as a group that stays, or goes back to today."""
        series = [self.series[change] for change in changes]
        return Groups(
            first=np.cumsum([0, *map(len, series)]),
            movers=np.concatenate(series),
            tries=np.full(len(series), 2),
            amounts=np.array([(0, -self.shifts[own[0]]) for own in series], np.int64),
        )

    def without(self, change: int, state: State, only_weak: bool = False) -> tuple[State, float]:
        """With the change and those tied to it undone, and the growth of the tolls.

        It is `state` itself if that breaks a rule, or with `only_weak`, if they are estimated to
        earn their tolls.
        """
        if not state.shifts[self.series[change][0]]:
            return state, 0.0
        tied = self.tied(change, state)
        series = self.members(tied, state)
        new, toll = self.board.moved(state, series, -state.shifts[series])
        earning = only_weak and self.estimates[tied].sum() > -toll
        return (state, 0.0) if toll == np.inf or earning else (new, toll)

    def on_day(self, day: int) -> list[int]:
        """Those that run on a kind of day and have not been undone, the weakest first."""
        moved = self.board.runs_on[:, day] & (self.board.state.shifts != 0)
        running = set(self.of_series[moved].tolist())
        return [change for change in self.by_merit() if change in running]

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
            groups = self.undoing(own.tolist())
            if board.days.large:
                with team_for(board.days.cores) as team:
                    districts = Districts(sketch)
                    growth = districts.estimates(self.shifts, groups, board.earning, rng, team)
            else:
                blocks = max(int(self._work / (sketch.rides + 1)), 1)
                passengers = sketch.passengers(blocks, rng)
                growth = sketch.estimates(self.shifts, groups, passengers, board.earning)
            weights = [board.runs_on[x].any(axis=0) @ board.days.weights for x in series]
            found[own] = weights * growth[:, 1]
        return found

    def by_merit(self) -> list[int]:
        """The weakest first, by what is lost for each change that goes with it."""
        closures = (self._closure(change, self.board.state) for change in range(len(self)))
        return np.argsort([self.estimates[own].mean() for own in closures]).tolist()
