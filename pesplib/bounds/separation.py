"""Flip inequalities that given slacks violate: quickly from trees, or exactly."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from pesplib.bounds import flip_kernels as kernels
from pesplib.bounds.rows import Rows
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.network.forest import spanning_forest

TREE_SIZES = (300, 1500, 6000)  # small trees give many short cycles, large ones the last few
SETTLED_EVENTS = 150_000  # in one round, over all trees
JITTER = 0.025  # of the period: the most that chance adds to an activity's length
STEPS = 2**21  # room for one round's cycles
MAX_COVER_MOVES = 8_000_000  # beyond, a single exact search takes too long to be interrupted


class Separator:
    def __init__(self, instance: Instance, rng: np.random.Generator) -> None:
        self.instance, self.rng = instance, rng
        events, lower = instance.n_events, instance.lower % instance.period
        source = _by_step(instance.tail, instance.head)
        leaving = np.argsort(source, kind="stable")
        self.graph = kernels.BoundedSteps(
            period=instance.period,
            start=np.searchsorted(source[leaving], np.arange(events + 1)),
            leaving=leaving,
            target=_by_step(instance.head, instance.tail),
            least=_by_step(lower, -lower - instance.span),
            span=instance.span,
        )
        # Every cycle passes a junction, or is a component of its own and passes that one's root.
        degree, first = np.diff(self.graph.start), spanning_forest(instance, lower).parent < 0
        self.roots = np.flatnonzero((degree > 2) | first)
        self._search = _new_search(events, len(source))
        self._paths = kernels.Paths(np.full(events, -1), *np.zeros((3, events)))
        self._steps = np.empty(STEPS, dtype=np.int64)
        self._pairs = len(self.roots) * (instance.period // 2)
        self._next_pair = self._fruitless = 0

    def from_trees(self, slack: np.ndarray, reach: np.ndarray) -> Rows:
        """For each activity, the best cycle that it closes in trees of activities near a bound."""
        instance, rng, count = self.instance, self.rng, self.instance.n_activities
        strain = np.minimum(slack, instance.span - slack) / instance.period
        length = ((strain + JITTER * rng.random(count)) * 2**24).astype(np.int64) + 1
        point = kernels.Point(self._rise(slack), reach, length)
        first, sizes = np.zeros((2, count), dtype=np.int64)
        best = kernels.Best(np.zeros(count), first, sizes, self._steps)
        size = min(int(rng.choice(TREE_SIZES)), instance.n_events)
        crowding = max(1.0, count / instance.n_events / 4)
        roots = rng.permutation(self.roots)[: 1 + int(SETTLED_EVENTS / size / crowding)]
        kernels.search_trees(self.graph, point, self._search, self._paths, best, roots, size)
        closing = np.flatnonzero(best.size)
        start = np.concatenate([[0], np.cumsum(best.size[closing])])
        places = np.repeat(best.first[closing] - start[:-1], best.size[closing])
        return self.cuts(slack, kernels.Walks(start, best.steps[places + np.arange(start[-1])]))

    @property
    def can_be_exact(self) -> bool:
        instance = self.instance
        return (
            max(4 * instance.n_activities, instance.n_events) * instance.period <= MAX_COVER_MOVES
        )

    @property
    def exhausted(self) -> bool:
        """Whether `exactly` has been through every root and alpha since it last found a cut."""
        return self._fruitless >= self._pairs

    def exactly(self, slack: np.ndarray, budget: Budget) -> Rows:
        """The most violated closed walk for each root and alpha, from where the last call ended.

        A walk with alpha is its reverse with period - alpha, so half of them suffice.
        """
        rise, walks = self._rise(slack), []
        steps = np.empty_like(self._cover.step)
        for _ in range(self._pairs):
            turn, root = divmod(self._next_pair, len(self.roots))
            alpha = 1 + (turn + root) % (self.instance.period // 2)
            size = kernels.search_cover(
                self.graph, rise, self._cover, self.roots[root], alpha, steps
            )
            self._next_pair = (self._next_pair + 1) % self._pairs
            self._fruitless = 0 if size else self._fruitless + 1
            if size:
                walks.append(steps[:size].copy())
            if budget.over:
                break
        start = np.cumsum([0, *map(len, walks)])
        return self.cuts(slack, kernels.Walks(start, np.concatenate([start[:0], *walks])))

    def cuts(self, slack: np.ndarray, walks: kernels.Walks) -> Rows:
        """The best flip inequality of each walk, without repeats."""
        factor, side = np.empty(len(walks.steps)), np.empty(len(walks.start) - 1)
        kernels.write_cuts(self.graph, self._rise(slack), walks, factor, side)
        shape = (len(side), self.instance.n_activities)
        matrix = csr_array((factor, walks.steps >> 1, walks.start), shape=shape)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        _, kept = np.unique(matrix @ self.rng.random(shape[1]) - side, return_index=True)
        kept = kept[np.diff(matrix.indptr)[kept] > 0]
        return Rows(matrix[kept], side[kept], np.full(len(kept), np.inf))

    def _rise(self, slack: np.ndarray) -> np.ndarray:
        return _by_step(slack, self.instance.span - slack)

    @cached_property
    def _cover(self) -> kernels.Search:
        period = self.instance.period
        return _new_search(self.instance.n_events * period, 4 * self.instance.n_activities * period)


def _by_step(along: np.ndarray, against: np.ndarray) -> np.ndarray:
    return np.stack([along, against], axis=1).ravel()


def _new_search(nodes: int, moves: int) -> kernels.Search:
    return kernels.Search(
        np.full(nodes, kernels.FAR),
        *np.empty((2, nodes), dtype=np.int64),
        *np.empty((2, moves + 2), dtype=np.int64),
    )
