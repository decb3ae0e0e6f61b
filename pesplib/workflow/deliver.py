"""The files that a finished run leaves for its user."""

import json
from pathlib import Path
from typing import Any

from pesplib import files
from pesplib.errors import InputError
from pesplib.io import parquet, timetables
from pesplib.model.pool import Pool
from pesplib.problems.given import GivenProblem
from pesplib.settings import Settings, load

DELIVERED = (
    *("solution.parquet", "solution.sol", "timetable.csv", "summary.json", "report.html"),
    *("config.yaml", "departures.csv", "Timetable-periodic.tim", "timpasslib"),
    *("gtfs.zip", "shifts.csv", "irregular.csv", "netzgrafik.json"),
    "timetable_by_line.xlsx",
    "gains.csv",
    "changes.csv",
    "tradeoff.csv",
    "by-vehicles",
)


def write_solution(folder: Path, pool: Pool) -> None:
    best = pool.best  # first, since a search may go on: the pool's file is then never behind
    parquet.write_pool(folder / "solution.parquet", pool)
    path, problem = folder / "solution.sol", pool.problem
    if isinstance(problem, GivenProblem) and (write_own := problem.writer(path)):
        write_own(path, best)
    else:
        timetables.export(path, pool.instance, best.times)


def deliver(
    summary_path: Path, problem: GivenProblem, pool: Pool, settings: Settings, **more: Any
) -> dict[str, Any]:
    """Write everything beside the summary, which comes last. Returns the summary."""
    from pesplib.report.page import write_report

    folder, instance = summary_path.parent, problem.given
    if pool:
        write_solution(folder, pool)
        outputs = problem.outputs()
        if "timetable.csv" not in outputs:
            timetables.export(folder / "timetable.csv", instance, pool.best.times)
        for name, write in outputs.items():
            write(folder / name, pool.best)
    summary = pool.summary() | {"instance": instance.name, "seed": settings.seed} | more
    files.write_text(folder / "config.yaml", load.render(settings))
    write_report(folder / "report.html", problem.view(pool), summary)
    files.write_text(summary_path, json.dumps(summary, indent=2) + "\n")
    return summary


def write_any(path: Path, problem: GivenProblem, pool: Pool) -> None:
    """By the ending: the report, the best timetable in some format, or else the whole pool."""
    ending, write_own = path.suffix.lower(), problem.writer(path)
    if ending == ".html":
        from pesplib.report.page import write_report

        write_report(path, problem.view(pool))
    elif not write_own and ending not in timetables.TIMETABLE_ENDINGS:
        parquet.write_pool(path, pool)
    elif not pool:
        raise InputError(f"cannot write {path}: there is no timetable, the status is {pool.status}")
    elif write_own:
        write_own(path, pool.best)
    else:
        timetables.export(path, pool.instance, pool.best.times)
