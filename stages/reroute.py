"""Lower the travel time of passengers who choose their routes."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job


def run(job: Job) -> dict[str, Any]:
    return job.run_method("reroute")


if __name__ == "__main__":
    Stage(__doc__, run, section="evolve").main()
