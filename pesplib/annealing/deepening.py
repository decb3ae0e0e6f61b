"""Gives each of the best basins a small evolution of its own.

In a mixed population a narrow basin holds one member, whose donors all come from elsewhere. It
stays behind a wider basin that is less deep, and is lost before it can show that.
"""

import copy

import numpy as np

from pesplib.annealing.annealer import Candidate
from pesplib.annealing.callbacks import Callbacks
from pesplib.annealing.evolution import Evolution
from pesplib.model.budget import Budget
from pesplib.model.threads import share_budget
from pesplib.settings.search import EvolveSettings

ROUNDS = ((8, 0.6), (2, 1.0))  # how many searches, and their share of the time left
BASIN_DISTANCE = 0.09  # timetables that are further apart lead different basins
BASIN_RADIUS = 0.11  # how far a basin's members may be from its leader
LEAST_GAIN = 1e-4  # the share of its cost that a basin must gain to be searched again

Result = tuple[Candidate, float]  # a basin's best, and what that has gained on its leader


def deepen(
    mixed: Evolution, budget: Budget, rng: np.random.Generator, settings: EvolveSettings
) -> None:
    """Search the best basins of an evolution that has ended; the results join its population."""
    population = mixed.population
    leaders = population.distinct(mixed.halfway_members + population.members, BASIN_DISTANCE)
    for count, share in ROUNDS:
        # With fewer leaders than searches, the best get several.
        chosen = [leaders[number % len(leaders)] for number in range(count)]
        results = _search_basins(mixed, chosen, budget.part(share), rng, settings)
        for result, _ in results:
            population.admit(result)
        leaders = population.distinct(promising(results, mixed.best), BASIN_DISTANCE)
        leaders = leaders or [mixed.best]


def promising(results: list[Result], best: Candidate) -> list[Candidate]:
    """The results that would pass `best` if they gained as much again."""
    return [
        result
        for result, gain in results
        if gain > LEAST_GAIN * abs(result.cost) and result.cost - gain < best.cost
    ]


def _search_basins(
    mixed: Evolution,
    leaders: list[Candidate],
    budget: Budget,
    rng: np.random.Generator,
    settings: EvolveSettings,
) -> list[Result]:
    results: list[Result] = []
    callbacks = Callbacks(publish=mixed.callbacks.publish)
    rngs = rng.spawn(len(leaders))

    def search(number: int, part: Budget) -> None:
        if part.over:
            return
        annealer = copy.copy(mixed.annealer)  # with a penalty level of its own
        basin = Evolution(annealer, callbacks, part, rngs[number], settings)
        basin.populate_near(leaders[number], BASIN_RADIUS)
        basin.breed()
        basin.polish()
        results.append((basin.best, leaders[number].cost - basin.best.cost))

    share_budget(search, np.ones(len(leaders)), budget)
    return results
