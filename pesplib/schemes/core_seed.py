"""A first timetable from the cost tables that `preprocess` leaves."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.io import parquet
from pesplib.model.anchored import as_given
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.network.forest import spanning_forest, times_from_slack
from pesplib.network.reduction import Reduction


class Pairs(NamedTuple):
    """`cost[p, d]` is the price of time[head[p]] - time[tail[p]] = d. Events are positions."""

    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray


def pairs_of(reduction: Reduction) -> Pairs:
    return Pairs(reduction.events[reduction.tail], reduction.events[reduction.head], reduction.cost)


def read_pairs(path: Path, instance: Instance) -> Pairs:
    table, _ = parquet.read_table(path, "reduced", instance)
    ids = as_given(instance).event_ids.tolist()
    place = {event: k for k, event in enumerate([*ids, None])}  # null is the time 0 of pins
    try:
        tail, head = (
            np.array([place[event] for event in table[end].to_pylist()], dtype=np.int64)
            for end in ("from", "to")
        )
        cost = table["cost"].combine_chunks().flatten().to_numpy()
        return Pairs(tail, head, cost.reshape(len(tail), instance.period))
    except (KeyError, ValueError):
        raise InputError(f"{path}: its tables are damaged; run `pesp preprocess` again") from None


def offer_tree(pool: Pool, pairs: Pairs, rng: np.random.Generator, vary: bool) -> None:
    """Put a spanning tree of the pairs at their cheapest, and add the best times for the rest.

    The narrowest pairs come first, then those with most at stake. Where the tree breaks another
    pair, as it does among headways, the pool gets nothing.
    """
    allowed = np.isfinite(pairs.cost)
    width = allowed.sum(axis=1)
    if not len(width) or not width.all():
        return
    stake = np.where(allowed, pairs.cost, 0).sum(axis=1) / width - pairs.cost.min(axis=1)
    if vary:
        stake *= rng.uniform(0.5, 1.5, len(stake))
    cheapest = pairs.cost.argmin(axis=1)
    core = Instance(pairs.tail, pairs.head, cheapest, cheapest, period=pool.instance.period)
    forest = spanning_forest(core, width - 0.5 * stake / (stake.max() or 1))
    times = np.zeros(pool.instance.n_events, dtype=np.int64)
    times[core.event_ids] = times_from_slack(core, forest, np.zeros_like(cheapest))
    reduction = Reduction(pool.instance)
    if np.isfinite(reduction.value(times[reduction.events])):
        pool.offer(reduction.expand(times[reduction.events]), "core tree")
