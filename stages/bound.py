"""Prove a lower bound on the weighted slack, and give the gap of any timetables."""

import argparse
from pathlib import Path
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.bounds.bound import bound, certified_bound
from pesplib.cli.job import Job
from pesplib.io.parquet import certificates


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--certificate", type=Path, metavar="FILE", help="write the proof, for `pesp verify`"
    )
    parser.add_argument(
        "--resume", type=Path, metavar="FILE", help="go on from the certificate of an earlier run"
    )


def run(job: Job) -> dict[str, Any]:
    path, earlier = job.args.certificate, job.args.resume
    if path:
        certificates.require_place(path, [job.args.instance, job.output, *job.args.solutions])
    start = certificates.read_certificate(earlier, job.instance) if earlier else None
    with job.running():
        if path or start:
            proof = certified_bound(job.pool, job.budget, job.rng, job.settings.bound, start)
            if path:
                certificates.write_certificate(path, job.instance, proof)
        else:
            bound(job.pool, job.budget, job.rng, job.settings.bound)
    return job.write_pool(searched=False)


if __name__ == "__main__":
    Stage(__doc__, run, "bound", arguments, needs_output=False, searches=False).main()
