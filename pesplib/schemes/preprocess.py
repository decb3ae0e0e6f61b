"""The exact reduction as a file, and timetables of its core carried back to the original."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pesplib import limits
from pesplib.errors import InputError
from pesplib.io import parquet, timetables
from pesplib.model.anchored import anchored, as_given
from pesplib.model.instance import Instance, positions
from pesplib.model.pool import Pool
from pesplib.model.stored import Stored
from pesplib.network.reduction import Reduction, table_bytes

LONGEST_PERIOD = 256  # for a recipe: removing an event takes the square of the period


def is_cheap(instance: Instance) -> bool:
    """Whether a recipe can afford the reduction as one step of many."""
    return instance.period <= LONGEST_PERIOD and limits.fits(table_bytes(instance))


def complete_pool(pool: Pool) -> None:
    """Add the reduction's lower bound, and the best timetable for each member's core times.

    Where no core is left, that gives the optimum without any member.
    """
    reduction = Reduction(pool.instance)
    if math.isinf(reduction.lower_bound):  # `seed` will name the conflict
        return
    cores = [member.times[reduction.events] for member in pool]
    for core_times in cores if len(reduction.events) else [np.zeros(0, dtype=np.int64)]:
        pool.offer(reduction.expand(core_times), "preprocess")
    if reduction.safe_bound > 0:
        pool.raise_bound(reduction.safe_bound)


def write_reduction(path: Path, instance: Instance, stored: Stored | None = None) -> dict[str, Any]:
    """One row for each pair of core events. Returns the sizes of what was written."""
    reduction = Reduction(anchored(instance))
    events = reduction.events
    offsets = np.arange(len(reduction.cost) + 1) * instance.period
    pairs = {
        "from": parquet.event_column(instance, events[reduction.tail]),
        "to": parquet.event_column(instance, events[reduction.head]),
        "cost": pa.LargeListArray.from_arrays(offsets, reduction.cost.ravel()),
    }
    parquet.write_reduced(path, pa.table(pairs), instance, reduction.constant, stored)
    count = int(np.count_nonzero(events < as_given(instance).n_events))
    sizes = {"events": count, "activities": len(reduction.cost), "period": instance.period}
    if math.isinf(reduction.lower_bound):
        return sizes | {"status": "infeasible"}
    return sizes | {"constant": reduction.constant, "lower_bound": reduction.safe_bound}


def expand_files(pool: Pool, paths: Iterable[Path], read: Callable[[Path], Pool]) -> None:
    """Offer the best timetable with the core's times of each file, which may list only the core.

    `read` gives the timetables of a file that lists all events.
    """
    reduction = Reduction(pool.instance)
    for path in paths:
        for core_times in _core_times(reduction, path, read):
            if math.isinf(reduction.value(core_times)):
                raise InputError(f"{path}: these times break a pair of the reduced instance")
            pool.offer(reduction.expand(core_times), "preprocess")


def _core_times(reduction: Reduction, path: Path, read: Callable[[Path], Pool]) -> list[np.ndarray]:
    instance = reduction.instance
    try:
        return [x.times[reduction.events] for x in read(path)]
    except InputError as error:
        own = reduction.events < as_given(instance).n_events  # the clock is at 0
        ids = as_given(instance).event_ids[reduction.events[own]]
        if not len(ids):
            raise
        # A loop at each core event makes the reader ask for exactly these.
        zeros, names = np.zeros(len(ids)), [f"loop {k}" for k in range(len(ids))]
        core = Instance(ids, ids, zeros, zeros, period=instance.period, ids=names)
        times = np.zeros(len(own), dtype=np.int64)
        try:
            times[own] = timetables.read_solution(path, core).times[positions(core.event_ids, ids)]
        except InputError:
            raise error from None
        return [times]
