"""Decide which runs of merging's round 1, given as SOLUTIONs, go on to round 2."""

import argparse
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.schemes.merge_choice import write_choice


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--most", type=int, metavar="N", help="runs to choose; default: no limit")


def run(job: Job) -> dict[str, Any]:
    return write_choice(job.output, job.instance, job.args.solutions, job.args.most)


if __name__ == "__main__":
    Stage(__doc__, run, arguments=arguments).main()
