"""What each stage of a recipe gained, for the summary and the report."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pesplib.io import parquet
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.problem import Problem
from pesplib.schemes.papers import Papers

NOTE = "stage_gains"


def stage_gains(problem: Problem, values: Mapping[str, Sequence[float]]) -> dict[str, Any]:
    """`values` has the best value of each job that has a timetable, stage by stage in order.

    A stage's gain is what it took off the best value of all stages before it.
    """
    rows: list[dict[str, Any]] = []
    for stage, found in values.items():
        if not found:
            continue
        best = problem.shown(min(found))
        before = rows[-1]["best_so_far"] if rows else None
        so_far = best if before is None else min(best, before)
        gain = None if before is None else before - so_far
        rows.append(
            {"stage": stage, "jobs": len(found), "best": best, "best_so_far": so_far, "gain": gain}
        )
    return {"measure": problem.measure, "stages": rows}


def gains_in_files(problem: Problem, paths: Iterable[Path]) -> dict[str, Any]:
    """From the pools of the recipe `papers`, whose names begin with their stages'."""
    values = {rule.stage: list[float]() for rule in Papers.rules if rule.holds_pool}
    for path in paths:
        stage = next((name for name in values if path.name.startswith(name)), None)
        if stage is not None:
            pool = Pool(problem)
            parquet.read_pool(path, pool, most=1)
            values[stage] += [member.value for member in pool]
    return stage_gains(problem, values)


def noted_in(paths: Iterable[Path], instance: Instance) -> dict[str, Any]:
    """The note that `select` or `papers` left in one of these files, if it did."""
    pools = filter(parquet.is_parquet, paths)
    notes = [parquet.read_table(path, "pool", instance)[1]["notes"] for path in pools]
    return next(({NOTE: note[NOTE]} for note in notes if NOTE in note), {})
