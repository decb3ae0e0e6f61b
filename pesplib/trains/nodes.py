"""Events that always move together, or against each other, as one node.

A train's trips are one node from one flexible dwell to the next, and its mirror image belongs to
that node with the opposite sign. So whatever the search does to the nodes is symmetric.
"""

import numpy as np

from pesplib.trains.railway import Railway

GROUND = 0  # the node that never moves


class Nodes:
    """An event's time is `sign` times its node's, plus `offset`. One more event is the clock.

    `base` is a timetable that keeps the mirrors. It tells which trip is the image of which.
    """

    def __init__(self, railway: Railway, base: np.ndarray | None = None) -> None:
        instance = railway.instance
        self.period, self.clock = instance.period, instance.n_events
        count = self.clock + 1
        self._root, self._sign, self._offset = list(range(count)), [1] * count, [0] * count
        self._members = [[event] for event in range(count)]
        for course in railway.courses:
            first = course.events[0].tolist()
            for k in np.flatnonzero(course.least == course.most).tolist():
                self._tie(first[k], first[k + 1], 1, int(course.least[k]))
            for trip, start in zip(course.events.tolist(), course.starts.tolist(), strict=True):
                for event, own in zip(first, trip, strict=True):
                    self._tie(event, own, 1, start)
        for x in railway.mirrors:
            total = x.total if base is None else int(base[x.first] + base[x.second])
            self._tie(x.first, x.second, -1, total)
        fixed = [column[instance.span == 0] for column in (instance.tail, instance.head)]
        for tail, head, lower in zip(*fixed, instance.lower[instance.span == 0], strict=True):
            self._tie(int(tail), int(head), 1, int(lower))
        if (pins := instance.pins) is not None:
            for k in np.flatnonzero(pins.span(self.period) == 0).tolist():
                self._tie(self.clock, int(pins.events[k]), 1, int(pins.earliest[k]))

        root = np.array(self._root)
        self.roots = np.append(self.clock, np.unique(root[root != self.clock]))
        number = np.zeros(count, np.int64)
        number[self.roots] = np.arange(len(self.roots))
        self.of_event = number[root]
        self.sign, self.offset = np.array(self._sign), np.array(self._offset) % self.period

    def __len__(self) -> int:
        return len(self.roots)

    def times_of(self, node_times: np.ndarray) -> np.ndarray:
        """The events' times."""
        return ((self.sign * node_times[self.of_event] + self.offset) % self.period)[: self.clock]

    def read(self, times: np.ndarray) -> np.ndarray:
        """The nodes' times. Where a timetable does not fit, a node's first event decides."""
        return np.append(times[: self.clock], 0)[self.roots] % self.period

    def _tie(self, first: int, second: int, sign: int, offset: int) -> None:
        """time[second] = sign * time[first] + offset, unless the two are tied already."""
        kept, gone = self._root[first], self._root[second]
        if kept == gone:
            return
        turn = self._sign[second] * sign * self._sign[first]
        shift = self._sign[second] * (sign * self._offset[first] + offset - self._offset[second])
        if gone == self.clock or gone < kept != self.clock:
            kept, gone, shift = gone, kept, -turn * shift
        for event in self._members[gone]:
            self._root[event] = kept
            self._offset[event] += self._sign[event] * shift
            self._sign[event] *= turn
        self._members[kept] += self._members[gone]
