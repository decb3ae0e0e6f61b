"""The default search: evolve, polish, and prove small instances optimal."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.schemes.auto import auto


def run(job: Job) -> dict[str, Any]:
    return job.improve(auto, job.settings)


if __name__ == "__main__":
    Stage(__doc__, run, section="evolve").main()
