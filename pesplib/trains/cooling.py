"""One chain's way from hot to cold, with a price on broken rules that follows the chain."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pesplib.model.budget import Budget
from pesplib.trains.anneal_kernels import Prices
from pesplib.trains.chain import Chain, Compiled, Found

LEGS = 200  # of a cooling, at least; between two, heat and prices change
LONGEST_LEG = 500  # moves
RIDES_PER_LEG = 5e6  # times blocks of goals: keeps a leg on a large network to a tenth of a second
UNROUTED_WORK = 0.04  # of a move that the rules reject; one that is routed counts as 1
PRICE_STEP = 1.1
DEAREST = 100.0  # times the scale
SAMPLES = 32
QUIET_SECONDS = 2.0  # a longer cooling shows its best so far


class Schedule(NamedTuple):
    """Heats are multiples of the scale, and work is counted for each node."""

    hot: float
    cold: float
    work: float
    faulty: float = 0.5  # the share of the time in which the chain may break a hard rule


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
        price, progress, published = 2 * schedule.hot, 0.0, 0.0
        while progress < 1 and not budget.over:
            heat = schedule.hot * (schedule.cold / schedule.hot) ** progress
            prices = Prices(heat * self.scale, price * self.scale, price * self.scale, True)
            tally = chain.run(prices, moves)
            self.work += tally.routed + UNROUTED_WORK * moves
            progress = max((self.work - began) / work, budget.elapsed / budget.seconds)
            too_faulty = tally.faulty > schedule.faulty * (1 - progress**4) * moves
            price = price * PRICE_STEP if too_faulty else price / PRICE_STEP
            price = min(max(price, heat), DEAREST)
            if budget.elapsed > published + QUIET_SECONDS and (best := chain.best):
                published = budget.elapsed
                self._publish(best)
        return chain.best
