"""Build the scenarios of timetable merging around the SOLUTIONs, and analyse spans and bases."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib import files
from pesplib.cli.job import Job
from pesplib.cli.tables import tabulated


def run(job: Job) -> dict[str, Any]:
    if job.idle or (job.args.checkpoint and not job.pool):
        files.write_text(job.output, "")  # tells round 1 that there is nothing to merge
        return job.pool.summary()
    from pesplib.schemes.scenario_file import write_scenarios
    from pesplib.schemes.scenarios import build_scenarios

    scenarios = build_scenarios(job.pool, job.budget, job.settings.merge)
    analyses = scenarios.summary(job.budget)
    write_scenarios(job.output, scenarios, analyses=analyses)
    return analyses if job.args.json else tabulated(analyses, "spans", "bases")


if __name__ == "__main__":
    Stage(__doc__, run, section="merge").main()
