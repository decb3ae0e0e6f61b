"""Descend by the modulo network simplex."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.descent.mns import mns


def run(job: Job) -> dict[str, Any]:
    return job.improve(mns, job.settings.mns, seeded=True)


if __name__ == "__main__":
    Stage(__doc__, run, section="mns").main()
