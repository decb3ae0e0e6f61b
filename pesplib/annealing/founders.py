"""The first members of a population: annealed from random times, or from one basin's leader."""

import math
from collections.abc import Callable

import numpy as np

from pesplib.annealing.annealer import HOT, Annealer, Candidate, worth_roaming
from pesplib.annealing.chain_kernels import CHAINS
from pesplib.annealing.lockstep import Lockstep
from pesplib.annealing.population import CorePopulation
from pesplib.model.budget import Budget
from pesplib.model.cooling import temperatures
from pesplib.model.threads import on_cores

# Slow cooling finds deep basins, but always much the same ones. So one group in so many is slow.
SLOW_PART = 5
SLOWNESS = 10  # how many times as long as another it takes
INNER_SHARES = (0.3, 0.1, 0.03)  # the chains of a group take turns in these
EXTRA_SWEEPS = 10  # so that even the shortest founder has a sweep for its ending
DECISIVE_HEATS = (0.22, 0.025)  # from and to: the range in which the basin is decided
ENDING_PART = 10  # one sweep in so many is colder than that
RETRY_PART = 4  # a second try, from a feasible timetable, is so many times shorter

# Copies of a leader are reheated to temperatures that adapt, so that three in four stay in its
# basin: 1.02 cubed is about 1 / 0.94.
FIRST_REHEATS = (0.07, 0.125)  # the range in a group
WARMER = 1.02
COOLER = 0.94


def group_lengths(founders: int, sweeps: float, cores: int) -> list[int]:
    """The sweeps of each group, longest first, so that its chains and all others make `sweeps`.

    Each core gets the same work, even if that makes more founders than were asked for.
    """
    each = math.ceil(founders / CHAINS / cores)
    slow = max(round(each / SLOW_PART), 1)
    lengths = np.repeat(np.where(np.arange(each) < slow, SLOWNESS, 1), cores)
    return [int(sweeps / CHAINS * length / lengths.sum()) + EXTRA_SWEEPS for length in lengths]


def random_founders(
    annealer: Annealer,
    lengths: list[int],
    feasible: list[Candidate],
    budget: Budget,
    deadline: Budget,
    rng: np.random.Generator,
    publish: Callable[[Candidate], object],
) -> list[Candidate]:
    """A group from random times for each of `lengths`; only the first once `deadline` is over."""
    rngs, first_to_roam = rng.spawn(len(lengths)), rng.integers(2)

    def group(number: int) -> list[Candidate]:
        if number > 0 and deadline.over:
            return []
        # Either kind of root misses some deep basins, so groups alternate.
        roaming = bool(number % 2 == first_to_roam) and worth_roaming(lengths[0])
        results = _random_group(annealer, lengths[number], roaming, feasible, budget, rngs[number])
        publish(min(results, key=lambda x: x.rank))
        return results

    return [x for results in on_cores(group, range(len(lengths)), budget) for x in results]


def _random_group(
    annealer: Annealer,
    sweeps: int,
    roaming: bool,
    feasible: list[Candidate],
    budget: Budget,
    rng: np.random.Generator,
) -> list[Candidate]:
    """A chain that ends with broken bounds begins again from one of the `feasible` timetables."""
    lockstep, ending = Lockstep(annealer, rng), sweeps // ENDING_PART
    times = np.array([annealer.random_times(rng) for _ in range(CHAINS)])
    heats, shares = temperatures(*DECISIVE_HEATS, sweeps - ending), np.resize(INNER_SHARES, CHAINS)
    lockstep.run(times, heats, budget, inner_share=shares, roaming=roaming)
    results = lockstep.cool(times, np.full(CHAINS, heats[-1]), ending, budget, roaming=roaming)
    if feasible and any(result.broken for result in results):
        times = np.array([feasible[k].times for k in rng.integers(len(feasible), size=CHAINS)])
        hot, sweeps = np.full(CHAINS, HOT), sweeps // RETRY_PART
        retried = lockstep.cool(times, hot, sweeps, budget, hard=True, roaming=roaming)
        results = [new if old.broken else old for old, new in zip(results, retried, strict=True)]
    return results


def reheated_founders(
    population: CorePopulation,
    leader: Candidate,
    sweeps: int,
    budget: Budget,
    rng: np.random.Generator,
) -> list[Candidate]:
    """Enough annealed copies of `leader` to fill a population that is confined to its basin."""
    heats = np.geomspace(*FIRST_REHEATS, CHAINS)

    def group(own: np.random.Generator) -> list[Candidate]:
        nonlocal heats
        lockstep, times = Lockstep(population.annealer, own), np.tile(leader.times, (CHAINS, 1))
        results = lockstep.cool(times, heats, sweeps, budget, roaming=True)
        heats = heats * math.prod(WARMER if population.allows(x) else COOLER for x in results)
        return results

    groups = on_cores(group, rng.spawn(math.ceil((population.size - 1) / CHAINS)), budget)
    return [result for results in groups for result in results]
