"""Cools timetables of a reduced instance; what `anneal` and `evolve` have in common."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from pesplib.annealing.anneal_kernels import (
    NOISE,
    Landscape,
    Scratch,
    evaluate,
    shift_cluster,
    sweep,
)
from pesplib.annealing.blocks import Tables, find_blocks
from pesplib.annealing.landscape import Layout, with_penalty
from pesplib.kernels import random_state
from pesplib.model.budget import Budget
from pesplib.vector_kernels import NARROW, WIDE

# Temperatures and penalties are multiples of the landscape's unit S.
HOT, WARM, COLD = 0.25, 0.06, 0.01
INNER = 0.3  # share of the temperature at which the events inside a block are drawn
SHIFTS = 0.15  # cluster shifts for each block and sweep
QUENCH = 6
LONG = 500
PENALTIES = (0.15, 0.6, 2.4, 10.0, 40.0, 1000.0)
CHUNK_SECONDS = 0.05

T = TypeVar("T")
R = TypeVar("R")


class Candidate(NamedTuple):
    """Core times. Fewer broken pairs beat any cost."""

    broken: int
    cost: float
    times: np.ndarray

    @property
    def rank(self) -> tuple[int, float]:
        return self.broken, self.cost


class Annealer:
    """Threads share one annealer, each with a scratch of its own."""

    def __init__(
        self, tables: Tables, rng: np.random.Generator, block: np.ndarray | None = None
    ) -> None:
        self.tables, self.block = tables, find_blocks(tables) if block is None else block
        self._layout = Layout(tables, self.block)
        self.land, self.unit = self._layout.central, self._layout.unit
        self.blocks = len(self.land.cyclic)
        self._nodes = int(np.diff(self.land.member_starts).max()) + 1
        self.level = 1  # of the penalty that cooling starts with
        self._lands = dict[int, Landscape]()
        self._noise = -rng.gumbel(size=NOISE + WIDE).astype(np.float32)
        self._swept, self._seconds = 0, 0.0

    @property
    def rate(self) -> float:
        """Sweeps a second on one core, as measured so far."""
        return self._swept / self._seconds if self._seconds else 1.0

    def landscape(self, level: int | None = None, roaming: bool = False) -> Landscape:
        level = self.level if level is None else level
        if level not in self._lands:
            self._lands[level] = with_penalty(self.land, PENALTIES[level])
        land = self._lands[level]
        return land._replace(**self._layout.roaming_trees) if roaming else land

    def scratch(self, rng: np.random.Generator | None) -> Scratch:
        nodes = self._nodes
        return Scratch(
            rows=np.zeros(nodes * 2 * (len(self.land.beyond) + NARROW), dtype=np.float32),
            lanes=np.zeros(nodes, dtype=np.int64),
            saved=np.zeros(nodes, dtype=np.int64),
            noise=self._noise,
            cluster=np.zeros(self.blocks, dtype=np.int64),
            outside=np.ones(self.blocks, dtype=np.float32),
            pull=np.zeros(self.blocks, dtype=np.float32),
            random=random_state(rng) if rng else np.zeros(1, dtype=np.uint64),
        )

    def judge(self, times: np.ndarray) -> Candidate:
        times = times.astype(np.int32)
        return Candidate(*evaluate(self.land, times), times)

    def random_times(self, rng: np.random.Generator) -> np.ndarray:
        return rng.integers(self.land.period, size=len(self.block), dtype=np.int32)

    def cool(
        self,
        times: np.ndarray,
        scratch: Scratch,
        hot: float,
        sweeps: int,
        budget: Budget,
        hard: bool = False,
        roaming: bool = False,
    ) -> Candidate:
        """Anneal a copy from `hot` down, and quench it. Running out of time cuts this short."""
        times = times.astype(np.int32)
        temperatures = falling(hot, min(COLD, hot), sweeps)
        self.run(times, scratch, temperatures, budget, hard=hard, roaming=roaming)
        return self.quench(times, scratch, budget, hard)

    def quench(
        self, times: np.ndarray, scratch: Scratch, budget: Budget, hard: bool = False
    ) -> Candidate:
        """The nearest local optimum of a copy, repaired if need be."""
        times = times.astype(np.int32)
        self.run(times, scratch, _QUENCH, budget, hard=hard, at_least=1)
        return self.repair(self.judge(times), scratch, budget)

    def repair(self, candidate: Candidate, scratch: Scratch, budget: Budget) -> Candidate:
        """Quench under higher and higher penalties for as long as pairs are broken."""
        for level in range(self.level + 1, len(PENALTIES)):
            if not candidate.broken or budget.over:
                break
            times = candidate.times.copy()
            self.run(times, scratch, _REPAIR, budget, level)
            candidate = self.judge(times)
        return candidate

    def polish(self, start: Candidate, scratch: Scratch, sweeps: int, budget: Budget) -> Candidate:
        """A slow last quench, which settles the times inside the blocks."""
        times = start.times.copy()
        self.run(times, scratch, falling(COLD, 1e-4, sweeps), budget, inner=1.0)
        return min(start, self.quench(times, scratch, budget), key=lambda x: x.rank)

    def shifted(self, times: np.ndarray, blocks: np.ndarray, scratch: Scratch) -> np.ndarray:
        """A copy in which these blocks have made the best rigid shift."""
        times = times.astype(np.int32)
        scratch.cluster[: len(blocks)], scratch.outside[blocks] = blocks, 0
        land = self.landscape(len(PENALTIES) - 1)
        shift_cluster(land, scratch, times, len(blocks), np.float32(0))
        return times

    def run(
        self,
        times: np.ndarray,
        scratch: Scratch,
        temperatures: np.ndarray,
        budget: Budget,
        level: int | None = None,
        inner: float = INNER,
        hard: bool = False,
        at_least: int = 0,
        roaming: bool = False,
    ) -> None:
        """One sweep at each temperature, in place. A `hard` run breaks no more pairs."""
        land, done = self.landscape(len(PENALTIES) - 1 if hard else level, roaming), 0
        while done < len(temperatures) and (done < at_least or not budget.over):
            chunk = temperatures[done : done + 1 + int(CHUNK_SECONDS * self.rate)]
            began = time.perf_counter()
            sweep(land, scratch, times, chunk, inner, SHIFTS)
            self._seconds += time.perf_counter() - began
            self._swept += len(chunk)
            done += len(chunk)

    def warm_up(self, rng: np.random.Generator) -> None:
        """Load the kernel, so that loading is not taken for sweeping."""
        sweep(self.land, self.scratch(rng), self.random_times(rng), _QUENCH[:0], INNER, SHIFTS)


def roams(sweeps: float) -> bool:
    """Whether a chain is long enough for roaming roots to repay their layout and slower sweeps.

    A root is drawn hotter than its block, so a fixed one favours certain basins.
    """
    return bool(sweeps >= LONG)


def falling(
    hot: float, cold: float, sweeps: int, first: int = 0, last: int | None = None
) -> np.ndarray:
    """Geometrically falling temperatures, or a slice of them."""
    steps = np.arange(first, sweeps if last is None else last)
    return (hot * (cold / hot) ** (steps / max(sweeps, 1))).astype(np.float32)


def on_cores(function: Callable[[T], R], items: Iterable[T], cores: int) -> list[R]:
    """The results in the order of the items, so that the number of cores changes nothing."""
    if cores == 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(cores) as threads:
        return list(threads.map(function, items))


_QUENCH = falling(0.004, 1e-5, QUENCH)
_REPAIR = np.concatenate([falling(0.03, 0.004, QUENCH), _QUENCH])
