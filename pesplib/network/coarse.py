"""Instances with a shorter period, for methods whose work grows with the period."""

import numpy as np

from pesplib.model.derive import with_fixed_weights
from pesplib.model.instance import Instance


def coarse_period(period: int, most: int) -> int:
    """At most `most` steps; a divisor of the period where one is near, to keep round times."""
    if period <= most:
        return period
    return next((steps for steps in range(most, 3 * most // 4, -1) if period % steps == 0), most)


class Coarsening:
    """The timetables that differ from `base` by whole steps of period / `steps`.

    They form an instance with the period `steps`. A step need not be a whole number of time
    units: rounding all times down keeps every bound, since the bounds are integers.
    """

    def __init__(self, fine: Instance, base: np.ndarray, steps: int) -> None:
        self._base, self._period, self._steps = base, fine.period, steps
        slack = fine.slack(base)
        below = slack * steps // fine.period
        above = (fine.span - slack) * steps // fine.period
        span = np.where(fine.free, steps - 1, below + above)
        self.possible = bool((span >= 0).all())  # always, if the base is feasible
        lower = -below % steps
        self.instance = with_fixed_weights(
            fine, period=steps, lower=lower, upper=lower + span.clip(min=0)
        )

    def refine(self, times: np.ndarray) -> np.ndarray:
        return (self._base + times * self._period // self._steps) % self._period

    def nearest(self, times: np.ndarray) -> np.ndarray:
        """Coarse times close to fine ones; they may break some bounds."""
        moved = (times - self._base) % self._period
        return (moved * self._steps + self._period // 2) // self._period % self._steps


def relaxed(fine: Instance, steps: int) -> Instance:
    """An instance with the period `steps` that is feasible whenever `fine` is."""
    lower = fine.lower * steps // fine.period
    upper = -(-(fine.lower + fine.span) * steps // fine.period)
    return with_fixed_weights(fine, period=steps, lower=lower, upper=upper)
