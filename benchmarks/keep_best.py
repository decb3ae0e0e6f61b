"""Adds finished runs of `pesp solve` to results/best.csv, and keeps their timetables if better.

python benchmarks/keep_best.py INSTANCE_FOLDER RUN_FOLDER...

Give each run once, since its time is added to the instance's total.
"""

import csv
import json
import sys
from pathlib import Path

from pesplib import loading
from pesplib.io import parquet

RESULTS = Path(__file__).parent.parent / "results"


def add_run(rows: dict[str, dict[str, str]], instances: Path, run: Path) -> None:
    summary = json.loads((run / "summary.json").read_text())
    name, row = summary["instance"], rows[summary["instance"]]
    if summary["interrupted"]:
        sys.exit(f"{run} was interrupted; run its command again to finish it")
    instance = loading.load_instance(instances / f"{name}.txt")
    pool = loading.load_pool(loading.problem_for(instance), [run / "solution.parquet"])
    row["runs"] = str(int(row["runs"]) + 1)
    row["total_seconds"] = f"{float(row['total_seconds']) + summary['time_limit']:g}"
    value = pool.best.weighted_slack
    if value <= int(row["weighted_slack"]):
        pool.keep([pool.best])
        parquet.write_pool(RESULTS / "best" / f"{name}.parquet", pool)
        command = (
            "pesp solve {instance}.txt --time-limit {time_limit:g} --cores {cores} --seed {seed}"
        )
        command += "" if summary["recipe"] == "auto" else " --recipe {recipe}"
        row["weighted_slack"], row["command"] = str(value), command.format(**summary)
        row["gap_percent"] = str(round(100 * (value / int(row["best_known"]) - 1), 3))


def main() -> None:
    table = RESULTS / "best.csv"
    with table.open(newline="") as file:
        reader = csv.DictReader(file)
        rows, columns = {row["instance"]: row for row in reader}, reader.fieldnames or []
    for run in sys.argv[2:]:
        add_run(rows, Path(sys.argv[1]), Path(run))
        with table.open("w", newline="") as file:
            writer = csv.DictWriter(file, columns, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows.values())


if __name__ == "__main__":
    main()
