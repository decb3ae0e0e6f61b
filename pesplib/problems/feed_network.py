"""The periodic network with which a feed's problem is posed."""

import numpy as np

from pesplib.errors import without_warnings
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.limits import feed_limits
from pesplib.gtfs.periodic import Periodic
from pesplib.lineplan.plan import Plan
from pesplib.model.budget import Budget
from pesplib.model.derive import restricted
from pesplib.model.pool import Pool
from pesplib.problems.feed_input import FeedInput
from pesplib.settings import Settings

DECIDING_SECONDS = 10  # at most, to find out whether a workbook rules out today's chains of trips


def network_of(conversion: Conversion, plan: Plan, given: FeedInput) -> Periodic:
    """Where periodic times are searched, each vehicle keeps its trips if the plan allows that.

    Those chains are one way of keeping the fleet, so they must not make a plan infeasible.
    """
    if not given.stretchable:
        limits = feed_limits(given.feed, given.settings, stretched=False)
        return Periodic.of(conversion, plan, limits, needed=False)
    days = given.whole_days
    chains = days.chains(days.today)
    periodic = Periodic.of(conversion, plan, [*days.limits, *chains], needed=True)
    if not chains or not _refuted(periodic):
        return periodic
    with without_warnings("pesplib.lineplan"):  # they have just been given
        return Periodic.of(conversion, plan, days.limits, needed=True)


def _refuted(periodic: Periodic) -> bool:
    instance = periodic.instance
    if (instance.slack(periodic.today) <= instance.span).all():
        return False
    from pesplib.feasibility.seed import seed

    pool = Pool(
        restricted(instance, np.flatnonzero(~instance.free), np.arange(instance.n_events))[0]
    )
    seed(pool, Budget(DECIDING_SECONDS), np.random.default_rng(0), Settings().seeding)
    return pool.conflict is not None
