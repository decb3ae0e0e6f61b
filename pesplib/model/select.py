"""Choosing timetables that are both good and unlike each other."""

import numpy as np

from pesplib.model.instance import Instance
from pesplib.model.pool import Pool, Timetable

MOVED = 1 / 15  # of the period: a duration that changes by more counts as different


def distance(instance: Instance, first: np.ndarray, second: np.ndarray) -> float:
    """The share of activities, by weight times span, whose durations clearly differ."""
    stake = instance.weight * instance.span
    if not stake.any():
        stake = np.ones(instance.n_activities)
    drift = np.abs(instance.slack(first) - instance.slack(second))
    moved = np.minimum(drift, instance.period - drift) > MOVED * instance.period
    return float(stake[moved].sum() / stake.sum())


def select(pool: Pool, count: int, apart: float = 0.1) -> list[Timetable]:
    """The best timetable, then each time the best that lies `apart` from all chosen ones.

    Where none is so far away, the farthest is taken. The result is ordered best first.
    """
    members = list(pool)
    nearest = dict.fromkeys(members, np.inf)
    while nearest and len(members) - len(nearest) < count:
        chosen = max(nearest, key=lambda member: min(nearest[member], apart))
        del nearest[chosen]
        for member, known in nearest.items():
            nearest[member] = min(known, distance(pool.instance, member.times, chosen.times))
    return [member for member in members if member not in nearest]
