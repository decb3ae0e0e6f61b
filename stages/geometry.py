"""Count polytropes and spanning trees, measure the zonotope, and describe a timetable's place."""

import argparse
from pathlib import Path
from typing import Any

from pesplib.cli.stage import Stage
from pesplib.cli.job import Job
from pesplib.files import require_writable
from pesplib.geometry.study import Study
from pesplib.geometry.tables import write_study, write_tables
from pesplib.network.cycles import cycle_basis, read_basis


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--basis", type=Path, metavar="FILE", help="a basis from cycle-basis")
    parser.add_argument("--tables", type=Path, metavar="DIR", help="write tiles, graphs and more")
    parser.add_argument("--pictures", type=Path, metavar="DIR", help="draw a small instance")


def run(job: Job) -> dict[str, Any]:
    instance, pool, settings = job.instance, job.pool, job.settings.geometry
    if job.output:
        require_writable(job.output)
    if job.args.basis:
        basis = read_basis(job.args.basis, instance)
    else:
        basis = cycle_basis(instance, settings.kind, pool, job.budget.part(0.3))
    study = Study(instance, basis, settings, pool.best.times if pool else None, job.budget)
    summary = study.summary()
    if job.output:
        write_study(job.output, study, summary)
    if job.args.tables:
        summary["tables"] = write_tables(job.args.tables, study)
    if job.args.pictures:
        from pesplib.geometry.pictures import write_pictures

        summary["pictures"] = write_pictures(job.args.pictures, study)
    return summary | {"seconds": round(job.budget.elapsed, 3)}


if __name__ == "__main__":
    Stage(__doc__, run, section="geometry", arguments=arguments, needs_output=False).main()
