"""Reduce an instance exactly to cost tables; with a timetable of the core, go back."""

import argparse
from pathlib import Path
from typing import Any

from pesplib.cli.stage import Stage
from pesplib import files
from pesplib.cli.job import Job
from pesplib.loading import load_pool
from pesplib.schemes import preprocess


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pool",
        type=Path,
        metavar="FILE",
        help="reduce, and also write the lower bound and the improved SOLUTIONs here",
    )


def with_pool(job: Job) -> dict[str, Any]:
    sizes = {}
    if job.args.checkpoint and not preprocess.is_cheap(job.instance):
        files.write_text(job.output, "")  # the workflow goes on without it
    else:
        sizes = preprocess.write_reduction(job.output, job.instance, job.problem.stored())
        preprocess.complete_pool(job.pool)
    job.output = job.args.pool
    job.write_pool(searched=False)
    return sizes


def run(job: Job) -> dict[str, Any]:
    if job.args.pool:
        return with_pool(job)
    if not job.args.solutions:
        return preprocess.write_reduction(job.output, job.instance, job.problem.stored())
    job.pool = load_pool(job.problem, [], job.settings.seed)
    preprocess.expand_files(job.pool, job.args.solutions, lambda x: load_pool(job.problem, [x]))
    return job.write_pool()


if __name__ == "__main__":
    Stage(__doc__, run, arguments=arguments).main()
