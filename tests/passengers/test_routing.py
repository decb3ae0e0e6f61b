import networkx as nx
import numpy as np
import pytest

import pesplib
from pesplib.lineplan.generator import generate
from pesplib.model.instance import Demand
from pesplib.passengers.routing import Router
from pesplib.settings.generate import GenerateSettings
from tests.support import shared


@pytest.mark.parametrize("seed", range(5))
def test_travel_time_agrees_with_networkx(seed):
    instance = generate(GenerateSettings(lines=5, stations=12, headways=True), seed)
    rng, labels = np.random.default_rng(seed), instance.event_labels
    origins, destinations = rng.choice(labels["station"], (2, 30))
    instance.demand = Demand(origins, destinations, rng.integers(9, size=30) * 1.0, 5.0)
    times = rng.integers(60, size=instance.n_events)
    lengths = instance.lower + instance.slack(times) + 5 * (instance.activity_types == "change")
    graph = nx.MultiDiGraph()
    for k in np.flatnonzero(np.isin(instance.activity_types, ["drive", "wait", "change"])):
        graph.add_edge(instance.tail[k], instance.head[k], weight=lengths[k])
    for event, (station, kind) in enumerate(zip(labels["station"], labels["type"], strict=True)):
        ends = (("from", station), event) if kind == "departure" else (event, ("to", station))
        graph.add_edge(*ends, weight=0)
    expected = sum(
        count * nx.single_source_dijkstra_path_length(graph, ("from", a)).get(("to", b), 0)
        for a, b, count in zip(origins, destinations, instance.demand.passengers, strict=True)
        if a != b
    )
    weights, total = Router(instance).route(times)
    assert total == expected == weights @ lengths


def test_the_swiss_network_at_its_lower_bounds():
    instance = pesplib.read(shared("data/timpasslib/Schweiz_Fernverkehr"))
    assert Router(instance).travel_time() == 60_084_289


def test_hopeful_passengers_take_the_transfer_that_the_timetable_misses():
    """A slow direct train from A to C, and two quick ones that miss each other at B."""
    events = {
        "id": list(range(6)),
        "station": ["A", "C", "A", "B", "B", "C"],
        "type": ["departure", "arrival"] * 3,
    }
    instance = pesplib.Instance(
        [0, 2, 3, 4],
        [1, 3, 4, 5],
        [40, 10, 3, 10],
        [40, 10, 62, 10],
        [0, 0, 0, 0],
        period=60,
        types=["drive", "drive", "change", "drive"],
        events=events,
    )
    instance.demand = Demand(np.array(["A"]), np.array(["C"]), np.array([7.0]), 5.0)
    router, times = Router(instance), np.array([0, 40, 0, 10, 9, 19])
    rng = np.random.default_rng(0)
    assert router.hopeful_weights(times, 0, rng).tolist() == [7, 0, 0, 0]
    assert router.hopeful_weights(times, 1, rng).tolist() == [0, 7, 7, 7]
