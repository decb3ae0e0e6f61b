"""Build the scenarios of timetable merging around the SOLUTIONs, and analyse spans and bases."""

from typing import Any

from pesplib.cli.job import Job
from pesplib.cli.stage import Stage
from pesplib.schemes.scenario_file import write_scenarios
from pesplib.schemes.scenarios import build_scenarios


def run(job: Job) -> dict[str, Any]:
    if job.args.checkpoint and (job.pool.settled or not job.pool):
        return job.write_pool()  # nothing to merge, as round 1 will see in the same pools
    scenarios = build_scenarios(job.pool, job.budget, job.settings.merge)
    analyses = scenarios.summary(job.budget)
    write_scenarios(job.output, scenarios, analyses=analyses)
    return analyses


if __name__ == "__main__":
    Stage(__doc__, run, section="merge").main()
