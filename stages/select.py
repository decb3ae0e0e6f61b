"""Keep the best and mutually distant timetables of several pools."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.model.select import select


def run(job: Job) -> dict[str, Any]:
    job.pool.keep(select(job.pool, job.settings.select.count, job.settings.select.distance))
    return job.write_pool()


if __name__ == "__main__":
    Stage(__doc__, run, section="select").main()
