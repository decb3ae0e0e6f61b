"""The first members of a population: annealed from random times, or from one basin's leader."""

import numpy as np

from pesplib.annealing.annealer import HOT, Annealer, Candidate, worth_roaming
from pesplib.annealing.population import CorePopulation
from pesplib.model.budget import Budget
from pesplib.model.cooling import temperatures
from pesplib.model.threads import on_cores

# Founders take turns in these two. Slow cooling finds deep basins, but always much the same ones.
RELATIVE_LENGTHS = np.array([10, 1, 1, 1, 1]) / 2.8  # their mean is 1
INNER_SHARES = (0.3, 0.1, 0.03)
EXTRA_SWEEPS = 10  # so that even the shortest founder has a sweep for its ending
DECISIVE_HEATS = (0.22, 0.025)  # from and to: the range in which the basin is decided
ENDING_PART = 10  # one sweep in so many is colder than that
RETRY_PART = 4  # a second try, from a feasible timetable, is so many times shorter

# Copies of a leader are reheated to a temperature that adapts, so that three in four stay in its
# basin: 1.02 cubed is about 1 / 0.94.
FIRST_REHEAT = 0.11
WARMER = 1.02
COOLER = 0.94


def random_founder(
    annealer: Annealer,
    number: int,
    mean_sweeps: int,
    feasible: list[Candidate],
    budget: Budget,
    rng: np.random.Generator,
) -> Candidate:
    """Anneal random times in the manner of the founder with this number.

    If the result breaks bounds, it begins again from one of the `feasible` timetables.
    """
    scratch, times = annealer.scratch(rng), annealer.random_times(rng)
    sweeps = int(mean_sweeps * RELATIVE_LENGTHS[number % len(RELATIVE_LENGTHS)]) + EXTRA_SWEEPS
    ending = sweeps // ENDING_PART
    inner_share = INNER_SHARES[number % len(INNER_SHARES)]
    # Either kind of root misses some deep basins, so founders alternate.
    roaming = number % 2 == 1 and worth_roaming(mean_sweeps * RELATIVE_LENGTHS.max())
    heats = temperatures(*DECISIVE_HEATS, sweeps - ending)
    annealer.run(times, scratch, heats, budget, inner_share=inner_share, roaming=roaming)
    result = annealer.cool(times, scratch, heats[-1], ending, budget, roaming=roaming)
    if result.broken and feasible:
        start = feasible[number % len(feasible)].times
        sweeps //= RETRY_PART
        result = annealer.cool(start, scratch, HOT, sweeps, budget, hard=True, roaming=roaming)
    return result


def reheated_founders(
    population: CorePopulation,
    leader: Candidate,
    sweeps: int,
    budget: Budget,
    rng: np.random.Generator,
) -> list[Candidate]:
    """Enough annealed copies of `leader` to fill a population that is confined to its basin."""
    annealer = population.annealer
    heat = FIRST_REHEAT

    def founder(own: np.random.Generator) -> Candidate:
        nonlocal heat
        scratch = annealer.scratch(own)
        result = annealer.cool(leader.times, scratch, heat, sweeps, budget, roaming=True)
        heat *= WARMER if population.allows(result) else COOLER
        return result

    return on_cores(founder, rng.spawn(population.size - 1), budget)
