"""Periodic times in which routes move only for a workbook's rules.

They are what new times are compared with where the workbook rules out today's. Since they follow
from the routes under its rules, they can be found again in a written feed.
"""

import numpy as np

from pesplib.gtfs.periodic import Periodic
from pesplib.model.instance import Instance

PUSHES = 20  # for each route, before the attempt is given up
CLOCK = -1  # in place of a route, for the events that never move


def giving_way(periodic: Periodic, times: np.ndarray) -> np.ndarray:
    """The routes under a planner's rules keep `times`, and push the others away from today's.

    It is `times` itself if that breaks fewer activities.
    """
    instance, network = periodic.instance, periodic.network
    assert network is not None
    times, route = times[: instance.n_events], _routes(periodic)
    shifts = np.array([*network.route_shifts(times).values(), 0])
    fixed = np.zeros(len(shifts), bool)
    fixed[route[periodic.ruled]] = fixed[CLOCK] = True
    unshifted = times - shifts[route]
    pushed = _pushed(instance, unshifted, route, np.where(fixed, shifts, 0), fixed)
    nearest = (unshifted + pushed[route]) % instance.period
    return min(nearest, times, key=lambda own: np.sum(instance.slack(own) > instance.span))


def _pushed(
    instance: Instance,
    unshifted: np.ndarray,
    route: np.ndarray,
    shifts: np.ndarray,
    fixed: np.ndarray,
) -> np.ndarray:
    """Where an activity between two routes is broken, the one that has moved less gives way."""
    tails, heads, period = route[instance.tail], route[instance.head], instance.period
    between = ~instance.free & (tails != heads) & ~(fixed[tails] & fixed[heads])
    tails, heads, span = tails[between], heads[between], instance.span[between]
    unshifted_slack, shifts = instance.slack(unshifted % period)[between], shifts.copy()
    for _ in range(PUSHES * len(shifts)):
        slack = (unshifted_slack + shifts[heads] - shifts[tails]) % period
        broken = np.flatnonzero(slack > span)
        if not len(broken):
            break
        first = broken[0]
        tail, head = tails[first], heads[first]
        longer = min(span[first] - slack[first], period - slack[first], key=abs)
        if fixed[tail] or (not fixed[head] and abs(shifts[head]) <= abs(shifts[tail])):
            shifts[head] += longer
        else:
            shifts[tail] -= longer
    return shifts


def _routes(periodic: Periodic) -> np.ndarray:
    """By event, the place of its route among the layout's shifts."""
    assert periodic.network is not None
    layout = periodic.network.layout
    found = np.full(periodic.instance.n_events, CLOCK)
    found[list(layout.shift_event.values())] = np.arange(len(layout.shift_event))
    for course in layout.courses:
        found[course.events] = found[layout.shift_event[course.line.route]]
    return found
