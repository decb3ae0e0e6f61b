"""The exact reductions that leave every remaining activity its own slack."""

import numpy as np

from pesplib.model.derive import restricted, with_fixed_weights
from pesplib.model.instance import Instance
from pesplib.network.forest import spanning_forest, times_from_slack
from pesplib.network.forest_kernels import sum_from_roots


def without_idle(instance: Instance) -> Instance:
    """The same events, without the activities that neither constrain nor cost."""
    kept = np.flatnonzero(~instance.free | (instance.weight > 0))
    return restricted(instance, kept, np.arange(instance.n_events))[0] if len(kept) else instance


class Skeleton:
    """An `instance` without idle, fixed, looping, repeated and dangling activities.

    Activity k has the slack of the original's `activities[k]`, and the original's optimum is this
    one's plus `constant`. It is not `feasible` if fixed activities already break some bound.
    """

    def __init__(self, original: Instance) -> None:
        period = original.period
        leader, delay = _fixed_groups(original)
        tail, head = leader[original.tail], leader[original.head]
        lower = (original.lower + delay[original.tail] - delay[original.head]) % period
        loop = tail == head
        forced = np.where(loop, -lower % period, 0)
        self.feasible = bool((forced <= original.span).all())
        self.constant = original.weigh(forced)

        useful = np.flatnonzero(~loop & (~original.free | (original.weight > 0)))
        keys = np.stack([tail, head, lower, original.span], axis=1)[useful]
        _, first, twin = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        weight = np.zeros(original.n_activities)
        weight[useful[first]] = np.bincount(twin, original.weight[useful])
        distinct = np.sort(useful[first])
        self.activities = distinct[_on_cycles(original.n_events, tail[distinct], head[distinct])]
        contracted = with_fixed_weights(
            original, tail=tail, head=head, lower=lower, upper=lower + original.span, weight=weight
        )
        self.instance, self.events = restricted(contracted, self.activities)


def _fixed_groups(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """For each event, the one that fixed activities tie it to, and its delay after that one."""
    events = np.arange(instance.n_events)
    fixed, _ = restricted(instance, np.flatnonzero(instance.span == 0), events)
    forest = spanning_forest(fixed, fixed.span)
    leader = np.where(forest.parent < 0, events, 0)
    sum_from_roots(forest.order, forest.parent, leader)
    return leader, times_from_slack(fixed, forest, fixed.span)


def _on_cycles(n_events: int, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """Which activities remain when events with a single one are removed, again and again."""
    ends, numbers = np.concatenate([tail, head]), np.tile(np.arange(len(tail)), 2)
    degree = np.bincount(ends, minlength=n_events).tolist()
    # Once an event has one activity left, this sum is that activity.
    total = np.bincount(ends, numbers, n_events).astype(np.int64).tolist()
    kept = np.ones(len(tail), dtype=bool)
    for event in range(n_events):
        while degree[event] == 1:
            activity = total[event]
            kept[activity], degree[event] = False, 0
            event = tail[activity] + head[activity] - event
            degree[event] -= 1
            total[event] -= activity
    return kept
