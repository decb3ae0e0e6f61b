"""How long the parts of a run will take, by how fast this machine has measured the feed."""

import logging
import math

from pesplib.model.budget import Budget
from pesplib.shifts.whole_days import WholeDays

log = logging.getLogger(__name__)

# In rides times blocks of destinations.
GAINS_WORK = 3e7  # the most for the gains of all changes
CURVE_WORK = 1e7  # the same for the gain against their number
SLOWER = 1.5  # a sketch's scans have fewer blocks, and share the cores

# Sketches, prices and connections, in scans of all days.
LISTING, LISTING_IN_DISTRICTS = 3.0, 8.0
LEAST_AUDITS = 2.5  # that a search must have time for


def can_search(days: WholeDays, budget: Budget) -> bool:
    """Warns if the time is too short."""
    least = LEAST_AUDITS * days.measuring_seconds()
    if days.large:  # one round of prices takes about as long as listing the changes
        least += 2 * explaining_in_districts(days)
    if budget.remaining <= least and not budget.stopped:
        log.warning(
            "the time limit leaves %.1f s for the search, and on this feed that needs at least "
            "%d s to move any trip; raise --time-limit",
            budget.remaining,
            math.ceil(least),
        )
    return budget.remaining > least


def explaining(days: WholeDays) -> float:
    """Seconds for listing the changes with their gains and connections.

    On a large feed the search leaves that time itself, since it has measured its prices.
    """
    if days.large:
        return 0.0
    days.outcomes(days.today)
    works = [
        rides * (len(day.passengers.goals) + 1)
        for rides, day in zip(days.rides, days.days, strict=True)
    ]
    scanning = sum(day.scan_seconds for day in days.days)
    scans = min((GAINS_WORK + CURVE_WORK) / max(sum(works), 1), len(days.feed.trip_ids))
    return scanning * (LISTING + SLOWER * scans / days.cores)


def explaining_in_districts(days: WholeDays) -> float:
    """The same for a large feed, if its prices are not slow to find."""
    return LISTING_IN_DISTRICTS * sum(day.scan_seconds for day in days.days) / days.cores
