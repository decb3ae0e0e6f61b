"""Write one self-contained HTML page about a timetable, or about why there is none."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.errors import InputError
from pesplib.report.page import write_report


def run(job: Job) -> dict[str, Any]:
    if not job.args.solutions:
        raise InputError("there is nothing to report on; name a solution file after the instance")
    searched = {"seconds": job.pool.trace[-1].seconds if job.pool.trace else 0.0}
    write_report(job.output, job.problem.view(job.pool), searched)
    return {"output": str(job.output)}


if __name__ == "__main__":
    Stage(__doc__, run).main()
