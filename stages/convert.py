"""Write an instance in another format, by the output's ending: Parquet, text, table or folder.

A GTFS feed or a line plan becomes a line plan, if the output is a workbook or a folder.
"""

import argparse
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.io.instances import LAYOUTS, write_instance
from pesplib.problems.sources import write_as_plan


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--layout", choices=(*LAYOUTS, "plan"), help="write a folder in this layout"
    )


def run(job: Job) -> dict[str, Any]:
    if job.args.solutions:
        return job.write_pool()
    if said := write_as_plan(job.args.instance, job.output, job.args.layout, job.settings):
        return said
    instance = job.problem.given
    write_instance(job.output, instance, job.args.layout, job.problem.stored())
    sizes = {"events": instance.n_events, "activities": instance.n_activities}
    return sizes | {"period": instance.period}


if __name__ == "__main__":
    Stage(__doc__, run, arguments=arguments).main()
