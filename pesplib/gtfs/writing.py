"""The user's feed with new times. Every other file, row and cell stays as it was."""

import numpy as np
import pyarrow as pa

from pesplib.errors import InputError
from pesplib.gtfs.archive import Archive, Tables
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.values import BLANK, clock, seconds


def retimed_tables(feed: Feed, shifts: np.ndarray, stretch: np.ndarray | None = None) -> Tables:
    """The feed's tables with new times.

    `shifts` has the seconds by which each of `feed.runs` is later. A trip has one shift on all
    its days, and the runs of one row of frequencies.txt share theirs. `stretch` has two rows, with
    further seconds for each call's arrival and departure, where dwells or runs change.

    Raises `InputError` if the feed would be invalid for it.
    """
    stretch = np.zeros((2, len(feed.trip)), np.int64) if stretch is None else stretch
    # A template's own times only give differences, so its shift goes to frequencies.txt.
    at_start = np.zeros(len(feed.trip_ids), np.int64)
    at_start[feed.runs.trip] = stretch[1, feed.first[feed.runs.trip]]
    shifts, stretch = shifts + at_start[feed.runs.trip], stretch - at_start[feed.trip]
    single = feed.run_row < 0
    by_trip = np.zeros(len(feed.trip_ids), np.int64)
    by_trip[feed.runs.trip[single]] = shifts[single]
    moves = by_trip[feed.trip] + stretch
    moved = np.append(feed.runs.trip[shifts != 0], feed.trip[stretch.any(axis=0)])
    _refuse(feed, moved[feed.flexible[moved]], "is flexible, and must stay")
    archive = _with_stop_times(feed, moves)
    return _with_frequencies(feed, archive, shifts).tables


def _with_stop_times(feed: Feed, moves: np.ndarray) -> Archive:
    name, archive = "stop_times.txt", feed.archive
    if not moves.any():
        return archive
    arrival, departure = feed.arrival + moves[0], feed.departure + moves[1]
    backwards = departure < arrival
    backwards[1:] |= (np.diff(feed.trip) == 0) & (arrival[1:] < departure[:-1])
    _refuse(feed, feed.trip[backwards], "would run backwards in time")
    spelled_out, cells = _needing_times(feed, moves), {}
    for key, move, filled in (
        ("arrival_time", moves[0], arrival),
        ("departure_time", moves[1], departure),
    ):
        if key not in feed.tables[name].column_names:
            continue
        written = archive.parsed(name, key, seconds, "a time")[feed.row]
        blank = written == BLANK
        changed = np.where(blank, spelled_out, move != 0)
        times = np.where(blank, filled, written + move)
        _refuse(feed, feed.trip[changed & (times < 0)], "would start before 00:00:00")
        cells[key] = _cells(feed.row_count, feed.row[changed], times[changed])
    return archive.with_cells(name, cells)


def _needing_times(feed: Feed, moves: np.ndarray) -> np.ndarray:
    """Marks the calls whose blank times would no longer follow from the times around them."""
    dwell_changes = moves[0] != moves[1]
    run_changes = np.append(moves[1, :-1] != moves[0, 1:], False)  # to the next call
    gap = np.cumsum(feed.timed)  # a timed call shares its number with the blank ones after it
    uneven = np.isin(gap, gap[run_changes | dwell_changes & ~feed.timed])
    return np.where(feed.timed, dwell_changes, uneven)


def _with_frequencies(feed: Feed, archive: Archive, shifts: np.ndarray) -> Archive:
    repeats = feed.run_row >= 0
    row, shifts = feed.run_row[repeats], shifts[repeats]
    if not shifts.any():
        return archive
    trip, headway = feed.repeated, feed.headway
    by_row = _shifts_of_rows(feed, row, shifts)
    moved = by_row != 0
    start, end = feed.frequency_start + by_row, feed.frequency_end + by_row
    _refuse(feed, trip[start < 0], "would start before 00:00:00")
    last = start + (end - start - 1) // headway * headway  # departure
    # An exact timetable ends less than a headway after its last departure, to leave no doubt.
    end[moved & feed.exact & (end - last == headway) & (headway > 1) & (end > start)] -= 1

    # Where a trip's next row has come closer, this one ends sooner, after the same departures.
    order = np.lexsort((feed.frequency_start, trip))
    order = order[(feed.frequency_end > feed.frequency_start)[order]]
    earlier, later = order[:-1], order[1:]
    apart = (trip[earlier] == trip[later]) & (
        feed.frequency_end[earlier] <= feed.frequency_start[later]
    )
    earlier, later = earlier[apart], later[apart]
    _refuse(feed, trip[later[start[later] <= last[earlier]]], "would overlap in frequencies.txt")
    end[earlier] = np.minimum(end[earlier], start[later])

    ended = end != feed.frequency_end
    cells = {
        "start_time": _cells(len(trip), np.flatnonzero(moved), start[moved]),
        "end_time": _cells(len(trip), np.flatnonzero(ended), end[ended]),
    }
    return archive.with_cells("frequencies.txt", cells)


def _shifts_of_rows(feed: Feed, row: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """By row of frequencies.txt, from the rows and shifts of its runs."""
    trip, by_row = feed.repeated, np.zeros(len(feed.repeated), np.int64)
    by_row[row] = shifts
    _refuse(feed, trip[row[by_row[row] != shifts]], "has two shifts in one row of frequencies.txt")
    # Rows that name the same departure stand for one run, so that their trip moves as one.
    counts = (-((feed.frequency_start - feed.frequency_end) // feed.headway)).clip(0)
    doubled = np.bincount(row, minlength=len(trip)) < counts
    for own in np.intersect1d(trip[doubled], trip[row]):
        distinct = np.unique(shifts[trip[row] == own])
        if len(distinct) > 1:
            _refuse(feed, np.array([own]), "has two shifts in overlapping frequencies")
        by_row[trip == own] = distinct[0]
    return by_row


def _cells(count: int, rows: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, pa.Array]:
    """Marks for these among `count` rows, and their times as text, in the order of the rows."""
    by_row = np.full(count, BLANK)
    by_row[rows] = times
    marks = by_row != BLANK
    distinct = np.flatnonzero(np.bincount(times))
    texts = pa.array([clock(time) for time in distinct.tolist()], pa.string())
    return marks, texts.take(np.searchsorted(distinct, by_row[marks]))


def _refuse(feed: Feed, trips: np.ndarray, fault: str) -> None:
    if len(trips):
        raise InputError(
            f"{feed.path} cannot take these times: the trip '{feed.trip_ids[trips[0]]}' {fault}"
        )
