import networkx as nx
import numpy as np
import pytest

from pesplib.network.connectivity import connect


@pytest.mark.parametrize("seed", range(20))
def test_components_are_those_of_networkx_in_the_order_of_their_first_members(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 200))
    first, second = rng.integers(count, size=(2, seed * count // 15))
    graph = nx.empty_graph(count)
    graph.add_edges_from(zip(first.tolist(), second.tolist(), strict=True))
    label = connect(count, first, second)
    found = [set(np.flatnonzero(label == k).tolist()) for k in range(label.max() + 1)]
    assert found == sorted(nx.connected_components(graph), key=min)
