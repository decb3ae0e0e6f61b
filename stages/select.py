"""Keep the best and mutually distant timetables of several pools."""

import argparse
from pathlib import Path
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.model.select import select
from pesplib.schemes import stage_gains


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--gains",
        type=Path,
        metavar="FOLDER",
        help="note what each stage of the recipe papers gained, by the SOLUTIONs in this folder",
    )


def run(job: Job) -> dict[str, Any]:
    if folder := job.args.gains:
        own = [path for path in job.args.solutions if path.parent == folder]
        job.pool.notes |= stage_gains.noted_in(own, job.instance) or {  # from one job for all
            stage_gains.NOTE: stage_gains.gains_in_files(job.problem, own)
        }
    job.pool.keep(select(job.pool, job.settings.select.count, job.settings.select.distance))
    return job.write_pool()


if __name__ == "__main__":
    Stage(__doc__, run, section="select", arguments=arguments).main()
