"""Which neighbouring polytropes to explore, and in which order (sections 4.1, 4.2 and 4.5)."""

from typing import NamedTuple

import numpy as np

from pesplib.descent.flow_tree_kernels import EMPTY
from pesplib.descent.polytrope import shifted_lower
from pesplib.model.instance import Instance
from pesplib.network.forest import circulation, spanning_forest
from pesplib.settings.engines import TnsSettings


class Neighbours(NamedTuple):
    activities: np.ndarray
    steps: np.ndarray  # the change of each one's offset, +1 or -1
    keys: np.ndarray  # the change of the polytrope's key

    def take(self, chosen: np.ndarray | slice) -> "Neighbours":
        return Neighbours(*(column[chosen] for column in self))


class Neighbourhood:
    """The visited polytropes of an instance, and what each activity has gained so far.

    A random circulation gives every activity a 64-bit hash of its column in the cycle matrix,
    whatever the basis. The key of a polytrope is the sum of these, each times its offset: a hash of
    the cycle offsets, which one addition turns into a neighbour's.
    """

    def __init__(self, instance: Instance, rng: np.random.Generator) -> None:
        self.instance = instance
        count = instance.n_activities
        draws = rng.integers(-(2**63), 2**63, count)
        self.columns = circulation(instance, spanning_forest(instance, instance.span), draws)
        self._movable = np.flatnonzero((self.columns != 0) & (instance.tail != instance.head))
        self._salt = rng.integers(2**63, size=1)
        # One key a slot: memory stays bounded, and an evicted polytrope is merely solved again.
        self._visited = np.zeros(1 << min(count.bit_length() + 6, 22), dtype=np.int64)
        self._gains, self._trials = np.zeros(count), np.zeros(count)

    def explore_list(self, times: np.ndarray, settings: TnsSettings) -> Neighbours:
        """Sorted, without bridges and loops, and with one representative for equal columns."""
        instance = self.instance
        priority = {
            "s1": instance.weight,
            "s2": instance.span,
            "s3": instance.weight * instance.span,
            "s4": self._gains / np.maximum(self._trials, 1),
        }[settings.sorting]
        ranked = self._movable[np.argsort(-priority[self._movable], kind="stable")]
        activities, steps = np.repeat(ranked, 2), np.tile([1, -1], len(ranked))
        listed = Neighbours(activities, steps, steps * self.columns[activities])
        if settings.explore == "side":
            bound = np.where(steps > 0, 0, instance.span[activities])
            listed = listed.take(instance.slack(times)[activities] == bound)
        return listed.take(np.sort(np.unique(listed.keys, return_index=True)[1]))

    def key(self, times: np.ndarray) -> np.ndarray:
        """The hash of a timetable's polytrope, as an array of one entry, whose sums may wrap."""
        offsets = (
            self.instance.lower - shifted_lower(self.instance, times)
        ) // self.instance.period
        return self._salt + offsets @ self.columns

    def unvisited(self, keys: np.ndarray) -> np.ndarray:
        return self._visited[self._slots(keys)] != keys

    def record(self, here: np.ndarray, surveyed: Neighbours, changes: np.ndarray) -> None:
        keys = np.append(here + surveyed.keys, here)
        self._visited[self._slots(keys)] = keys
        feasible = changes != EMPTY
        np.subtract.at(self._gains, surveyed.activities[feasible], changes[feasible].astype(float))
        np.add.at(self._trials, surveyed.activities[feasible], 1.0)

    def _slots(self, keys: np.ndarray) -> np.ndarray:
        return (keys >> 40) & (len(self._visited) - 1)
