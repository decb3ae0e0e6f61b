"""The transfers that a feed promises, as limits on its times.

Each stays possible, or gets no tighter than today. A timed one also takes no longer.
"""

from collections.abc import Iterator

import numpy as np

from pesplib.gtfs.change_rules import IMPOSSIBLE, NOT_SEATED, SEATED, Transfer
from pesplib.gtfs.feed import DAY, Feed, Runs, numbered
from pesplib.gtfs.inputs import ANY, USUAL

TIMED_GAP = 1800  # seconds within which a departure counts as the one that a timed transfer means

Rows = tuple[np.ndarray, np.ndarray, np.ndarray]  # as the columns of `Limits`


def between_trips(feed: Feed, rows: list[Transfer], usual: int) -> Iterator[Rows]:
    """The rows that name two trips. `usual` is the seconds of a change that states none."""
    found = []
    for row in rows:
        if row.kind != IMPOSSIBLE and _names_two_runs(feed, row):
            least = usual if row.least == USUAL else row.least
            found += [(a, b, least, row.timed) for a, b in _meetings(feed, row)]
    arrival, departure, needed, timed = np.array(found, np.int64).reshape(-1, 4).T
    # The second trip may belong to the next service day.
    gap = (feed.departure[departure] - feed.arrival[arrival] + DAY // 2) % DAY - DAY // 2
    made = gap >= 0
    yield 2 * arrival[made], 2 * departure[made] + 1, np.maximum(gap - needed, 0)[made]
    made &= timed > 0
    yield 2 * departure[made] + 1, 2 * arrival[made], np.zeros_like(gap[made])


class TimedStops:
    """The other timed rows. By each, an arrival keeps the next departure of every other course.

    A course is a route's trips along the same stops. `trips` marks those that any row concerns.
    """

    def __init__(self, feed: Feed, rows: list[Transfer], usual: int) -> None:
        self.feed = feed
        rows = [x for x in rows if x.timed and not _names_two_runs(feed, x)]
        self._least = np.array([usual if x.least == USUAL else x.least for x in rows], np.int64)
        named = [stop for row in rows for stop in row.from_stops + row.to_stops]
        calls = np.flatnonzero(np.isin(feed.stop, named))
        self._calls = calls[np.argsort(feed.stop[calls], kind="stable")]
        self._first_at = np.searchsorted(feed.stop[self._calls], np.arange(len(feed.stop_ids) + 1))
        arriving = [self._meant(x.from_stops, x.from_route, x.from_trip) for x in rows]
        leaving = [self._meant(x.to_stops, x.to_route, x.to_trip) for x in rows]
        self._arriving = _listed([x[x != feed.first[feed.trip[x]]] for x in arriving])
        self._leaving = _listed([x[x != feed.first[feed.trip[x] + 1] - 1] for x in leaving])
        self.trips = np.zeros(len(feed.trip_ids), dtype=bool)
        for _, own in (self._arriving, self._leaving):
            self.trips[feed.trip[own]] = True
        self._course = _courses(feed, np.flatnonzero(self.trips))

    def limits(self, runs: Runs) -> Iterator[Rows]:
        """For the runs of one day."""
        feed = self.feed
        row, arrival, offset = self._in_runs(*self._arriving, runs)
        arrives = feed.arrival[arrival] + offset
        to_row, departure, offset = self._in_runs(*self._leaving, runs)
        leaves = feed.departure[departure] + offset
        # A queue is the departures of one course that one row means.
        queues, queue = np.unique(
            to_row << 32 | self._course[feed.trip[departure]], return_inverse=True
        )
        keys = (queue << 32) + leaves
        order = np.argsort(keys)
        first_queue = np.searchsorted(queues >> 32, np.arange(len(self._least) + 1))
        each, place = numbered(np.diff(first_queue)[row])
        row, arrival, arrives = row[each], arrival[each], arrives[each]
        wanted = first_queue[row] + place
        found = np.searchsorted(keys[order], (wanted << 32) + arrives)
        onward = order[found.clip(max=len(order) - 1)]
        departure, gap = departure[onward], leaves[onward] - arrives
        held = (queue[onward] == wanted) & (gap >= 0) & (gap <= TIMED_GAP)
        held &= self._course[feed.trip[arrival]] != self._course[feed.trip[departure]]
        first, second = 2 * arrival[held], 2 * departure[held] + 1
        yield first, second, np.maximum(gap - self._least[row], 0)[held]
        yield second, first, np.zeros_like(first)

    def _meant(self, stops: list[int], route: int, trip: int) -> np.ndarray:
        """The calls that one end of a row means."""
        first = self._first_at
        calls = np.concatenate([self._calls[first[stop] : first[stop + 1]] for stop in stops])
        if route != ANY:
            calls = calls[self.feed.route[self.feed.trip[calls]] == route]
        return calls if trip == ANY else calls[self.feed.trip[calls] == trip]

    def _in_runs(
        self, row: np.ndarray, call: np.ndarray, runs: Runs
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each row and call once for every run of its trip, with that run's offset."""
        trip, order = self.feed.trip[call], np.argsort(runs.trip)
        counts = np.bincount(runs.trip, minlength=len(self.trips))
        each, place = numbered(counts[trip])
        run = order[(np.cumsum(counts) - counts)[trip[each]] + place]
        return row[each], call[each], runs.offset[run]


def _names_two_runs(feed: Feed, row: Transfer) -> bool:
    return all(trip != ANY and not feed.template[trip] for trip in (row.from_trip, row.to_trip))


def _meetings(feed: Feed, row: Transfer) -> list[tuple[int, int]]:
    """The calls of its two trips between which a row is."""
    arrivals = range(feed.first[row.from_trip], feed.first[row.from_trip + 1])
    departures = range(feed.first[row.to_trip], feed.first[row.to_trip + 1])
    if row.kind in (SEATED, NOT_SEATED):
        return [(arrivals[-1], departures[0])]
    arriving = [call for call in arrivals[1:] if feed.stop[call] in row.from_stops]
    leaving = [call for call in departures[:-1] if feed.stop[call] in row.to_stops]
    return [(a, b) for a in arriving for b in leaving]


def _listed(calls: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """From the calls of each row, a column of rows and one of calls."""
    row, _ = numbered(np.array([len(own) for own in calls], np.int64))
    return row, np.concatenate([np.empty(0, np.int64), *calls])


def _courses(feed: Feed, trips: np.ndarray) -> np.ndarray:
    """By trip; only these get a number."""
    numbers: dict[tuple[int, bytes], int] = {}
    course = np.zeros(len(feed.trip_ids), np.int64)
    for trip in trips.tolist():
        stops = feed.stop[feed.first[trip] : feed.first[trip + 1]]
        course[trip] = numbers.setdefault((feed.route[trip], stops.tobytes()), len(numbers))
    return course
