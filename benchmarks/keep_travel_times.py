"""Adds finished runs on TimPassLib to results/travel_times.csv, with their timetables.

python benchmarks/keep_travel_times.py RUN_FOLDER...

A run replaces the row of its network, unless it is worse.
"""

import csv
import json
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
TABLE = ROOT / "results/travel_times.csv"
COLUMNS = ("instance", "travel_time", "best_known", "bound", "gap_percent", "seconds", "command")


def rows_of(path: Path) -> dict[str, dict[str, str]]:
    if not path.exists():
        return {}
    with path.open(newline="") as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def main() -> None:
    rows, known = rows_of(TABLE), rows_of(ROOT / "config/best_known_travel_times.csv")
    for run in map(Path, sys.argv[1:]):
        summary = json.loads((run / "summary.json").read_text())
        name, value = summary["instance"], summary["travel_time"]
        if summary["interrupted"]:
            sys.exit(f"{run} was interrupted; run its command again to finish it")
        if name in rows and value > int(rows[name]["travel_time"]):
            continue
        best = int(known[name]["best_known"])
        command = "pesp solve {instance} --time-limit {time_limit:g} --cores {cores} --seed {seed}"
        cells = name, value, best, summary["travel_time_bound"], round(100 * (value / best - 1), 3)
        cells += (round(summary["seconds"]), command.format(**summary))
        rows[name] = dict(zip(COLUMNS, map(str, cells), strict=True))
        (folder := ROOT / "results/travel_times").mkdir(exist_ok=True)
        shutil.copyfile(run / "timpasslib/Timetable.csv", folder / f"{name}.csv")
    with TABLE.open("w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows[name] for name in known if name in rows)


if __name__ == "__main__":
    main()
