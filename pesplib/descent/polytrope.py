"""The best timetable within one polytrope, that is, with all periodic offsets fixed."""

import numpy as np

from pesplib.descent.flow_kernels import cross, release, survey
from pesplib.descent.flow_tree_kernels import EMPTY, EVENT, TALLY, Flow, Paths, commit, undo
from pesplib.errors import InputError
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.network.forest import incidence

WORK = 1_000_000  # steps of a kernel between two looks at the clock


def polytrope_optimum(
    instance: Instance, times: np.ndarray, budget: Budget | None = None
) -> np.ndarray:
    """The best times with the offsets of these; if the budget runs out, the best so far."""
    polytrope = FlowPolytrope(instance)
    polytrope.enter(times, budget or Budget())
    found = polytrope.times % instance.period
    before, after = (instance.weigh(instance.slack(x)) for x in (times, found))
    return found if after <= before else np.asarray(times) % instance.period


def whole_weights(instance: Instance) -> np.ndarray:
    """Weights for exact 64-bit arithmetic: unchanged if they are whole and fit, else rescaled."""
    room, total = 2.0**59 / instance.period, instance.weight.sum()
    if instance.integral and total <= room:
        return instance.weight.astype(np.int64)
    return np.rint(instance.weight / total * room).astype(np.int64)


def balances(instance: Instance, weight: np.ndarray) -> np.ndarray:
    """The rate at which the weighted slack grows as each event alone moves later."""
    balance = np.zeros(instance.n_events, dtype=weight.dtype)
    np.add.at(balance, instance.head, weight)
    np.subtract.at(balance, instance.tail, weight)
    return balance


def shifted_lower(instance: Instance, times: np.ndarray) -> np.ndarray:
    """Each lower bound minus period * offset, for the offsets of a feasible timetable."""
    times, slack = np.asarray(times, dtype=np.int64), instance.slack(times)
    if len(broken := instance.activity_ids[slack > instance.span]):
        raise InputError(
            f"the timetable breaks activity {broken[0]}, so it lies in no "
            "polytrope; start from a feasible one"
        )
    return times[instance.head] - times[instance.tail] - slack


class FlowPolytrope:
    """One polytrope at its optimum, from where a neighbour takes only a few pivots.

    The neighbour (activity, step) has that activity's offset changed by step, +1 or -1. Changes in
    slack are in `whole_weights`, and EMPTY stands for a neighbour without timetables.
    """

    name = "flow"

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        events, activities = instance.n_events, instance.n_activities
        lists = incidence(events, instance.tail, instance.head)
        self.flow = Flow(
            period=instance.period,
            tail=instance.tail.astype(np.uint32),
            head=instance.head.astype(np.uint32),
            span=instance.span.astype(np.int64),
            weight=whole_weights(instance),
            base=np.zeros(activities, dtype=np.int64),
            start=lists.start.astype(np.uint32),
            incident=lists.activity.astype(np.uint32),
            opposite=lists.opposite.astype(np.uint32),
            events=np.zeros(events, dtype=EVENT),
            saved_events=np.zeros(events, dtype=np.uint32),
            saved_states=np.zeros(events, dtype=EVENT),
            heap_keys=np.zeros(2 * activities + 1, dtype=np.int64),
            heap_activities=np.zeros(2 * activities + 1, dtype=np.int64),
            subtree=np.zeros(events + 1, dtype=np.uint32),
            border=np.zeros(2 * activities + 1, dtype=np.uint32),
            tally=np.zeros(1, dtype=TALLY),
            paths=Paths(
                distance=np.full((2, events), EMPTY),
                keys=np.zeros((2, activities + 2), dtype=np.int64),
                events=np.zeros((2, activities + 2), dtype=np.int64),
                queued=np.zeros(2, dtype=np.int64),
                reached=np.zeros(2 * activities + 2, dtype=np.uint32),
            ),
        )
        self._balances = balances(instance, self.flow.weight)
        # In the order of the input, a whole line would slide once for each of its events.
        self._order = np.random.default_rng(0).permutation(events)

    @property
    def times(self) -> np.ndarray:
        """The current times, not reduced by the period."""
        return self.flow.events["time"].copy()

    def enter(self, times: np.ndarray, budget: Budget) -> bool:
        """Optimise within a timetable's polytrope. If time runs out, False, with feasible times."""
        events = self.flow.events
        self.flow.base[:] = shifted_lower(self.instance, times)
        events["time"], events["load"] = times, self._balances
        events["parent"], events["activity"], events["size"], events["room"] = -1, -1, 1, 0
        waiting = self._order
        while (
            len(waiting) and not budget.over
        ):  # small trees first, so that large ones seldom slide
            waiting = waiting[np.argsort(events["size"][waiting], kind="stable")]
            waiting = waiting[release(self.flow, waiting[: len(waiting) // 3 + 1], WORK) :]
        return not len(waiting)

    def survey(
        self, activities: np.ndarray, steps: np.ndarray, budget: Budget, cutoff: int = EMPTY
    ) -> np.ndarray:
        """The changes towards the first few of these neighbours, up to the first that improves.

        A change of `cutoff` or more is only a lower bound.
        """
        changes = np.empty(0 if budget.over else len(activities), dtype=np.int64)
        listed = activities[: len(changes)]
        return changes[: survey(self.flow, listed, steps, cutoff, changes, WORK)]

    def peek(self, activity: int, step: int) -> np.ndarray:
        """The optimal times of the improving neighbour at which the last survey ended."""
        cross(self.flow, activity, step, EMPTY)
        times = self.times
        undo(self.flow)
        return times

    def move(self, activity: int, step: int) -> bool:
        """Go to a neighbour and its optimum. If it is empty, stay and return False."""
        if cross(self.flow, activity, step, EMPTY) == EMPTY:
            undo(self.flow)
            return False
        commit(self.flow)
        self.flow.base[activity] -= step * self.instance.period
        return True
