"""pesplib beside public solvers, one after another, with the same time, cores and seed.

    python -m venv .venv-cpsat && .venv-cpsat/bin/pip install ortools
    python benchmarks/peers.py instances/R1L1.txt ... --cpsat .venv-cpsat/bin/python

CP-SAT gets an environment of its own, since ortools is no dependency of pesplib. SCIP and HiGHS
get the cycle formulation, without our cuts and heuristics. Every run is cold, and every timetable
is verified. Prints a table of weighted slacks in Markdown.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pesplib

NO_TIMETABLE = (3, 4)  # the exit statuses for "infeasible" and "none in time"

Timetable = Path | list[int] | None
Solver = Callable[[Path, argparse.Namespace, Path], Timetable]


def pesp(args: argparse.Namespace, *words: object) -> bool:
    """Whether the command has found a timetable."""
    budget = ("--time-limit", args.time_limit, "--cores", args.cores, "--seed", args.seed)
    line = [sys.executable, "-m", "pesplib", *map(str, (*words, *budget)), "--quiet"]
    done = subprocess.run(line, capture_output=True, text=True)
    if done.returncode not in (0, *NO_TIMETABLE):
        sys.exit(f"this failed: {' '.join(line)}\n{done.stderr}")
    return done.returncode == 0


def ours(path: Path, args: argparse.Namespace, folder: Path) -> Timetable:
    return folder / "solution.parquet" if pesp(args, "solve", path, "--out", folder) else None


def plain_mip(backend: str, path: Path, args: argparse.Namespace, folder: Path) -> Timetable:
    pool, flags = folder / "mip.parquet", ("--backend", backend, "--no-cuts", "--no-heuristics")
    return pool if pesp(args, "mip", path, *flags, "-o", pool) else None


def cpsat(path: Path, args: argparse.Namespace, folder: Path) -> Timetable:
    """Its limit is for solving alone; reading and building the model come on top."""
    instance = pesplib.read(path)
    columns = (instance.tail, instance.head, instance.lower, instance.span)
    task = {
        "period": instance.period,
        "events": instance.n_events,
        "activities": list(zip(*(column.tolist() for column in columns), strict=True)),
        "weights": (instance.weight.astype(int) if instance.integral else instance.weight).tolist(),
        "seconds": args.time_limit,
        "cores": args.cores,
        "seed": args.seed,
    }
    line = [args.cpsat, Path(__file__).with_name("cpsat.py")]
    return json.loads(subprocess.check_output(line, input=json.dumps(task), text=True))


def cell(solver: Solver, path: Path, args: argparse.Namespace) -> str:
    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        timetable = solver(path, args, Path(folder))
        seconds = time.monotonic() - began
        if timetable is None:
            return f"none ({seconds:.0f} s)"
        verdict = pesplib.verify(path, timetable)
    if not verdict["feasible"]:
        return f"invalid ({seconds:.0f} s)"
    return f"{verdict['weighted_slack']:,} ({seconds:.0f} s)".replace(",", " ")


def require_plain(path: Path) -> None:
    instance = pesplib.read(path)
    if any(x is not None for x in (instance.pins, instance.demand, instance.activity_periods)):
        sys.exit(f"{path}: the peers take only networks with fixed weights, one period and no pins")


def main() -> None:
    solvers: dict[str, Solver] = {
        "pesplib": ours,
        "CP-SAT": cpsat,
        "SCIP": partial(plain_mip, "scip"),
        "HiGHS": partial(plain_mip, "highs"),
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--solvers", nargs="+", choices=solvers, default=list(solvers))
    parser.add_argument("--cpsat", metavar="PYTHON", help="an interpreter that has ortools")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if "CP-SAT" in args.solvers and not args.cpsat:
        parser.error("give --cpsat, or leave CP-SAT out of --solvers")
    for path in args.instances:
        require_plain(path)
    print(f"| instance | {' | '.join(args.solvers)} |\n|---|{'--:|' * len(args.solvers)}")
    for path in args.instances:
        cells = [cell(solvers[name], path, args) for name in args.solvers]
        print(f"| {path.stem} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
