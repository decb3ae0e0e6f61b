"""Events that move as one: those that fixed activities tie, and the ends of trips."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pesplib.model.instance import Instance


class Nodes(NamedTuple):
    """A node's time is that of its `root` event. Each event lies its `offset` after that."""

    root: np.ndarray  # by node
    of_event: np.ndarray
    offset: np.ndarray


def find_nodes(
    instance: Instance, rides: np.ndarray, changes: np.ndarray, boardings: np.ndarray
) -> Nodes:
    """`rides` and `changes` are activities, and journeys may begin at the events `boardings`."""
    last = _last_rides(instance, rides, changes, boardings)
    tied = np.append(np.flatnonzero(instance.span == 0), last)
    neighbours = defaultdict(list)
    columns = (values[tied].tolist() for values in (instance.tail, instance.head, instance.lower))
    for tail, head, lower in zip(*columns, strict=True):
        neighbours[tail].append((head, lower))
        neighbours[head].append((tail, -lower))

    node, offset, roots = [-1] * instance.n_events, [0] * instance.n_events, list[int]()
    # The end of a trip is no root, since a given timetable may have it later than its node says.
    for root in np.delete(np.arange(instance.n_events), instance.head[last]).tolist():
        if node[root] >= 0:
            continue
        node[root], waiting = len(roots), [root]
        roots.append(root)
        while waiting:
            event = waiting.pop()
            for other, lag in neighbours[event]:
                if node[other] < 0:
                    node[other], offset[other] = node[root], offset[event] + lag
                    waiting.append(other)
    return Nodes(np.array(roots), np.array(node), np.array(offset) % instance.period)


def _last_rides(
    instance: Instance, rides: np.ndarray, changes: np.ndarray, boardings: np.ndarray
) -> np.ndarray:
    """The rides to an event from which only free changes lead on, and which nothing else holds.

    Slack on such a ride helps nobody: who arrives sooner can still catch the same vehicle.
    """
    loose = np.zeros(instance.n_activities, dtype=bool)
    loose[changes] = instance.free[changes]
    matters = ~instance.free
    matters[rides] = matters[changes] = True
    holds = np.concatenate([instance.head[matters], instance.tail[matters & ~loose], boardings])
    return rides[np.bincount(holds, minlength=instance.n_events)[instance.head[rides]] == 1]
