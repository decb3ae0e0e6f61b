"""The series: sets of trips that move as one, and the changes that their shifts amount to."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pesplib.shifts.days import families
from pesplib.shifts.vehicles import latest
from pesplib.shifts.whole_days import WholeDays


class Series:
    """In the order of their family of days, route, direction and first departure.

    A line is the series that share the first three. One more series, the last, stands for all
    that never runs or never moves. A change is neighbours in a line that have the same shift.
    """

    def __init__(self, days: WholeDays) -> None:
        feed, self.family = days.feed, families(days.kinds)
        self.direction = direction = _directions(days)
        running = np.any([kind.trips for kind in days.kinds], axis=0)
        _, sample, label = np.unique(
            _labels(days, direction)[running], return_index=True, return_inverse=True
        )
        self.count, sample = len(sample), np.flatnonzero(running)[sample]
        of_trip = np.full(len(running), self.count)
        of_trip[running] = label
        runs = np.array(
            [np.bincount(of_trip[x.runs.trip], minlength=self.count) for x in days.kinds]
        )
        home = np.argmax(runs > 0, axis=0)
        begins, own = feed.begins(feed.runs), of_trip[feed.runs.trip]
        first, last = (sign * latest(own, sign * begins)[: self.count] for sign in (-1, 1))
        keys = np.array([self.family[home], feed.route[sample], direction[sample]])
        order = np.lexsort((first, *keys[::-1]))
        self.of_trip = np.append(np.argsort(order), self.count)[of_trip]
        self.runs = runs.T[order]  # by series and kind of day
        self.home = home[order]  # the first kind of day on which it runs
        self.first, self.last = first[order], last[order]
        self.route, self.line = _numbered(keys[:2, order]), _numbered(keys[:, order])
        self.sample = sample[order]  # one of its trips

    def shifts(self, by_trip: np.ndarray) -> np.ndarray:
        return np.append(by_trip[self.sample], 0).astype(np.int32)

    def changes(self, shifts: np.ndarray) -> np.ndarray:
        """By series, the number of its change, or -1."""
        own = shifts[: self.count]
        begins = (np.diff(self.line, prepend=-1) != 0) | (np.diff(own, prepend=0) != 0)
        return np.append(np.where(own != 0, np.cumsum(begins & (own != 0)) - 1, -1), -1)

    def can_have(self, by_trip: np.ndarray) -> bool:
        """Whether the trips of each series have one shift."""
        running = self.of_trip < self.count
        return bool((self.shifts(by_trip)[self.of_trip] == by_trip)[running].all())

    def count_changes(self, by_trip: np.ndarray) -> int:
        return int(self.changes(self.shifts(by_trip)).max()) + 1


def _directions(days: WholeDays) -> np.ndarray:
    """By trip. Where the feed states none, the order of the two termini tells them apart."""
    feed = days.feed
    names, stated = np.unique(feed.direction, return_inverse=True)
    calls = np.array([feed.first[:-1], feed.first[1:] - 1]).clip(0, len(feed.stop) - 1)
    start, end = feed.station[feed.stop[calls]]
    return np.where(names[stated] == "", len(names) + (start < end), stated)


def _labels(days: WholeDays, direction: np.ndarray) -> np.ndarray:
    feed, together = days.feed, days.settings.together
    ties = feed.trip[np.array(days.beats[0][:2]) // 2]
    if together != "series":
        keys = feed.route << 32 | (direction if together == "direction" else 0)
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        ties = np.hstack([ties, [np.arange(len(keys)), first[group]]])
    graph = coo_array((np.ones(ties.shape[1]), tuple(ties)), shape=(len(feed.trip_ids),) * 2)
    return np.asarray(connected_components(graph, directed=False)[1])


def _numbered(keys: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(np.diff(keys).any(axis=0)))
