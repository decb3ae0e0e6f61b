"""A feed's solution in the formats for periodic timetables.

These state one period of the regular service, so each trip's own shift travels beside that: in a
last comment line, or in a last column.
"""

import re
from pathlib import Path

import numpy as np

from pesplib import files
from pesplib.errors import InputError
from pesplib.io import parquet, timetables
from pesplib.model.problem import Solution
from pesplib.problems.feed_solutions import FeedSolutions
from pesplib.tables import decoding

SHIFTS_LINE = "# seconds by which each trip of trips.txt runs later:"
COLUMN = "trip_shifts"
WITH_COMMENTS = (".sol", ".tim")
_SECONDS = "-?[0-9]{1,6}"


def write(solutions: FeedSolutions, path: Path, solution: Solution) -> None:
    """Durations are those of the periodic times; times are those in the written feed."""
    instance, ending = solutions.periodic.instance, path.suffix.lower()
    shifts = solution.shifts
    if shifts is None or not len(shifts):
        shifts = np.zeros(len(solutions.feed.trip_ids), np.int32)
    times = solution.times if ending == ".sol" else solutions.as_written(solution)
    times = times[: instance.n_events]
    if ending in WITH_COMMENTS:
        timetables.export(path, instance, times)
        line = " ".join([SHIFTS_LINE, *map(str, shifts.tolist())])
        files.write_text(path, f"{path.read_text(encoding='utf-8')}{line}\n")
    else:
        timetables.export(path, instance, times, {COLUMN: _cells(shifts, instance.n_events)})


def shifts_in(path: Path) -> np.ndarray | None:
    """None if the file states none, or is a pool."""
    if parquet.is_parquet(path):
        return None
    _, mark, rest = decoding.read_bytes(path).rpartition(SHIFTS_LINE.encode())
    if mark:
        words = rest.partition(b"\n")[0].decode(errors="replace").split()
        if not all(re.fullmatch(_SECONDS, word) for word in words):
            raise InputError(f"{path}: its line of shifts must hold whole seconds; restore it")
        return np.array(words, np.int32)
    table = timetables.table_in(path, COLUMN)
    if COLUMN not in (table.header or ()):
        return None
    assert table.header is not None
    return _of_cells(path, " ".join(table.texts(table.header.index(COLUMN))))


def _cells(shifts: np.ndarray, count: int) -> np.ndarray:
    """Words such as `t7=-120` for the trips that move, spread evenly over the rows.

    The first word counts all trips and those that move, so that a lost cell is noticed.
    """
    moved = np.flatnonzero(shifts).tolist()
    words = [f"moved={len(moved)}/{len(shifts)}", *(f"t{k + 1}={shifts[k]}" for k in moved)]
    each = -(-len(words) // count)
    return np.array([" ".join(words[k * each : (k + 1) * each]) for k in range(count)], object)


def _of_cells(path: Path, text: str) -> np.ndarray:
    counts = re.findall(r"\bmoved=([0-9]{1,8})/([0-9]{1,8})\b", text)
    pairs = re.findall(rf"\bt([0-9]{{1,8}})=({_SECONDS})(?!\S)", text)
    trips, seconds = np.array(pairs, np.int64).reshape(-1, 2).T
    if len(counts) == 1 and len(text.split()) == len(pairs) + 1:
        moved, total = map(int, counts[0])
        if len(set(trips)) == len(trips) == moved and ((trips >= 1) & (trips <= total)).all():
            shifts = np.zeros(total, np.int32)
            shifts[trips - 1] = seconds
            return shifts
    raise InputError(
        f"{path}: its column {COLUMN} is not as it was written; restore it, or give the run's "
        "solution.parquet"
    )
