"""One slow anneal from random times, which fills a budget's time and cores.

Each thread re-times its own blocks of the same timetable, and nothing is locked. One may read a
block that another is writing; that is only noise, and a single thread ends the anneal.
"""

from collections.abc import Callable

import numpy as np

from pesplib.annealing.anneal_kernels import Landscape, sweep
from pesplib.annealing.annealer import (
    CHUNK_SECONDS,
    COLD,
    SHIFTS_PER_BLOCK,
    Annealer,
    Candidate,
    worth_roaming,
)
from pesplib.annealing.trees import starts
from pesplib.model.budget import Budget
from pesplib.model.cooling import Cooling
from pesplib.model.threads import on_cores

# Both are lower than for a short anneal.
FIRST_HEAT = 0.15
INNER_SHARE = 0.2

FEWEST_BLOCKS = 100  # of a thread; with fewer, the threads would often meet
FEWEST_STEPS = 200  # temperatures that the anneal passes
# A quenched copy is published after this many seconds and sweeps, whichever takes longer.
PUBLISH_SECONDS = 15.0
PUBLISH_SWEEPS = 1000
ENDING_SHARE = 0.02  # of the time, for the quench and the polish
POLISH_SHARE = 0.5  # of that


def anneal_slowly(
    annealer: Annealer,
    budget: Budget,
    rng: np.random.Generator,
    publish: Callable[[Candidate], object],
    order: np.ndarray | None = None,
) -> Candidate:
    """The polished result. `publish` gets a quenched copy now and then.

    `order` lists the blocks so that neighbours are close, and each thread gets a stretch of it.
    """
    threads = int(np.clip(annealer.n_blocks // FEWEST_BLOCKS, 1, budget.cores))
    stretches = np.array_split(np.arange(annealer.n_blocks) if order is None else order, threads)
    whole = annealer.landscape(roaming=worth_roaming(annealer.rate * budget.remaining))
    rate = annealer.rate * threads
    times = annealer.random_times(rng)
    rngs = rng.spawn(threads)
    part = budget.part(1 - ENDING_SHARE)
    cooling = Cooling(FIRST_HEAT, COLD, part)
    pause = max(PUBLISH_SECONDS, PUBLISH_SWEEPS / rate)
    sweeps_per_step = 1 + int(min(CHUNK_SECONDS, part.seconds / FEWEST_STEPS) * rate)

    def cool(thread: int) -> None:
        land = _restricted(whole, annealer.block, stretches[thread])
        scratch = annealer.scratch(rngs[thread])
        due = pause
        for heat in cooling:
            heats = np.full(sweeps_per_step, heat, np.float32)
            sweep(land, scratch, times, heats, INNER_SHARE, SHIFTS_PER_BLOCK / threads)
            if thread == 0 and part.elapsed > due:
                publish(annealer.quench(times, scratch, part))
                due = part.elapsed + pause

    on_cores(cool, range(threads), budget)
    scratch = annealer.scratch(rng)
    sweeps = int(POLISH_SHARE * annealer.rate * budget.remaining)
    return annealer.polish(annealer.quench(times, scratch, budget), scratch, sweeps, budget)


def _restricted(land: Landscape, block: np.ndarray, blocks: np.ndarray) -> Landscape:
    """The landscape in which sweeps re-time only these blocks. `block` is by event."""
    own = np.isin(np.arange(len(land.cyclic)), blocks)
    roots = land.nodes["event"][land.tree_starts[land.turn_trees]]
    kept = own[block[roots]]
    return land._replace(
        turn_trees=land.turn_trees[kept],
        turn_starts=starts(kept)[land.turn_starts],
        cyclic=land.cyclic & own,
    )
