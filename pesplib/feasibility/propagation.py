"""A timetable by constraint propagation, restarting with the troublesome events first."""

import numpy as np

from pesplib import limits
from pesplib.feasibility.propagation_kernels import Propagation, advance
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance


def propagate(
    instance: Instance, budget: Budget, rng: np.random.Generator, attempts: int
) -> np.ndarray | None:
    """Times that keep every activity but the loops, or None."""
    count, period = instance.n_events, instance.period
    if not limits.fits(4.0 * count * period):
        return None
    near = np.concatenate([instance.tail, instance.head])
    far = np.concatenate([instance.head, instance.tail])
    order = np.argsort(near, kind="stable")
    order = order[near[order] != far[order]]
    state = Propagation(
        starts=np.searchsorted(near[order], np.arange(count + 1)),
        other=far[order],
        lower=np.concatenate([instance.lower, -instance.lower - instance.span])[order] % period,
        span=np.tile(instance.span, 2)[order],
        blame=1 + 0.1 * rng.random(count),
        domain=np.empty((count, period), dtype=bool),
        size=np.empty(count, dtype=np.int64),
        kept=np.empty((count, period), dtype=bool),
        touched=np.empty(count, dtype=np.int64),
        is_touched=np.zeros(count, dtype=bool),
        queue=np.empty(count, dtype=np.int64),
        is_queued=np.zeros(count, dtype=bool),
    )
    for _ in range(attempts):
        state.domain[:], state.size[:] = True, period
        wishes, outcome = rng.integers(period, size=count), 0
        while outcome == 0:
            if budget.over:
                return None
            outcome = advance(state, wishes, max(1, 4096 // period))
        if outcome > 0:
            return state.domain.argmax(axis=1)
    return None
