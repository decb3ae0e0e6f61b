"""The main search, as a method on a pool."""

import math

import numpy as np

from pesplib.annealing.core import Core, search_reduced
from pesplib.annealing.regional import RegionalSearch
from pesplib.annealing.regions import Ties
from pesplib.annealing.trials import evolve_in_trials
from pesplib.errors import InputError
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.settings.search import EvolveSettings

METHOD = "evolve"


def evolve(pool: Pool, budget: Budget, rng: np.random.Generator, settings: EvolveSettings) -> None:
    """Search until the budget or the generations run out, and leave the population in the pool.

    The pool's timetables are starts, and it may be empty. A large network is searched by regions.
    """
    if settings.generations is None and math.isinf(budget.seconds):
        raise ValueError("evolve needs a time limit or a number of generations")
    if settings.part > settings.parts:
        raise InputError(f"evolve.part is {settings.part}, but there are {settings.parts} parts")

    def search(core: Core, part: Budget) -> None:
        ties = Ties(core.annealer)
        division = ties.divide()
        if division.worthwhile:
            regional = RegionalSearch(core, ties, division, rng, settings)
            members, generations = regional.run(part), regional.generations
            pool.notes["regions"] = len(division.regions)
        else:
            result = evolve_in_trials(
                core.annealer, core.callbacks, core.starts, part, rng, settings
            )
            members, generations = result.population.ranked, result.generations
        core.save(members, part)
        pool.notes |= {"generations": generations, "population": len(members)}

    search_reduced(pool, budget, rng, METHOD, search)


def recombine(pool: Pool, rng: np.random.Generator) -> None:
    """Offer the timetable that takes each region from whichever member is best there."""

    def search(core: Core, part: Budget) -> None:
        ties = Ties(core.annealer)
        division = ties.divide()
        if len(division.regions) > 1:
            RegionalSearch(core, ties, division, rng, EvolveSettings()).combine_starts(part)

    if len(pool) > 1:
        search_reduced(pool, Budget(), rng, METHOD, search, probing=False)
