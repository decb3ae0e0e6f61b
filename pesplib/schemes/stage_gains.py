"""What each stage of a recipe gained, for the summary and the report."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pesplib.io import parquet
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.problem import Problem
from pesplib.schemes.papers import Papers

log = logging.getLogger(__name__)

NOTE = "stage_gains"
TOO_LATE = "too_late"  # the note of a job whose time was over when it began


class Finish(NamedTuple):
    """Of a job that has a timetable."""

    value: float
    too_late: bool = False


def stage_gains(problem: Problem, finishes: Mapping[str, Sequence[Finish]]) -> dict[str, Any]:
    """`finishes` has the stages in order.

    A stage's gain is what it took off the best value of all stages before it.
    """
    rows: list[dict[str, Any]] = []
    for stage, jobs in finishes.items():
        if not jobs:
            continue
        best = problem.shown(min(job.value for job in jobs))
        before = rows[-1]["best_so_far"] if rows else None
        so_far = best if before is None else min(best, before)
        gain = None if before is None else before - so_far
        counts = {"jobs": len(jobs), "late_jobs": sum(job.too_late for job in jobs)}
        rows.append({"stage": stage, **counts, "best": best, "best_so_far": so_far, "gain": gain})
    if late := [row["stage"] for row in rows if row["late_jobs"] == row["jobs"]]:
        log.warning(
            "these stages began too late to search, so their gains say nothing: %s; give a longer "
            "time limit",
            ", ".join(late),
        )
    return {"measure": problem.measure, "stages": rows}


def gains_in_files(problem: Problem, paths: Iterable[Path]) -> dict[str, Any]:
    """From the pools of the recipe `papers`, whose names begin with their stages'."""
    finishes = {rule.stage: list[Finish]() for rule in Papers.rules if rule.holds_pool}
    for path in paths:
        stage = next((name for name in finishes if path.name.startswith(name)), None)
        if stage is not None:
            pool = Pool(problem)
            notes = parquet.read_pool(path, pool, most=1)
            finishes[stage] += [Finish(member.value, TOO_LATE in notes) for member in pool]
    return stage_gains(problem, finishes)


def noted_in(paths: Iterable[Path], instance: Instance) -> dict[str, Any]:
    """The note that `select` or `papers` left in one of these files, if it did."""
    pools = filter(parquet.is_parquet, paths)
    notes = [parquet.read_table(path, "pool", instance)[1]["notes"] for path in pools]
    return next(({NOTE: note[NOTE]} for note in notes if NOTE in note), {})
