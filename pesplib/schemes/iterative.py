"""The iterative method of Goerigk and Liebchen (2017): the first half of a round."""

from dataclasses import replace

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.network.aggregation import Aggregate
from pesplib.schemes import steps
from pesplib.schemes.concurrent import concurrent
from pesplib.settings import Settings


def solve_aggregate(
    pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings, aggregate: Aggregate
) -> None:
    """Put the aggregate's timetables in place of the pool's, although they may be worse."""
    if pool.settled:
        return
    inner = aggregate.project_pool(pool)
    if settings.iterative.inner == "ours":
        concurrent(inner, budget, rng, settings, steps.ENGINES["ours"])
    else:
        from pesplib.mip.solve import mip

        primal = "feasibility" if settings.mip.emphasis == "default" else settings.mip.emphasis
        mip(inner, budget, rng, replace(settings.mip, emphasis=primal))
        inner.keep(list(inner)[:1])
    if inner:
        pool.keep([])
        aggregate.extend_pool(inner, pool)
