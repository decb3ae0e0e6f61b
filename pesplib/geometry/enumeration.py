"""All polytropes and all spanning trees of a small instance."""

from collections.abc import Iterator

import numpy as np

from pesplib.errors import LimitError
from pesplib.geometry.graph import roots
from pesplib.geometry.measures import spanning_trees
from pesplib.geometry.polytrope import LimitInstance, Polytrope
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.network.cycles import fundamental_basis, odijk_bounds
from pesplib.network.forest import Forest, closing_activities, incidence, spanning_forest
from pesplib.settings.geometry import GeometrySettings

MAX_EVENTS = 100
MAX_ACTIVITIES = 300
MAX_SIZE = GeometrySettings().max_size
FAR = 2**60  # the distance between components


def count_trees(instance: Instance) -> int:
    """The number of spanning trees, if the network is small enough to enumerate anything."""
    count = None
    if instance.n_events <= MAX_EVENTS and instance.n_activities <= MAX_ACTIVITIES:
        count = spanning_trees(instance)
    if count is None:
        raise LimitError(
            f"{instance.n_events} events and {instance.n_activities} activities are above the "
            f"enumeration's limit of {MAX_EVENTS} and {MAX_ACTIVITIES}; use a smaller instance"
        )
    return count


def require_size(size: float, max_size: int, what: str) -> None:
    if size > max_size:
        raise LimitError(
            f"there may be {size:.6g} {what}, above the limit of {max_size}; use a smaller "
            "instance or raise --max-size"
        )


def require_time(budget: Budget | None) -> None:
    if budget is not None and budget.over:
        raise LimitError("the enumeration was not finished in time; raise --time-limit")


def all_polytropes(
    instance: Instance, max_size: int = MAX_SIZE, budget: Budget | None = None
) -> list[Polytrope]:
    """Every non-empty polytrope of the torus, once.

    The offsets on a forest are 0. Those of the other activities are chosen one by one, each from
    the exact range that the shortest paths of the choices so far leave it.
    """
    most = float(count_trees(instance))
    low, high = odijk_bounds(instance, fundamental_basis(instance, instance.span).matrix)
    if (low > high).any():
        return []
    if isinstance(instance, LimitInstance):  # a closed tile has a lattice point at most per corner
        most *= 2.0 ** len(low)
    require_size(min(most, np.prod(high - low + 1.0)), max_size, "polytropes")
    forest = spanning_forest(instance, instance.span)
    distance = np.where(np.eye(instance.n_events), 0, FAR)
    for activity in forest.activity[forest.parent >= 0]:
        distance = _tightened(instance, distance, activity, 0)
    closing = closing_activities(instance, forest)[np.argsort(high - low, kind="stable")]
    offsets, found = np.zeros(instance.n_activities, dtype=np.int64), []

    def choose(level: int, distance: np.ndarray) -> None:
        require_time(budget)
        if level == len(closing):
            found.append(Polytrope(instance, offsets, distance.min(axis=0)))
            return
        a = closing[level]
        i, j, lower = instance.tail[a], instance.head[a], instance.lower[a]
        first = -((distance[i, j] - lower) // instance.period)
        last = (lower + instance.span[a] + distance[j, i]) // instance.period
        for offset in range(first, last + 1):
            offsets[a] = offset
            choose(level + 1, _tightened(instance, distance, a, offset))

    choose(0, distance)
    return found


def _tightened(instance: Instance, distance: np.ndarray, activity: int, offset: int) -> np.ndarray:
    """All distances after adding the two arcs of an activity."""
    i, j = instance.tail[activity], instance.head[activity]
    least = instance.lower[activity] - instance.period * offset
    for source, target, length in ((i, j, least + instance.span[activity]), (j, i, -least)):
        distance = np.minimum(distance, distance[:, source, None] + length + distance[target])
    return distance


def all_forests(instance: Instance, root: int = 0) -> Iterator[Forest]:
    """Every spanning forest, hung from the root. Callers check `count_trees` first."""
    lists = incidence(instance.n_events, instance.tail, instance.head)
    pairs = list(zip(lists.activity.tolist(), lists.opposite.tolist(), strict=True))
    around = [pairs[a:b] for a, b in zip(lists.start[:-1], lists.start[1:], strict=True)]
    # For each event in the forest so far: its parent, the activity to it, and its depth.
    hung = dict.fromkeys(roots(instance, root).tolist(), (-1, -1, 0))

    def reachable(event: int, banned: set[int]) -> bool:
        seen, stack = {event}, [event]
        while stack:
            for activity, other in around[stack.pop()]:
                if activity not in banned and other not in seen:
                    if other in hung:
                        return True
                    seen.add(other)
                    stack.append(other)
        return False

    def grow(frontier: list[tuple[int, int, int]], banned: set[int]) -> Iterator[Forest]:
        if len(hung) == instance.n_events:
            rows = np.array([hung[event] for event in range(len(hung))]).T.copy()
            yield Forest(np.array(list(hung)), *rows)
        while frontier:  # first the forests with this activity, then those without
            parent, activity, event = frontier.pop()
            hung[event] = (parent, activity, hung[parent][2] + 1)
            onward = [(event, a, other) for a, other in around[event] if other not in hung]
            yield from grow([arc for arc in frontier if arc[2] != event] + onward, banned)
            del hung[event]
            banned = banned | {activity}
            if not reachable(event, banned):
                return

    return grow([(event, *pair) for event in hung for pair in around[event]], set())
