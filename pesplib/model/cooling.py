"""The temperatures of an anneal: for a number of sweeps, or by the clock."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from pesplib.model import clock
from pesplib.model.budget import Budget


def temperatures(
    hot: float, cold: float, sweeps: int, first: int = 0, last: int | None = None
) -> np.ndarray:
    """One temperature a sweep, falling geometrically from `hot` to just above `cold`.

    `first` and `last` select a slice, so that a long anneal need not hold them all.
    """
    steps = np.arange(first, sweeps if last is None else last)
    return (hot * (cold / hot) ** (steps / max(sweeps, 1))).astype(np.float32)


class Cooling:
    """A temperature that falls geometrically from `hot` to `cold` as time passes.

        for heat in Cooling(hot, cold, budget):
            sweep(times, heat)

    It begins when it is made and lasts `seconds`, by default what is left of the budget. The loop
    ends early if the budget does. `via` is a share of the time and the temperature to have reached
    by then, for two rates of cooling. `now` replaces the clock, such as by one that counts work.
    """

    def __init__(
        self,
        hot: float,
        cold: float,
        budget: Budget,
        *,
        seconds: float | None = None,
        via: tuple[float, float] | None = None,
        now: Callable[[], float] | None = None,
    ) -> None:
        self._budget = budget
        self._now = now or clock.now
        self.began = self._now()
        self.seconds = budget.remaining if seconds is None else seconds
        if math.isinf(self.seconds):
            raise ValueError("cooling by the clock needs a time limit")
        self.end = self.began + self.seconds
        points = [(0.0, hot), via, (1.0, cold)] if via else [(0.0, hot), (1.0, cold)]
        self._shares = [share for share, _ in points]
        self._log_heats = np.log([heat for _, heat in points])

    @property
    def progress(self) -> float:
        """The share of the time that has passed; above 1 after the end."""
        return (self._now() - self.began) / self.seconds if self.seconds else 1.0

    @property
    def heat(self) -> float:
        """The present temperature; `cold` after the end."""
        return float(np.exp(np.interp(self.progress, self._shares, self._log_heats)))

    def until(self, moment: float) -> Iterator[float]:
        """The present temperature, again and again, up to a moment on this cooling's clock."""
        while self._now() < moment and not self._budget.over:
            yield self.heat

    def __iter__(self) -> Iterator[float]:
        return self.until(self.end)
