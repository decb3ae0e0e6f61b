"""Network aggregation after Goerigk and Liebchen (2017), section 3.1.

The aggregate has a timetable exactly if the original has one, but its objective is only an
approximation. For a reduction that loses nothing, see `pesplib.network.reduction`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pesplib.model.anchored import as_given, shown
from pesplib.model.derive import restricted, with_fixed_weights
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool


class Step(NamedTuple):
    name: str
    events: int
    activities: int
    eliminated: int  # activities
    heuristic: bool


class _Removal(NamedTuple):
    """The event lies `offset` after `anchor`, plus its share of the slack of a merged activity."""

    event: int
    anchor: int
    offset: int
    end: int = 0  # the merged activity leads from `anchor` to here
    lower: int = 0
    after: int = 0  # slack that goes behind the event first
    before: int = 0  # slack that can then go in front of it


class Aggregate:
    """A smaller `instance`, the `steps` that led to it, and the way there and back.

    Pinned events are never removed, so the aggregate has the same pins.
    """

    def __init__(self, original: Instance, ignore: float = 0.0) -> None:
        self.original = original = as_given(original)
        network = _Network(original)
        self.steps = [Step("original", original.n_events, original.n_activities, 0, False)]

        def record(name: str, change: Callable[[], None], heuristic: bool) -> None:
            change()
            eliminated = self.steps[-1].activities - len(network.alive)
            events = original.n_events - len(network.removals)
            self.steps.append(Step(name, events, len(network.alive), eliminated, heuristic))

        record("degree one", network.drop_leaves, False)
        record("fixed", network.contract_fixed, False)
        record("degree two", network.contract_chains, True)
        if ignore:
            weight = ignore * float(original.weight[original.free].sum())
            record("ignore", lambda: network.ignore_lightest(weight), True)
            record("degree one", network.drop_leaves, False)
            record("degree two", network.contract_chains, True)
        self._removals = network.removals
        self.instance, self._events = network.result(original)

    def project(self, times: np.ndarray) -> np.ndarray:
        """A timetable of the original as one of the aggregate."""
        return shown(self.original, times)[1][self._events]

    def extend(self, times: np.ndarray) -> np.ndarray:
        """A timetable of the aggregate as one of the original, with slack on lighter activities."""
        period = self.original.period
        full = np.zeros(self.original.n_events, dtype=np.int64)
        full[self._events] = shown(self.instance, times)[1]
        time = full.tolist()
        for event, anchor, offset, end, lower, after, before in reversed(self._removals):
            slack = (time[end] - time[anchor] - lower) % period
            time[event] = (time[anchor] + offset + min(max(slack - after, 0), before)) % period
        return np.array(time, dtype=np.int64)

    def project_pool(self, pool: Pool) -> Pool:
        """A pool of the aggregate. Bounds go neither way, since the objectives differ."""
        projected = pool.for_instance(self.instance)
        for member in pool:
            projected.adopt(replace(member, times=self.project(member.times)))
        return projected

    def extend_pool(self, source: Pool, target: Pool) -> None:
        for member in source:
            target.offer(self.extend(member.times), "aggregate")

    def summary(self) -> dict[str, Any]:
        return {
            "events": self.instance.n_events,
            "activities": self.instance.n_activities,
            "period": self.instance.period,
            "steps": [step._asdict() for step in self.steps],
        }


class _Network:
    """A multigraph under contraction. The last activity stays, since an instance needs one."""

    def __init__(self, instance: Instance) -> None:
        self.period = instance.period
        self.tail, self.head = instance.tail.tolist(), instance.head.tolist()
        self.lower, self.span = instance.lower.tolist(), instance.span.tolist()
        self.weight = instance.weight.tolist()
        self.pinned = set(instance.pins.events.tolist() if instance.pins else ())
        self.alive = set(range(instance.n_activities))
        self.leaving: list[set[int]] = [set() for _ in range(instance.n_events)]
        self.entering: list[set[int]] = [set() for _ in range(instance.n_events)]
        for activity in self.alive:
            self.leaving[self.tail[activity]].add(activity)
            self.entering[self.head[activity]].add(activity)
        self.removals: list[_Removal] = []

    def drop_leaves(self) -> None:
        waiting = list(range(len(self.leaving)))
        while waiting and len(self.alive) > 1:
            event = waiting.pop()
            if self._degree(event) == 1 and event not in self.pinned:
                (activity,) = self.leaving[event] | self.entering[event]
                waiting.append(self._hang(event, activity).anchor)

    def contract_fixed(self) -> None:
        for activity in sorted(self.alive):
            tail, head = self.tail[activity], self.head[activity]
            loose = [event for event in (head, tail) if event not in self.pinned]
            if self.span[activity] or tail == head or len(self.alive) == 1 or not loose:
                continue
            # Moving the smaller side keeps long fixed chains from taking quadratic time.
            event = min(loose, key=self._degree)
            _, anchor, offset, *_ = self._hang(event, activity)
            for ends, lists, sign in ((self.tail, self.leaving, 1), (self.head, self.entering, -1)):
                for moved in lists[event]:
                    ends[moved] = anchor
                    self.lower[moved] += sign * offset
                lists[anchor] |= lists[event]
                lists[event] = set()

    def contract_chains(self) -> None:
        for event, (entering, leaving) in enumerate(zip(self.entering, self.leaving, strict=True)):
            if (
                len(entering) != 1
                or len(leaving) != 1
                or entering == leaving
                or event in self.pinned
            ):
                continue
            (first,), (second,) = entering, leaving
            end, lower = self.head[second], self.lower[first] + self.lower[second]
            after = self.span[second] if self.weight[second] < self.weight[first] else 0
            place = (event, self.tail[first], self.lower[first])
            self.removals.append(_Removal(*place, end, lower, after, self.span[first]))
            self._remove(second)
            self.entering[end].add(entering.pop())
            self.head[first], self.lower[first] = end, lower
            self.span[first] = min(self.span[first] + self.span[second], self.period - 1)
            self.weight[first] = min(self.weight[first], self.weight[second])

    def ignore_lightest(self, weight: float) -> None:
        """Remove free activities, lightest first, until their weights reach this sum."""
        free = [activity for activity in self.alive if self.span[activity] == self.period - 1]
        ignored = 0.0
        for activity in sorted(free, key=lambda activity: (self.weight[activity], activity)):
            if (ignored >= weight and self.weight[activity]) or len(self.alive) == 1:
                return
            ignored += self.weight[activity]
            self._remove(activity)

    def result(self, original: Instance) -> tuple[Instance, np.ndarray]:
        lower = np.array(self.lower) % self.period
        whole = with_fixed_weights(
            original,
            name=f"{original.name}-aggregate",
            tail=np.array(self.tail),
            head=np.array(self.head),
            lower=lower,
            upper=lower + self.span,
            weight=np.array(self.weight),
        )
        removed = [removal.event for removal in self.removals]
        events = np.setdiff1d(np.arange(original.n_events), removed)
        return restricted(whole, np.array(sorted(self.alive)), events)

    def _degree(self, event: int) -> int:
        return len(self.leaving[event]) + len(self.entering[event])

    def _hang(self, event: int, activity: int) -> _Removal:
        """Remove an activity, and tie one of its events to the other at the lower bound."""
        self._remove(activity)
        if self.head[activity] == event:
            self.removals.append(_Removal(event, self.tail[activity], self.lower[activity]))
        else:
            self.removals.append(_Removal(event, self.head[activity], -self.lower[activity]))
        return self.removals[-1]

    def _remove(self, activity: int) -> None:
        self.alive.remove(activity)
        self.leaving[self.tail[activity]].remove(activity)
        self.entering[self.head[activity]].remove(activity)
