"""Pools as Parquet: one row for each timetable."""

import logging
import math
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pesplib.errors import InputError
from pesplib.io.parquet.envelope import (
    id_column,
    intact,
    is_float,
    open_table,
    read_table,
    write_table,
)
from pesplib.model.anchored import (
    as_given,
    expansion_of,
    joined_conflict,
    shown,
    split_conflict,
    with_clock,
)
from pesplib.model.instance import Instance, positions
from pesplib.model.pool import Improvement, Pool, Timetable, falling
from pesplib.model.verdict import GivenTimetable

log = logging.getLogger(__name__)

_ORIGIN = ["method", "seed", "seconds"]


def write_pool(path: Path, pool: Pool, **more: Any) -> None:
    instance, members = as_given(pool.instance), list(pool)
    base, ids = instance.weigh(instance.lower), id_column(instance.event_ids)
    offsets = pa.array(np.arange(len(members) + 1, dtype=np.int32) * instance.n_events)
    times = np.array([shown(instance, x.times)[1] for x in members], dtype=np.int32).ravel()
    slacks = [pool.given_slack(x) for x in members]
    # Not by `take`, which would import pyarrow.compute and delay a run's first timetable.
    events = pa.concat_arrays([ids] * len(members)) if members else ids[:0]
    travel_times = [pool.problem.travel_time(x, x.value) for x in members]
    table = {
        "weighted_slack": pa.array([float(slack) for slack in slacks], pa.float64()),
        "weighted_tension": pa.array([float(slack + base) for slack in slacks], pa.float64()),
        "travel_time": pa.array(travel_times, pa.float64()),
        "method": pa.array([x.method for x in members], pa.string()),
        "seed": pa.array([x.seed for x in members], pa.int64()),
        "seconds": pa.array([x.seconds for x in members], pa.float64()),
        "events": pa.ListArray.from_arrays(offsets, events),
        "times": pa.ListArray.from_arrays(offsets, pa.array(times)),
    }
    if any(x.shifts is not None for x in members):
        table["shifts"] = pa.array([x.shifts for x in members], pa.list_(pa.int32()))
    conflict, pinned = split_conflict(pool.instance, pool.conflict or [])
    optional = {
        "conflict_pins": pinned,
        "conflict_rules": pool.conflict_rules,
        "origin_wait": _origin_wait(instance),
    }
    more |= {key: value for key, value in optional.items() if value}
    write_table(
        path,
        pa.table(table),
        "pool",
        instance,
        period=instance.period,
        problem_key=pool.problem.key,
        weights_digest=instance.weights_digest,
        trace=list(pool.trace),
        lower_bound=pool.given_bound,
        conflict=None if pool.conflict is None else conflict,
        notes=dict(pool.notes),
        **more,
    )


def read_pool(
    path: Path, pool: Pool, most: int | None = None, strict: bool = False
) -> dict[str, Any]:
    """Add a file's timetables, verified afresh, and return its notes.

    Its trace and its proofs cannot be verified. Since problems with another demand or further
    rules share a fingerprint, each is taken only where it holds for the pool's problem too.
    A timetable that breaks a further rule is left out; if `strict`, that is said, and a file with
    no other is refused.
    """
    table, extra = read_table(path, "pool", pool.instance)
    instance = as_given(pool.instance)
    with intact(path):
        same_weights = _has_same_weights(path, table, extra, instance)
        same_problem = extra.get("problem_key") == pool.problem.key
        timetables = []
        for row, origin in enumerate(table.select(_ORIGIN).to_pylist()[:most]):
            given = _timetable_in(path, table, row, instance)
            times = with_clock(pool.instance, given.times) % instance.period
            if (pool.instance.slack(times) > pool.instance.span).any():
                raise InputError(f"{path}: timetable {row + 1} breaks the instance; it was altered")
            timetables.append(Timetable(times, shifts=given.shifts, **origin))
        if strict and not same_problem:
            _report_faults(path, pool, timetables)
        trace = [Improvement(*step) for step in extra["trace"]]
        if same_problem or ("problem_key" not in extra and _leads_to(trace, timetables, pool)):
            pool.trace = falling([*pool.trace, *trace])
        for timetable in timetables:
            pool.adopt(timetable)
        if extra["lower_bound"] is not None:
            if not is_float(extra["lower_bound"]):
                raise ValueError("`lower_bound` is no number of a usable size")
            if same_weights:
                bound, expansion = extra["lower_bound"], expansion_of(pool.instance)
                pool.raise_bound(expansion.expanded_bound(bound) if expansion else bound)
            else:
                log.warning(
                    "%s: its lower bound may be for other passengers, and is not used", path
                )
        rules = extra.get("conflict_rules", [])
        if extra["conflict"] is not None and (same_problem or not rules):
            conflict = joined_conflict(
                pool.instance, extra["conflict"], extra.get("conflict_pins", [])
            )
            if not 0 < len(pool.conflict or ()) < len(conflict):
                pool.refute(conflict, rules)
        return dict(extra["notes"])


def _report_faults(path: Path, pool: Pool, timetables: list[Timetable]) -> None:
    faults = [own[0] for timetable in timetables if (own := pool.problem.faults(timetable))]
    if faults and len(faults) == len(timetables):
        raise InputError(f"{path}: none of its timetables can be used; {faults[0]}")
    if faults:
        log.warning("%s: %d of its timetables cannot be used; %s", path, len(faults), faults[0])


def _leads_to(trace: list[Improvement], timetables: list[Timetable], pool: Pool) -> bool:
    """Earlier releases stored no key. Their trace fits if it ends at their best, valued anew."""
    if not trace or not timetables or not pool.admits(timetables[0]):
        return False
    return math.isclose(trace[-1].value, pool.problem.value(timetables[0]))


def first_timetable(path: Path, instance: Instance) -> GivenTimetable:
    """A pool's first timetable as stored, feasible or not."""
    table = read_table(path, "pool", instance)[0]
    if not len(table):
        raise InputError(f"{path}: this pool holds no timetable")
    with intact(path):
        return _timetable_in(path, table, 0, as_given(instance))


def earlier_timetables(path: Path) -> list[Timetable] | None:
    """Those of a pool that an earlier release made for the events 1, 2, 3 and so on, unverified.

    None for any other Parquet file.
    """
    table, header = open_table(path)
    if header["kind"] != "pool" or "problem_key" in header["extra"]:
        return None
    with intact(path):
        found = []
        for row, origin in enumerate(table.select(_ORIGIN).to_pylist()):
            events = table["events"][row].as_py()
            if events != list(range(1, len(events) + 1)):
                return None
            times = table["times"][row].values.to_numpy().astype(np.int64)
            found.append(Timetable(times, **origin))
        return found


def _timetable_in(path: Path, table: pa.Table, row: int, instance: Instance) -> GivenTimetable:
    ids = table["events"][row].values.to_numpy(zero_copy_only=False)
    times = table["times"][row].values.to_numpy()
    if len(ids) != instance.n_events or (ids != instance.event_ids).any():
        order = positions(ids, instance.event_ids)
        if (order < 0).any():
            raise InputError(f"{path}: timetable {row + 1} lacks some of the events")
        times = times[order]
    shifts = None
    if "shifts" in table.column_names and table["shifts"][row].is_valid:
        shifts = table["shifts"][row].values.to_numpy()
    return GivenTimetable(np.asarray(times, dtype=np.int64), shifts=shifts)


def _has_same_weights(
    path: Path, table: pa.Table, extra: dict[str, Any], instance: Instance
) -> bool:
    if instance.demand is None:  # the fingerprint covers them
        return True
    if "weights_digest" in extra:
        return bool(extra["weights_digest"] == instance.weights_digest)
    # Earlier releases stored no digest, but the sums that their weights gave.
    base = instance.weigh(instance.lower)
    for row in range(len(table)):
        slack = instance.weigh(instance.slack(_timetable_in(path, table, row, instance).times))
        for column, value in (("weighted_slack", slack), ("weighted_tension", slack + base)):
            if not math.isclose(table[column][row].as_py(), value, rel_tol=1e-12):
                return False
    return len(table) > 0


def _origin_wait(instance: Instance) -> float:
    return instance.demand.origin_wait if instance.demand else 0
