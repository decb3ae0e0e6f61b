"""Ties instances of one period into one network by light transfers between random events.

python benchmarks/make_union.py union.txt instances/R1L1.txt instances/R1L2.txt ...

It prints the sum of their values in results/best.csv, which the transfers can only add to.
"""

import argparse
import csv
from pathlib import Path

import numpy as np

from pesplib.loading import load_instance

BEST = Path(__file__).parent.parent / "results/best.csv"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--transfers", type=int, default=300)
    parser.add_argument("--weight", type=int, default=20, help="the most that a transfer weighs")
    args = parser.parse_args()
    parts, rng = [load_instance(path) for path in args.instances], np.random.default_rng(0)
    (period,) = {part.period for part in parts}
    first = np.cumsum([1, *(part.n_events for part in parts)])
    rows = [
        np.column_stack(
            [part.tail + offset, part.head + offset, part.lower, part.upper, part.weight]
        )
        for part, offset in zip(parts, first, strict=False)
    ]
    for number in range(args.transfers):
        left = number % len(parts)
        right = (left + rng.integers(1, len(parts))) % len(parts)
        ends = [rng.integers(first[k], first[k + 1]) for k in (left, right)]
        rows.append(np.array([[*ends, 3, period + 2, rng.integers(args.weight) + 1]]))
    table = np.concatenate(rows).astype(np.int64)
    table = np.column_stack([np.arange(len(table)) + 1, table])
    header = f"{len(table)} {first[-1] - 1} {period}"
    np.savetxt(args.output, table, fmt="%d", delimiter="; ", header=header, comments="")
    with BEST.open(newline="") as file:
        best = {row["instance"]: int(row["weighted_slack"]) for row in csv.DictReader(file)}
    print(f"{len(table)} activities; sum of the best: {sum(best[x.stem] for x in args.instances)}")


if __name__ == "__main__":
    main()
