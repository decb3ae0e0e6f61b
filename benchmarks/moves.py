"""Moves a second and their quality where passengers re-route, beside a reference script.

    python benchmarks/moves.py FOLDER --prototype route_annealing.py --release DIR [--sweeps 60]

Both cool the same timetable over the same temperatures, with as many moves and updates of their
routes, and cut at the same share of the rides. Only the moves are timed. The reference is the
script that the search was designed with. It is not in this repository, and runs on the release DIR.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import pesplib

UPDATES, RIDES = 10, 0.3
SCREENED = {"every shift of a line priced": 0.0, "as in the search": 0.8}


def reference(script: Path, folder: Path, start: Path, sweeps: int, seed: int) -> list[float]:
    """Moves, seconds, travel time and unit of heat. Runs in a process that imports the release."""
    source = script.read_text().replace("cache=True", "cache=False")
    source = source.replace("    for heat in heats:", "    moves = 0\n    for heat in heats:")
    source = source.replace(
        "        inside = np.z", "        moves += len(cuts)\n        inside = np.z"
    )
    source = source.replace("    return bt\n", "    return bt, moves\n")
    sys.argv[1:] = [str(folder), f"start={start}", "runs=0", f"seed={seed}"]
    names: dict[str, Any] = {"__name__": "reference"}
    exec(source, names)
    instance, router, times, rng = (names[key] for key in ("I", "RT", "t0", "rng"))
    network = [names[key] for key in ("T", "tail", "head", "lower", "span", "ap", "aa")]
    heats = names["unit"] * np.geomspace(0.05, 0.001, sweeps)
    moves, seconds = 0, 0.0
    for part in np.array_split(heats, UPDATES):
        slack = instance.slack(times)
        names["grow"](slack)
        names["grow"](slack * (rng.random(len(slack)) < 0.7))
        pair, base, first, matrix, *by_activity = names["layout"]()
        routes = pair, base + matrix @ slack.astype(np.float32), first, *by_activity
        loads, began = router.weights(times), time.process_time()
        best, done = names["sweeps"](
            times, *network, *routes, names["pax"], loads, part, 0.5, RIDES
        )
        moves, seconds = moves + done, seconds + time.process_time() - began
    return [moves, seconds, router.travel_time(best), names["unit"]]


def ours(
    folder: Path, start: np.ndarray, moves: float, unit: float, seed: int, screened: float
) -> list[float]:
    from pesplib.model.budget import Budget
    from pesplib.passengers.cut_kernels import MOVES
    from pesplib.passengers.heat import unit_of_heat
    from pesplib.passengers.links import Contraction
    from pesplib.passengers.routing import Router
    from pesplib.passengers.searcher import Searcher

    router = Router(pesplib.read(folder))
    contraction = Contraction(router, start)
    searcher = Searcher(router, contraction, np.random.default_rng(seed), counted=False)
    times, chain = contraction.contract(start), searcher.chain
    searcher.load_kernels(times)
    searcher.prepare(times, unit_of_heat(router, contraction, times, searcher.rng), Budget())
    counts, seconds = chain.mover.counts, 0.0
    before = int(counts[MOVES])
    for update in range(UPDATES):
        searcher.update(times, np.geomspace(5000, 20_000, UPDATES)[update])
        began = time.process_time()
        while (done := (counts[MOVES] - before) / moves) < (update + 1) / UPDATES:
            options = searcher.options._replace(rides=RIDES, lenient=0.0, screened=screened)
            chain.sweep(options, unit * 0.05 * (0.001 / 0.05) ** done)
        times, seconds = chain.times, seconds + time.process_time() - began
    return [int(counts[MOVES]) - before, seconds, router.travel_time(contraction.expand(times))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("--prototype", type=lambda text: Path(text).resolve(), required=True)
    parser.add_argument("--release", type=lambda text: Path(text).resolve(), required=True)
    parser.add_argument("--sweeps", type=int, default=60)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.child:
        given = args.prototype, args.folder, Path(args.child[0]), args.sweeps, int(args.child[1])
        return print(json.dumps(reference(*given)))
    rows: dict[str, list[list[float]]] = {name: [] for name in ("reference", *SCREENED)}
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(args.rounds):
            start = pesplib.solve(args.folder, seed=seed, recipe="seed")
            start.write(path := Path(scratch) / "start.tim")
            line = [sys.executable, "-P", Path(__file__).resolve(), args.folder]
            line += ["--prototype", args.prototype, "--release", args.release]
            line += [f"--sweeps={args.sweeps}", "--child", path, str(seed)]
            env = os.environ | {"PYTHONPATH": str(args.release)}
            output = subprocess.check_output(line, cwd=scratch, env=env)
            *figures, unit = json.loads(output.splitlines()[-1])
            rows["reference"].append(figures)
            for name, share in SCREENED.items():
                rows[name].append(ours(args.folder, start.times, figures[0], unit, seed, share))
    rates = {name: sum(x[0] for x in runs) / sum(x[1] for x in runs) for name, runs in rows.items()}
    for name, runs in rows.items():
        moves, _, values = zip(*runs, strict=True)
        pace = f"{rates[name]:.0f} a second ({rates[name] / rates['reference']:.1f} times)"
        print(f"{name}: {statistics.fmean(moves):.0f} moves, {pace}, {values}")
    return None


if __name__ == "__main__":
    main()
