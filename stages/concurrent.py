"""Run several methods at once on one shared pool."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job


def run(job: Job) -> dict[str, Any]:
    return job.run_method("concurrent")


if __name__ == "__main__":
    Stage(__doc__, run, section="concurrent").main()
