"""One chain's way from hot to cold, with a price on each rule that rises while it is broken."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pesplib.model.budget import Budget
from pesplib.trains.anneal_kernels import Climate
from pesplib.trains.chain import Chain, Compiled, Found

LEGS = 60  # of a cooling, at least; between two, the heat changes
LONGEST_LEG = 4000  # moves
RIDES_PER_LEG = 5e6  # times blocks of goals: keeps a leg on a large network to a tenth of a second
UNROUTED_WORK = 0.04  # of a move that the rules reject; one that is routed counts as 1
QUENCH = 0.15  # the last share of a cooling, in which prices only rise, and faster
QUENCHED, HASTE = 0.1, 3.0  # by how much the heat falls then, and the prices' rise is faster
SAMPLES = 64
QUIET_SECONDS = 2.0  # a longer cooling shows its best so far


class Schedule(NamedTuple):
    """Heats are multiples of the scale, and work is counted for each node."""

    hot: float
    cold: float
    work: float
    rise: float = 30.0  # over the whole cooling, of the logarithm of a broken rule's price
    fall: float = 2.4
    cheapest: float = 0.6  # times the heat

    def climate(self, scale: float, progress: float, pace: float) -> Climate:
        """`pace` is the progress that one move makes."""
        heat = scale * self.hot * (self.cold / self.hot) ** min(progress / (1 - QUENCH), 1)
        if progress < 1 - QUENCH:
            return Climate(heat, True, self.cheapest * heat, self.rise * pace, self.fall * pace)
        quenched = heat * QUENCHED ** (1 - (1 - progress) / QUENCH)
        return Climate(quenched, True, self.cheapest * heat, HASTE * self.rise * pace, 0.0)


def scale_of(compiled: Compiled, node_times: np.ndarray, rng: np.random.Generator) -> float:
    """By how much the mean journey changes when one train gets a random time."""
    nodes, strands, journeys = compiled.nodes, compiled.model.strands, compiled.journeys
    mean, changes = journeys.mean(nodes.times_of(node_times)), []
    for strand in np.resize(rng.permutation(len(strands.every)), SAMPLES):
        own, times = slice(*strands.first[strand : strand + 2]), node_times.copy()
        times[strands.node[own]] += strands.sign[own] * rng.integers(nodes.period)
        changes.append(abs(journeys.mean(nodes.times_of(times)) - mean))
    return max(float(np.mean(changes)), 1e-4 * mean, 1e-6)


class Cooler:
    """A chain, and the work that it has done."""

    def __init__(self, chain: Chain, scale: float, publish: Callable[[Found], object]) -> None:
        self.chain, self.scale, self.work, self._publish = chain, scale, 0.0, publish
        journeys = chain.compiled.journeys
        self._longest_leg = RIDES_PER_LEG / max(len(journeys.network.rides) * journeys.blocks, 1)

    def cool(self, node_times: np.ndarray, schedule: Schedule, budget: Budget) -> Found | None:
        """The best on the way. It hurries so as to end within the budget."""
        chain, began = self.chain, self.work
        work = schedule.work * len(node_times)
        moves = math.ceil(min(work / LEGS, LONGEST_LEG, self._longest_leg))
        chain.go_to(node_times)
        progress, pace, published = 0.0, 1 / work, 0.0
        while progress < 1 and not budget.over:
            routed = chain.run(schedule.climate(self.scale, progress, pace), moves)
            self.work += routed + UNROUTED_WORK * moves
            reached = max((self.work - began) / work, budget.elapsed / budget.seconds)
            progress, pace = reached, (reached - progress) / moves
            if budget.elapsed > published + QUIET_SECONDS and (best := chain.best):
                published = budget.elapsed
                self._publish(best)
        return chain.best
