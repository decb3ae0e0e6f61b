"""Scenarios as Parquet: a row for each activity, with its bounds and cycles; S is metadata."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pesplib.errors import InputError
from pesplib.io import parquet
from pesplib.model.anchored import shown
from pesplib.model.instance import Instance, positions
from pesplib.model.pool import Pool, Timetable
from pesplib.network.cycle_minimum import is_integral
from pesplib.network.cycles import CycleBasis
from pesplib.schemes.scenarios import LEVELS, Scenarios


def write_scenarios(path: Path, scenarios: Scenarios, **analyses: Any) -> None:
    instance, matrix = scenarios.solutions.instance, scenarios.basis.matrix.tocsc()
    table = parquet.activity_keys(instance, np.arange(instance.n_activities))
    for level in LEVELS:
        table[f"lower_{level}"] = pa.array(scenarios.lower[level])
        table[f"upper_{level}"] = pa.array(scenarios.upper[level])
    starts = pa.array(matrix.indptr, pa.int32())
    table["cycles"] = pa.ListArray.from_arrays(starts, pa.array(matrix.indices, pa.int64()))
    table["signs"] = pa.ListArray.from_arrays(starts, pa.array(matrix.data, pa.int8()))
    parquet.write_table(
        path,
        pa.table(table),
        "scenarios",
        instance,
        basis=scenarios.basis.kind,
        solutions=[_stored(instance, member) for member in scenarios.solutions],
        **analyses,
    )


def _stored(instance: Instance, member: Timetable) -> dict[str, Any]:
    return {
        "times": shown(instance, member.times)[1],
        "weighted_slack": member.weighted_slack,
        "method": member.method,
        "seed": member.seed,
        "seconds": member.seconds,
    }


def read_scenarios(path: Path, instance: Instance) -> Scenarios:
    from scipy.sparse import csc_array

    table, extra = parquet.read_table(path, "scenarios", instance)
    damaged = InputError(f"{path}: these scenarios were altered; run `pesp scenarios` again")
    solutions = Pool(instance)
    instance = solutions.instance
    try:
        table = table.take(
            positions(parquet.activity_rows(table, instance), np.arange(instance.n_activities))
        )
        lower, upper = (
            {level: table[f"{side}_{level}"].to_numpy() for level in LEVELS}
            for side in ("lower", "upper")
        )
        members, signs = (table[name].combine_chunks() for name in ("cycles", "signs"))
        rows = members.values.to_numpy()
        matrix = csc_array(
            (signs.values.to_numpy().astype(np.int64), rows, members.offsets.to_numpy()),
            shape=(rows.max(initial=-1) + 1, instance.n_activities),
        ).tocsr()
        for member in extra["solutions"]:
            solutions.adopt(
                Timetable(member["times"], member["method"], member["seed"], member["seconds"])
            )
        basis = CycleBasis(matrix, extra["basis"])
    except (KeyError, IndexError, TypeError, ValueError, pa.ArrowException):
        raise damaged from None
    if not solutions or not is_integral(instance, matrix):
        raise damaged
    return Scenarios(solutions, lower, upper, basis)
