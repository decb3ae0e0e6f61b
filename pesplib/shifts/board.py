"""What the threads of a search share: the shifts so far, and the sketches of the days."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pesplib.gtfs.inputs import Limits
from pesplib.shifts import move_kernels
from pesplib.shifts.day import OBJECTIVE, PARTS, WHOLE_DAY
from pesplib.shifts.days import NewTimes
from pesplib.shifts.freedom import UNLIMITED, SeriesRules, spare_seconds
from pesplib.shifts.move_kernels import Standing
from pesplib.shifts.series import Series
from pesplib.shifts.sketch import Detail, Reading, Sample, Sketch
from pesplib.shifts.whole_days import WholeDays

# The penalties do not depend on how often a day occurs, since the rules do not.
WORSE_PART = 2.0  # minutes of the objective, for each minute that a part of a day is too long
LOST_JOURNEY = 5.0  # times the mean journey, for the share of last journeys that is lost too many
UNSEEN = 0.3  # the share of what may be lost that a sketch is taken to miss, until it is audited


class Terms(NamedTuple):
    """What a search or an assessment is held to."""

    base: NewTimes  # has the hours of service, and the stretch of all new times
    standard: NewTimes  # has the journeys that must get no worse
    most_changes: int | None = None
    limits: Sequence[Limits] = ()


class State(NamedTuple):
    shifts: np.ndarray  # by series
    spare: np.ndarray  # seconds of service, by day
    changes: int


class Board:
    def __init__(
        self, days: WholeDays, series: Series, terms: Terms, detail: Detail, start: NewTimes
    ) -> None:
        self.days, self.series, self.terms, self.detail = days, series, terms, detail
        self.rules = SeriesRules(days, series, terms.base.stretch, terms.limits)
        self.runs_on = np.vstack([series.runs > 0, np.zeros(len(days.kinds), bool)])
        self.family = series.family.copy()
        # How much those count who come after today's last journey: in a change's own gain, and
        # in a move. A few changes should not be spent on what `prune` would take back.
        self.earning = float(days.settings.later_journeys)
        self.afterwards = 1.0 if terms.most_changes is None else self.earning
        self.most_changes, self.toll = UNLIMITED, 0.0
        # How much worse the full measure has been than the sketch, by day.
        self.part_errors = np.zeros((len(days.kinds), len(days.days[0].hours.names)))
        self.lost_errors = np.full(len(days.kinds), UNSEEN * days.settings.last_journeys)
        self._sketches: dict[int, Sketch] = {}
        self._building = [threading.Lock() for _ in days.kinds]
        self._lock = threading.Lock()
        self.state = self.state_of(start)
        self.chain_anew()

    def chain_anew(self) -> None:
        """Keep the fleet by the chains that suit the shifts so far. No thread may be moving."""
        self.limits = self.rules.with_chains(self.new_times(self.state.shifts))
        self.free = self.rules.freedom(self.limits)

    def state_of(self, new: NewTimes) -> State:
        shifts = self.series.shifts(new.shifts)
        spare = spare_seconds(self.days, new, self.terms.base)
        return State(shifts, spare, int(self.series.changes(shifts).max()) + 1)

    def new_times(self, shifts: np.ndarray) -> NewTimes:
        """Trips that never run keep the base's shift."""
        own = self.series.of_trip
        by_trip = np.where(own < self.series.count, shifts[own], self.terms.base.shifts)
        return self.terms.base._replace(shifts=by_trip)

    def sketch(self, number: int) -> Sketch:
        with self._building[number]:
            if number not in self._sketches:
                days, terms = self.days, self.terms
                self._sketches[number] = Sketch(
                    days.days[number],
                    days.pattern,
                    self.series,
                    terms.base.stretch,
                    terms.standard,
                    self.detail,
                )
            return self._sketches[number]

    def sketched(self) -> list[int]:
        return sorted(self._sketches)

    def standing(self, state: State) -> Standing:
        return Standing(state.spare, self.most_changes - state.changes, self.toll)

    def moved(
        self, state: State, series: np.ndarray, amounts: np.ndarray | int
    ) -> tuple[State, float]:
        """The state after a move, and its tolls, which are infinite if it breaks a rule."""
        shifts, growth = state.shifts.copy(), np.empty_like(state.spare)
        shifts[series] += amounts
        standing = self.standing(state)
        toll, more = move_kernels.tolls(self.free, standing, state.shifts, shifts, series, growth)
        return State(shifts, state.spare - growth, state.changes + more), toll

    def commit(self, old: State, new: State, moves: list[np.ndarray]) -> None:
        """Make a thread's moves on the shared state, except where another's are in their way."""
        with self._lock:
            if self.state is old:
                self.state = new
                return
            amounts = new.shifts - old.shifts
            for series in moves:
                if (self.state.shifts[series] == old.shifts[series]).all():
                    state, toll = self.moved(self.state, series, amounts[series])
                    if toll < np.inf:
                        self.state = state

    def stand_ins(self, series: np.ndarray, home: int) -> dict[int, float]:
        """The days on which a move is measured, with the weight of those that each stands for.

        One day stands for its family. `home` comes first, and stands for the days of its own
        series where that is not its family's first day.
        """
        found, firsts, weights = {home: 0.0}, dict[int, int](), self.days.weights
        at_home = self.runs_on[series[self.series.home[series] == home]].any(axis=0)
        for day in np.flatnonzero(self.runs_on[series].any(axis=0)).tolist():
            family = self.family[day]
            own = home if at_home[day] and family == self.family[home] else None
            stand_in = firsts.setdefault(family, day) if own is None else own
            found[stand_in] = found.get(stand_in, 0.0) + weights[day]
        return found

    def excess(self, number: int, reading: Reading, sample: Sample) -> tuple[np.ndarray, float]:
        """What would break a rule on a day: minutes in each part, and a share of last journeys."""
        settings = self.days.settings
        longer = reading.means[PARTS] - sample.means[PARTS] + self.part_errors[number]
        lost = reading.lost + self.lost_errors[number] - settings.last_journeys
        return longer.clip(0) if settings.keep_parts else np.zeros_like(longer), max(lost, 0.0)

    def penalty(self, number: int, reading: Reading, sample: Sample) -> float:
        """For the excess, in minutes of the objective."""
        longer, lost = self.excess(number, reading, sample)
        return float(WORSE_PART * longer.sum() + LOST_JOURNEY * sample.means[WHOLE_DAY] * lost)


class Cost(NamedTuple):
    minutes: float
    served: float  # the same if nobody who comes after today's last journey gains
    penalty: float

    def mixed(self, afterwards: float) -> float:
        """`afterwards` is how much the gain of those counts."""
        return self.served + afterwards * (self.minutes - self.served)

    def total(self, afterwards: float) -> float:
        return self.mixed(afterwards) + self.penalty


class Scales:
    """Measures moves from one state, on samples that stay the same. Each thread needs its own."""

    def __init__(self, board: Board, rng: np.random.Generator | None) -> None:
        """Without `rng`, a day's sample is always the same."""
        self.board, self.state, self._rng = board, board.state, rng
        self._samples: dict[int, Sample] = {}
        self._costs: dict[int, Cost] = {}
        self._tried: dict[int, Cost] = {}

    def cost(self, number: int) -> Cost:
        if number not in self._costs:
            self._costs[number] = self._measured(number, self.state.shifts)
        return self._costs[number]

    def growth(self, shifts: np.ndarray, stand_ins: dict[int, float], most: float = np.inf) -> Cost:
        """Once it is above `most` in all, the other days are left out."""
        total, self._tried = Cost(0.0, 0.0, 0.0), {}
        for number, weight in stand_ins.items():
            old = self.cost(number)
            new = self._tried[number] = self._measured(number, shifts)
            total = Cost(
                total.minutes + weight * (new.minutes - old.minutes),
                total.served + weight * (new.served - old.served),
                total.penalty + new.penalty - old.penalty,
            )
            if min(total.total(0), total.total(1)) > most:
                break
        return total

    def accept(self, state: State) -> None:
        """Go on from the shifts that were last measured."""
        self.state, self._costs, self._tried = state, self._tried, {}

    def forget(self, state: State) -> None:
        """Go on from other shifts."""
        self.state, self._costs, self._tried = state, {}, {}

    def sample(self, number: int) -> Sample:
        if number not in self._samples:
            rng = self._rng or np.random.default_rng(0)
            self._samples[number] = self.board.sketch(number).sample(rng)
        return self._samples[number]

    def _measured(self, number: int, shifts: np.ndarray) -> Cost:
        sample = self.sample(number)
        reading = self.board.sketch(number).read(shifts, sample)
        return Cost(
            float(reading.means[OBJECTIVE]),
            reading.served,
            self.board.penalty(number, reading, sample),
        )
