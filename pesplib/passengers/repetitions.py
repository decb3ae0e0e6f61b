"""Trips that repeat each other at a fixed interval, found from the activities alone.

A line that runs every 20 minutes has three trips in the hour, and nine changes to another such
line at each station. Knowing that they are copies spares most of the work on them.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pesplib.model.instance import Instance
from pesplib.passengers.nodes import Nodes


class Repetitions(NamedTuple):
    """By event. Whatever passengers can do at an event, they can do at each of its repetitions."""

    original: np.ndarray  # the same event of the line's first trip
    lag: np.ndarray  # how long after that it takes place
    interval: np.ndarray  # between two repetitions; the period for an event that has none

    def hold(self, times: np.ndarray, period: int) -> bool:
        """Whether the trips repeat on these times, as they do on all that the search makes."""
        return not ((times - times[self.original] - self.lag) % period).any()


def find_repetitions(
    instance: Instance, nodes: Nodes, rides: np.ndarray, changes: np.ndarray, role: np.ndarray
) -> Repetitions:
    """`rides` and `changes` are activities. Events of a `role` begin and end the same journeys."""
    period, events, offset = instance.period, np.arange(instance.n_events), nodes.offset
    onward = np.full(instance.n_events, -1)
    onward[instance.tail[rides]] = instance.lower[rides]
    alike = defaultdict(list)
    for trip in map(np.array, _plain_trips(instance, rides)):
        since_start = (offset[trip] - offset[trip[0]]) % period
        shape = nodes.of_event[trip], since_start, role[trip], onward[trip]
        alike[np.concatenate(shape).tobytes()].append(trip)

    original, line = events.copy(), events.copy()
    interval = np.full(instance.n_events, period)
    for trips in map(np.array, alike.values()):
        starts = np.sort(offset[trips[:, 0]])
        if (np.diff(starts) * len(trips) == period).all():
            original[trips], line[trips] = trips[0], trips[0, 0]
            interval[trips] = period // len(trips)

    uneven = _incomplete(instance, changes, original, copies=period // interval)
    single = np.isin(line, line[np.append(instance.tail[uneven], instance.head[uneven])])
    original[single], interval[single] = events[single], period
    return Repetitions(original, (offset - offset[original]) % period, interval)


def _plain_trips(instance: Instance, rides: np.ndarray) -> list[list[int]]:
    """Those that have a first and a last event, and neither split nor join another."""
    tail, head, count = instance.tail[rides], instance.head[rides], instance.n_events
    leaving, entering = np.bincount(tail, minlength=count), np.bincount(head, minlength=count)
    after = np.full(count, -1)
    after[tail] = head
    onward, forks = after.tolist(), ((leaving > 1) | (entering > 1)).tolist()
    trips = []
    for event in np.flatnonzero(entering == 0).tolist():
        trip = []
        while event >= 0 and not forks[event]:
            trip.append(event)
            event = onward[event]
        if event < 0:
            trips.append(trip)
    return trips


def _incomplete(
    instance: Instance, changes: np.ndarray, original: np.ndarray, copies: np.ndarray
) -> np.ndarray:
    """The changes that do not join every repetition of their tail to every one of their head."""
    changes = changes[copies[instance.tail[changes]] * copies[instance.head[changes]] > 1]
    tail, head, lower = instance.tail[changes], instance.head[changes], instance.lower[changes]
    ends = original[tail] * instance.n_events + original[head]
    own_ends = tail * instance.n_events + head
    order = np.lexsort((own_ends, lower, ends))
    begins = (np.diff(ends[order], prepend=-1) != 0) | (np.diff(lower[order], prepend=-1) != 0)
    bundle = np.cumsum(begins) - 1
    distinct = begins | (np.diff(own_ends[order], prepend=-1) != 0)
    found = np.bincount(bundle, distinct)[bundle]
    return changes[order][found < (copies[tail] * copies[head])[order]]
