"""Anneal whole lines, in independent chains."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.annealing.anneal import anneal
from pesplib.cli.job import Job


def run(job: Job) -> dict[str, Any]:
    return job.improve(anneal, job.settings.anneal)


if __name__ == "__main__":
    Stage(__doc__, run, section="anneal").main()
