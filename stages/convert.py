"""Write an instance in another format, by the output's ending: Parquet, text, table or folder."""

import argparse
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.io.instances import LAYOUTS, write_instance
from pesplib.model.anchored import as_given


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--layout", choices=LAYOUTS, help="write a folder in this layout")


def run(job: Job) -> dict[str, Any]:
    if job.args.solutions:
        return job.write_pool()
    instance = as_given(job.instance)
    write_instance(job.output, instance, job.args.layout)
    sizes = {"events": instance.n_events, "activities": instance.n_activities}
    return sizes | {"period": instance.period}


if __name__ == "__main__":
    Stage(__doc__, run, arguments=arguments).main()
