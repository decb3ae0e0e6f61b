"""Build a timetable a few lines or stations at a time."""

from typing import Any

from pesplib.cli.job import Job
from pesplib.cli.stage import Stage
from pesplib.schemes.incremental import incremental


def run(job: Job) -> dict[str, Any]:
    return job.improve(incremental, job.settings)


if __name__ == "__main__":
    Stage(__doc__, run, section="incremental").main()
