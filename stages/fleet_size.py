"""Search one size of fleet for `pesp tradeoff`, from the timetables of other sizes."""

import argparse
from typing import Any

from pesplib.cli.stage import Stage
from pesplib import loading
from pesplib.cli.job import Job
from pesplib.errors import InputError
from pesplib.tradeoff.curve import Curve
from pesplib.tradeoff.search import search_sizes
from pesplib.tradeoff.sizes import share_out


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--wave", type=int, default=1, metavar="W", help="the number of its wave")
    parser.add_argument("--job", type=int, default=1, metavar="K", help="its place in the wave")


def run(job: Job) -> dict[str, Any]:
    args, settings = job.args, job.settings
    jobs = settings.tradeoff.jobs or args.job
    if not 1 <= args.job <= jobs:
        raise InputError(f"--job is {args.job}; count from 1 up to --jobs")
    job.problem = job.problem.with_fleet(None)
    curve = Curve(job.problem, job.empty_pool())
    job.pool, job.saves_every_change = curve.pool, True
    for path in args.solutions:
        curve.read(path)
    loading.add_own_starts(job.problem, job.pool, warn=False)
    # The jobs of a wave have read the same files, so they agree on who takes which size.
    shares = share_out(curve, jobs, (settings.tradeoff.waves or 1) - 1, settings.time_limit)
    own = shares.pop(args.job - 1)
    elsewhere = [size for share in shares for size in share]
    job.borrow_time()  # or a slow machine would start job after job, each too late to search
    with job.running():
        if job.pool.conflict is None and not job.late:
            name = f"wave {args.wave}, job {args.job}"
            search_sizes(curve, job.budget, job.rng, settings, name, own, elsewhere)
    return job.write_pool()


if __name__ == "__main__":
    Stage(__doc__, run, section="tradeoff", arguments=arguments).main()
