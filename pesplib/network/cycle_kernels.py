"""De Pina's algorithm for a minimum-weight undirected cycle basis.

Cycle i is the lightest one that meets witness i, a set of closing activities, an odd number of
times. The later witnesses are then made to meet that cycle evenly.
"""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel
from pesplib.network.heap_kernels import pop, push

UNREACHED = 2**62


class CycleSpace(NamedTuple):
    """The network with costs, and the activities outside a spanning forest, which close cycles."""

    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray  # positive, so that a lightest odd closed walk is a simple cycle
    start: np.ndarray
    incident: np.ndarray
    opposite: np.ndarray
    closing: np.ndarray
    column: np.ndarray  # each activity's position in `closing`, or -1


class Search(NamedTuple):
    witnesses: np.ndarray  # bit i of row c: whether witness i holds closing activity c
    meets: np.ndarray  # bit i: whether witness i meets the new cycle oddly
    support: np.ndarray  # the columns of the current witness
    odd: np.ndarray  # the same, as a flag for each activity
    spent: np.ndarray  # the last witness for which an event was a source
    distance: np.ndarray
    parity: np.ndarray
    via: np.ndarray
    reached: np.ndarray
    heap_keys: np.ndarray
    heap_events: np.ndarray
    members: np.ndarray  # the lightest cycle so far
    signs: np.ndarray


@inline_kernel
def _record(graph: CycleSpace, search: Search, source: int, closer: int) -> int:
    """Store the walk from the source over `closer` and back; returns its length."""
    search.members[0], search.signs[0] = closer, 1
    length = 1
    for event, inward in ((graph.head[closer], 1), (graph.tail[closer], -1)):
        while event != source:
            activity = search.via[event]
            search.members[length] = activity
            search.signs[length] = inward if graph.tail[activity] == event else -inward
            event = graph.tail[activity] + graph.head[activity] - event
            length += 1
    return length


@lean_kernel
def _odd_walk(
    graph: CycleSpace, search: Search, source: int, index: int, bound: int
) -> tuple[int, int]:
    """The cost and length of the lightest odd closed walk through `source`, if below `bound`.

    Both halves of the walk are shortest paths, so Dijkstra's search ends at half the bound.
    """
    keys, events, distance = search.heap_keys, search.heap_events, search.distance
    keys[0], events[0], search.reached[0] = 0, source, source
    distance[source], search.parity[source] = 0, 0
    size, reached, length = 1, 1, 0
    while size and 2 * keys[0] < bound:
        key, event = keys[0], events[0]
        size -= 1
        pop(keys, events, size)
        if key > distance[event]:
            continue
        for k in range(graph.start[event], graph.start[event + 1]):
            activity, other = graph.incident[k], graph.opposite[k]
            further, known = key + graph.cost[activity], distance[other]
            parity = search.parity[event] ^ search.odd[activity]
            if known <= key:
                if further + known < bound and parity != search.parity[other]:
                    bound, length = further + known, _record(graph, search, source, activity)
            elif further < known and 2 * further < bound and search.spent[other] != index:
                if known == UNREACHED:
                    search.reached[reached] = other
                    reached += 1
                distance[other], search.parity[other], search.via[other] = further, parity, activity
                push(keys, events, size, further, other)
                size += 1
    for k in range(reached):
        distance[search.reached[k]] = UNREACHED
    return bound, length


@inline_kernel
def _update_witnesses(
    graph: CycleSpace, search: Search, index: int, held: int, length: int
) -> None:
    first, words = index >> 6, len(search.meets)
    for word in range(first, words):
        search.meets[word] = 0
    for k in range(length):
        column = graph.column[search.members[k]]
        if column >= 0:
            for word in range(first, words):
                search.meets[word] ^= search.witnesses[column, word]
    for k in range(held):
        for word in range(first, words):
            search.witnesses[search.support[k], word] ^= search.meets[word]


@lean_kernel
def open_witness(graph: CycleSpace, search: Search, index: int) -> int:
    """List and flag the activities of a witness; returns their number."""
    held = 0
    for column in range(index, -1, -1):  # a witness only ever takes in earlier ones
        if search.witnesses[column, index >> 6] >> (index & 63) & 1:
            search.support[held] = column
            search.odd[graph.closing[column]] = 1
            held += 1
    return held


@lean_kernel
def lighten(
    graph: CycleSpace, search: Search, index: int, first: int, last: int, bound: int, length: int
) -> tuple[int, int]:
    """Look for a lighter odd cycle through the witness's activities from `first` to `last`."""
    for k in range(first, last):
        activity = graph.closing[search.support[k]]
        source, other = graph.tail[activity], graph.head[activity]
        if source == other:
            search.members[0], search.signs[0] = activity, 1
            return graph.cost[activity], 1
        if search.spent[source] != index and search.spent[other] != index:
            bound, found = _odd_walk(graph, search, source, index, bound)
            length = found if found else length
            search.spent[source] = index  # later searches may leave out all walks through it
    return bound, length


@lean_kernel
def close_witness(graph: CycleSpace, search: Search, index: int, held: int, length: int) -> None:
    for k in range(held):
        search.odd[graph.closing[search.support[k]]] = 0
    _update_witnesses(graph, search, index, held, length)
