"""A generated network with a million pairs of stations: fixed weights against re-routing.

python benchmarks/million_pairs.py runs/million [--time-limit 300] [--fixed-limit 300] [--cores 2]
"""

import argparse
import json
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np

import pesplib
from pesplib.io.instances import write_instance
from pesplib.lineplan.generator import generate
from pesplib.model.demand import Demand
from pesplib.model.derive import with_fixed_weights
from pesplib.settings.generate import GenerateSettings


def write_network(folder: Path) -> None:
    """Demand is the product of two stations' sizes, which grow with their lines."""
    shape = GenerateSettings(lines=200, stations=1200, stops=30, transfers=2.0)
    instance, rng = generate(shape, 0), np.random.default_rng(0)
    names, calls = np.unique(instance.event_labels["station"], return_counts=True)
    origin, destination = (x.ravel() for x in np.indices((len(names),) * 2))
    size = calls * rng.lognormal(size=len(names))
    passengers = np.ceil(3 * size[origin] * size[destination] / size.mean() ** 2)
    instance.demand = Demand(names[origin], names[destination], passengers, 5.0)
    write_instance(folder, instance, "timpasslib")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--time-limit", default="300")
    parser.add_argument("--fixed-limit", type=float, default=300)
    parser.add_argument("--cores", type=int, default=2)
    args = parser.parse_args()
    if not (folder := args.out / "network").exists():
        write_network(folder)
    instance = pesplib.read(folder)
    print(instance, len(instance.demand.origin), "pairs")
    fixed = pesplib.solve(with_fixed_weights(instance), args.fixed_limit, args.cores)
    print("fixed weights:", pesplib.verify(instance, fixed.times)["travel_time"])
    line = [sys.executable, "-m", "pesplib", "solve", folder, "--out", args.out / "run", "--json"]
    limits = [f"--time-limit={args.time_limit}", f"--cores={args.cores}", "--quiet"]
    summary = json.loads(subprocess.check_output([*line, *limits]))
    print({key: summary[key] for key in ("travel_time", "travel_time_bound", "seconds")})
    print("largest process:", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024, "MB")


if __name__ == "__main__":
    main()
