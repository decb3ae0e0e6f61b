"""The files of a feed's solution."""

from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from pesplib.errors import InputError
from pesplib.gtfs.archive import write_tables
from pesplib.gtfs.writing import retimed_tables
from pesplib.io.timetables import TIMETABLE_ENDINGS
from pesplib.model.problem import Solution
from pesplib.model.trips import natural
from pesplib.problems import feed_timetables
from pesplib.problems.feed_input import IRREGULAR
from pesplib.problems.feed_solutions import usual_shift
from pesplib.problems.given import Writer
from pesplib.shifts import records
from pesplib.tables import delimited

if TYPE_CHECKING:
    from pesplib.problems.feed import FeedProblem

SHIFT_COLUMNS = ("route", "minutes", "earliest", "latest", "trips", "trips_moved")

Row = tuple[Any, ...]


def outputs(problem: "FeedProblem") -> dict[str, Writer]:
    found: dict[str, Writer] = {
        "gtfs.zip": partial(_write_feed, problem),
        "changes.csv": partial(_write_changes, problem),
        "shifts.csv": partial(_write_shifts, problem),
        "irregular.csv": partial(_write_irregular, problem),
        "timetable.csv": partial(feed_timetables.write, problem.solutions),
    }
    if problem.periodic.network is not None:
        found["departures.csv"] = problem.write_departures
    return found


def writer(problem: "FeedProblem", path: Path) -> Writer | None:
    if path.suffix.lower() in TIMETABLE_ENDINGS:
        return partial(feed_timetables.write, problem.solutions)
    return partial(_write_feed, problem) if path.suffix.lower() == ".zip" else None


def _write_feed(problem: "FeedProblem", path: Path, solution: Solution) -> None:
    feed, new = problem.feed, problem.solutions.new_times(solution)
    if path.exists() and feed.path.exists() and path.samefile(feed.path):
        raise InputError(f"{path} is the feed itself; choose another name")
    stretch = None if new.stretch is None else new.stretch.reshape(-1, 2).T
    write_tables(path, retimed_tables(feed, new.shifts[feed.runs.trip], stretch))
    pa.default_memory_pool().release_unused()  # or Arrow keeps the room of the new tables


def _write_changes(problem: "FeedProblem", path: Path, solution: Solution) -> None:
    delimited.write_table(path, records.change_rows(problem.assessment(solution)), "changes")


def _write_shifts(problem: "FeedProblem", path: Path, solution: Solution) -> None:
    rows = shift_rows(problem, problem.solutions.new_times(solution).shifts)
    delimited.write_table(path, [SHIFT_COLUMNS, *rows.values()], "shifts")


def _write_irregular(problem: "FeedProblem", path: Path, solution: Solution) -> None:
    delimited.write_table(path, [IRREGULAR, *problem.input.irregular], "irregular")


def shift_rows(problem: "FeedProblem", shifts: np.ndarray) -> dict[tuple[int, str], Row]:
    """Under `SHIFT_COLUMNS`, by route and, where directions move apart, by direction.

    `minutes` is the shift that most of its trips have. Each repeat of frequencies.txt is a trip.
    """
    feed, apart = problem.feed, problem.input.settings.together == "direction"
    trips: dict[tuple[int, str], list[int]] = defaultdict(list)
    for trip in feed.runs.trip.tolist():
        trips[int(feed.route[trip]), feed.direction[trip] if apart else ""].append(trip)
    rows: dict[tuple[int, str], Row] = {}
    for (route, way), own in trips.items():
        name, seconds = feed.route_names[route], shifts[own]
        minutes = usual_shift(seconds) / 60, int(seconds.min()) / 60, int(seconds.max()) / 60
        label = f"{name} direction {way}" if way else name
        rows[route, way] = (label, *minutes, len(own), int(np.count_nonzero(seconds)))
    return dict(sorted(rows.items(), key=lambda item: natural(item[1][0])))
