"""Descend through neighbouring polytropes (tropical neighbourhood search)."""

import argparse
from pathlib import Path
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.network.cycles import read_basis


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--basis",
        type=Path,
        metavar="FILE",
        help="cycles for the cycle LP, from `pesp cycle-basis`",
    )


def run(job: Job) -> dict[str, Any]:
    basis = read_basis(job.args.basis, job.instance) if job.args.basis else None
    return job.run_method("tns", basis=basis)


if __name__ == "__main__":
    Stage(__doc__, run, section="tns", arguments=arguments).main()
