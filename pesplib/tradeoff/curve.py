"""The best timetables by their vehicles, and the searches that have been made for them."""

import math
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from pesplib.io import parquet
from pesplib.model.pool import Pool, Timetable
from pesplib.problems.given import GivenProblem

ROUNDING = 1e-9  # a gain below this share of the value is none
NOTE = "fleet_searches"
CAPACITY = 100_000  # `Curve.add` drops what is beaten, so the pool need drop nothing


class Point(NamedTuple):
    vehicles: int
    timetable: Timetable


class Search(NamedTuple):
    """One job's search for the best timetable with at most so many vehicles."""

    vehicles: int | None  # None: any number
    status: str  # of its pool


class Curve:
    """A pool that holds only the timetables that no other beats in both vehicles and value.

    `problem` has no limit on its fleet, so the timetables of all sizes fit it. The searches are
    among the pool's notes, and so travel in its files.
    """

    def __init__(self, problem: GivenProblem, pool: Pool) -> None:
        self.problem, self.pool = problem, pool
        pool.capacity = CAPACITY
        pool.notes.setdefault(NOTE, {})
        self._changing = threading.Lock()  # a search's threads each bring their timetables
        self._prune()

    @property
    def points(self) -> list[Point]:
        """By rising vehicles, and so by falling value."""
        counted = [Point(self.problem.fleet_size(member), member) for member in self.pool]
        counted.sort(key=lambda point: (point.vehicles, point.timetable.value))
        unbeaten, best = [], math.inf
        for point in counted:
            if point.timetable.value < best * (1 - ROUNDING):
                unbeaten.append(point)
                best = point.timetable.value
        return unbeaten

    @property
    def searches(self) -> list[Search]:
        return [Search(*search) for search in self.pool.notes[NOTE].values()]

    @property
    def fewest_possible(self) -> int:
        """No timetable has fewer vehicles, by the round trips or by a search's proof."""
        refuted = [x.vehicles for x in self.searches if x.status == "infeasible" and x.vehicles]
        return max([self.problem.fleet_sizes().start, *(size + 1 for size in refuted)])

    def add(self, timetables: Iterable[Timetable]) -> None:
        with self._changing:
            for timetable in timetables:
                self.pool.adopt(timetable)
            self._prune()

    def record(self, name: str, search: Search) -> None:
        """A search is told from others by its name, however many files bring word of it."""
        self.pool.notes[NOTE] = self.pool.notes[NOTE] | {name: list(search)}

    def read(self, path: Path) -> None:
        """Add the timetables and the searches of another curve's file."""
        notes: dict[str, Any] = parquet.read_pool(path, self.pool)
        self.pool.notes[NOTE] = notes.get(NOTE, {}) | self.pool.notes[NOTE]
        self._prune()

    def _prune(self) -> None:
        self.pool.keep(point.timetable for point in self.points)
