"""Run all stages of the recipe papers in one job."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job


def run(job: Job) -> dict[str, Any]:
    return job.run_method("papers")


if __name__ == "__main__":
    Stage(__doc__, run, section="papers").main()
