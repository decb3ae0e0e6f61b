"""Good sets of events to delay, by a few minimum cuts in place of a MIP.

An activity costs `ahead` if only its head is delayed, and `behind` if only its tail is. Were their
sum never negative, one minimum cut would give the best set. Where it is, the cost is replaced by a
linear one that is exact in one of the two cases and too high in the other, and the next cut takes
the case that the last one chose: the convex-concave procedure.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from pesplib.model.instance import Instance
from pesplib.network.connectivity import components, connect

CUTS = 6  # in one try, at most
BOLDNESS = 4.0  # the first cut overrates gains by up to this factor, so that it takes something
ENDLESS = 2**29  # scipy's capacities have 32 bits


class Delay(NamedTuple):
    """The costs of the activities between groups of events; infinite where a bound breaks."""

    groups: int
    tail: np.ndarray
    head: np.ndarray
    ahead: np.ndarray
    behind: np.ndarray

    def costs(self, chosen: np.ndarray) -> np.ndarray:
        tail, head = chosen[self.tail], chosen[self.head]
        return np.where(tail == head, 0, np.where(head, self.ahead, self.behind))


def rigid_groups(instance: Instance, slack: np.ndarray, delay: int) -> np.ndarray:
    """A number for each event, which is the same for events that no feasible cut separates."""
    longer, shorter = (slack + delay) % instance.period, (slack - delay) % instance.period
    return components(instance, (longer > instance.span) & (shorter > instance.span))


def gaining_shifts(
    instance: Instance, times: np.ndarray, delay: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Changes to the times, 0 or `delay` for each event, that gain independently of each other."""
    slack = instance.slack(times)
    group = rigid_groups(instance, slack, delay)
    crossing = group[instance.tail] != group[instance.head]
    moved = ((slack + step) % instance.period for step in (delay, -delay))
    ahead, behind = (
        np.where(new > instance.span, np.inf, instance.weight * (new - slack))[crossing]
        for new in moved
    )
    tail, head = group[instance.tail[crossing]], group[instance.head[crossing]]
    problem = Delay(group.max() + 1, tail, head, ahead, behind)
    chosen = _descend(problem, rng)
    costs = problem.costs(chosen)
    # A set that gains may hold parts that lose. Delaying it is advancing the rest, so either
    # side may be the one to take apart.
    options = []
    for side, step in ((chosen, delay), (~chosen, -delay)):
        inside = side[tail] & side[head]
        part = connect(problem.groups, tail[inside], head[inside])
        totals = np.bincount(part[np.where(side[tail], tail, head)], costs)
        options.append((totals[totals < 0].sum(), np.flatnonzero(totals < 0), part[group], step))
    _, gaining, part, step = min(options, key=lambda option: option[0])
    for number in gaining:
        yield step * (part == number)


def _descend(problem: Delay, rng: np.random.Generator) -> np.ndarray:
    """Which groups to delay. The set is feasible, but need not gain."""
    _, tail, head, ahead, behind = problem
    concave = np.flatnonzero(ahead + behind < 0)
    slope, bonus = (ahead[concave] - behind[concave]) / 2, (ahead + behind)[concave] / 2
    chosen, least = np.zeros(problem.groups, dtype=bool), np.inf
    boldness = BOLDNESS ** rng.random()
    for _ in range(CUTS):
        case = chosen[head[concave]].astype(int) - chosen[tail[concave]]
        case = np.where(case, case, boldness * rng.choice([-1, 1], len(concave)))
        convex = problem._replace(ahead=ahead.copy(), behind=behind.copy())
        convex.ahead[concave] = slope + case * bonus
        convex.behind[concave] = -convex.ahead[concave]
        found = minimum_cut(convex)
        if (cost := problem.costs(found).sum()) >= least:
            break
        chosen, least, boldness = found, cost, 1.0
    return chosen


def minimum_cut(problem: Delay) -> np.ndarray:
    """The cheapest set, up to rounding, where no `ahead + behind` is negative."""
    count, tail, head, ahead, behind = problem
    linear = np.clip(0, -behind, ahead)  # goes to the ends, and leaves no negative capacity
    own = np.bincount(head, linear, count) - np.bincount(tail, linear, count)
    source, sink, groups = count, count + 1, np.arange(count)
    starts = np.concatenate([head, tail, np.full(count, source), groups])
    ends = np.concatenate([tail, head, groups, np.full(count, sink)])
    amounts = np.concatenate([ahead - linear, behind + linear, -own, own])
    kept = amounts > 0
    graph = csr_array((amounts[kept], (starts[kept], ends[kept])), shape=(count + 2,) * 2)
    unit = np.abs(own).sum() / ENDLESS or 1.0  # so no flow exceeds half of ENDLESS
    graph.data = np.rint(np.minimum(graph.data / unit, ENDLESS)).astype(np.int32)
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    residual = graph - maximum_flow(graph, source, sink).flow
    residual.eliminate_zeros()
    return np.isin(groups, breadth_first_order(residual, source, return_predecessors=False))
