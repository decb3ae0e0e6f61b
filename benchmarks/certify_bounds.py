"""Proves a bound for each instance, checks its certificate, and puts its row in results/bounds.csv.

python benchmarks/certify_bounds.py instances/R1L1.txt ... [--time-limit 300] [--cores 2]

Every run is cold, and replaces its instance's row. Without instances, the table is only summed up.
"""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent


def pesp(*words: object) -> tuple[dict[str, Any], float, float]:
    """A command's result, its seconds, and its peak memory in MB."""
    line, began = [sys.executable, "-m", "pesplib", *map(str, words), "--json"], time.monotonic()
    with subprocess.Popen(line, stdout=subprocess.PIPE) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"this failed: {' '.join(line)}")
    return json.loads(output), time.monotonic() - began, usage.ru_maxrss / 1024


def certified(instance: Path, seconds: float, cores: int, seed: int = 0) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder) / "proof.parquet"
        budget = ("--time-limit", seconds, "--cores", cores, "--seed", seed)
        pesp("bound", instance, "--certificate", proof, *budget)
        verdict, checking, memory = pesp("verify", instance, proof)
        return {
            "lower_bound": verdict["lower_bound"],
            "time_limit": f"{seconds:g}",
            "cores": cores,
            "seed": seed,
            "certificate_mb": round(proof.stat().st_size / 2**20, 1),
            "check_seconds": round(checking, 1),
            "check_mb": round(memory),
        }


def rows_of(path: Path) -> dict[str, dict[str, Any]]:
    if not path.exists():
        return {}
    with path.open(newline="") as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def add_row(table: Path, name: str, run: dict[str, Any]) -> None:
    best = rows_of(ROOT / "results/best.csv").get(name, {}).get("weighted_slack", "")
    row = {
        "instance": name,
        "lower_bound": run["lower_bound"],
        "pesplib_bound": rows_of(ROOT / "config/pesplib_bounds.csv").get(name, {}).get("bound", ""),
        "best_timetable": best,
        "gap_percent": best and round(100 * (1 - run["lower_bound"] / int(best)), 2),
    } | run
    rows = rows_of(table) | {name: row}
    with table.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(row), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows[key] for key in sorted(rows))
    print(row, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", type=Path)
    parser.add_argument("--time-limit", type=float, default=300)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--table", type=Path, default=ROOT / "results/bounds.csv")
    args = parser.parse_args()
    for path in args.instances:
        add_row(args.table, path.stem, certified(path, args.time_limit, args.cores, args.seed))
    rows = rows_of(args.table).values()
    listed = [row for row in rows if row["pesplib_bound"]]
    above = sum(float(row["lower_bound"]) > int(row["pesplib_bound"]) for row in listed)
    print(f"{len(rows)} instances; {above} of {len(listed)} above the bound in PESPlib's table")
    if gaps := [float(row["gap_percent"]) for row in rows if row["gap_percent"]]:
        print(f"mean gap to our best timetable: {statistics.mean(gaps):.1f} %")


if __name__ == "__main__":
    main()
