"""Write the solution files, the report and the configuration beside a summary."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib import loading
from pesplib.cli.job import Job
from pesplib.schemes import stage_gains
from pesplib.workflow.deliver import deliver


def run(job: Job) -> dict[str, Any]:
    job.pool.began -= job.pool.trace[-1].seconds if job.pool.trace else 0
    if job.settings.starts:
        job.pool.start = next(iter(loading.load_pool(job.problem, job.settings.starts)), None)
    if job.settings.recipe == "papers":
        job.pool.notes |= stage_gains.noted_in(job.args.solutions, job.instance)
    return {
        "summary": str(job.output),
        "outcome": deliver(job.output, job.problem, job.pool, job.settings)["status"],
    }


if __name__ == "__main__":
    Stage(__doc__, run).main()
