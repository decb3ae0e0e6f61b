"""Collects a plan's activities, each with the row of the plan that it stems from."""

from typing import Any

import numpy as np

from pesplib.lineplan.checks import require_size
from pesplib.lineplan.layout import Course
from pesplib.lineplan.plan import Row


def located(row: Row, words: str) -> str:
    return f"{row.place}: {words}" if row.place else words


class Activities:
    def __init__(self, period: int) -> None:
        self.period, self.count = period, 0
        self.reasons: dict[str, int] = {}
        self._parts: list[np.ndarray] = []
        self._labels: list[tuple[str, int]] = []
        self._reason = -1

    def because(self, row: Row, words: str) -> None:
        """The reason for all that is added from now on."""
        self._reason = self.reasons.setdefault(located(row, words), len(self.reasons))

    def add(self, kind: str, tail: Any, head: Any, lower: Any, upper: Any) -> None:
        """Numbers or arrays that broadcast."""
        shape = np.broadcast(tail, head, lower, upper).shape
        require_size(self.count + (size := int(np.prod(shape))))
        part = np.empty((4, *shape), dtype=np.int64)
        part[0], part[1], part[2], part[3] = tail, head, lower, upper
        self._parts.append(part.reshape(4, size))
        self._labels.append((kind, self._reason))
        self.count += size

    def rule(self, kind: str, tail: Any, head: Any, lower: int, upper: int) -> None:
        """An activity that carries nobody. An empty range becomes one that no timetable keeps."""
        if upper < lower:
            self.never(kind, np.ravel(tail)[0])
        elif upper - lower < self.period - 1:
            self.add(kind, tail, head, lower % self.period, lower % self.period + upper - lower)

    def never(self, kind: str, event: int) -> None:
        """An activity that no timetable keeps."""
        self.add(kind, event, event, 1, 1)

    def within(
        self, kind: str, tail: Any, course: Course, place: int, least: int, most: int
    ) -> None:
        """After each `tail`, some trip of the course has its event at `place` within this range.

        Each activity rules out that the range falls into the gap after one trip.
        """
        if most < least:
            self.rule(kind, tail, tail, least, most)
            return
        gaps = np.diff(course.starts, append=self.period).tolist()
        for event, gap in zip(course.events[:, place].tolist(), gaps, strict=True):
            self.rule(kind, tail, event, least, most + self.period - gap)

    def modulo(self, kind: str, tail: Any, head: Any, lower: int, upper: int, cycle: int) -> None:
        """A range that holds modulo a part of the period. Each activity rules out one gap."""
        if upper < lower:
            self.rule(kind, tail, head, lower, upper)
            return
        for start in range(0, self.period, cycle):
            self.rule(kind, tail, head, start + lower, start + upper + self.period - cycle)

    def columns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Tails, heads, lower and upper bounds as rows; the types; the reasons' numbers."""
        sizes = [part.shape[1] for part in self._parts]
        kinds = np.repeat(np.array([kind for kind, _ in self._labels], dtype=object), sizes)
        reasons = np.repeat(np.array([k for _, k in self._labels], dtype=np.int32), sizes)
        return np.hstack([np.zeros((4, 0), np.int64), *self._parts]), kinds, reasons
