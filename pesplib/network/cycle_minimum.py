"""Minimum-weight undirected cycle bases, and the exact test of whether a basis is integral."""

import heapq
from typing import TYPE_CHECKING

import numpy as np

from pesplib import limits
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.network.cycle_kernels import (
    UNREACHED,
    CycleSpace,
    Search,
    close_witness,
    lighten,
    open_witness,
)
from pesplib.network.forest import closing_activities, incidence, spanning_forest

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def minimum_cycles(instance: Instance, cost: np.ndarray, budget: Budget) -> "csr_array | None":
    """The oriented cycles of a lightest basis for positive integer costs; None if time runs out."""
    from scipy.sparse import csr_array

    graph = _graph(instance, cost)
    search = _search(graph)
    chunk = max(1, 2_000_000 // instance.n_activities)  # sources between looks at the clock
    members, signs, start = [search.members[:0]], [search.signs[:0]], [0]
    for index in range(len(graph.closing)):
        held, bound, length = open_witness(graph, search, index), UNREACHED, 0
        for first in range(0, held, chunk):
            if budget.over:
                return None
            last = min(first + chunk, held)
            bound, length = lighten(graph, search, index, first, last, bound, length)
        close_witness(graph, search, index, held, length)
        members.append(search.members[:length].copy())
        signs.append(search.signs[:length].copy())
        start.append(start[-1] + length)
    shape = (len(graph.closing), instance.n_activities)
    return csr_array((np.concatenate(signs), np.concatenate(members), start), shape=shape)


def _graph(instance: Instance, cost: np.ndarray) -> CycleSpace:
    closing = closing_activities(instance, spanning_forest(instance, cost))
    closing = closing[np.argsort(cost[closing], kind="stable")]
    column = np.full(instance.n_activities, -1)
    column[closing] = np.arange(len(closing))
    lists = incidence(instance.n_events, instance.tail, instance.head)
    return CycleSpace(
        tail=instance.tail,
        head=instance.head,
        cost=cost.astype(np.int64),
        start=lists.start,
        incident=lists.activity,
        opposite=lists.opposite,
        closing=closing,
        column=column,
    )


def _search(graph: CycleSpace) -> Search:
    events, activities, count = len(graph.start) - 1, len(graph.tail), len(graph.closing)
    words = count // 64 + 1
    limits.require_memory(
        8 * count * words, f"a minimum basis of {count} cycles", "use a fundamental basis"
    )
    witnesses, index = np.zeros((count, words), dtype=np.int64), np.arange(count)
    witnesses[index, index >> 6] = 1 << (index & 63)

    def zeros(size: int) -> np.ndarray:
        return np.zeros(size, dtype=np.int64)

    return Search(
        witnesses,
        meets=zeros(words),
        support=zeros(count),
        odd=np.zeros(activities, dtype=np.int8),
        spent=np.full(events, -1),
        distance=np.full(events, UNREACHED),
        parity=np.zeros(events, dtype=np.int8),
        via=zeros(events),
        reached=zeros(events),
        heap_keys=zeros(activities + 2),
        heap_events=zeros(activities + 2),
        members=zeros(2 * events + 1),
        signs=zeros(2 * events + 1),
    )


def is_integral(instance: Instance, matrix: "csr_array") -> bool:
    """Whether every cycle is an integer combination of these cycles, and none is redundant.

    That holds if the columns outside any spanning forest have determinant +1 or -1.
    """
    uses = np.bincount(matrix.indices, minlength=instance.n_activities)
    closing = closing_activities(instance, spanning_forest(instance, -uses))
    return len(closing) == matrix.shape[0] and _unimodular(matrix[:, closing].tocsr())


def _unimodular(square: "csr_array") -> bool:
    """Integer elimination, sparsest column first; Euclid's steps stand in for divisions."""
    indices, data, start = square.indices.tolist(), square.data.tolist(), square.indptr.tolist()
    rows = [
        dict(zip(indices[first:last], data[first:last], strict=True))
        for first, last in zip(start, start[1:], strict=False)
    ]
    holders: dict[int, set[int]] = {column: set() for column in range(len(rows))}
    for row, entries in enumerate(rows):
        for column in entries:
            holders[column].add(row)
    queue = sorted((len(held), column) for column, held in holders.items())
    while holders:
        count, column = heapq.heappop(queue)
        if column not in holders or count != len(holders[column]):
            continue
        touched: set[int] = set()
        while len(holders[column]) > 1:
            pivot = min((abs(rows[row][column]), len(rows[row]), row) for row in holders[column])[2]
            touched.update(rows[pivot])
            for row in holders[column] - {pivot}:
                _subtract(rows, holders, row, pivot, rows[row][column] // rows[pivot][column])
        if not holders[column] or abs(rows[pivot := min(holders[column])][column]) != 1:
            return False
        for other in rows[pivot]:
            holders[other].remove(pivot)
        del holders[column]
        for other in touched.union(rows[pivot]) - {column}:
            heapq.heappush(queue, (len(holders[other]), other))
    return True


def _subtract(
    rows: list[dict[int, int]], holders: dict[int, set[int]], row: int, pivot: int, factor: int
) -> None:
    for column, value in rows[pivot].items():
        if entry := rows[row].pop(column, 0) - factor * value:
            rows[row][column] = entry
            holders[column].add(row)
        else:
            holders[column].discard(row)
