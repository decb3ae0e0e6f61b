"""Sweeps a second and their quality, on one core and on two.

    python benchmarks/sweeps.py INSTANCE [--sweeps 500]

The contestants take turns. Two processes show what the second core can give at most.
"""

import argparse
import multiprocessing
import statistics
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np

from pesplib.annealing.annealer import HOT, Annealer, worth_roaming
from pesplib.loading import load_instance
from pesplib.model.budget import Budget
from pesplib.model.threads import on_cores
from pesplib.network.reduction import Reduction

Chain = Callable[[int], float]  # from a seed to a weighted slack


@cache
def ours(path: Path, sweeps: int) -> Chain:
    instance = load_instance(path)
    annealer = Annealer(reduction := Reduction(instance), np.random.default_rng(0))

    def chain(seed: int) -> float:
        rng = np.random.default_rng(seed)
        times, scratch = annealer.random_times(rng), annealer.scratch(rng)
        end = annealer.cool(times, scratch, HOT, sweeps, Budget(), roaming=worth_roaming(sweeps))
        return instance.weigh(instance.slack(reduction.expand(end.times)))

    return chain


def in_a_process(path: Path, sweeps: int, seed: int) -> float:
    return ours(path, sweeps)(seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--sweeps", type=int, default=500)
    parser.add_argument("--rounds", type=int, default=6)
    args = parser.parse_args()
    (own := ours(args.instance, args.sweeps))(0)
    processes = multiprocessing.get_context("fork").Pool(2)
    apart = partial(in_a_process, args.instance, args.sweeps)
    contestants: dict[str, tuple[Chain, int]] = {
        "one core": (own, 1),
        "two threads": (own, 2),
        "two processes": (lambda seed: processes.apply(apart, (seed,)), 2),
    }
    rates: dict[str, list[float]] = {name: [] for name in contestants}
    values: dict[str, list[float]] = {name: [] for name in contestants}
    for turn in range(args.rounds):
        for name, (chain, cores) in contestants.items():
            began = time.perf_counter()
            values[name] += on_cores(chain, range(2 * turn, 2 * turn + cores), Budget(cores=cores))
            rates[name].append(cores * args.sweeps / (time.perf_counter() - began))
    processes.terminate()
    for name in contestants:
        rate, value = statistics.median(rates[name]), statistics.fmean(values[name])
        error = statistics.pstdev(values[name]) / max(len(values[name]) - 1, 1) ** 0.5
        print(f"{name}: {rate:,.0f} sweeps a second, weighted slack {value:,.0f} ± {error:,.0f}")


if __name__ == "__main__":
    main()
