"""Children: a member with a region from another, annealed for three sweeps."""

import math
import threading

import numpy as np

from pesplib.annealing.annealer import HARD_LEVEL, QUENCH_HEATS, Candidate
from pesplib.annealing.chain_kernels import CHAINS
from pesplib.annealing.evolve_kernels import CHILD, cross
from pesplib.annealing.lockstep import Lockstep
from pesplib.annealing.population import CorePopulation
from pesplib.kernels import random_state
from pesplib.model.budget import Budget
from pesplib.model.cooling import temperatures
from pesplib.model.threads import on_cores

DONATED_SHARES = (0.02, 0.5)  # the range for the share of the blocks that come from the donor
CHILD_HEATS = (0.003, 0.03)  # the range for a child's one warm sweep
CHILD_QUENCH = temperatures(*QUENCH_HEATS, sweeps=2)
CHILD_REPAIR = np.array([0.01, 0.001], dtype=np.float32)  # the heats at each higher penalty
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
        self._of_thread = threading.local()

    def breed(
        self, count: int, radius: float, rng: np.random.Generator, budget: Budget, favour: float
    ) -> list[Candidate]:
        """Those of `count` children that could be admitted with this `radius`.

        With a `favour` above 1, better members are parents more often. The cores change nothing.
        """
        plans = self._plan(count, rng, favour)
        groups = math.ceil(count / CHAINS)
        heats = np.empty((groups, 1 + len(CHILD_QUENCH), CHAINS), dtype=np.float32)
        heats[:, 0] = rng.uniform(*CHILD_HEATS, size=(groups, CHAINS))
        heats[:, 1:] = CHILD_QUENCH[:, None]
        step = 1 + int(TASK_SECONDS * self._annealer.lockstep_pace.rate / heats[0].size)
        step = min(step, math.ceil(groups / budget.cores))

        def task(first: int) -> list[Candidate]:
            own = plans[first * CHAINS : (first + step) * CHAINS]
            return [] if budget.over else self._carry_out(own, heats[first : first + step], radius)

        batches = on_cores(task, range(0, groups, step), budget)
        lockstep = self._lockstep()
        lockstep.scratch.random[:] = random_state(rng)
        children = [child for batch in batches for child in batch]
        return lockstep.repair(children, self._level, CHILD_REPAIR, budget)

    @property
    def _level(self) -> int:
        """The penalty is higher than in an anneal, since a repair costs more than a child."""
        return min(self._annealer.penalty_level + 1, HARD_LEVEL)

    def _lockstep(self) -> Lockstep:
        if not hasattr(self._of_thread, "lockstep"):
            self._of_thread.lockstep = Lockstep(self._annealer, None)
        return self._of_thread.lockstep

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

    def _carry_out(self, plans: np.ndarray, heats: np.ndarray, radius: float) -> list[Candidate]:
        land, parents = self._annealer.landscape(self._level), self._population.times
        lockstep = self._lockstep()
        times = np.zeros((len(heats) * CHAINS, parents.shape[1]), dtype=np.int32)
        cross(land, lockstep.scratch, parents, self._coupling, plans, times)
        groups, seeds = times.reshape(len(heats), CHAINS, -1), ~plans["seed"][::CHAINS]
        broken, costs = lockstep.sweep_groups(groups, heats, seeds, level=self._level)
        costs = costs[: len(plans)]  # the last group may have idle chains
        hopeful = self._population.hopeful(times, costs, plans["parent"].copy(), radius)
        return [Candidate(int(broken[k]), float(costs[k]), times[k].copy()) for k in hopeful]
