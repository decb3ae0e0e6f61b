"""What a pool needs to know of a problem: which solutions count, and how they rank."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pesplib.model.anchored import anchored, as_given
from pesplib.model.instance import Instance


@dataclass(frozen=True, eq=False)
class Solution:
    """Periodic times in the order of the instance's `event_ids`.

    A problem whose answer is not periodic also has `shifts`: whole numbers that only the problem
    itself interprets, such as the seconds by which each trip of a feed runs later.
    """

    times: np.ndarray
    shifts: np.ndarray | None = field(default=None, kw_only=True)


class Problem:
    """The least weighted slack of an instance, with no rule but its activities and pins.

    This is all that a method's own subproblem is. What a user gave is one of the subclasses in
    `pesplib.problems`, which have other objectives and further rules.

    `given` is the instance as its user wrote it, and `instance` the anchored one that methods
    work on. The times of a solution that is passed to a method here fit `instance`, and lie
    within the period.
    """

    measure = "weighted slack"  # what `shown` gives, in words for the user

    def __init__(self, instance: Instance) -> None:
        self.instance = anchored(instance)
        self.given = as_given(instance)

    def value(self, solution: Solution) -> float:
        """What solutions are ranked by; less is better."""
        return self.instance.weigh(self.instance.slack(solution.times))

    def shown(self, value: float) -> float:
        """A value in the unit of `measure`."""
        return value

    def faults(self, solution: Solution) -> list[str]:
        """In words, each further rule that a solution breaks although it keeps all activities."""
        return []

    def is_optimal(self, value: float, least_slack: bool) -> bool:
        """Whether no solution has a lower value. `least_slack` is proven of this one's slack."""
        return least_slack and type(self).value is Problem.value  # else it proves nothing

    def travel_time(self, solution: Solution, value: float) -> float | None:
        """Of all passengers together, for the column of a pool's file."""
        return None

    def figures(self, solution: Solution) -> dict[str, Any]:
        """What is measured on one solution besides its slack, by the keys of the summary."""
        return {}

    def facts(self) -> dict[str, Any]:
        """The keys of the summary that no solution changes."""
        return {}

    def summary(self, solution: Solution | None) -> dict[str, Any]:
        """All that the problem adds to a summary, also where there is no solution."""
        return self.facts() | ({} if solution is None else self.figures(solution))

    def reasons(self, activities: np.ndarray) -> list[str]:
        """The user's rows behind the activities at these positions, if they were generated."""
        return []

    @cached_property
    def key(self) -> str:
        """A hash that differs wherever the rules or the objective do.

        Timetables carry over between problems whose instances share a fingerprint, because they
        are checked and valued afresh. Whatever is taken on trust needs the same key.
        """
        parts = [self.given.fingerprint, self.given.weights_digest, *self._key_parts()]
        return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]

    def _key_parts(self) -> list[str]:
        """Digests of what the instance's activities and weights leave out."""
        return []
