"""Spanning forests of the event-activity network, whose directions they ignore."""

from typing import NamedTuple

import numpy as np

from pesplib.model.anchored import Anchored
from pesplib.model.instance import Instance
from pesplib.network.forest_kernels import (
    choose_greedily,
    hang_trees,
    sum_from_leaves,
    sum_from_roots,
)


class Forest(NamedTuple):
    """One rooted tree for each component. A root's parent and activity are -1."""

    order: np.ndarray  # the events, tree by tree, each after its parent
    parent: np.ndarray
    activity: np.ndarray  # the one between an event and its parent
    depth: np.ndarray


class Incidence(NamedTuple):
    """The activities at event v, and their other ends, stand at `start[v]:start[v + 1]`."""

    start: np.ndarray
    activity: np.ndarray
    opposite: np.ndarray


def incidence(n_events: int, tail: np.ndarray, head: np.ndarray) -> Incidence:
    """The incidence lists of a multigraph, without its loops."""
    proper = np.flatnonzero(tail != head)
    near = np.concatenate([tail[proper], head[proper]])
    far = np.concatenate([head[proper], tail[proper]])
    order = np.argsort(near, kind="stable")
    start = np.searchsorted(near[order], np.arange(n_events + 1))
    return Incidence(start, np.tile(proper, 2)[order], far[order])


def spanning_forest(instance: Instance, cost: np.ndarray) -> Forest:
    """A forest of minimum cost; among activities of equal cost, the earlier is preferred."""
    chosen = np.zeros(instance.n_activities, dtype=bool)
    ranking = np.argsort(cost, kind="stable")
    choose_greedily(instance.tail, instance.head, ranking, np.arange(instance.n_events), chosen)
    kept = np.flatnonzero(chosen)
    # A tree hangs from its first event. Putting the clock first makes its tree's times absolute.
    count, turn = instance.n_events, int(isinstance(instance, Anchored))
    tail, head = ((ends[kept] + turn) % count for ends in (instance.tail, instance.head))
    lists, rows = incidence(count, tail, head), np.full((4, count), -1)
    hang_trees(lists.start, kept[lists.activity], lists.opposite, rows)
    if turn:
        rows[:2] = np.where(rows[:2] < 0, -1, (rows[:2] - 1) % count)
        rows[1:] = np.roll(rows[1:], -1, axis=1)
    return Forest(*rows)


def closing_activities(instance: Instance, forest: Forest) -> np.ndarray:
    """The activities outside the forest, each of which closes one fundamental cycle."""
    outside = np.ones(instance.n_activities, dtype=bool)
    outside[forest.activity[forest.parent >= 0]] = False
    return np.flatnonzero(outside)


def times_from_slack(instance: Instance, forest: Forest, slack: np.ndarray) -> np.ndarray:
    """The times, with roots at 0, that give the forest's activities these (rounded) slacks."""
    children = np.flatnonzero(forest.parent >= 0)
    activities = forest.activity[children]
    duration = instance.lower[activities] + np.rint(slack[activities]).astype(np.int64)
    times = np.zeros(instance.n_events, dtype=np.int64)
    times[children] = np.where(instance.head[activities] == children, duration, -duration)
    sum_from_roots(forest.order, forest.parent, times)
    return times % instance.period


def circulation(instance: Instance, forest: Forest, amounts: np.ndarray) -> np.ndarray:
    """The sum of the fundamental cycles, each times the amount of its closing activity."""
    closing = closing_activities(instance, forest)
    flow, surplus = np.zeros_like(amounts), np.zeros(instance.n_events, dtype=amounts.dtype)
    flow[closing] = amounts[closing]
    np.add.at(surplus, instance.head, flow)
    np.subtract.at(surplus, instance.tail, flow)
    sum_from_leaves(forest.order, forest.parent, surplus)
    children = np.flatnonzero(forest.parent >= 0)
    activities = forest.activity[children]
    flow[activities] = np.where(instance.tail[activities] == children, 1, -1) * surplus[children]
    return flow
