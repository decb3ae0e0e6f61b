"""One job's share of the trade-off: the problem's own search, under one limit on the fleet."""

import logging

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.settings import Settings
from pesplib.tradeoff.curve import Curve, Search
from pesplib.tradeoff.sizes import Size, next_sizes

log = logging.getLogger(__name__)


def search_sizes(
    curve: Curve,
    budget: Budget,
    rng: np.random.Generator,
    settings: Settings,
    name: str,
    sizes: list[Size],
    elsewhere: list[Size],
) -> None:
    """Search these sizes in turn, as the job `name`, while other jobs search those `elsewhere`.

    A size that is proven too small gives its time to another.
    """
    waiting = list(sizes)
    while waiting:
        size = waiting.pop(0)
        status = search_size(curve, size, budget.part(1 / (len(waiting) + 1)), rng, settings)
        curve.record(f"{name}, size {size}", Search(size, status))
        if budget.over or curve.pool.status == "infeasible":
            return
        if status == "infeasible":
            waiting += next_sizes(curve, 1, taken=[*elsewhere, *waiting])


def search_size(
    curve: Curve, size: Size, budget: Budget, rng: np.random.Generator, settings: Settings
) -> str:
    """Start from the curve's timetables that fit, and add all that is found. Returns the status."""
    log.info("searching with %s vehicles", "any number of" if size is None else f"at most {size}")
    problem = curve.problem.with_fleet(size)
    own = Pool(problem, curve.pool.seed)
    own.began = curve.pool.began
    for point in curve.points:
        if size is None or point.vehicles <= size:
            own.adopt(point.timetable)
    own.on_best = lambda timetable: curve.add([timetable])
    problem.search(own, budget, rng, settings)
    curve.add(own)  # one that is second best may need fewer vehicles
    if size is None and own.conflict is not None:
        curve.pool.refute(own.conflict, own.conflict_rules)
    return own.status
