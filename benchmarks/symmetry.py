"""Solves the Netzgrafik-Editor's samples: one line of JSON for each run.

    python benchmarks/symmetry.py FOLDER [RUN ...] [--judge check_netzgrafik.py] [--seed K]

The folder holds swiss.json and olten-lucerne.json. The judge is a script that takes the file before
and after, and prints JSON. The run `speed` times the search alone, on one core.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from pesplib.loading import add_own_starts, load
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.settings import Settings
from pesplib.settings.netzgrafik import NetzgrafikSettings

CLEARED = ["--unlock", "--set", "netzgrafik.conflicts=clear"]
RUNS = {
    "locked": ("swiss", 60, []),
    "cleared": ("swiss", 60, CLEARED),
    "olten": ("olten-lucerne", 30, CLEARED),
    "three": ("swiss", 10, ["--max-changes", "3"]),
}
KEYS = ("mean_journey_time", "vehicles", "conflicts")
SPEED_SECONDS = 5.0


def output_of(*words: object) -> dict:
    done = subprocess.run([sys.executable, *map(str, words)], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def solved(name: str, arguments: argparse.Namespace) -> dict:
    sample, seconds, flags = RUNS[name]
    source = arguments.folder / f"{sample}.json"
    flags = [*flags, "--time-limit", seconds, "--seed", arguments.seed, "--json", "--quiet"]
    for setting in arguments.set:
        flags += ["--set", setting]
    with tempfile.TemporaryDirectory() as folder:
        summary = output_of("-m", "pesplib", "solve", source, *flags, "--out", folder)
        found = {key: [summary[f"{key}_before"], summary[key]] for key in KEYS}
        before, after = found["mean_journey_time"]
        found["gain_percent"] = round(100 * (1 - after / before), 2)
        for key in ("trains_moved", "locks_moved", "stops_shortened", "seconds"):
            found[key] = summary[key]
        if arguments.judge:
            found["judge"] = output_of(arguments.judge, source, Path(folder) / "netzgrafik.json")
    return found


def speed(arguments: argparse.Namespace) -> dict:
    """Stops get three minutes above their least."""
    cleared = NetzgrafikSettings(unlock=True, conflicts="clear", extra_dwell=3.0)
    settings = Settings(netzgrafik=cleared)
    problem = load(arguments.folder / "swiss.json", settings)
    pool = Pool(problem)
    add_own_starts(problem, pool)
    before = problem.shown(pool.best.value)
    problem.search(pool, Budget(SPEED_SECONDS), np.random.default_rng(arguments.seed), settings)
    gain = 100 * (1 - problem.shown(pool.best.value) / before)
    return {"gain_percent": round(gain, 2), "conflicts": problem.figures(pool.best)["conflicts"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("runs", nargs="*", default=[*RUNS, "speed"])
    parser.add_argument("--judge", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    for name in arguments.runs:
        found = speed(arguments) if name == "speed" else solved(name, arguments)
        print(json.dumps({"run": name} | found), flush=True)


if __name__ == "__main__":
    main()
