"""What reading, reducing and one sweep cost on a large network, against a smaller one.

python benchmarks/scaling.py SMALL LARGE
"""

import statistics
import sys
import time
from pathlib import Path

import numpy as np

from pesplib.annealing.annealer import COLD, HOT, Annealer
from pesplib.loading import load_instance
from pesplib.model.budget import Budget
from pesplib.model.cooling import temperatures
from pesplib.network.reduction import Reduction

ROUNDS, SWEEPS = 5, 100


def seconds(path: Path) -> dict[str, float]:
    began = time.perf_counter()
    instance = load_instance(path)
    read = time.perf_counter()
    reduction = Reduction(instance)
    reduced = time.perf_counter()
    annealer = Annealer(reduction, rng := np.random.default_rng(0))
    annealer.run(
        annealer.random_times(rng), annealer.scratch(rng), temperatures(HOT, COLD, SWEEPS), Budget()
    )
    return {"reading": read - began, "reduction": reduced - read, "sweep": 1 / annealer.rate}


def main() -> None:
    rounds = [[seconds(Path(name)) for name in sys.argv[1:3]] for _ in range(ROUNDS)]
    for step in rounds[0][0]:
        small, large = (statistics.median(row[k][step] for row in rounds) for k in (0, 1))
        print(f"{step}: {1e3 * small:.1f} ms and {1e3 * large:.1f} ms, {large / small:.1f} times")


if __name__ == "__main__":
    main()
