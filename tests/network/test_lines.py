import networkx as nx
import numpy as np
import pytest

from pesplib.loading import load_instance
from pesplib.model.instance import Instance
from pesplib.network import lines
from pesplib.network.connectivity import components
from tests.support import random_instance, shared


def crossing(events=None):
    """Lines 1-2-3-4 and 5-6-7-8 meet at their middle stop; a headway ties 9-10 to the first."""
    rows = [(k, k + 1, 5, 7, 10) for k in (1, 2, 3, 5, 6, 7, 9)]
    rows += [(2, 7, 3, 62, 4), (6, 3, 3, 62, 4), (4, 9, 3, 57, 0)]
    return Instance(*zip(*rows, strict=True), period=60, events=events)


def test_lines_and_stations_are_inferred_without_labels():
    line, station = lines.lines(crossing()), lines.stations(crossing())
    assert line.inferred and station.inferred
    assert line.of_event.tolist() == [0] * 4 + [1] * 4 + [2] * 2
    assert np.flatnonzero(station.of_event == station.of_event[1]).tolist() == [1, 2, 5, 6]
    assert len(station) == 7


def test_labels_are_used_where_every_event_has_one():
    events = {"id": range(1, 11), "line": list("bbbbaaaacc"), "station": ["x"] * 9 + [""]}
    line = lines.lines(crossing(events))
    assert not line.inferred
    assert [line.names[k] for k in line.of_event] == events["line"]
    assert lines.stations(crossing(events)).inferred


def test_bridges_agree_with_networkx():
    for seed in range(40):
        instance = random_instance(seed, events=12, activities=13)
        ends = list(zip(instance.tail.tolist(), instance.head.tolist(), strict=True))
        expected = set(map(frozenset, nx.bridges(nx.MultiGraph(ends))))
        assert lines.bridges(instance).tolist() == [frozenset(pair) in expected for pair in ends]


@pytest.mark.parametrize(("name", "before", "bridges"), [("R1L1", 106, 4), ("R4L4", 265, 1)])
def test_setting_bridges_aside_leaves_lines_that_are_paths(name, before, bridges):
    instance = load_instance(shared(f"data/pesplib/{name}.txt"))
    assert components(instance, ~instance.free).max() + 1 == before
    assert lines.headway_bridges(instance).sum() == bridges
    line = lines.lines(instance)
    assert len(line) == before + bridges
    assert (np.diff(line.of_event) >= 0).all()  # these files number the events line by line
