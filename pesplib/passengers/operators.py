"""The ways to make a child, and how they share the time."""

import math
from typing import NamedTuple

import numpy as np


class Operator(NamedTuple):
    """An anneal of the parent from a temperature in the range `heats`; without, a crossover."""

    heats: tuple[float, float] | None


WARM_ANNEAL = Operator(heats=(0.018, 0.05))
COOL_ANNEAL = Operator(heats=(0.003, 0.018))
CROSSOVER = Operator(heats=None)
OPERATORS = (WARM_ANNEAL, COOL_ANNEAL, CROSSOVER)

LEAST_SHARE = 0.12  # of the time, for each; crossover pays only with very many tries
FORGETTING = 0.2  # about how much of its record an operator loses in a generation


class OperatorShares:
    """Each operator gets time as it has lately gained. Threads share it without a lock."""

    def __init__(self, population_size: int) -> None:
        self._kept = 1 - FORGETTING / population_size
        self._gains = np.zeros(len(OPERATORS))
        self._seconds = np.zeros(len(OPERATORS))

    def due(self) -> Operator:
        """The one that is furthest behind its share."""
        rates = np.ones(len(OPERATORS))
        if self._gains.any():
            rates = self._gains / (self._seconds + 1e-9)  # one may not have run yet
        shares = LEAST_SHARE + (1 - len(OPERATORS) * LEAST_SHARE) * rates / rates.sum()
        return OPERATORS[int(np.argmin(self._seconds / shares))]

    def record(self, operator: Operator, gain: float, seconds: float) -> None:
        """Note what a child has gained on its parent. The root keeps one lucky child in bounds."""
        self._gains *= self._kept
        self._seconds *= self._kept
        self._gains[OPERATORS.index(operator)] += math.sqrt(max(gain, 0))
        self._seconds[OPERATORS.index(operator)] += seconds
