"""Build a timetable a few lines or stations at a time."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.cli.tables import tabulated


def run(job: Job) -> dict[str, Any]:
    result = job.run_method("incremental")
    return result if job.args.json else tabulated(result, "passes")


if __name__ == "__main__":
    Stage(__doc__, run, section="incremental").main()
