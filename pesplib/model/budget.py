"""How long a method may run, on how many cores, and how it is told to stop."""

import math
import os
import threading
from collections.abc import Callable

from pesplib.model import clock


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Budget:
    """Seconds from now and a number of cores. A part ends no later than the whole."""

    def __init__(
        self, seconds: float = math.inf, cores: int = 1, until: Callable[[], bool] | None = None
    ) -> None:
        self.began = clock.now()
        self.seconds = max(seconds, 0.0)
        self.cores = cores
        self._until = until
        self._stop = threading.Event()

    @property
    def elapsed(self) -> float:
        return clock.now() - self.began

    @property
    def remaining(self) -> float:
        return 0.0 if self.stopped else max(self.seconds - self.elapsed, 0.0)

    @property
    def stopped(self) -> bool:
        """Whether the run was told to end, as opposed to running out of time."""
        return self._stop.is_set() or (self._until is not None and self._until())

    @property
    def over(self) -> bool:
        return self.remaining <= 0

    def stop(self) -> None:
        self._stop.set()

    def part(
        self,
        share: float = 1.0,
        at_most: float = math.inf,
        cores: int | None = None,
        until: Callable[[], bool] = lambda: False,
    ) -> "Budget":
        """A share of the remaining time, which also ends once `until` holds."""
        seconds = min(share * self.remaining, at_most) if share else 0.0
        return Budget(seconds, cores or self.cores, lambda: self.stopped or until())
