"""Write a timetable, or without one the instance, in the format of the output's ending."""

import argparse
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.errors import InputError
from pesplib.io import timetables
from pesplib.io.instances import write_instance


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--by-line", action="store_true", help="write a plain timetable by line and station"
    )


def run(job: Job) -> dict[str, Any]:
    if not job.args.solutions and not job.args.by_line:
        if job.output.suffix.lower() == ".parquet":
            write_instance(job.output, job.instance, stored=job.problem.stored())
        else:
            timetables.export(job.output, job.problem.whole_network(job.output))
        return {"output": str(job.output)}
    if not job.pool:
        raise InputError("there is no timetable to export; name a solution file that holds one")
    if job.args.by_line:
        job.problem.write_departures(job.output, job.pool.best)
    elif write := job.problem.writer(job.output):
        write(job.output, job.pool.best)
    else:
        timetables.export(job.output, job.instance, job.pool.best.times)
    return job.pool.summary() | {"output": str(job.output)}


if __name__ == "__main__":
    Stage(__doc__, run, arguments=arguments).main()
