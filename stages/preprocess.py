"""Reduce an instance exactly to cost tables; with a timetable of the core, go back."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.loading import load_pool
from pesplib.schemes import preprocess


def run(job: Job) -> dict[str, Any]:
    if not job.args.solutions:
        return preprocess.write_reduction(job.output, job.instance, job.problem.stored())
    job.pool = load_pool(job.problem, [], job.settings.seed)
    preprocess.expand_files(job.pool, job.args.solutions, lambda x: load_pool(job.problem, [x]))
    return job.write_pool()


if __name__ == "__main__":
    Stage(__doc__, run).main()
