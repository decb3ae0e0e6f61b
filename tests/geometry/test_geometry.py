"""The geometry against brute force, linear algebra and the paper's two examples."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial import ConvexHull

from pesplib.errors import InputError, LimitError
from pesplib.geometry import measures
from pesplib.geometry.enumeration import all_polytropes
from pesplib.geometry.neighbourhoods import Neighbourhood, mns_graph, tns_graph
from pesplib.geometry.polytrope import LimitInstance, Polytrope, Structure
from pesplib.geometry.tiling import tiling
from pesplib.loading import load_instance
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.network.cycles import cycle_basis
from tests.support import ROOT, all_timetables, random_instance

SEEDS = range(40)


def example(name):
    return load_instance(ROOT / f"config/geometry/{name}.txt", 10)


def case(seed):
    """An instance, a basis, and by brute force each polytrope's slacks, one row a timetable."""
    instance = random_instance(seed, 5, 3 + seed % 6, feasible=seed % 5 > 0, fractional=seed % 2)
    if seed % 3 == 0:  # wider spans give more polytropes
        instance = instance._derive(upper=instance.upper + 3)
    matrix, groups = cycle_basis(instance, "tree-weight").matrix, {}
    for times in all_timetables(instance)[0]:
        slack = instance.slack(times)
        groups.setdefault(tuple(matrix @ (instance.lower + slack) // 6), []).append(slack)
    return instance, matrix, {z: np.array(rows) for z, rows in groups.items()}


def brute_trees(instance, cycles):
    for tree in itertools.combinations(
        range(instance.n_activities), instance.n_activities - cycles
    ):
        graph = nx.MultiGraph([(instance.tail[a], instance.head[a]) for a in tree])
        if not tree or nx.is_forest(graph):
            yield tree


@pytest.mark.parametrize("seed", SEEDS)
def test_polytropes_with_dimensions_optima_and_neighbours(seed):
    instance, matrix, groups = case(seed)
    polytropes = all_polytropes(instance)
    graph = tns_graph(instance, matrix, polytropes)
    assert sorted(graph.nodes) == sorted(groups)
    columns = {tuple(sign * x) for x in matrix.toarray().T for sign in (1, -1) if x.any()}
    for k, (polytrope, z) in enumerate(zip(polytropes, graph.nodes, strict=True)):
        assert polytrope.dimension == np.linalg.matrix_rank(groups[z] - groups[z][0])
        assert graph.values[k] == pytest.approx((groups[z] @ instance.weight).min())
        expected = sorted(y for y in groups if tuple(np.subtract(y, z)) in columns)
        found = [polytrope.neighbour(*move) for move in polytrope.neighbours()]
        assert sorted(tuple(matrix @ x.offsets) for x in found) == expected
        adjacent = [sum(edge) - k for edge in graph.edges if k in edge]
        assert sorted(graph.nodes[j] for j in adjacent) == expected
        better = any(graph.values[j] < graph.values[k] - 1e-9 for j in adjacent)
        assert graph.local_optima[k] != better
        for activity, step in itertools.product(range(instance.n_activities), (1, -1)):
            offsets = polytrope.neighbour(activity, step).offsets
            assert Polytrope(instance, offsets).empty == (tuple(matrix @ offsets) not in groups)


@pytest.mark.parametrize("seed", SEEDS)
def test_tiles_fill_the_zonotope_and_are_dual_to_tropical_vertices(seed):
    instance, matrix, groups = case(seed)
    root, cycles = seed % instance.n_events, matrix.shape[0]
    tiles = tiling(instance, matrix, root)
    trees = sorted(tuple(sorted(sum(tile.structure, ()))) for tile in tiles)
    assert trees == list(brute_trees(instance, cycles))
    assert len(tiles) == measures.spanning_trees(instance)
    assert sum(x.volume for x in tiles) == pytest.approx(10 ** measures.log10_volume(instance))
    assert {tile.point for tile in tiles} - {None} == set(groups)
    polytropes = {tuple(matrix @ x.offsets): x for x in all_polytropes(instance)}
    for tile in tiles:
        lower, upper = map(list, tile.structure)
        held = [
            z
            for z, slacks in groups.items()
            if any(not s[lower].any() and (s == instance.span)[upper].all() for s in slacks)
        ]
        assert held == ([] if tile.point is None else [tile.point])
        for z in held:
            times, (lower, upper) = polytropes[z].tropical_vertex(root)
            assert (times % 6 == tile.times).all()
            slack = instance.slack(times)
            assert tuple(sorted(lower + upper)) in trees
            assert not slack[list(lower)].any() and (slack == instance.span)[list(upper)].all()


@pytest.mark.parametrize("seed", range(8))
def test_tiles_cover_the_convex_hull_exactly_once(seed):
    rng = np.random.default_rng(seed)
    lower = rng.integers(25, size=6)
    upper = lower + rng.integers(1, 14, size=6)
    instance = Instance([0, 1, 2, 3, 0, 1], [1, 2, 3, 0, 2, seed % 4], lower, upper, period=10)
    matrix = cycle_basis(instance, "tree-span").matrix
    corners = np.array(list(itertools.product((0, 1), repeat=6)))
    hull = ConvexHull((lower + corners * instance.span) @ matrix.toarray().T / 10)
    assert hull.volume == pytest.approx(10 ** measures.log10_volume(instance))
    samples = (lower + rng.random((200, 6)) * instance.span) @ matrix.toarray().T / 10
    cover = np.zeros(200)
    for tile in tiling(instance, matrix, seed % 4):
        shares = (samples - tile.corner) @ np.linalg.inv(tile.edges(instance, matrix))
        cover += ((shares >= 0) & (shares <= 1)).all(axis=1)
    assert (cover == 1).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_mns_graph_holds_every_feasible_tree_structure(seed):
    instance, matrix, groups = case(seed)
    expected = {
        Structure(tuple(a for a in tree if not s[a]), tuple(a for a in tree if s[a]))
        for tree in brute_trees(instance, matrix.shape[0])
        for s in itertools.chain(*groups.values())
        if all(s[a] in (0, instance.span[a]) for a in tree)
    }
    graph = mns_graph(instance)
    assert sorted(graph.nodes) == sorted(expected)
    arcs = [{*x.lower, *(a + 100 for a in x.upper)} for x in graph.nodes]
    pairs = itertools.combinations(range(len(arcs)), 2)
    assert sorted(graph.edges) == [(i, j) for i, j in pairs if len(arcs[i] - arcs[j]) == 1]
    if groups:
        best = min((slacks @ instance.weight).min() for slacks in groups.values())
        assert min(graph.values) == pytest.approx(best)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_inequalities_hold(seed):
    instance, matrix, groups = case(seed)
    trees = measures.spanning_trees(instance)
    assert len(groups) <= min(trees, measures.width(instance, matrix))
    assert math.log10(trees) <= measures.log10_cycle_lengths(matrix) + 1e-9
    assert 10 ** measures.log10_volume(LimitInstance(instance)) == pytest.approx(trees)
    if measures.width(instance, matrix):
        assert all(a <= b + 1e-9 for a, b in itertools.pairwise(measures.chain(instance, matrix)))


def test_the_triangle():
    instance, matrix = example("triangle"), csr_array([[1, -1, 1]])
    graph = tns_graph(instance, matrix, all_polytropes(instance))
    path = {frozenset(graph.nodes[k][0] for k in edge) for edge in graph.edges}
    assert path == {frozenset((0, 1)), frozenset((1, 2))}
    assert measures.box(instance, matrix).tolist() == [[-0.3, 2.3]]
    assert Polytrope.around(instance, np.array([0, 8, 2])).offsets.tolist() == [1, 0, 0]
    assert {tile.point: tile.structure for tile in tiling(instance, matrix, root=1)} == {
        (0,): ((2,), (1,)),
        (1,): ((2,), (0,)),
        (2,): ((1,), (0,)),
    }
    limit = {(matrix @ x.offsets)[0]: x for x in all_polytropes(LimitInstance(instance))}
    assert {z: len(x.neighbours()) for z, x in limit.items()} == {0: 1, 1: 2, 2: 1}
    with pytest.raises(InputError, match="empty"):
        Polytrope(instance, [3, 0, 0]).tropical_vertex(0)


def test_the_square():
    instance = example("square")
    planar = csr_array([[1, 0, 0, 0, 1, 0], [1, 1, -1, -1, 0, 0], [0, 0, 1, 0, 0, 1]])
    assert len(all_polytropes(instance)) == 11
    assert measures.spanning_trees(instance) == measures.width(instance, planar) == 12
    assert measures.box(instance, planar).tolist() == [[0.9, 2.7], [-1.8, 1.8], [0.7, 2.5]]


def test_closed_bounds_let_polytropes_shrink_to_points():
    instance = LimitInstance(Instance([0, 0, 1], [1, 2, 2], [0] * 3, [3] * 3, period=10))
    assert sorted(x.dimension for x in all_polytropes(instance)) == [0, 0, 2, 2]


@pytest.mark.parametrize("events", [30, 150])
def test_complete_graphs_follow_cayley_and_are_refused(events):
    tail, head = np.triu_indices(events, 1)
    instance = Instance(tail, head, 0 * tail, 0 * tail + 9, period=10)
    assert measures.spanning_trees(instance) == (30**28 if events == 30 else None)
    expected = (events - 2) * math.log10(events)
    assert measures.log10_spanning_trees(instance) == pytest.approx(expected)
    with pytest.raises(LimitError, match="limit of 100 and 300"):
        all_polytropes(instance)


def test_size_and_time_limit_the_enumeration():
    with pytest.raises(LimitError, match="max-size"):
        all_polytropes(example("square"), max_size=5)
    with pytest.raises(LimitError, match="time-limit"):
        mns_graph(example("square"), budget=Budget(0))


def test_a_trap_is_a_local_optimum_whose_equals_lead_nowhere():
    # A path: 4 and 4 lie on the way down to 1, whereas 2 and 2 lie between worse nodes.
    values = [1, 4, 4, 5, 2, 2, 3]
    path = Neighbourhood(values, [], values, [(k, k + 1) for k in range(6)])
    assert np.flatnonzero(path.local_optima).tolist() == [0, 2, 4, 5]
    assert np.flatnonzero(path.traps).tolist() == [4, 5]
