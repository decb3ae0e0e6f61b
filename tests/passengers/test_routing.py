from dataclasses import replace

import numpy as np
import pytest

import pesplib
from pesplib.io import parquet
from pesplib.model.demand import Demand
from pesplib.passengers.routing import Router
from pesplib.passengers.weights import weighted
from tests.passengers.networks import network, travel_time
from tests.support import shared


@pytest.mark.parametrize("wait", [0, 0.5, 1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_travel_time_and_its_parts_agree_with_an_independent_judge(seed, wait):
    shape = {"lines": 6, "stops": 4, "stations": 18 if seed else 5, "trips": 3}
    instance, _ = network(seed, **shape, wait=wait, walks=seed % 2)
    times = np.random.default_rng(seed).integers(12, size=instance.n_events)
    router = Router(instance)
    routing = router.route(times)
    assert router.travel_time(times) == routing.travel_time
    assert routing.travel_time == pytest.approx(travel_time(instance, times), abs=1e-6)
    assert router.bound <= routing.travel_time
    durations, change = instance.lower + instance.slack(times), instance.activity_types == "change"
    assert routing.changing == pytest.approx(routing.loads[change] @ durations[change])
    parts = routing.riding + routing.changing + routing.walking + wait * routing.waiting
    assert parts + 2 * routing.changes == pytest.approx(routing.travel_time)
    assert (
        routing.passengers - routing.changes - 1e-9 <= routing.direct <= routing.passengers + 1e-9
    )


def two_ways(wait):
    """From A to C: a direct train of 40 minutes, or 10 and 10 with a change at B."""
    events = {"id": range(6), "station": list("ACABBC"), "type": ["departure", "arrival"] * 3}
    ends, bounds = ([0, 2, 3, 4], [1, 3, 4, 5]), ([40, 10, 3, 10], [40, 10, 62, 10])
    types = ["drive", "drive", "change", "drive"]
    instance = pesplib.Instance(*ends, *bounds, period=60, types=types, events=events)
    instance.demand = Demand(np.array(["A"]), np.array(["C"]), np.array([6.0]), 5.0, wait)
    return instance


def test_the_figures_of_a_timetable_worked_by_hand():
    times = np.array([0, 40, 20, 30, 35, 45])
    quickest, mean = (pesplib.verify(two_ways(wait), times) for wait in (0, 1))
    assert (quickest["travel_time"], quickest["travel_time_bound"]) == (6 * 30, 6 * 28)
    assert quickest["travel_time_gap"] == pytest.approx(2 / 30)
    assert (quickest["time_per_passenger"], quickest["direct_share"]) == (25, 0)
    # Two thirds turn up in the 40 minutes before the direct train, and wait 20 on average.
    names = ("riding", "changing", "waiting")
    parts = [mean[f"{name}_per_passenger"] for name in names]
    assert parts == pytest.approx([(2 * 40 + 20) / 3, 5 / 3, (2 * 20 + 10) / 3])
    assert mean["direct_share"] == pytest.approx(2 / 3)
    assert mean["travel_time_bound"] == 6 * (28 + 15)


def test_uniform_demand_and_walks_survive_a_file(tmp_path):
    instance, times = network(1, lines=4, stations=5, wait=1.0, walks=True)
    listed = replace(instance.demand, passengers=np.ones(25))
    names = np.unique(listed.origin)
    instance.demand = listed
    expected = travel_time(instance, times)
    instance.demand = replace(
        listed, origin=names, destination=names, passengers=np.ones(5), uniform=True
    )
    parquet.write_instance(tmp_path / "net.parquet", instance)
    assert Router(pesplib.read(tmp_path / "net.parquet")).travel_time(times) == pytest.approx(
        expected
    )
    assert parquet.envelope.open_table(tmp_path / "net.parquet")[1]["version"] == "2"


@pytest.mark.parametrize("seed, released", [(0, 47149), (1, 58452), (2, 60855)])
def test_fixed_weights_take_quickest_journeys_and_break_ties_as_released(seed, released):
    instance, _ = network(seed, period=60, lines=7, stops=4, stations=9, trips=2)
    weight, router = weighted(instance).weight, Router(instance)
    assert weight[router.steps] @ router.least == router.travel_time()
    assert weight @ np.arange(len(weight)) == released


def test_the_swiss_network_keeps_its_bound_and_its_released_weights():
    folder = shared("data/timpasslib/Schweiz_Fernverkehr")
    verdict = pesplib.verify(pesplib.read(folder), folder / "Timetable.csv")
    assert (verdict["travel_time_bound"], verdict["weighted_slack"]) == (60_084_289, 25758991)
