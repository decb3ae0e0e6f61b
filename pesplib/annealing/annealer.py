"""Cools timetables of a reduced instance; what `anneal` and `evolve` have in common."""

import time
from typing import NamedTuple

import numpy as np

from pesplib.annealing.anneal_kernels import (
    NOISE_OFFSETS,
    Landscape,
    Scratch,
    evaluate,
    shift_cluster,
    sweep,
)
from pesplib.annealing.blocks import Tables, find_blocks
from pesplib.annealing.chain_kernels import CHAINS
from pesplib.annealing.landscape import Layout, with_penalty
from pesplib.kernels import random_state
from pesplib.model.alignment import aligned
from pesplib.model.budget import Budget
from pesplib.model.cooling import temperatures
from pesplib.vector_kernels import NARROW, WIDE

HOT = 0.25  # where an anneal from random times begins
WARM = 0.06  # where one from a good timetable begins
COLD = 0.01  # where both end, and the quench takes over
QUENCH_HEATS = (0.004, 1e-5)  # from and to; so cold that hardly a move loses
QUENCH_SWEEPS = 6
REPAIR_HEAT = 0.03  # a repair begins a little warmer, to let the neighbours of a pair give way
POLISH_END = 1e-4  # a polish cools from COLD to this

INNER_SHARE = 0.3  # of the temperature, at which the events inside a block are drawn
SHIFTS_PER_BLOCK = 0.15  # cluster shifts in a sweep
ROAMING_SWEEPS = 500  # see `worth_roaming`
CHUNK_SECONDS = 0.05  # of one call of the kernel, which cannot be interrupted

# What a broken pair costs, by penalty level. The last is so high that no move breaks a pair.
PENALTIES = (0.15, 0.6, 2.4, 10.0, 40.0, 1000.0)
FIRST_LEVEL = 1
HARD_LEVEL = len(PENALTIES) - 1

QUENCH = temperatures(*QUENCH_HEATS, QUENCH_SWEEPS)
REPAIR = np.concatenate([temperatures(REPAIR_HEAT, QUENCH_HEATS[0], QUENCH_SWEEPS), QUENCH])


class Candidate(NamedTuple):
    """Times of the reduced instance's events, which may still break bounds."""

    broken: int  # pairs of events whose difference is not allowed
    cost: float  # in units of S, and less a constant
    times: np.ndarray

    @property
    def rank(self) -> tuple[int, float]:
        """Lower is better. Fewer broken pairs beat any cost."""
        return self.broken, self.cost


class Pace:
    """The sweeps that a kernel has made, and the time that they took."""

    def __init__(self) -> None:
        self.sweeps = 0
        self._seconds = 0.0

    @property
    def rate(self) -> float:
        return self.sweeps / self._seconds if self._seconds else 1.0

    def record(self, sweeps: int, seconds: float) -> None:
        self.sweeps += sweeps
        self._seconds += seconds

    def restart(self, sweeps: int, seconds: float) -> None:
        self.sweeps, self._seconds = sweeps, seconds


class Annealer:
    """Anneals timetables for cost tables. Threads share one, each with a `scratch` of its own.

    `block` gives each event's block, and is found from the tables if it is missing. `land` is the
    landscape without penalties. Anneals use the penalty of `penalty_level`, which callers adapt.
    """

    def __init__(
        self, tables: Tables, rng: np.random.Generator, block: np.ndarray | None = None
    ) -> None:
        self.tables = tables
        self.block = find_blocks(tables) if block is None else block
        self._layout = Layout(tables, self.block)
        self.land = self._layout.landscape
        self.unit = self._layout.unit
        self.n_blocks = len(self.land.cyclic)
        self.penalty_level = FIRST_LEVEL
        self.most_nodes = int(np.diff(self.land.member_starts).max()) + 1  # of a tree
        self._by_level: dict[int, Landscape] = {}
        noise = rng.gumbel(size=NOISE_OFFSETS + CHAINS * len(self.land.beyond))
        self._noise = -noise.astype(np.float32)
        self.pace = Pace()
        self.lockstep_pace = Pace()  # counts a sweep for each chain

    @property
    def rate(self) -> float:
        """Sweeps a second on one core, as measured so far."""
        return self.pace.rate

    def sweeps_in(self, budget: Budget) -> float:
        """About how many sweeps the rest of a budget allows, on all its cores."""
        return self.rate * budget.cores * budget.remaining

    def landscape(self, level: int | None = None, roaming: bool = False) -> Landscape:
        """The landscape with the penalty of `level`, by default the present one."""
        level = self.penalty_level if level is None else level
        if level not in self._by_level:
            self._by_level[level] = with_penalty(self.land, PENALTIES[level])
        land = self._by_level[level]
        return land._replace(**self._layout.roaming_trees) if roaming else land

    def scratch(self, rng: np.random.Generator | None) -> Scratch:
        """Working memory for one thread. Without `rng`, the caller must seed its `random`."""
        nodes = self.most_nodes
        return Scratch(
            rows=aligned(nodes * 2 * (len(self.land.beyond) + NARROW), np.float32),
            lanes=np.zeros(nodes, dtype=np.int64),
            saved=np.zeros(nodes, dtype=np.int64),
            places=np.empty(2 * len(self.land.pairs), dtype=np.uint32),
            noise=self._noise,
            cluster=np.zeros(self.n_blocks, dtype=np.int64),
            outside=np.ones(self.n_blocks, dtype=np.float32),
            pull=np.zeros(self.n_blocks, dtype=np.float32),
            scores=np.zeros(self.n_blocks + WIDE, dtype=np.float32),
            random=random_state(rng) if rng else np.zeros(1, dtype=np.uint64),
        )

    def evaluate(self, times: np.ndarray) -> Candidate:
        """A copy of the times, with their broken pairs and their cost without penalties."""
        times = times.astype(np.int32)
        broken, cost = evaluate(self.land, times)
        return Candidate(broken, cost, times)

    def random_times(self, rng: np.random.Generator) -> np.ndarray:
        return rng.integers(self.land.period, size=len(self.block), dtype=np.int32)

    def cool(
        self,
        times: np.ndarray,
        scratch: Scratch,
        hot: float,
        sweeps: int,
        budget: Budget,
        *,
        hard: bool = False,
        roaming: bool = False,
    ) -> Candidate:
        """Anneal a copy from `hot` down, and quench it. Running out of time cuts this short.

        A `hard` anneal breaks no pair that holds. For `roaming`, see `worth_roaming`.
        """
        times = times.astype(np.int32)
        heats = temperatures(hot, min(COLD, hot), sweeps)
        level = HARD_LEVEL if hard else None
        self.run(times, scratch, heats, budget, level=level, roaming=roaming)
        return self.quench(times, scratch, budget, level=level)

    def quench(
        self, times: np.ndarray, scratch: Scratch, budget: Budget, level: int | None = None
    ) -> Candidate:
        """The nearest local optimum of a copy, repaired if need be."""
        times = times.astype(np.int32)
        self.run(times, scratch, QUENCH, budget, level=level, at_least=1)
        return self.repair(self.evaluate(times), scratch, budget)

    def repair(self, candidate: Candidate, scratch: Scratch, budget: Budget) -> Candidate:
        """Quench under higher and higher penalties for as long as pairs are broken."""
        for level in range(self.penalty_level + 1, len(PENALTIES)):
            if not candidate.broken or budget.over:
                break
            times = candidate.times.copy()
            self.run(times, scratch, REPAIR, budget, level=level)
            candidate = self.evaluate(times)
        return candidate

    def polish(self, start: Candidate, scratch: Scratch, sweeps: int, budget: Budget) -> Candidate:
        """A slow last quench, which settles the times inside the blocks. It never loses."""
        times = start.times.copy()
        self.run(times, scratch, temperatures(COLD, POLISH_END, sweeps), budget, inner_share=1.0)
        return min(start, self.quench(times, scratch, budget), key=lambda x: x.rank)

    def shifted(self, times: np.ndarray, blocks: np.ndarray, scratch: Scratch) -> np.ndarray:
        """A copy in which these blocks have made the best rigid shift."""
        times = times.astype(np.int32)
        scratch.cluster[: len(blocks)] = blocks
        scratch.outside[blocks] = 0
        shift_cluster(self.landscape(HARD_LEVEL), scratch, times, len(blocks), np.float32(0))
        return times

    def run(
        self,
        times: np.ndarray,
        scratch: Scratch,
        heats: np.ndarray,
        budget: Budget,
        *,
        level: int | None = None,
        inner_share: float = INNER_SHARE,
        at_least: int = 0,
        roaming: bool = False,
    ) -> None:
        """One sweep at each of `heats`, in place; `at_least` so many even if the budget is over."""
        land = self.landscape(level, roaming)
        done = 0
        while done < len(heats) and (done < at_least or not budget.over):
            chunk = heats[done : done + 1 + int(CHUNK_SECONDS * self.rate)]
            began = time.perf_counter()
            sweep(land, scratch, times, chunk, inner_share, SHIFTS_PER_BLOCK)
            self.pace.record(len(chunk), time.perf_counter() - began)
            done += len(chunk)

    def load_kernel(self, rng: np.random.Generator) -> None:
        """Call the kernel for no sweep, so that loading it does not count towards `rate`."""
        scratch, times = self.scratch(rng), self.random_times(rng)
        sweep(self.land, scratch, times, np.zeros(0, np.float32), INNER_SHARE, SHIFTS_PER_BLOCK)


def worth_roaming(sweeps: float) -> bool:
    """Whether an anneal is long enough to move the root of each block's tree about.

    A root is drawn hotter than its block, so a fixed one favours certain basins. But roaming roots
    take time to lay out, and make slower sweeps than roots at the centre.
    """
    return bool(sweeps >= ROAMING_SWEEPS)
