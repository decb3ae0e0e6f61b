"""The timetable that a descent holds between its visits to the pool."""

import time
from collections.abc import Callable

import numpy as np

from pesplib.descent.polytrope import whole_weights
from pesplib.model.pool import Pool, Timetable
from pesplib.model.problem import Solution

OFFER_SECONDS = 0.5  # offering every step would fill the pool with near copies


def least_slack(pool: Pool, allowed: Callable[[np.ndarray], bool]) -> Timetable | None:
    members = sorted(pool, key=lambda member: member.weighted_slack)
    return next((member for member in members if allowed(member.times)), None)


class Walk:
    """Starts at the pool's best timetable. Its `value` is in `whole_weights` and only falls.

    With `allowed`, only such timetables count, and the pool must hold one.
    """

    def __init__(
        self, pool: Pool, method: str, allowed: Callable[[np.ndarray], bool] | None = None
    ) -> None:
        self.pool, self.method, self._allowed = pool, method, allowed
        self._weight = whole_weights(pool.instance)
        self._seen = self._best() or pool.best
        self.times = self._seen.times
        self.value = self._offered_value = self._value_of(self.times)
        self._offered_at = time.monotonic()

    def step(self, times: np.ndarray) -> bool:
        """Go to a feasible timetable that is no worse, if the pool admits it."""
        times = times % self.pool.instance.period
        if not self.pool.admits(Solution(times)) or (self._allowed and not self._allowed(times)):
            return False
        self.times, self.value = times, self._value_of(times)
        self.report(after=OFFER_SECONDS)
        return True

    def improve(self, times: np.ndarray) -> bool:
        """Go to any times, if they are feasible, better and admitted."""
        instance = self.pool.instance
        feasible = (instance.slack(times) <= instance.span).all()
        return bool(feasible) and self._value_of(times) < self.value and self.step(times)

    def report(self, after: float = 0.0) -> None:
        """Offer any gain to the pool, unless the last offer was less than `after` seconds ago."""
        if self.value < self._offered_value and time.monotonic() - self._offered_at >= after:
            self.pool.offer(self.times, self.method)
            self._offered_value, self._offered_at = self.value, time.monotonic()

    def follow(self) -> bool:
        """Change to the pool's best timetable if another method has got further."""
        best, seen = self._best() or self._seen, self._seen
        self._seen = best
        if best is seen or (value := self._value_of(best.times)) >= self.value:
            self.report(after=OFFER_SECONDS)
            return False
        self.times, self.value, self._offered_value = best.times, value, value
        return True

    def _best(self) -> Timetable | None:
        return least_slack(self.pool, self._allowed) if self._allowed else self.pool.best

    def _value_of(self, times: np.ndarray) -> int:
        return int(self._weight @ self.pool.instance.slack(times))
