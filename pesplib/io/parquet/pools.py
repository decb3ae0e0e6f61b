"""Pools as Parquet: one row for each timetable."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pesplib.errors import InputError
from pesplib.io.parquet.envelope import id_column, intact, is_float, read_table, write_table
from pesplib.model.anchored import Anchored, as_given, pin_rows, split_conflict, with_clock
from pesplib.model.columns import text_array
from pesplib.model.instance import Instance, positions
from pesplib.model.pool import Improvement, Pool, Timetable, falling


def write_pool(path: Path, pool: Pool, **more: Any) -> None:
    instance, members = as_given(pool.instance), list(pool)
    base, ids = instance.weigh(instance.lower), id_column(instance.event_ids)
    offsets = pa.array(np.arange(len(members) + 1, dtype=np.int32) * instance.n_events)
    times = np.array([x.times[: instance.n_events] for x in members], dtype=np.int32).ravel()
    rows = np.tile(np.arange(instance.n_events), len(members))
    table = {
        "weighted_slack": pa.array([float(x.weighted_slack) for x in members], pa.float64()),
        "weighted_tension": pa.array(
            [float(x.weighted_slack + base) for x in members], pa.float64()
        ),
        "travel_time": pa.array([x.travel_time for x in members], pa.float64()),
        "method": pa.array([x.method for x in members], pa.string()),
        "seed": pa.array([x.seed for x in members], pa.int64()),
        "seconds": pa.array([x.seconds for x in members], pa.float64()),
        "events": pa.ListArray.from_arrays(offsets, ids.take(rows)),
        "times": pa.ListArray.from_arrays(offsets, pa.array(times)),
    }
    conflict, pinned = split_conflict(pool.instance, pool.conflict or [])
    more |= {"conflict_pins": pinned} if pinned else {}
    more |= {"origin_wait": wait} if (wait := _origin_wait(instance)) else {}
    write_table(
        path,
        pa.table(table),
        "pool",
        instance,
        period=instance.period,
        trace=list(pool.trace),
        lower_bound=pool.lower_bound,
        conflict=None if pool.conflict is None else conflict,
        notes=dict(pool.notes),
        **more,
    )


def read_pool(path: Path, pool: Pool, most: int | None = None) -> dict[str, Any]:
    """Add a file's timetables, verified afresh, its trace and its proofs. Returns its notes."""
    table, extra = read_table(path, "pool", pool.instance)
    instance = as_given(pool.instance)
    with intact(path):
        if extra.get("origin_wait", 0) == _origin_wait(instance):  # else it is in another measure
            pool.trace = falling([*pool.trace, *(Improvement(*step) for step in extra["trace"])])
        for row, meta in enumerate(table.select(["method", "seed", "seconds"]).to_pylist()[:most]):
            ids = table["events"][row].values.to_numpy(zero_copy_only=False)
            times = table["times"][row].values.to_numpy()
            if len(ids) != instance.n_events or (ids != instance.event_ids).any():
                order = positions(ids, instance.event_ids)
                if (order < 0).any():
                    raise InputError(f"{path}: timetable {row + 1} lacks some of the events")
                times = times[order]
            if (pool.instance.slack(with_clock(pool.instance, times)) > pool.instance.span).any():
                raise InputError(f"{path}: timetable {row + 1} breaks the instance; it was altered")
            pool.adopt(Timetable(times, 0, **meta))
        if extra["lower_bound"] is not None:
            if not is_float(extra["lower_bound"]):
                raise ValueError("`lower_bound` is no number of a usable size")
            pool.raise_bound(extra["lower_bound"])
        if extra["conflict"] is not None:
            conflict = _conflict(pool.instance, extra["conflict"], extra.get("conflict_pins", []))
            if not 0 < len(pool.conflict or ()) < len(conflict):
                pool.refute(conflict)
        return dict(extra["notes"])


def _origin_wait(instance: Instance) -> float:
    return instance.demand.origin_wait if instance.demand else 0


def _conflict(instance: Instance, activities: list[Any], pinned: list[Any]) -> list[Any]:
    """The way back from `split_conflict`."""
    if not isinstance(instance, Anchored):
        return activities
    rows = pin_rows(instance, text_array(pinned))
    return [*map(str, activities), *instance.activity_ids[rows].tolist()]


def first_times(path: Path, instance: Instance) -> np.ndarray:
    """The times of a pool's first timetable as stored, feasible or not."""
    table, instance = read_table(path, "pool", instance)[0], as_given(instance)
    if not len(table):
        raise InputError(f"{path}: this pool holds no timetable")
    with intact(path):
        order = positions(
            table["events"][0].values.to_numpy(zero_copy_only=False), instance.event_ids
        )
        if (order < 0).any():
            raise InputError(f"{path}: the timetable lacks some of the events")
        return np.asarray(table["times"][0].values.to_numpy()[order], dtype=np.int64)
