"""The search on a feed: periodic times where they are needed, and then each trip's shift."""

import logging
from dataclasses import replace

import numpy as np

from pesplib.gtfs.giving_way import giving_way
from pesplib.model.anchored import with_clock
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool, Timetable
from pesplib.model.problem import Solution
from pesplib.problems.feed_solutions import FeedSolutions
from pesplib.problems.given import Search
from pesplib.problems.inner import search_inside
from pesplib.shifts.days import NewTimes
from pesplib.shifts.search import search

log = logging.getLogger(__name__)

METHOD = "shifts"
PERIODIC_SHARE = 0.25  # of the time
STRETCH_SHARE = 0.5  # the same where dwells or runs can change, which only this part does
SECOND_TRY_SHARE = 0.7  # if that has found no timetable
TRIED = 4  # periodic timetables that are measured on the feed


def search_periodic(pool: Pool, solutions: FeedSolutions, method: Search, budget: Budget) -> None:
    """The method's best timetables join the pool if they keep all rules of the whole feed."""
    share = STRETCH_SHARE if solutions.flexible else PERIODIC_SHARE
    inner = search_inside(pool, pool.instance, method, budget.part(share))
    if not inner and inner.conflict is None:
        inner = search_inside(pool, pool.instance, method, budget.part(SECOND_TRY_SHARE))
    for number, member in enumerate(list(inner)):
        if not pool or (number < TRIED and not budget.over):
            pool.adopt(_nearest_to_today(pool, solutions, member))
    if inner and not pool:
        fault = pool.problem.faults(inner.best)[0]
        log.warning("the timetables that keep the plan's rules do not suit the feed: %s", fault)


def _nearest_to_today(pool: Pool, solutions: FeedSolutions, member: Timetable) -> Timetable:
    """Where it takes the place of today's times, only what the workbook asks for may move."""
    if not solutions.edited or solutions.flexible:
        return member
    times = with_clock(pool.instance, giving_way(solutions.periodic, member.times))
    nearest = replace(member, times=times)
    return nearest if pool.admits(nearest) else member


def search_shifts(
    pool: Pool, solutions: FeedSolutions, budget: Budget, rng: np.random.Generator
) -> None:
    """From the pool's best, whose periodic times stay."""
    if not pool or budget.over:
        return
    days, times = solutions.given.whole_days, pool.best.times
    days.cores, anchor, earlier = budget.cores, solutions.anchor(times), set(pool)

    def offer(new: NewTimes) -> None:
        # Only the last has been pruned, so an earlier one must not outrank it by idle changes.
        shifts = new.shifts - anchor.shifts
        if pool.admits(Solution(times, shifts=shifts)):
            pool.keep(earlier)
            pool.offer(times, METHOD, shifts=shifts)

    search(days, solutions.terms(times), solutions.new_times(pool.best), budget, rng, offer)
