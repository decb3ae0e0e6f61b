"""Anneals a group of 16 timetables at once, for the cost of a few single ones."""

import time

import numpy as np

from pesplib.annealing.annealer import (
    CHUNK_SECONDS,
    COLD,
    HARD_LEVEL,
    INNER_SHARE,
    QUENCH,
    REPAIR,
    SHIFTS_PER_BLOCK,
    Annealer,
    Candidate,
)
from pesplib.annealing.chain_kernels import CHAINS
from pesplib.annealing.lockstep_kernels import sweep_in_lockstep
from pesplib.annealing.row_kernels import Workspace
from pesplib.model.alignment import aligned
from pesplib.model.budget import Budget
from pesplib.model.cooling import temperatures
from pesplib.vector_kernels import WIDE

FEWEST_CHAINS = 6  # fewer are quicker one by one
TIMED_CALLS = 4  # of a sweep each, for a first rate


class Lockstep:
    """One thread's means to anneal in lockstep. The times of a group are by chain and event."""

    def __init__(self, annealer: Annealer, rng: np.random.Generator | None) -> None:
        self._annealer = annealer
        self.scratch = annealer.scratch(rng)
        land, nodes = annealer.land, annealer.most_nodes
        stride = (land.period + len(land.beyond) + CHAINS + 1) * CHAINS
        most_terms = 2 * len(land.pairs) + 1
        self._work = Workspace(
            times=aligned(len(annealer.block) * CHAINS, np.int16).reshape(-1, CHAINS),
            rows=aligned(nodes * stride, np.float32),
            stride=stride,
            lanes=aligned(nodes * CHAINS, np.float32),
            saved=np.zeros((nodes, CHAINS), dtype=np.int16),
            edges=np.empty((most_terms, CHAINS), dtype=np.uint16),
            slopes=np.empty(most_terms, dtype=np.float32),
            jumps=aligned(len(land.beyond) * CHAINS, np.float32),
            places=np.empty(most_terms * CHAINS, dtype=np.uint32),
            scales=np.empty(most_terms, dtype=np.float32),
            sums=aligned(CHAINS * WIDE, np.float32),
            chords=np.zeros(CHAINS),
        )

    def sweep_groups(
        self,
        times: np.ndarray,
        heats: np.ndarray,
        seeds: np.ndarray,
        inner_share: np.ndarray | float = INNER_SHARE,
        level: int | None = None,
        roaming: bool = False,
    ) -> tuple[np.ndarray, np.ndarray]:
        """One call of the kernel, in place. `heats` is by group, sweep and chain.

        Returns each chain's broken pairs, and its cost with their penalties.
        """
        given = self._annealer.landscape(level, roaming), self.scratch, self._work
        shares, heats = np.full(CHAINS, inner_share, np.float32), heats.astype(np.float32, "C")
        broken, costs = np.zeros(times.shape[:2], dtype=np.int64), np.zeros(times.shape[:2])
        began = time.perf_counter()
        sweep_in_lockstep(*given, times, heats, shares, seeds, SHIFTS_PER_BLOCK, broken, costs)
        if heats.size:
            self._annealer.lockstep_pace.record(heats.size, time.perf_counter() - began)
        return broken.ravel(), costs.ravel()

    def run(
        self,
        times: np.ndarray,
        heats: np.ndarray,
        budget: Budget,
        *,
        inner_share: np.ndarray | float = INNER_SHARE,
        level: int | None = None,
        roaming: bool = False,
        at_least: int = 0,
    ) -> None:
        """Like `Annealer.run`, for a group. `heats` is by sweep, or by sweep and chain."""
        heats = np.broadcast_to(heats.T, (CHAINS, len(heats))).T
        done = 0
        while done < len(heats) and (done < at_least or not budget.over):
            count = 1 + int(CHUNK_SECONDS * self._annealer.lockstep_pace.rate / CHAINS)
            chunk = heats[None, done : done + count]
            self.sweep_groups(times[None], chunk, self.scratch.random, inner_share, level, roaming)
            done += count

    def cool(
        self,
        times: np.ndarray,
        hot: np.ndarray,
        sweeps: int,
        budget: Budget,
        *,
        hard: bool = False,
        roaming: bool = False,
    ) -> list[Candidate]:
        """Like `Annealer.cool`, for a group whose chains each have their `hot`."""
        times, level = times.astype(np.int32), HARD_LEVEL if hard else None
        heats = np.column_stack([temperatures(own, min(COLD, own), sweeps) for own in hot])
        self.run(times, heats, budget, level=level, roaming=roaming)
        self.run(times, QUENCH, budget, level=level, at_least=1)
        results = [self._annealer.evaluate(row) for row in times]
        return self.repair(results, self._annealer.penalty_level, REPAIR, budget)

    def repair(
        self, candidates: list[Candidate], above: int, heats: np.ndarray, budget: Budget
    ) -> list[Candidate]:
        """Like `Annealer.repair`, for any number of candidates, at each level `above` this."""
        annealer, candidates = self._annealer, list(candidates)
        for level in range(above + 1, HARD_LEVEL + 1):
            broken = [k for k, candidate in enumerate(candidates) if candidate.broken]
            for first in range(0, len(broken), CHAINS):
                group = broken[first : first + CHAINS]
                times = np.array([candidates[k].times for k in np.resize(group, CHAINS)])
                if len(group) >= FEWEST_CHAINS:
                    self.run(times, heats, budget, level=level)
                else:
                    for row in times[: len(group)]:
                        annealer.run(row, self.scratch, heats, budget, level=level)
                for k, row in zip(group, times, strict=False):
                    candidates[k] = annealer.evaluate(row)
        return candidates


def lockstep_sweeps(annealer: Annealer, budget: Budget) -> float:
    """About how many sweeps of a chain in lockstep the rest of a budget allows, on all cores."""
    pace = annealer.lockstep_pace
    if not pace.sweeps:
        rng = np.random.default_rng(0)
        lockstep, times = Lockstep(annealer, rng), annealer.random_times(rng)
        times, heats = np.tile(times, (1, CHAINS, 1)), np.full((1, 1, CHAINS), COLD)
        lockstep.sweep_groups(times, heats[:, :0], lockstep.scratch.random)  # loads the kernel
        seconds = []
        for _ in range(TIMED_CALLS):
            began = time.perf_counter()
            lockstep.sweep_groups(times, heats, lockstep.scratch.random)
            seconds.append(time.perf_counter() - began)
        pace.restart(CHAINS, min(seconds))  # so short a time is easily disturbed
    return pace.rate * budget.cores * budget.remaining
