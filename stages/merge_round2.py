"""Round 2 of timetable merging: go on from a result of round 1, on the original instance."""

import argparse
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.io import parquet
from pesplib.schemes.merge_choice import choose


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only-chosen",
        action="store_true",
        help="only pass the SOLUTIONs on, unless `merge-choose` would choose one of them",
    )


def run(job: Job) -> dict[str, Any]:
    if job.args.only_chosen:
        notes = [
            parquet.read_table(x, "pool", job.instance)[1]["notes"] for x in job.args.solutions
        ]
        choice = choose([outcome for note in notes for outcome in note.get("runs", [])])
        job.pool.notes["chosen"] = bool(choice["continued"])
    if not job.pool.notes.get("chosen", True):
        return job.write_pool()
    if job.idle:
        return job.pass_on()
    from pesplib.schemes.merge import second_round

    return job.improve(second_round, job.settings)


if __name__ == "__main__":
    Stage(__doc__, run, section="merge", arguments=arguments).main()
