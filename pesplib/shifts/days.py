"""The kinds of day of a feed: dates on which the same trips run."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pesplib.gtfs.feed import Feed, Runs

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
ALIKE = 0.75  # the share of their trips that kinds of one family have in common


class NewTimes(NamedTuple):
    """Seconds by which times are later than today."""

    shifts: np.ndarray  # by trip
    stretch: np.ndarray | None = None  # on top of that, by time as `Limits` numbers them

    def of(self, feed: Feed, times: np.ndarray) -> np.ndarray:
        """For times as `Limits` numbers them."""
        moves = self.shifts[feed.trip[times // 2]]
        if self.stretch is not None:
            moves = moves + self.stretch[times]
        return np.where(times < 0, 0, moves)

    def digest(self, trips: np.ndarray | slice = slice(None)) -> bytes:
        """Of the stretch, and the shifts of these trips."""
        digest = hashlib.sha256(self.shifts[trips].astype(np.int64).tobytes())
        if self.stretch is not None:
            digest.update(self.stretch.astype(np.int64).tobytes())
        return digest.digest()


@dataclass(frozen=True)
class Kind:
    date: int  # the one that stands for all
    dates: list[int]
    numbers: np.ndarray  # of its runs among the feed's
    runs: Runs
    trips: np.ndarray  # marks those that run


def kinds_of_day(feed: Feed, date: int) -> list[Kind]:
    """That of `date` comes first, then the most frequent."""
    service = feed.service[feed.runs.trip]
    used = np.unique(service)
    known = feed.calendar.kinds | {date: feed.calendar.running(date).tobytes()}
    dates: dict[bytes, list[int]] = defaultdict(list)
    for day, marks in sorted(known.items()):
        if (running := np.frombuffer(marks, bool)[used]).any():
            dates[running.tobytes()].append(day)
    kinds = []
    for own in sorted(dates.values(), key=lambda own: (date not in own, -len(own))):
        first = date if date in own else own[0]
        numbers = np.flatnonzero(feed.calendar.running(first)[service])
        runs = feed.runs.where(numbers)
        trips = np.bincount(runs.trip, minlength=len(feed.trip_ids)) > 0
        kinds.append(Kind(first, own, numbers, runs, trips))
    return kinds


def families(kinds: list[Kind]) -> np.ndarray:
    """For each kind, the first one that has most of its trips in common with it."""
    heads: list[int] = []
    found = np.arange(len(kinds))
    for number, kind in enumerate(kinds):
        for head in heads:
            other = kinds[head].trips
            if (kind.trips & other).sum() >= ALIKE * (kind.trips | other).sum():
                found[number] = head
                break
        else:
            heads.append(number)
    return found


def weekdays(dates: list[int]) -> str:
    """Such as "Mon-Fri" or "Tue, Sat". A stray holiday does not put its day on the list."""
    counts = np.bincount((np.array(dates) - 1) % 7, minlength=7)
    days = np.flatnonzero(4 * counts > counts.max())
    names = []
    for streak in np.split(days, np.flatnonzero(np.diff(days) > 1) + 1):
        first, last = WEEKDAYS[streak[0]], WEEKDAYS[streak[-1]]
        names.append(first if first == last else f"{first}-{last}")
    return ", ".join(names)


def first_departures(feed: Feed, trips: np.ndarray) -> np.ndarray:
    """As `Limits` numbers times."""
    return 2 * feed.first[trips] + 1


def last_arrivals(feed: Feed, trips: np.ndarray) -> np.ndarray:
    return 2 * feed.first[trips + 1] - 2
