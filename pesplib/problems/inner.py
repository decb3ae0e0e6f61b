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
        if inner.lower_bound is not None:
            pool.raise_bound(inner.lower_bound)
        if inner.conflict is not None:
            pool.refute(inner.conflict)
    _take_notes(pool, inner)
    return inner


def _take_notes(pool: Pool, inner: Pool) -> None:
    """A method's statistics count only if they describe the pool's own result."""
    narrowed = inner.instance is not pool.instance
    if not inner:
        if not narrowed:
            pool.notes |= inner.notes
    elif pool and pool.best.weighted_slack == inner.best.weighted_slack:
        pool.notes |= inner.notes
        if narrowed and "mip" in inner.notes:  # its bound and verdict hold only in there
            pool.notes["mip"] = inner.notes["mip"] | {"restricted": True}
