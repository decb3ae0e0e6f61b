"""Children: a member with a region from another, annealed for three sweeps."""

import math

import numpy as np

from pesplib.annealing.annealer import INNER_SHARE, QUENCH_HEATS, SHIFTS_PER_BLOCK, Candidate
from pesplib.annealing.evolve_kernels import CHILD, breed
from pesplib.annealing.population import CorePopulation
from pesplib.model.budget import Budget
from pesplib.model.cooling import temperatures
from pesplib.model.threads import on_cores

DONATED_SHARES = (0.02, 0.5)  # the range for the share of the blocks that come from the donor
CHILD_HEATS = (0.003, 0.03)  # the range for a child's one warm sweep
CHILD_QUENCH = temperatures(*QUENCH_HEATS, sweeps=2)
TASK_SECONDS = 0.025  # of one call of the kernel, which cannot be interrupted


class Breeder:
    """Breeds from a population's members. Threads may share one.

    Another thread may admit meanwhile: a parent that is being overwritten only makes an odd child.
    """

    def __init__(self, population: CorePopulation) -> None:
        self._population = population
        self._annealer = population.annealer
        land = self._annealer.land
        totals = np.concatenate([[0], np.cumsum(land.links["mean"], dtype=np.float64)])
        # By block, the mean cost of its pairs with all others; the kernel divides by it.
        self._coupling = np.diff(totals[land.link_starts]).astype(np.float32) + np.float32(1e-6)

    def breed(
        self, count: int, rng: np.random.Generator, budget: Budget, favour: float = 1.0
    ) -> list[Candidate]:
        """Those of `count` children that could be admitted. The cores do not change them.

        With a `favour` above 1, better members are parents more often.
        """
        plans = self._plan(count, rng, favour)
        warm = rng.uniform(*CHILD_HEATS, size=(count, 1))
        heats = np.hstack([warm, np.tile(CHILD_QUENCH, (count, 1))]).astype(np.float32)
        step = 1 + int(TASK_SECONDS * self._annealer.rate / heats.shape[1])
        step = min(step, math.ceil(count / budget.cores))

        def task(first: int) -> list[Candidate]:
            part = slice(first, first + step)
            return [] if budget.over else self._carry_out(plans[part], heats[part], budget)

        batches = on_cores(task, range(0, count, step), budget)
        return [child for batch in batches for child in batch]

    def _plan(self, count: int, rng: np.random.Generator, favour: float) -> np.ndarray:
        """Draw all that is random about each child, so that no thread needs `rng`."""
        members = self._population.members
        size = len(members)
        by_rank = np.array(sorted(range(size), key=lambda place: members[place].rank))
        least, most = DONATED_SHARES
        plans = np.zeros(count, dtype=CHILD)
        plans["parent"] = by_rank[(size * rng.random(count) ** favour).astype(int)]
        plans["donor"] = (plans["parent"] + rng.integers(1, max(size, 2), size=count)) % size
        plans["blocks"] = 1 + least * (most / least) ** rng.random(count) * self._annealer.n_blocks
        plans["seed"] = rng.integers(2**63, size=count)
        return plans

    def _carry_out(self, plans: np.ndarray, heats: np.ndarray, budget: Budget) -> list[Candidate]:
        annealer, parents = self._annealer, self._population.times
        scratch = annealer.scratch(None)
        times = np.empty((len(plans), parents.shape[1]), dtype=np.int32)
        breed(
            annealer.landscape(),
            scratch,
            parents,
            self._coupling,
            plans,
            heats,
            times,
            INNER_SHARE,
            SHIFTS_PER_BLOCK,
        )
        worst = self._population.to_beat
        cost_to_beat = math.inf if worst is None or worst.broken else worst.cost
        children = []
        for k in np.flatnonzero(plans["cost"] < cost_to_beat):
            scratch.random[0] = plans["seed"][k] + np.uint64(1)
            child = Candidate(int(plans["broken"][k]), float(plans["cost"][k]), times[k].copy())
            children.append(annealer.repair(child, scratch, budget))
        return children
