"""The default search: evolve, polish, and prove small instances optimal."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job


def run(job: Job) -> dict[str, Any]:
    return job.run_method("auto")


if __name__ == "__main__":
    Stage(__doc__, run, section="evolve").main()
