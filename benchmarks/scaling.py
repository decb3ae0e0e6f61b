"""What reading, reducing and one sweep cost on a large network, against a smaller one.

python benchmarks/scaling.py SMALL LARGE
"""

import statistics
import sys
import time
from pathlib import Path

import numpy as np

from pesplib.annealing.annealer import COLD, HOT
from pesplib.annealing.core import annealer_for
from pesplib.loading import load_instance
from pesplib.model.budget import Budget
from pesplib.model.cooling import temperatures
from pesplib.network.reduction import Reduction

ROUNDS, SWEEPS = 5, 100


def measure(path: Path) -> dict[str, float]:
    began = time.perf_counter()
    instance = load_instance(path)
    read = time.perf_counter()
    reduction = Reduction(instance)
    reduced = time.perf_counter()
    annealer = annealer_for(reduction, rng := np.random.default_rng(0))
    annealer.load_kernel(rng)
    annealer.run(
        annealer.random_times(rng), annealer.scratch(rng), temperatures(HOT, COLD, SWEEPS), Budget()
    )
    pairs = len(reduction.tail)
    return {
        "reading, ms": 1e3 * (read - began),
        "reduction, ms": 1e3 * (reduced - read),
        "events of the core": len(reduction.events),
        "pairs of the core": pairs,
        "sweep, ms": 1e3 / annealer.rate,
        "sweep for each pair, ns": 1e9 / annealer.rate / pairs,
    }


def main() -> None:
    rounds = [[measure(Path(name)) for name in sys.argv[1:3]] for _ in range(ROUNDS)]
    for step in rounds[0][0]:
        small, large = (statistics.median(row[k][step] for row in rounds) for k in (0, 1))
        print(f"{step}: {small:.6g} and {large:.6g}, {large / small:.2f} times")


if __name__ == "__main__":
    main()
