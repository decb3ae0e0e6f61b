"""Round 1 of timetable merging: solve the scenarios around the SOLUTIONs."""

import argparse
from pathlib import Path
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.cli.tables import tabulated
from pesplib.errors import InputError


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--built", type=Path, metavar="FILE", help="take S and the scenarios from `pesp scenarios`"
    )
    parser.add_argument(
        "--basis",
        type=Path,
        metavar="FILE",
        help="with --run: cycles for the MIP, from `pesp cycle-basis`",
    )
    parser.add_argument(
        "--run",
        metavar="SCENARIO.START.SETUP",
        help="one run alone, such as orig-med.2.local; start 0 is none, setup `bound` only proves",
    )


def run(job: Job) -> dict[str, Any]:
    args, settings = job.args, job.settings
    if job.idle or (args.checkpoint and args.built and not args.built.stat().st_size):
        return job.pass_on()
    if args.basis and not args.run:
        raise InputError("--basis goes with --run; name a run, or leave the basis out")
    from pesplib.network.cycles import read_basis
    from pesplib.schemes import merge
    from pesplib.schemes.scenario_file import read_scenarios
    from pesplib.schemes.scenarios import build_scenarios
    from pesplib.schemes.time_shares import Run

    if args.built:
        scenarios = read_scenarios(args.built, job.instance)
    else:
        scenarios = build_scenarios(job.pool, job.budget.part(0.3), settings.merge)
    if not args.run:
        result = job.improve(merge.first_round, settings, scenarios=scenarios)
    else:
        job.pool.keep([])  # round 2 goes on from this run's timetables alone
        one = Run.named(args.run)
        basis = read_basis(args.basis, job.instance) if args.basis else None
        result = job.improve(
            merge.run_scenario, settings, scenarios=scenarios, run=one, basis=basis
        )
    return result if args.json else tabulated(result, "runs")


if __name__ == "__main__":
    Stage(__doc__, run, section="merge", arguments=arguments).main()
