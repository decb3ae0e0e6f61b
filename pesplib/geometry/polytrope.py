"""One polytrope: the real timetables that share their periodic offsets. Works at any size."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pesplib.descent.flow_tree_kernels import EMPTY
from pesplib.descent.polytrope import FlowPolytrope, polytrope_optimum, shifted_lower
from pesplib.errors import InputError
from pesplib.geometry.graph import roots, strong_components
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.network.connectivity import connect
from pesplib.network.forest import circulation, spanning_forest


class Digraph(NamedTuple):
    """Each arc demands times[target] - times[source] <= length.

    With m activities, arc a is the upper bound of activity a, and arc m + a its lower bound.
    """

    source: np.ndarray
    target: np.ndarray
    length: np.ndarray


class Structure(NamedTuple):
    """A spanning forest, as the positions of its activities at each of their bounds."""

    lower: tuple[int, ...]
    upper: tuple[int, ...]


class Vertex(NamedTuple):
    times: np.ndarray  # not reduced by the period, so that they lie in the polytrope itself
    structure: Structure


class LimitInstance(Instance):
    """An instance with the closed bounds [lower, lower + period]: its polytropes fill the torus.

    For geometry only. Times no longer determine slacks, so it cannot be solved or verified.
    """

    def __init__(self, instance: Instance) -> None:
        vars(self).update(vars(instance._derive(upper=instance.lower + instance.period)))

    @cached_property
    def span(self) -> np.ndarray:
        return self.upper - self.lower


class Polytrope:
    """The times with lower <= times[head] - times[tail] + period * offsets <= lower + span."""

    def __init__(self, instance: Instance, offsets: Any, near: np.ndarray | None = None) -> None:
        """`near` are times inside or close by, which shorten the search for a point."""
        given = np.asarray(offsets)
        if given.shape != (instance.n_activities,) or (given != np.rint(given)).any():
            raise InputError(f"give {instance.n_activities} whole offsets, one for each activity")
        self.instance, self.offsets = instance, given.astype(np.int64)
        self._near = np.zeros(instance.n_events) if near is None else near

    @classmethod
    def around(cls, instance: Instance, times: np.ndarray) -> "Polytrope":
        """The polytrope of a feasible timetable."""
        offsets = (instance.lower - shifted_lower(instance, times)) // instance.period
        return cls(instance, offsets, times)

    @property
    def digraph(self) -> Digraph:
        tail, head = self.instance.tail, self.instance.head
        least = self.instance.lower - self.instance.period * self.offsets
        length = np.concatenate([least + self.instance.span, -least])
        return Digraph(np.concatenate([tail, head]), np.concatenate([head, tail]), length)

    @cached_property
    def point(self) -> np.ndarray | None:
        """Whole times in the polytrope, or None if the digraph has a negative cycle."""
        source, target, length = self.digraph
        times = np.array(self._near, dtype=np.int64)
        if (times[target] - times[source] <= length).all():
            return times
        from pesplib.geometry.potential_kernels import relax

        order = np.argsort(source, kind="stable")
        start = np.searchsorted(source[order], np.arange(len(times) + 1))
        return times if relax(start, target[order], length[order], times) else None

    @property
    def empty(self) -> bool:
        return self.point is None

    @cached_property
    def dimension(self) -> int:
        """The dimension without the free shift of each component; -1 if empty.

        The cycles of length 0 are those whose arcs are all tight, at whichever point.
        """
        if self.empty:
            return -1
        source, target, room = self._reduced()
        count, tight = self.instance.n_events, room == 0
        classes = strong_components(count, source[tight], target[tight])
        return int(classes.max() - connect(count, source, target).max())

    def tropical_vertex(self, root: int) -> Vertex:
        """Every event as late as it can be with the event at position `root` at time 0."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        source, target, room = self._reduced()
        count, activities = self.instance.n_events, self.instance.n_activities
        pairs = source.astype(np.int64) * count + target
        order = np.lexsort((room, pairs))
        pairs, first = np.unique(pairs[order], return_index=True)
        arcs = order[first]  # the shortest of each bundle of parallel arcs
        graph = csr_array((room[arcs] * 1.0, (source[arcs], target[arcs])), shape=(count, count))
        distance, parent, origin = dijkstra(
            graph, indices=roots(self.instance, root), min_only=True, return_predecessors=True
        )
        children = np.flatnonzero(parent >= 0)
        tree = np.sort(arcs[np.searchsorted(pairs, parent[children] * np.int64(count) + children)])
        lower, upper = tree[tree >= activities] - activities, tree[tree < activities]
        point = self._inside()
        times = point - point[origin] + distance.astype(np.int64)
        return Vertex(times, Structure(tuple(lower.tolist()), tuple(upper.tolist())))

    def optimum(self) -> np.ndarray:
        """A timetable of least weighted slack in this polytrope."""
        if isinstance(self.instance, LimitInstance):
            raise InputError("the limit instance has no optimum; use the original instance")
        return polytrope_optimum(self.instance, self._inside() % self.instance.period)

    def neighbour(self, activity: int, step: int) -> "Polytrope":
        """The polytrope, perhaps empty, with one activity's offset changed by `step`."""
        offsets = self.offsets.copy()
        offsets[activity] += step
        return Polytrope(self.instance, offsets, self.point)

    def neighbours(self, budget: Budget | None = None) -> list[tuple[int, int]] | None:
        """One (activity, step) for each non-empty neighbour; None if the budget runs out."""
        activities, steps = _distinct_steps(self.instance)
        if isinstance(self.instance, LimitInstance):
            moves = zip(activities.tolist(), steps.tolist(), strict=True)
            return [move for move in moves if not self.neighbour(*move).empty]
        proper = self.instance.tail[activities] != self.instance.head[activities]
        activities, steps, budget = activities[proper], steps[proper], budget or Budget()
        flow = FlowPolytrope(self.instance)
        flow.enter(self._inside() % self.instance.period, budget)
        found, done = np.zeros(len(steps), dtype=bool), 0
        while done < len(steps):
            if budget.over:
                return None
            changes = flow.survey(activities[done:], steps[done:], budget)
            found[done : done + len(changes)] = changes != EMPTY
            done += len(changes)
        return sorted(zip(activities[found].tolist(), steps[found].tolist(), strict=True))

    def _inside(self) -> np.ndarray:
        if self.point is None:
            raise InputError("this polytrope is empty; choose the offsets of a feasible timetable")
        return self.point

    def _reduced(self) -> Digraph:
        """The digraph with each arc's room at one point as its length, so none is negative."""
        source, target, length = self.digraph
        point = self._inside()
        return Digraph(source, target, length + point[source] - point[target])


def _distinct_steps(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """One activity and sign for each distinct non-zero column of the cycle matrix or its negative.

    Bridges lead back to the same polytrope, and activities in series to the same neighbour. A
    random 64-bit circulation tells the columns apart without building the matrix.
    """
    count = instance.n_activities
    amounts = np.random.default_rng(0).integers(-(2**63), 2**63, count)
    column = circulation(instance, spanning_forest(instance, instance.span), amounts)
    marks, first = np.unique(np.concatenate([column, -column]), return_index=True)
    first = np.sort(first[marks != 0])
    return first % count, np.where(first < count, 1, -1)
