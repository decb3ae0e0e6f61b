"""Construct plain timetables, or prove that there is none."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job


def run(job: Job) -> dict[str, Any]:
    return job.run_method("seed")


if __name__ == "__main__":
    Stage(__doc__, run, section="seeding").main()
