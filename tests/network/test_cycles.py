import itertools
from typing import get_args

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

from pesplib import limits
from pesplib.errors import InputError
from pesplib.io.parquet import read_table, write_table
from pesplib.loading import load_instance
from pesplib.model.budget import Budget
from pesplib.model.derive import restricted
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.network.cycle_minimum import is_integral
from pesplib.network.cycles import (
    CycleBasis,
    cycle_basis,
    cycle_offsets,
    fundamental_basis,
    minimum_basis,
    odijk_bounds,
    read_basis,
    write_basis,
)
from pesplib.settings.engines import BasisKind
from tests.support import all_timetables, random_instance, shared


def from_edges(edges, span, period=60, **more):
    tail, head = np.array(edges).T
    return Instance(tail, head, np.zeros(len(tail)), span, period=period, **more)


def pool_of(instance, count=3):
    pool = Pool(instance)
    for times in all_timetables(instance)[0][::2][:count]:
        pool.offer(times, "start")
    return pool


def weight_of(basis, cost):
    return (abs(basis.matrix) @ cost).sum()


@pytest.mark.parametrize("kind", get_args(BasisKind))
@pytest.mark.parametrize("seed", range(6))
def test_every_kind_is_a_basis_whose_bounds_hold(kind, seed):
    instance = random_instance(seed, activities=4 + 2 * seed)
    basis = cycle_basis(instance, kind, pool_of(instance))
    unit = np.eye(instance.n_events)
    ends, matrix = unit[instance.head] - unit[instance.tail], basis.matrix.toarray()
    assert (basis.kind, basis.integral) == (kind, True)
    assert not (matrix @ ends).any() and set(basis.matrix.data) <= {-1, 1}
    assert len(matrix) == instance.n_activities - np.linalg.matrix_rank(ends)
    assert np.linalg.det(matrix @ matrix.T) > 0.5
    low, high = odijk_bounds(instance, basis.matrix)
    for times in all_timetables(instance)[0][:50]:
        offsets = cycle_offsets(instance, basis.matrix, times)
        assert (offsets * 6 == matrix @ (instance.lower + instance.slack(times))).all()
        assert (low <= offsets).all() and (offsets <= high).all()


@pytest.mark.parametrize("seed", range(12))
def test_minimum_weights_equal_those_of_networkx(seed):
    graph = nx.gnm_random_graph(10, 10 + seed, seed)
    span = np.random.default_rng(seed).integers(1, 60, graph.size())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, span.tolist(), strict=True)), "span")
    instance = from_edges(list(graph.edges), span)
    lightest = nx.minimum_cycle_basis(graph, "span")
    expected = sum(nx.path_weight(graph, [*cycle, cycle[0]], "span") for cycle in lightest)
    assert weight_of(cycle_basis(instance, "min-span"), span) == expected
    shortest = nx.minimum_cycle_basis(graph)
    assert cycle_basis(instance, "min-activities").matrix.nnz == sum(map(len, shortest))


def greedy_weight(instance, cost):
    """The matroid's greedy algorithm over all even subgraphs."""
    subsets = np.array(list(itertools.product([0, 1], repeat=instance.n_activities)))
    unit = np.eye(instance.n_events, dtype=int)
    even = subsets[~(subsets @ (unit[instance.head] + unit[instance.tail]) % 2).any(axis=1)]
    spanned, total = {0}, 0
    for subset in sorted(even, key=lambda subset: subset @ cost):
        if (code := int(subset @ (1 << np.arange(len(subset))))) not in spanned:
            spanned |= {code ^ other for other in spanned}
            total += subset @ cost
    return total


@pytest.mark.parametrize("seed", range(15))
def test_minimum_weights_with_loops_parallel_activities_and_zero_costs(seed):
    instance = random_instance(seed, activities=11)
    pool = pool_of(instance)
    spread = np.ptp([instance.slack(member.times) for member in pool], axis=0)
    for kind, cost in (("min-span", instance.span), ("min-spread", spread)):
        assert weight_of(cycle_basis(instance, kind, pool), cost) == greedy_weight(instance, cost)


def test_integrality_is_that_the_determinant_is_one():
    instance = from_edges(list(nx.complete_graph(5).edges), np.ones(10))
    fundamental, rng = fundamental_basis(instance, instance.span).matrix, np.random.default_rng(0)
    mixes = rng.integers(-1, 2, size=(200, 6, 6))
    verdicts = [is_integral(instance, csr_array(mix @ fundamental)) for mix in mixes]
    assert verdicts == [round(abs(np.linalg.det(mix))) == 1 for mix in mixes]
    assert 5 < sum(verdicts) < 195
    assert not is_integral(instance, fundamental[:5])


def test_a_minimum_basis_that_is_not_integral_is_replaced(caplog):
    # The generalised Petersen graph (11, 4), weighted so that its one minimum basis has index 3.
    outer = [(k, (k + 1) % 11) for k in range(11)]
    inner = [(11 + k, 11 + (k + 4) % 11) for k in range(11)]
    spokes = [(k, 11 + k) for k in range(11)]
    instance = from_edges(outer + inner + spokes, np.repeat([4, 5, 12], 11))
    assert not minimum_basis(instance, instance.span).integral
    basis = cycle_basis(instance, "min-span")
    assert basis.kind == "tree-span" and is_integral(instance, basis.matrix)
    assert "min-span basis is not integral" in caplog.text


def test_lack_of_time_or_memory_gives_a_fundamental_basis(caplog, monkeypatch):
    instance = random_instance(1)
    assert cycle_basis(instance, "min-span", budget=Budget(0)).kind == "tree-span"
    assert "not finished in time" in caplog.text
    monkeypatch.setattr(limits, "memory_bytes", lambda: 4_000_000)
    assert cycle_basis(from_edges([(0, 1)] * 9000, np.ones(9000)), "min-span").kind == "tree-span"
    assert "does not fit" in caplog.text


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="give at least one"):
        cycle_basis(random_instance(0), "min-spread")
    with pytest.raises(InputError, match="min-span"):
        cycle_basis(random_instance(0), "shortest")


def test_the_figures_of_a_triangle():
    instance = Instance([0, 1, 0], [1, 2, 2], [3, 4, 2], [12, 13, 10], period=10)
    pool = Pool(instance)
    pool.offer(np.array([0, 3, 7]), "start")
    figures = cycle_basis(instance, "min-span").summary(instance, pool)
    assert (figures["cycles"], figures["fixed_share"], figures["pool_fixed_share"]) == (1, 0, 1)
    assert 10 ** figures["log10_width"] == pytest.approx(3)


@pytest.mark.parametrize(("kind", "width"), [("min-span", 1543), ("min-activities", 1484)])
def test_log_widths_are_near_the_merging_paper(kind, width):
    instance = load_instance(shared("data/pesplib/R1L1.txt"))
    figures = cycle_basis(instance, kind).summary(instance)
    assert (figures["kind"], figures["cycles"]) == (kind, 2722)
    assert figures["log10_width"] == pytest.approx(width, rel=0.03)


@pytest.mark.parametrize("edges", [[(0, 1), (1, 2)], [(0, 1), (1, 2), (2, 0), (1, 0), (2, 2)]])
def test_a_file_follows_the_ids_when_the_rows_are_reordered(tmp_path, edges):
    count = len(edges)
    instance = from_edges(edges, np.arange(count), ids=[f"a{k}" for k in range(count)])
    basis = cycle_basis(instance, "min-span")
    write_basis(tmp_path / "basis.parquet", instance, basis)
    back = read_basis(tmp_path / "basis.parquet", restricted(instance, np.arange(count)[::-1])[0])
    assert back.kind == "min-span"
    assert np.array_equal(back.matrix.toarray(), basis.matrix.toarray()[:, ::-1])


def test_wrong_files_are_refused(tmp_path):
    instance, path = random_instance(2), tmp_path / "basis.parquet"
    matrix = cycle_basis(instance, "min-span").matrix
    for wrong in (matrix[1:], matrix[[0, *range(matrix.shape[0] - 1)]], abs(matrix), 2 * matrix):
        write_basis(path, instance, CycleBasis(wrong, "min-span"))
        with pytest.raises(InputError, match="not an integral basis"):
            read_basis(path, instance)
    with pytest.raises(InputError, match="another instance"):
        read_basis(path, random_instance(3))
    write_table(path, read_table(path, "basis")[0].drop_columns("sign"), "basis", instance)
    with pytest.raises(InputError, match="lacks a column"):
        read_basis(path, instance)
