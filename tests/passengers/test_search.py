import itertools
import json

import numpy as np
import pyarrow.parquet as pq
import pytest

import pesplib
from pesplib.io import parquet
from pesplib.model.derive import changed, with_fixed_weights
from pesplib.model.pins import Pins
from pesplib.passengers.routing import Router
from tests.passengers.networks import network, travel_time
from tests.processes import pesp_json
from tests.support import shared

BRIEF = {"evolve.generations": 1, "evolve.population": 2}


def best_by_brute_force(instance, times):
    """Every shift of the second and third line, with every slack on the rides."""
    line = instance.event_labels["line"].astype(int)
    loose = np.flatnonzero(
        np.isin(instance.activity_types, ["drive", "wait"]) & (instance.span > 0)
    )
    rest = [(line == line[e]) & (np.arange(len(line)) >= e) for e in instance.head[loose]]
    moves = np.array([line == 1, line == 2, *rest])
    ranges = [range(instance.period)] * 2 + [range(instance.span[k] + 1) for k in loose]
    candidates = (
        (times + np.array(x) @ moves) % instance.period for x in itertools.product(*ranges)
    )
    kept = [x for x in candidates if (instance.slack(x) <= instance.span).all()]
    router = Router(instance)
    return travel_time(instance, min(kept, key=router.travel_time))


@pytest.mark.parametrize("wait", [0.0, 1.0])
@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_equals_brute_force(seed, wait):
    instance, times = network(seed, period=7, wait=wait)
    result = pesplib.solve(instance, seed=seed, config=BRIEF)
    assert result.travel_time == pytest.approx(best_by_brute_force(instance, times))
    assert result.travel_time == pytest.approx(travel_time(instance, result.times))


def test_counted_runs_repeat_on_any_number_of_cores():
    instance, _ = network(2, period=60, lines=7, stops=4, stations=9, trips=2)
    first, second = (pesplib.solve(instance, cores=cores, config=BRIEF) for cores in (1, 2))
    assert (first.times == second.times).all()


@pytest.mark.parametrize("period, give", [(10, 1), (300, 299), (3600, 30)])
def test_a_start_is_improved_and_pins_hold(period, give):
    instance, times = network(4, period=period, lines=6, stations=6, trips=2, give=give, wait=1.0)
    instance.pins = Pins(np.array([0, 9]), times[[0, 9]], times[[0, 9]] + [0, period // 10])
    result = pesplib.solve(instance, start=times, config=BRIEF)
    assert pesplib.verify(instance, result)["feasible"] and result.times[0] == times[0]
    assert result.travel_time < travel_time(instance, times)


def test_the_search_ends_as_optimal_once_it_meets_the_bound():
    result = pesplib.solve(shared("data/timpasslib/toy_2"), time_limit=1000)
    assert (result.status, result.travel_time, result.lower_bound) == ("optimal", 19114, None)


def test_an_infeasible_network_is_explained():
    instance, _ = network(0, trips=3, give=0)
    row = np.flatnonzero(instance.activity_types == "sync")[0]
    wrong = instance.lower + (np.arange(instance.n_activities) == row)
    upper = np.maximum(instance.upper, wrong)
    result = pesplib.solve(changed(instance, lower=wrong, upper=upper))
    assert result.status == "infeasible" and instance.activity_ids[row] in result.conflict


def test_as_many_timetables_are_kept_as_are_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr("pesplib.passengers.search.READ_SECONDS", 0)
    instance, _ = network(2, period=60, lines=7, stops=4, stations=9, wait=1.0)
    config = {"evolve.generations": 0, "evolve.population": 8, "select.count": 3}
    pesplib.solve(instance, config=config).write(tmp_path / "pool.parquet")
    assert pq.read_metadata(tmp_path / "pool.parquet").num_rows == 3


def test_fixed_weights_are_refused_by_the_stage_and_by_the_wait():
    instance = with_fixed_weights(network(0)[0])
    for options in ({"recipe": "reroute"}, {"config": {"origin_wait": 1}}):
        with pytest.raises(pesplib.InputError, match="no demand"):
            pesplib.solve(instance, **options)


def test_islands_weigh_the_wait_as_asked_and_the_report_leads_with_journeys(tmp_path):
    instance, _ = network(2, period=60, lines=7, stops=4, stations=9)
    parquet.write_instance(path := tmp_path / "net.parquet", instance)
    flags = [f"--set={key}={value}" for key, value in (BRIEF | {"islands": 2}).items()]
    pesp_json("solve", path, "--origin-wait=1", "--out", tmp_path, *flags)
    summary = json.loads((tmp_path / "summary.json").read_text())
    times = pq.read_table(tmp_path / "solution.parquet")["times"][0].values.to_numpy()
    expected = travel_time(pesplib.read(path, origin_wait=1), times)
    assert summary["travel_time"] == pytest.approx(expected) and summary["method"] == "reroute"
    island = pq.read_table(tmp_path / "work/search/epoch-1-island-1.parquet")
    assert island["travel_time"][0].as_py() >= summary["travel_time"] > summary["travel_time_bound"]
    head = (tmp_path / "report.html").read_text().split("<section")[0]
    assert f"Minutes per passenger<b>{summary['time_per_passenger']:.2f}" in head
    assert "Direct journeys" in head and "Weighted slack" not in head
