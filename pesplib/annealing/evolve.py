"""The main search, as a method on a pool."""

import math

import numpy as np

from pesplib.annealing.core import Core, search_cores
from pesplib.annealing.regional import Regional
from pesplib.annealing.regions import Ties
from pesplib.annealing.trials import evolve_in_trials
from pesplib.errors import InputError
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.settings.search import EvolveSettings

METHOD = "evolve"


def evolve(pool: Pool, budget: Budget, rng: np.random.Generator, settings: EvolveSettings) -> None:
    """Search until the budget or the generations run out, and leave the population in the pool."""
    if settings.generations is None and math.isinf(budget.seconds):
        raise ValueError("evolve needs a time limit or a number of generations")
    if settings.part > settings.parts:
        raise InputError(f"evolve.part is {settings.part}, but there are {settings.parts} parts")

    def search(core: Core, part: Budget) -> None:
        ties = Ties(core.annealer)
        if (division := ties.divide()).pays:
            regional = Regional(core, ties, division, rng, settings)
            members, generations = regional.run(part), regional.generations
            pool.notes["regions"] = len(division.regions)
        else:
            last = evolve_in_trials(core.annealer, core, core.starts, part, rng, settings)
            members, generations = last.population.ranked, last.generations
        core.save(members, part)
        pool.notes |= {"generations": generations, "population": len(members)}

    search_cores(pool, budget, rng, METHOD, search)


def recombine(pool: Pool, rng: np.random.Generator) -> None:
    """Offer the timetable that takes each region from whichever member is best there."""

    def search(core: Core, part: Budget) -> None:
        ties = Ties(core.annealer)
        if len((division := ties.divide()).regions) > 1:
            Regional(core, ties, division, rng, EvolveSettings()).join(part)

    if len(pool) > 1:
        search_cores(pool, Budget(), rng, METHOD, search, probing=False)
