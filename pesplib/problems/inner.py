"""A search that knows only activities, inside a problem that has further rules."""

from collections.abc import Callable

from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool, Timetable
from pesplib.passengers.problem import TravelTime
from pesplib.problems.given import Search


def search_inside(
    pool: Pool,
    instance: Instance,
    search: Search,
    budget: Budget,
    on_best: Callable[[Timetable], object] = lambda timetable: None,
) -> Pool:
    """Search in a new pool that starts from this one's timetables, and return that.

    `instance` is the pool's own, or that with more activities. Without the further rules, the
    pool's own is a relaxation, so what is proven of it holds for the pool too.
    """
    inner = pool.for_problem(TravelTime(instance))
    for member in list(pool):
        inner.adopt(member.periodic())
    inner.on_best = on_best
    search(inner, budget)
    if instance is pool.instance:
        pool.notes |= inner.notes
        if inner.lower_bound is not None:
            pool.raise_bound(inner.lower_bound)
        if inner.conflict is not None:
            pool.refute(inner.conflict)
    return inner
