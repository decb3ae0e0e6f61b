"""Solve a mixed-integer program, or write it as LP or MPS with `-o FILE.lp` or `-o FILE.mps`."""

import argparse
import logging
from pathlib import Path
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.mip.model import MODEL_ENDINGS, write_model
from pesplib.network.cycles import read_basis

log = logging.getLogger("pesplib")

LEFT_OUT = "%s has only the activities, and no further rule such as a limit on vehicles"


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--basis", type=Path, metavar="FILE", help="the cycles to use, from `pesp cycle-basis`"
    )


def run(job: Job) -> dict[str, Any]:
    basis = read_basis(job.args.basis, job.instance) if job.args.basis else None
    if job.output.suffix.lower() in MODEL_ENDINGS:
        if job.problem.has_further_rules:
            log.warning(LEFT_OUT, job.output)
        return write_model(job.output, job.instance, job.settings.mip, basis)
    return job.run_method("mip", basis=basis)


if __name__ == "__main__":
    Stage(__doc__, run, section="mip", arguments=arguments).main()
