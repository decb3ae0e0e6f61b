"""The certified bound on one core, beside another program that gets four times as long.

python benchmarks/bound_speed.py instances/R1L1.txt ... --other 'COMMAND {instance} {seconds}'

The other program must print `best` and its bound. Also solves the example, to see its gap close.
"""

import argparse
import re
import shlex
import subprocess
import tempfile
from pathlib import Path

from certify_bounds import ROOT, certified, pesp


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", type=Path)
    parser.add_argument("--other", metavar="COMMAND")
    parser.add_argument("--time-limit", type=float, default=15)
    parser.add_argument("--example-cores", type=int, default=2, help="0 leaves the example out")
    args = parser.parse_args()
    for path in args.instances:
        print(path.stem, certified(path, args.time_limit, cores=1), flush=True)
        if args.other:
            seconds = 4 * args.time_limit
            line = [x.format(instance=path, seconds=seconds) for x in shlex.split(args.other)]
            found = re.findall(r"best (\d+)", subprocess.check_output(line, text=True))
            print(path.stem, f"the other program in {seconds:g} s: {found[-1]}", flush=True)
    if args.example_cores:
        with tempfile.TemporaryDirectory() as out:
            budget = ("--time-limit", 60, "--cores", args.example_cores)
            summary, *_ = pesp("solve", ROOT / "config/example", "--out", out, *budget)
        print("example", {key: summary.get(key) for key in ("status", "gap", "seconds")})


if __name__ == "__main__":
    main()
