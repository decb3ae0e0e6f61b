"""Gives each of the best basins a small evolution of its own.

In a mixed population a narrow basin holds one member, whose donors all come from elsewhere. It
stays behind a wider basin that is less deep, and is lost before it can show that.
"""

import copy

import numpy as np

from pesplib.annealing.annealer import Candidate
from pesplib.annealing.evolution import Evolution, Relay
from pesplib.annealing.lanes import in_lanes
from pesplib.model.budget import Budget
from pesplib.settings.search import EvolveSettings

ROUNDS = ((8, 0.6), (2, 1.0))  # how many searches, and their share of the time left
DISTINCT, REACH = 0.09, 0.11  # between two basins; from a basin's leader to its members
GAIN = 1e-4  # the share of its cost that a basin must gain to be searched again


def deepen(
    mixed: Evolution, budget: Budget, rng: np.random.Generator, settings: EvolveSettings
) -> None:
    """The results join the population of `mixed`, which has ended."""
    population, results = mixed.population, list[tuple[Candidate, float]]()
    leaders = population.distinct(mixed.halfway + population.members, DISTINCT)

    def search(position: int, part: Budget, own: np.random.Generator) -> None:
        leader = leaders[position % len(leaders)]  # the best may get several
        basin = Evolution(copy.copy(mixed.annealer), Relay(mixed.keeper), part, own, settings)
        basin.found_near(leader, REACH)
        basin.breed()
        basin.polish()
        results.append((basin.best, leader.cost - basin.best.cost))

    for count, share in ROUNDS:
        results.clear()
        in_lanes(search, np.ones(count), budget.part(share), rng)
        for result, _ in results:
            population.admit(result)
        leaders = population.distinct(promising(results, mixed.best), DISTINCT) or [mixed.best]


def promising(results: list[tuple[Candidate, float]], best: Candidate) -> list[Candidate]:
    """Of results with their gains, those that would pass `best` if they gained as much again."""
    return [x for x, gain in results if gain > GAIN * abs(x.cost) and x.cost - gain < best.cost]
