"""Construct plain timetables, or prove that there is none."""

import argparse
from pathlib import Path
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--reduced",
        type=Path,
        metavar="FILE",
        help="also try a spanning tree of these cost tables, from `pesp preprocess`",
    )


def run(job: Job) -> dict[str, Any]:
    path = job.args.reduced
    # In a workflow, an empty file stands for a reduction that would have cost too much.
    if path and not (job.args.checkpoint and not path.stat().st_size):
        from pesplib.schemes.core_seed import offer_tree, read_pairs

        job.problem.require_stage("preprocess")
        offer_tree(job.pool, read_pairs(path, job.instance), job.rng, job.settings.seeding.vary)
    return job.run_method("seed")


if __name__ == "__main__":
    Stage(__doc__, run, section="seeding", arguments=arguments).main()
