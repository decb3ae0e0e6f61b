"""Round 2 of timetable merging: go on from a result of round 1, on the original instance."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job


def run(job: Job) -> dict[str, Any]:
    if job.idle:
        return job.write_pool()
    from pesplib.schemes.merge import second_round

    return job.improve(second_round, job.settings)


if __name__ == "__main__":
    Stage(__doc__, run, section="merge").main()
