"""Solve instances one after another, and write each gap to the best known value."""

import csv
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from pesplib import bundle, system
from pesplib.cli import command
from pesplib.errors import InputError
from pesplib.tables.delimited import write_table

COLUMNS = (
    *("instance", "status", "weighted_slack", "best_known", "gap_percent"),
    *("seconds", "time_limit", "cores", "seed", "recipe", "travel_time", "travel_time_bound"),
)
RECORDS = ("best_known.csv", "best_known_travel_times.csv")
OWN_FILES = ("activities.csv", "activities-periodic.giv", "timetabling")
NOT_INSTANCES = (".md", ".sol", ".json", ".yaml", ".cnf", ".gz", ".html", ".log")


def main() -> int:
    parser = command.new_parser("bench", __doc__)
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="folders or files")
    parser.add_argument("--out", type=Path, default=Path("runs/bench"), metavar="DIR")
    parser.add_argument(
        "--records",
        type=Path,
        metavar="FILE",
        help="a CSV file with the columns instance and best_known; default: the benchmarks'",
    )
    for name in (
        "--time-limit",
        "--cores",
        "--seed",
        "--recipe",
        "--period",
        "--origin-wait",
        "--config",
        "--set",
    ):
        parser.add_argument(
            name,
            action="append",
            dest="options",
            default=[],
            metavar="X",
            type=f"{name}={{}}".format,
            help="as for `pesp solve`",
        )
    args = parser.parse_args()
    slacks, travel_times = (_records(args.records or bundle.CONFIG / name) for name in RECORDS)
    rows = []
    for path in _instances(args.paths):
        row = _solve(path, args.out / _name(path), args.options)
        measure = "travel_time" if "travel_time" in row else "weighted_slack"
        known = (travel_times if measure == "travel_time" else slacks).get(_name(path))
        # TimPassLib's values count no wait at the origin.
        comparable = args.records or not row.get("waiting_per_passenger")
        if known and comparable and row.get(measure) is not None:
            row |= {"best_known": known, "gap_percent": round(100 * (row[measure] / known - 1), 3)}
        rows.append({key: row.get(key) for key in COLUMNS})
        write_table(args.out / "bench.csv", [COLUMNS, *(list(x.values()) for x in rows)], "bench")
        if not args.quiet:
            command.say(
                "  ".join(str(rows[-1][key]) for key in (*COLUMNS[:2], measure, *COLUMNS[3:6]))
            )
    gaps = [row["gap_percent"] for row in rows if row["gap_percent"] is not None]
    result = {
        "instances": len(rows),
        "solved": sum(row["weighted_slack"] is not None for row in rows),
        "mean_gap_percent": round(statistics.fmean(gaps), 3) if gaps else None,
        "worst_gap_percent": max(gaps, default=None),
        "table": str(args.out / "bench.csv"),
    }
    command.show(result | ({"rows": rows} if args.json else {}), args.json)
    return command.BAD_INPUT if any(row["status"] == "error" for row in rows) else 0


def _name(path: Path) -> str:
    return path.resolve().name if path.is_dir() else path.stem


def _is_collection(path: Path) -> bool:
    """Whether this is a folder of instances, and not the folder of one."""
    return path.is_dir() and not any(x.name.lower() in OWN_FILES for x in path.iterdir())


def _instances(paths: list[Path]) -> list[Path]:
    found = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist")
        for entry in sorted(path.iterdir()) if _is_collection(path) else [path]:
            skipped = entry.name in ("archives", "LICENSE") or entry.suffix in NOT_INSTANCES
            if entry == path or not (skipped or entry.name.startswith(".")):
                found.append(entry)
    if not found:
        raise InputError(f"there are no instances in {paths[0]}")
    if len(set(map(_name, found))) < len(found):
        raise InputError("two instances have the same name; rename one")
    return found


def _records(path: Path) -> dict[str, float]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = [row for row in csv.DictReader(file) if row["best_known"]]
        return {row["instance"]: json.loads(row["best_known"]) + 0 for row in rows}
    except (KeyError, ValueError, TypeError):
        raise InputError(
            f"{path} needs a column instance and a numeric column best_known"
        ) from None


def _solve(path: Path, out: Path, options: list[str]) -> dict[str, Any]:
    """A process of its own, so that the time covers all that a user waits for."""
    line = [sys.executable, "-P", "-m", "pesplib", "solve", str(path.absolute()), f"--out={out}"]
    began = time.monotonic()
    with (
        subprocess.Popen([*line, "--json", "--quiet", *options], stdout=subprocess.PIPE) as process,
        system.on_interrupt(lambda: system.pass_interrupt_on(process)),
    ):
        output = process.communicate()[0]
    summary: dict[str, Any] = json.loads(output) if output else {"status": "error"}
    if summary.get("interrupted") or process.returncode < 0:
        raise KeyboardInterrupt
    seconds = max(time.monotonic() - began, summary.get("seconds", 0))  # a resumed run took longer
    return summary | {"instance": _name(path), "seconds": round(seconds, 1)}
