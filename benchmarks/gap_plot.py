"""Draws the gap to the best known value against time, for the runs of one `pesp bench`.

python benchmarks/gap_plot.py BENCH_FOLDER PICTURE.png
"""

import csv
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pesplib.io.parquet import read_table


def main() -> None:
    folder = Path(sys.argv[1])
    with (folder / "bench.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["gap_percent"]]
    moments = np.linspace(0, max(float(row["seconds"]) for row in rows), 400)
    gaps = []
    for row in rows:
        trace = read_table(folder / row["instance"] / "solution.parquet", "pool")[1]["trace"]
        seconds, values, _ = zip(*trace, strict=True)
        known = np.array([np.nan, *values])[np.searchsorted(seconds, moments, side="right")]
        gaps.append(100 * (known / float(row["best_known"]) - 1))
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="seconds", ylabel="% above the best known", ylim=(-1.5, 5))
    axes.plot(moments, np.transpose(gaps), color="0.75", linewidth=0.8)
    axes.plot(moments, np.mean(gaps, axis=0), linewidth=2, label=f"mean of {len(rows)} instances")
    axes.axhline(0, color="black", linewidth=0.8)
    axes.legend()
    figure.savefig(sys.argv[2], dpi=90, metadata={"Software": None})


if __name__ == "__main__":
    main()
