"""Write an instance in another format, by the output's ending: Parquet, text, table or folder.

A GTFS feed, a Netzgrafik or a line plan becomes a line plan, if the output is a workbook or a
folder. With the ending .json, a line plan with today's times becomes a Netzgrafik.
"""

import argparse
import logging
from pathlib import Path
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.errors import InputError
from pesplib.io.instances import LAYOUTS, write_instance
from pesplib.netzgrafik.document import FILE_NAME
from pesplib.problems.sources import write_as_plan

log = logging.getLogger("pesplib.convert")


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--layout",
        choices=(*LAYOUTS, "plan", "netzgrafik"),
        help="write a folder in this layout, or a file for the Netzgrafik-Editor",
    )


def write_netzgrafik(job: Job) -> dict[str, Any]:
    """With the best of the given timetables, or else with today's."""
    write = job.problem.netzgrafik_writer()
    if job.args.solutions and not job.pool:
        raise InputError("there is no timetable to draw; name a solution file that holds one")
    write(job.output, job.pool.best if job.pool else job.problem.require_today(job.args.instance))
    return {"output": str(job.output)}


def run(job: Job) -> dict[str, Any]:
    bare_json = job.output.suffix.lower() == ".json" and not job.args.layout
    if (bare_json and not job.args.solutions) or job.args.layout == "netzgrafik":
        return write_netzgrafik(job)
    if job.args.solutions:
        if bare_json and job.problem.writer(Path(FILE_NAME)) and not job.problem.writer(job.output):
            log.warning(
                "%s gets a list of event times; for the Netzgrafik-Editor, add --layout netzgrafik",
                job.output,
            )
        return job.write_pool()
    if said := write_as_plan(job.args.instance, job.output, job.args.layout, job.settings):
        return said
    stored = job.output.suffix.lower() == ".parquet" and not job.args.layout
    instance = job.problem.given if stored else job.problem.whole_network(job.output)
    write_instance(job.output, instance, job.args.layout, job.problem.stored())
    sizes = {"events": instance.n_events, "activities": instance.n_activities}
    return sizes | {"period": instance.period}


if __name__ == "__main__":
    Stage(__doc__, run, arguments=arguments).main()
