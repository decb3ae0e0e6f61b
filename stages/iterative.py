"""Alternate between an aggregate and the original instance, all rounds in one job."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.cli.tables import tabulated


def run(job: Job) -> dict[str, Any]:
    result = job.run_method("iterative")
    return result if job.args.json else tabulated(result, "rounds")


if __name__ == "__main__":
    Stage(__doc__, run, section="iterative").main()
