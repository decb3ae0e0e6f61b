"""The best timetables so far, kept apart from each other, and new starts made from them."""

import math
import threading

import numpy as np

from pesplib.trains.chain import Compiled, Found
from pesplib.trains.nodes import GROUND

APART_MINUTES = 4  # two times that are closer count as the same
CROSSING, TURNING = 0.65, 0.1  # the chances of these kinds of start; else some trains are upset
MOST_UPSET = 4
MOST_TURNS = 240


class Stock:
    """Several threads may share one."""

    def __init__(self, compiled: Compiled) -> None:
        self.members: list[Found] = []
        self._lock = threading.Lock()
        self._strands = strands = compiled.model.strands
        self._period = compiled.nodes.period
        self._every = strands.every[strands.of_place[strands.place]]
        self._turns = _turns(compiled)

    def add(self, found: Found, size: int, apart: float) -> None:
        """It replaces a member that differs in less than the share `apart`, or else the worst."""
        with self._lock:
            members = list(self.members)
            distances = [self._nearest(found.node_times, x.node_times)[0] for x in members]
            if members and min(distances) <= apart:
                twin = int(np.argmin(distances))
                members[twin] = min(found, members[twin], key=lambda x: x.rank)
            else:
                members.append(found)
            self.members = sorted(members, key=lambda x: x.rank)[:size]

    def offspring(self, rng: np.random.Generator) -> np.ndarray:
        """The nodes' times of a member with some trains changed. They may break rules."""
        members, kind = self.members, rng.random()
        times = members[min(rng.integers(len(members), size=2))].node_times.copy()
        if kind < CROSSING and len(members) > 1:
            donor = members[rng.integers(len(members))].node_times
            donor = donor + self._nearest(times, donor)[1]
            for strand in self._neighbours(rng, len(self._strands.of_train) // 2 + 1):
                nodes = self._strands.node[self._entries(strand)]
                times[nodes] = donor[nodes]
        elif kind > 1 - TURNING and len(self._turns) > 1:
            times += rng.choice(self._turns[1:])
        else:
            for strand in self._neighbours(rng, MOST_UPSET):
                own = self._entries(strand)
                times[self._strands.node[own]] += (
                    self._strands.sign[own] * self._strands.step * rng.integers(self._period)
                )
        times[GROUND] = 0
        return times % self._period

    def _entries(self, strand: int) -> slice:
        return slice(*self._strands.first[strand : strand + 2])

    def _neighbours(self, rng: np.random.Generator, most: int) -> list[int]:
        """Whole trains, each of which meets the one before."""
        strands = self._strands
        found = [int(rng.integers(len(strands.every)))]
        for _ in range(rng.integers(most)):
            first, last = strands.first_met[found[-1] : found[-1] + 2]
            found.append(int(strands.met[rng.integers(first, last)]))
        return [strands.of_train[strands.train[x]] if strands.train[x] >= 0 else x for x in found]

    def _nearest(self, times: np.ndarray, other: np.ndarray) -> tuple[float, int]:
        """The share of nodes that differ once `other` is turned to fit best, and that turn."""
        gaps = (times - other - self._turns[:, None]) % self._every
        reach = np.minimum(APART_MINUTES * self._strands.minute, self._every // 10)
        shares = (np.minimum(gaps, self._every - gaps) > reach)[:, GROUND + 1 :].mean(axis=1)
        return float(shares.min()), int(self._turns[shares.argmin()])


def _turns(compiled: Compiled) -> np.ndarray:
    """Shifts of all trains at once that leave most connections as they are; the first is 0."""
    railway, period = compiled.railway, compiled.nodes.period
    if railway.max_changes is not None:
        return np.zeros(1, np.int64)
    if not railway.mirrors:
        return np.arange(0, period, math.ceil(period / railway.step / MOST_TURNS) * railway.step)
    every = int(np.median([mirror.every for mirror in railway.mirrors]))
    return np.arange(0, period, every if every % 2 else every // 2)
