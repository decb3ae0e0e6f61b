"""One slow anneal from random times, which fills a budget's time and cores.

Each thread re-times its own blocks of the same timetable, and nothing is locked. One may read a
block that another is writing; that is only noise, and a single thread ends the anneal.
"""

from collections.abc import Callable

import numpy as np

from pesplib.annealing.anneal_kernels import Landscape, sweep
from pesplib.annealing.annealer import CHUNK_SECONDS, SHIFTS, Annealer, Candidate, on_cores, roams
from pesplib.annealing.trees import starts
from pesplib.model.budget import Budget

HOT, COLD, INNER = 0.15, 0.01, 0.2
FEWEST = 100  # blocks of a thread; with fewer, the threads would often meet
GLANCE_SECONDS, GLANCE_SWEEPS = 15.0, 1000
ENDING = 0.02  # of the time


def anneal_slowly(
    annealer: Annealer,
    budget: Budget,
    rng: np.random.Generator,
    glance: Callable[[Candidate], object],
    order: np.ndarray | None = None,
) -> Candidate:
    """`glance` gets a quenched copy now and then. In `order`, neighbouring blocks are close."""
    count = int(np.clip(annealer.blocks // FEWEST, 1, budget.cores))
    order = np.arange(annealer.blocks) if order is None else order
    whole = annealer.landscape(roaming=roams(annealer.rate * budget.remaining))
    rate, times = annealer.rate * count, annealer.random_times(rng)
    cooling, pause = budget.part(1 - ENDING), max(GLANCE_SECONDS, GLANCE_SWEEPS / rate)
    sweeps = 1 + int(min(CHUNK_SECONDS, cooling.seconds / 200) * rate)

    def cool(task: tuple[np.ndarray, np.random.Generator]) -> None:
        blocks, due = task[0], pause
        land, scratch = _restricted(whole, annealer.block, blocks), annealer.scratch(task[1])
        while not cooling.over:
            heat = HOT * (COLD / HOT) ** (cooling.elapsed / cooling.seconds)
            sweep(land, scratch, times, np.full(sweeps, heat, "f4"), INNER, SHIFTS / count)
            if blocks[0] == order[0] and cooling.elapsed > due:
                glance(annealer.quench(times, scratch, cooling))
                due = cooling.elapsed + pause

    on_cores(cool, zip(np.array_split(order, count), rng.spawn(count), strict=True), count)
    scratch = annealer.scratch(rng)
    sweeps = int(0.5 * annealer.rate * budget.remaining)
    return annealer.polish(annealer.quench(times, scratch, budget), scratch, sweeps, budget)


def _restricted(land: Landscape, block: np.ndarray, blocks: np.ndarray) -> Landscape:
    own = np.isin(np.arange(len(land.cyclic)), blocks)
    kept = own[block[land.nodes["event"][land.tree_starts[land.rota]]]]
    return land._replace(
        rota=land.rota[kept], rota_starts=starts(kept)[land.rota_starts], cyclic=land.cyclic & own
    )
