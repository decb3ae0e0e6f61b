"""Whole numbers, their differences and their sums, as clauses for a SAT solver."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pesplib import limits
from pesplib.errors import LimitError
from pesplib.feasibility.sat import CLAUSE_BYTES

TRUE = 1  # a literal


@dataclass(frozen=True)
class Number:
    """In the order encoding: the literal k says that the number is at most `low` + k."""

    low: int
    literals: Sequence[int] = ()

    @property
    def high(self) -> int:
        return self.low + len(self.literals)

    def at_most(self, value: int) -> int:
        if value < self.low:
            return -TRUE
        return TRUE if value >= self.high else self.literals[value - self.low]

    def __add__(self, constant: int) -> "Number":
        return Number(self.low + int(constant), self.literals)

    def __neg__(self) -> "Number":
        return Number(-self.high, [-literal for literal in reversed(self.literals)])


class Gap(NamedTuple):
    """`end` less `start` is `least` to `most`; either may be infinite."""

    start: Number
    end: Number
    least: float
    most: float


class Formula:
    """Whatever takes `unless` holds only where none of those literals does."""

    def __init__(self) -> None:
        from pysat.solvers import Cadical195

        self._solver: Any = Cadical195()
        self._solver.add_clause([TRUE])
        self._variables = TRUE
        self._room = limits.memory_bytes() // 2 // CLAUSE_BYTES
        self._model: list[int] = []

    def literal(self) -> int:
        self._variables += 1
        return self._variables

    def number(self, low: int, high: int) -> Number:
        number = Number(int(low), [self.literal() for _ in range(low, high)])
        for value in range(low, high - 1):
            self.either(-number.at_most(value), number.at_most(value + 1))
        return number

    def either(self, *literals: int) -> None:
        if TRUE in literals:
            return
        self._room -= 1
        if self._room < 0:
            raise LimitError("the SAT formula would take more than half of the memory")
        self._solver.add_clause(literals)

    def at_most(self, start: Number, end: Number, most: float, *unless: int) -> None:
        """`end` less `start` is at most `most`."""
        if most >= end.high - start.low or TRUE in unless:
            return
        gap = int(most)
        first = max(start.low, min(end.low - gap - 1, start.high))
        for value in range(first, min(start.high, end.high - gap - 1) + 1):
            self.either(-start.at_most(value), end.at_most(value + gap), *unless)

    def at_least(self, start: Number, end: Number, least: float, *unless: int) -> None:
        self.at_most(end, start, -least, *unless)

    def periodic(self, gaps: list[Gap], period: int, *unless: int) -> None:
        """All gaps hold once the same multiple of the period is added to each.

        For each multiple, either all are long enough, or with the next one still short enough.
        """
        surely_short = min(gap.most - (gap.end.high - gap.start.low) for gap in gaps)
        surely_long = max(gap.least - (gap.end.low - gap.start.high) for gap in gaps)
        for turns in range(math.floor(surely_short / period), math.ceil(surely_long / period)):
            long_enough = self.literal()
            for start, end, least, most in gaps:
                self.at_least(start, end, least - turns * period, -long_enough, *unless)
                self.at_most(start, end, most - (turns + 1) * period, long_enough, *unless)

    def total(self, numbers: Sequence[Number], most: int) -> Number:
        """A number that is at least their sum, or else above `most`."""
        if len(numbers) < 2:
            return numbers[0] if numbers else Number(0)
        half = len(numbers) // 2
        lows = [sum(number.low for number in part) for part in (numbers[:half], numbers[half:])]
        one = self.total(numbers[:half], most - lows[1])
        other = self.total(numbers[half:], most - lows[0])
        low = one.low + other.low
        total = self.number(low, max(low, min(one.high + other.high, most + 1)))
        for a in range(one.low, one.high + 1):
            for b in range(other.low, other.high + 1):
                reached = -total.at_most(min(a + b, total.high) - 1)
                self.either(one.at_most(a - 1), other.at_most(b - 1), reached)
        return total

    def prefer(self, values: list[tuple[Number, int]]) -> None:
        """The solver tries these values first."""
        self._solver.set_phases(
            [
                literal if value <= number.low + k else -literal
                for number, value in values
                for k, literal in enumerate(number.literals)
            ]
        )

    def core(self, assumed: list[int]) -> set[int] | None:
        """Some of these literals that cannot all hold; None if there is a solution."""
        if self._solver.solve(assumed):
            self._model = self._solver.get_model()
            return None
        return set(self._solver.get_core() or ())

    def value(self, number: Number) -> int:
        """In the last solution."""
        return number.low + sum(not self._holds(literal) for literal in number.literals)

    def _holds(self, literal: int) -> bool:
        known = abs(literal) <= len(self._model)  # one that is in no clause is taken for false
        return self._model[abs(literal) - 1] == literal if known else literal < 0
