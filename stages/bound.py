"""Prove a lower bound on the weighted slack, and give the gap of any timetables."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.bounds.bound import bound
from pesplib.cli.job import Job


def run(job: Job) -> dict[str, Any]:
    with job.running():
        bound(job.pool, job.budget, job.rng, job.settings.bound)
    return job.write_pool(searched=False)


if __name__ == "__main__":
    Stage(__doc__, run, section="bound", needs_output=False, searches=False).main()
