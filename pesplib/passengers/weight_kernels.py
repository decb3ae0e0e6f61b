"""The fixed weights of an instance that comes with demand: Dijkstra from each origin station.

Everything else routes with `routing_kernels.py`, which finds journeys that are just as quick. But
at the lower bounds many journeys tie, and it picks others: on TimPassLib's networks a tenth to a
half of the weights would change, and with them every weighted slack and every seeded run. A tie
falls by the order of the heap, which no rule in the other router can imitate. So this file must go
on picking the same, and a test holds it to that.
"""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import kernel, lean_kernel
from pesplib.network.heap_kernels import pop, push


class Journeys(NamedTuple):
    """Steps are the activities that passengers use. Each `first_x` groups the arrays below it."""

    first_step: np.ndarray  # by event
    tail: np.ndarray
    head: np.ndarray
    first_departure: np.ndarray  # by station
    departure: np.ndarray
    first_pair: np.ndarray  # by origin station
    destination: np.ndarray
    passengers: np.ndarray
    arrives_at: np.ndarray  # for each event its station, or -1 if it is no arrival
    transfer: np.ndarray  # for each step


class Tree(NamedTuple):
    """Shortest paths from one origin, by event, and the heap that grows them."""

    distance: np.ndarray
    transfers: np.ndarray
    step: np.ndarray  # the step into each event
    order: np.ndarray  # the events as they were settled
    keys: np.ndarray
    items: np.ndarray


@kernel
def assign(journeys: Journeys, length: np.ndarray, load: np.ndarray) -> None:
    """Add each step's passengers to `load`."""
    events, stations = len(journeys.arrives_at), len(journeys.first_pair) - 1
    room = events + len(length) + 1
    tree = Tree(
        distance=np.empty(events),
        transfers=np.empty(events, np.int64),
        step=np.empty(events, np.int64),
        order=np.empty(events, np.int64),
        keys=np.empty(room),
        items=np.empty(room, np.int64),
    )
    nearest, through = np.empty(stations, np.int64), np.zeros(events)
    for origin in range(stations):
        if journeys.first_pair[origin] == journeys.first_pair[origin + 1]:
            continue
        reached = _grow(journeys, length, origin, tree)
        _nearest_arrivals(journeys, tree, reached, nearest)
        for pair in range(journeys.first_pair[origin], journeys.first_pair[origin + 1]):
            event = nearest[journeys.destination[pair]]
            if event >= 0:
                through[event] += journeys.passengers[pair]
        for k in range(reached - 1, -1, -1):
            event = tree.order[k]
            step = tree.step[event]
            if step >= 0:
                load[step] += through[event]
                through[journeys.tail[step]] += through[event]
            through[event] = 0.0


@lean_kernel
def _grow(journeys: Journeys, length: np.ndarray, origin: int, tree: Tree) -> int:
    """Dijkstra from all departures of a station. Returns how many events it reaches."""
    for event in range(len(tree.distance)):
        tree.distance[event] = np.inf
    size = reached = 0
    for k in range(journeys.first_departure[origin], journeys.first_departure[origin + 1]):
        event = journeys.departure[k]
        tree.distance[event], tree.transfers[event], tree.step[event] = 0.0, 0, -1
        push(tree.keys, tree.items, size, tree.distance[event], event)
        size += 1
    while size:
        distance, event = tree.keys[0], tree.items[0]
        size -= 1
        pop(tree.keys, tree.items, size)
        if distance > tree.distance[event]:
            continue
        tree.order[reached] = event
        reached += 1
        for step in range(journeys.first_step[event], journeys.first_step[event + 1]):
            head, further = journeys.head[step], distance + length[step]
            if further > tree.distance[head]:
                continue
            transfers = tree.transfers[event] + journeys.transfer[step]
            if further < tree.distance[head]:
                push(tree.keys, tree.items, size, further, head)
                size += 1
            elif transfers >= tree.transfers[head] or further == distance:
                continue  # of equal paths the one with fewer transfers wins, until head is settled
            tree.distance[head], tree.transfers[head], tree.step[head] = further, transfers, step
    return reached


@lean_kernel
def _nearest_arrivals(journeys: Journeys, tree: Tree, reached: int, nearest: np.ndarray) -> None:
    """By station, the first arrival to be settled, or one as near with fewer transfers."""
    for station in range(len(nearest)):
        nearest[station] = -1
    for k in range(reached):
        event = tree.order[k]
        station = journeys.arrives_at[event]
        if station >= 0:
            best = nearest[station]
            if best < 0 or (
                tree.distance[event] == tree.distance[best]
                and tree.transfers[event] < tree.transfers[best]
            ):
                nearest[station] = event
