"""The mean journey on the feed itself: over all trips of the day, regular or not.

Passengers turn up evenly in the window, are at the stop by the next full minute, and take the
earliest arrival. Pairs of stations count if today's feed serves them throughout the window.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.journey_kernels import LANES, Rides, Work, new_work, sum_journeys
from pesplib.lineplan.plan import Flow

MOST_PAIRS = 2**24  # beyond that, some destinations stand for all
_NOTHING = np.zeros(0, np.float32)


class Passengers(NamedTuple):
    """Destinations in blocks of `LANES`; each has a weight for each origin."""

    goals: np.ndarray  # block, lane
    weights: np.ndarray  # block, origin, lane


class Journeys:
    """`moves` says by how many seconds each slot's times are later than today."""

    def __init__(self, rides: Rides, stations: list[str], demand: list[Flow], slots: int) -> None:
        self.rides, self.stations, self._local = rides, stations, threading.local()
        self._known: dict[tuple[bool, bytes], float] = {}
        self.still = np.zeros(slots, np.int32)
        self.all = everyone = self._passengers(demand)
        everyone.weights[np.isnan(self.pair_times(self.still))] = 0
        for block, goals in enumerate(everyone.goals):
            for lane, goal in enumerate(goals):  # those who can walk are no passengers
                everyone.weights[
                    block, rides.exit[slice(*rides.first_exit[goal : goal + 2])], lane
                ] = 0
        self.by_goal = everyone.weights.sum(axis=1, dtype=np.float64).ravel()
        self.passengers = float(self.by_goal.sum())
        if not self.passengers:
            raise InputError(
                "no pair of stops with passengers is served to the end of the window; choose an "
                "earlier --from, or a shorter window with --set feed.window=MINUTES"
            )

    def mean(
        self, moves: np.ndarray, rides: Rides | None = None, some: Passengers | None = None
    ) -> float:
        """In minutes; `rides` may have other change times. Of a sample, only differences count."""
        rides, some = rides or self.rides, some or self.all
        known = self._known if some is self.all else {}
        if (key := (rides is self.rides, moves.tobytes())) not in known:
            weights = some.weights.ravel()
            known[key] = sum_journeys(rides, moves, some.goals, weights, self._work(), _NOTHING)
        return self._minutes(known[key] / self.passengers)

    def pair_times(self, moves: np.ndarray) -> np.ndarray:
        """Minutes, laid out like the weights; NaN where a pair is not always served."""
        goals, weights = self.all
        found = np.empty(weights.shape, np.float32)
        sum_journeys(self.rides, moves, goals, weights.ravel(), self._work(), found.ravel())
        found[found < 0] = np.nan
        return self._minutes(found)

    def sample(self, liking: np.ndarray, blocks: int, rng: np.random.Generator) -> Passengers:
        """Destinations drawn by `liking`, and weighted so that they stand for all."""
        useful, count = np.flatnonzero(self.by_goal), blocks * LANES
        if len(self.all.goals) <= blocks:
            return self.all
        chance = liking[useful] * count / liking[useful].sum()
        draws = np.searchsorted(np.cumsum(chance), np.arange(count) + rng.random())
        draws = draws.clip(max=len(useful) - 1)
        block, lane = np.divmod(useful[draws], LANES)
        weights = self.all.weights[block, :, lane] / chance[draws, None].astype(np.float32)
        laid_out = weights.reshape(blocks, LANES, -1).transpose(0, 2, 1)
        return Passengers(self.all.goals[block, lane].reshape(blocks, LANES), laid_out.copy())

    def _minutes(self, arrival: float | np.ndarray) -> Any:
        return arrival / 60 - self.rides.minutes / 2 + 1

    def _work(self) -> Work:
        if not hasattr(self._local, "work"):
            self._local.work = new_work(self.rides)
        return self._local.work

    def _passengers(self, demand: list[Flow]) -> Passengers:
        count, number = len(self.stations), {name: k for k, name in enumerate(self.stations)}
        goals = np.unique([number[flow.destination] for flow in demand] or range(count))
        most = max(MOST_PAIRS // count // LANES, 1) * LANES
        if len(goals) > most:
            goals = np.sort(np.random.default_rng(0).choice(goals, most, replace=False))
        padded = np.resize(goals, (-(-len(goals) // LANES), LANES)).astype(np.int32)
        weights = np.full((len(padded), count, LANES), 0 if demand else 1, np.float32)
        weights[-1, :, (len(goals) - 1) % LANES + 1 :] = 0
        place = {goal: divmod(k, LANES) for k, goal in enumerate(goals.tolist())}
        for flow in demand:
            if found := place.get(number[flow.destination]):
                weights[found[0], number[flow.origin], found[1]] += flow.passengers
        return Passengers(padded, weights)
