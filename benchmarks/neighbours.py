"""The flow kernel against warm-started HiGHS, on the same neighbours of one polytrope.

    python benchmarks/neighbours.py INSTANCE [SOLUTION] [--neighbours 300] [--seed 0]

The polytrope is that of SOLUTION, or else of a local optimum of mns. Every neighbour is solved to
optimality, without the cutoff that tns uses. Exits with 1 if the optima differ.
"""

import argparse
import time

import numpy as np

from pesplib.descent.flow_tree_kernels import EMPTY
from pesplib.descent.mns import mns
from pesplib.descent.polytrope import FlowPolytrope
from pesplib.descent.polytrope_lp import LpPolytrope
from pesplib.descent.tns_neighbours import Neighbourhood, Neighbours
from pesplib.feasibility.seed import seed
from pesplib.loading import load_instance, load_pool, problem_for
from pesplib.model.budget import Budget
from pesplib.network.cycles import cycle_basis
from pesplib.settings.engines import MnsSettings, TnsSettings
from pesplib.settings.search import SeedSettings


def timed(
    polytrope: FlowPolytrope | LpPolytrope, sample: Neighbours
) -> tuple[np.ndarray, np.ndarray]:
    """The change in slack towards each neighbour, and the processor seconds that each took."""
    changes, seconds, budget = [], [], Budget()
    for k in [0, *range(len(sample.keys))]:  # the first call, which loads kernels, is dropped
        activities, steps, _ = sample.take(slice(k, k + 1))
        began = time.process_time()
        changes.append(polytrope.survey(activities, steps, budget)[0])
        seconds.append(time.process_time() - began)
    return np.array(changes[1:]), np.array(seconds[1:])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instance")
    parser.add_argument("solutions", nargs="*")
    parser.add_argument("--neighbours", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    instance, rng = load_instance(args.instance), np.random.default_rng(args.seed)
    pool = load_pool(problem_for(instance), args.solutions)
    if not pool:
        seed(pool, Budget(), rng, SeedSettings())
        mns(pool, Budget(), rng, MnsSettings(multi_node_cuts=False))
    listed = Neighbourhood(instance, rng).explore_list(pool.best.times, TnsSettings())
    sample = listed.take(rng.permutation(len(listed.keys))[: args.neighbours])

    flow = FlowPolytrope(instance)
    flow.enter(pool.best.times, Budget())
    optima, ours = timed(flow, sample)
    solid, equal = optima != EMPTY, True
    print(
        f"{instance.name}: {len(optima)} of {len(listed.keys)} neighbours, {solid.sum()} not empty"
    )
    print(f"flow: {1e3 * ours.mean():.3f} ms a neighbour")
    kinds = ("tree-weighted-span", "min-span")
    for basis in (None, *(cycle_basis(instance, kind) for kind in kinds)):
        program = LpPolytrope(instance, basis)
        program.enter(pool.best.times, Budget())
        changes, theirs = timed(program, sample)
        equal &= (same := np.array_equal(changes, optima))
        print(
            f"HiGHS, {program.name}: {1e3 * theirs.mean():.3f} ms, "
            f"ratio {theirs.sum() / ours.sum():.1f} "
            f"({theirs[solid].sum() / ours[solid].sum():.1f} where not empty), "
            f"optima {'equal' if same else 'DIFFER'}"
        )
    return 0 if equal else 1


if __name__ == "__main__":
    raise SystemExit(main())
