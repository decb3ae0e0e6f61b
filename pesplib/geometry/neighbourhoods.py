"""The graphs in which tns and mns move, for small instances."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pesplib.geometry import enumeration
from pesplib.geometry.polytrope import Polytrope, Structure
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.network.connectivity import connect
from pesplib.network.forest import Forest

if TYPE_CHECKING:
    from scipy.sparse import csr_array

CANDIDATES_PER_STRUCTURE = 50  # trying a structure is far cheaper than keeping one


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Nodes (cycle offsets or tree structures), a timetable and value for each, and edges."""

    nodes: list[Any]
    times: list[np.ndarray]
    values: list[float]
    edges: list[tuple[int, int]]

    @property
    def local_optima(self) -> np.ndarray:
        """Marks the nodes without a better neighbour, the global optima among them."""
        values, marks = np.array(self.values), np.ones(len(self.nodes), dtype=bool)
        ends = np.array(self.edges, dtype=np.int64).reshape(-1, 2).T
        for near, far in (ends, ends[::-1]):
            marks[near[_worse(values[near], values[far])]] = False
        return marks

    @property
    def traps(self) -> np.ndarray:
        """Marks the other local optima from which no moves between equal values lead on either."""
        values, ends = np.array(self.values), np.array(self.edges, dtype=np.int64).reshape(-1, 2)
        one, other = values[ends.T]
        level = ends[~_worse(one, other) & ~_worse(other, one)]
        plateau = connect(len(self.nodes), level[:, 0], level[:, 1])
        return ~np.isin(plateau, plateau[~self.local_optima | self.global_optima])

    @property
    def global_optima(self) -> np.ndarray:
        return ~_worse(np.array(self.values), min(self.values, default=0))


def _worse(values: np.ndarray, others: Any) -> np.ndarray:
    """Sums of fractional weights that differ by rounding alone are equal."""
    return values > (others * (1 + 1e-12) if values.dtype.kind == "f" else others)


def tns_graph(
    instance: Instance,
    matrix: "csr_array",
    polytropes: list[Polytrope],
    budget: Budget | None = None,
) -> Neighbourhood:
    """Polytropes at their optima, adjacent where their offsets differ by a column of the basis."""
    cycles, times, edges = matrix.toarray(), [], []
    nodes = [tuple((cycles @ polytrope.offsets).tolist()) for polytrope in polytropes]
    index = {node: k for k, node in enumerate(nodes)}
    steps = np.unique(np.concatenate([cycles.T, -cycles.T]), axis=0)
    for k, polytrope in enumerate(polytropes):
        enumeration.require_time(budget)
        times.append(polytrope.optimum())
        around = (index.get(tuple(other), -1) for other in (steps + nodes[k]).tolist())
        edges += [(k, other) for other in around if other > k]
    return Neighbourhood(nodes, times, [instance.weigh(instance.slack(x)) for x in times], edges)


def mns_graph(
    instance: Instance, max_size: int = enumeration.MAX_SIZE, budget: Budget | None = None
) -> Neighbourhood:
    """Feasible tree structures, adjacent where one activity is exchanged or changes its bound."""
    trees = enumeration.count_trees(instance)
    enumeration.require_size(trees, max_size, "spanning trees")
    choices = min(instance.n_events - 1, int(np.count_nonzero(instance.span)))
    most = CANDIDATES_PER_STRUCTURE * max_size
    enumeration.require_size(trees * 2**choices, most, "tree structures to try")
    nodes, times = [], []
    for forest in enumeration.all_forests(instance):
        enumeration.require_time(budget)
        for structure, timetable in _feasible_structures(instance, forest):
            nodes.append(structure)
            times.append(timetable)
            enumeration.require_size(len(nodes), max_size, "or more feasible tree structures")
    sharing = defaultdict(list)  # the structures that agree in all but one activity
    for k, (lower, upper) in enumerate(nodes):
        arcs = (*lower, *(~activity for activity in upper))
        for gap in range(len(arcs)):
            sharing[arcs[:gap] + arcs[gap + 1 :]].append(k)
    edges = [pair for group in sharing.values() for pair in itertools.combinations(group, 2)]
    return Neighbourhood(nodes, times, [instance.weigh(instance.slack(x)) for x in times], edges)


def _feasible_structures(
    instance: Instance, forest: Forest
) -> Iterator[tuple[Structure, np.ndarray]]:
    """Hangs the events one by one, keeping the choices of bounds that break no activity yet."""
    times = np.zeros((1, instance.n_events), dtype=np.int64)
    placed = forest.parent < 0
    for event in forest.order[~placed[forest.order]]:
        a = forest.activity[event]
        durations = instance.lower[a] + np.unique([0, instance.span[a]])
        shifts = np.tile(durations if instance.head[a] == event else -durations, len(times))
        times = np.repeat(times, len(durations), axis=0)
        times[:, event] = (times[:, forest.parent[event]] + shifts) % instance.period
        placed[event] = True
        ends = (instance.tail == event) | (instance.head == event)
        due = np.flatnonzero(ends & placed[instance.tail] & placed[instance.head])
        gaps = times[:, instance.head[due]] - times[:, instance.tail[due]] - instance.lower[due]
        times = times[(gaps % instance.period <= instance.span[due]).all(axis=1)]
    tree = np.sort(forest.activity[forest.parent >= 0])
    for timetable in times:
        slack = instance.slack(timetable)
        if (slack <= instance.span).all():  # loops at the roots have not been looked at
            lower, upper = tree[slack[tree] == 0], tree[slack[tree] > 0]
            yield Structure(tuple(lower.tolist()), tuple(upper.tolist())), timetable
