import networkx as nx
import numpy as np
import pytest

from pesplib.network.forest import (
    circulation,
    closing_activities,
    spanning_forest,
    times_from_slack,
)
from tests.support import random_instance


@pytest.mark.parametrize("seed", range(15))
def test_a_forest_is_minimal_and_carries_times_and_circulations(seed):
    instance, rng = (
        random_instance(seed, events=12, activities=8 + seed),
        np.random.default_rng(seed),
    )
    forest = spanning_forest(instance, instance.weight)
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(zip(instance.tail, instance.head, instance.weight, strict=True))
    children = np.flatnonzero(forest.parent >= 0)
    chosen = forest.activity[children]
    assert instance.weight[chosen].sum() == nx.minimum_spanning_tree(graph).size("weight")
    assert instance.n_events - len(children) == nx.number_connected_components(graph)
    position = np.argsort(forest.order)
    assert (position[forest.parent[children]] < position[children]).all()
    assert (forest.depth[forest.parent[children]] + 1 == forest.depth[children]).all()

    amounts = rng.integers(instance.period, size=instance.n_activities)
    times = times_from_slack(instance, forest, amounts - 1e-7)
    assert (instance.slack(times)[chosen] == amounts[chosen]).all()

    flow, closing = circulation(instance, forest, amounts), closing_activities(instance, forest)
    assert (flow[closing] == amounts[closing]).all()
    inflow, outflow = (
        np.bincount(ends, flow, instance.n_events) for ends in (instance.head, instance.tail)
    )
    assert (inflow == outflow).all()
