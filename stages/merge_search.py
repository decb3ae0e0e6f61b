"""Find one timetable for the set S of timetable merging."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.schemes.merge import find_member


def run(job: Job) -> dict[str, Any]:
    return job.improve(find_member, job.settings)


if __name__ == "__main__":
    Stage(__doc__, run, section="merge").main()
