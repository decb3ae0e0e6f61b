"""Contract the network and ignore light free activities; carry timetables there and back."""

import argparse
from pathlib import Path
from typing import Any

from pesplib.cli.stage import Stage
from pesplib import loading
from pesplib.cli.job import Job
from pesplib.cli.tables import tabulated
from pesplib.io import parquet
from pesplib.network.aggregation import Aggregate


def arguments(parser: argparse.ArgumentParser) -> None:
    ways = parser.add_mutually_exclusive_group()
    for flag, text in {
        "--project": "also write the SOLUTIONs here, as timetables of the aggregate",
        "--extend": "write these timetables of the aggregate to -o, as ones of INSTANCE",
        "--solve": "also solve the aggregate from the SOLUTIONs, and write INSTANCE's pool here",
    }.items():
        ways.add_argument(flag, type=Path, metavar="FILE", help=text)


def run(job: Job) -> dict[str, Any]:
    args, aggregate = job.args, Aggregate(job.instance, job.settings.aggregate.ignore)
    if args.extend:
        aggregate.extend_pool(
            loading.load_pool(loading.problem_for(aggregate.instance), [args.extend]), job.pool
        )
        return job.write_pool()
    parquet.write_instance(job.output, aggregate.instance)
    summary = aggregate.summary() if args.json else tabulated(aggregate.summary(), "steps")
    if args.project:
        parquet.write_pool(args.project, aggregate.project_pool(job.pool))
    if args.solve:
        job.output = args.solve
        if job.idle:
            return summary | job.pass_on()
        from pesplib.schemes.iterative import solve_aggregate

        return summary | job.improve(solve_aggregate, job.settings, aggregate=aggregate)
    return summary


if __name__ == "__main__":
    Stage(__doc__, run, section="aggregate", arguments=arguments).main()
