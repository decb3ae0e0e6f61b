"""The files of a feed's solution."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from pesplib import files
from pesplib.errors import InputError
from pesplib.gtfs.archive import write_tables
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.writing import retimed_tables
from pesplib.model.trips import natural
from pesplib.shifts.days import NewTimes

SHIFTS_LINE = "# seconds by which each trip of trips.txt runs later:"


def write_feed(path: Path, feed: Feed, new: NewTimes) -> None:
    if path.exists() and feed.path.exists() and path.samefile(feed.path):
        raise InputError(f"{path} is the feed itself; choose another name")
    stretch = None if new.stretch is None else new.stretch.reshape(-1, 2).T
    write_tables(path, retimed_tables(feed, new.shifts[feed.runs.trip], stretch))


def route_rows(feed: Feed, new: NewTimes) -> list[tuple[Any, ...]]:
    """With the header. `minutes` is the shift that most of a route's trips have."""
    trips, rows = np.unique(feed.runs.trip), []
    trips = trips[np.argsort(feed.route[trips], kind="stable")]
    for own in np.split(trips, np.flatnonzero(np.diff(feed.route[trips])) + 1):
        minutes, counts = np.unique(new.shifts[own] / 60, return_counts=True)
        usual = minutes[np.lexsort((abs(minutes), -counts))[0]]
        name, moved = feed.route_names[feed.route[own[0]]], np.count_nonzero(new.shifts[own])
        rows.append(
            (name, float(usual), float(minutes[0]), float(minutes[-1]), len(own), int(moved))
        )
    rows.sort(key=lambda row: natural(row[0]))
    return [("route", "minutes", "earliest", "latest", "trips", "trips_moved"), *rows]


def add_shifts(path: Path, shifts: np.ndarray | None) -> None:
    """As a comment at the end of a file of durations, which cannot state them."""
    if shifts is not None and shifts.any():
        line = " ".join([SHIFTS_LINE, *map(str, shifts.tolist())])
        files.write_text(path, f"{path.read_text()}{line}\n")


def shifts_in(path: Path) -> np.ndarray | None:
    """The way back from `add_shifts`."""
    _, mark, rest = path.read_bytes().rpartition(SHIFTS_LINE.encode())
    if not mark:
        return None
    words = rest.partition(b"\n")[0].split()
    if not all(re.fullmatch(rb"-?[0-9]{1,6}", word) for word in words):
        raise InputError(f"{path}: its line of shifts must hold whole seconds; restore it")
    return np.array(words, np.int32)
