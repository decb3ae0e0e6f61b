import itertools

import numpy as np
import pytest

import pesplib
from pesplib import InputError, LinePlan
from pesplib.api import problem_of
from pesplib.io import parquet
from tests.lineplan.oracle import mean_journey, run, times_of, vehicles


def random_plan(rng, walks):
    """Lines that share stretches in both directions, with room in their runs and dwells."""
    plan, trips = LinePlan(period=12, change=int(rng.integers(3))), {}
    for name in "123":
        first = int(rng.integers(3))
        stations = [*"abcdef"[first : first + int(rng.integers(3, 5))], name]
        if rng.random() < 0.3:
            del stations[1]
        every, count = int(rng.choice([4, 6, 12])), 2 * len(stations) - 3
        least = rng.integers(1, 4, count) - np.arange(count) % 2
        most = least + rng.choice([0, 0, 1, 3], count)
        dwells = {"dwell": [0, *least[1::2], 0], "dwell_max": [0, *most[1::2], 0]}
        plan.add_line(name, every, stations, least[::2], run_max=most[::2], **dwells)
        for way, order in ((">", 1), ("<", -1)):
            start, steps = rng.integers(12), rng.integers(least, most + 1)[::order]
            trips[name, way] = [
                run(stations[::order], start + k, steps) for k in range(0, 12, every)
            ]
    for walk in walks:
        plan.add_walk(*walk)
    return plan, trips


@pytest.mark.parametrize("seed", range(16))
def test_journeys_and_vehicles_are_those_of_a_simulation(seed):
    walks = [("1", "c", 2), ("2", "3", 1)] if seed % 2 else []
    plan, trips = random_plan(np.random.default_rng(seed), walks)
    if walks and "c" not in {call[0] for own in trips.values() for call in own[0]}:
        plan.add_station("c")
    instance = pesplib.read(plan)
    verdict = pesplib.verify(instance, times_of(instance, trips))
    change = problem_of(instance).network.plan.options.change
    everyone = [trip for own in trips.values() for trip in own]
    assert verdict["feasible"]
    assert verdict["mean_journey_time"] == pytest.approx(
        mean_journey(everyone, 12, change, None, walks)
    )
    assert verdict["vehicles"] == sum(vehicles([trips[x, ">"], trips[x, "<"]], 12) for x in "123")


def test_a_shared_corridor_gets_few_changes():
    plan = LinePlan()
    for name in "12":
        plan.add_line(name, 60, [f"{name}a", *"ABCDEFGHIJ", f"{name}b"], 3, dwell=1)
    kinds = pesplib.read(plan).activity_types
    assert (kinds == "change").sum() <= 12


def test_passengers_ride_through_the_start_of_a_circular_line():
    plan = LinePlan(change=9)
    plan.add_line("O", 10, "ABCA", [5, 6, 7], one_way=True)
    plan.add_demand("C", "B", 1)
    instance = pesplib.read(plan)
    verdict = pesplib.verify(
        instance, times_of(instance, {("O", ">"): [run("ABCA", 0, [5, 0, 6, 0, 7])]})
    )
    assert (verdict["mean_journey_time"], verdict["vehicles"]) == (5 + 7 + 2 + 5, 2)


def test_a_stop_without_boarding_and_a_forbidden_change_are_not_used():
    def mean(**more):
        plan = LinePlan()
        plan.add_line("1", 10, "AB", 4, one_way=True)
        plan.add_line(
            "fast", 10, "XBC", 2, one_way=True, board=[True, more.get("board", True), True]
        )
        plan.add_line("slow", 10, "BC", 20, one_way=True)
        plan.add_demand("A", "C", 1)
        if more.get("forbid"):
            plan.add("changes", {"from": "B", "to_line": "fast", "forbidden": True})
        instance = pesplib.read(plan)
        trips = {
            "1": run("AB", 0, [4]),
            "fast": run("XBC", 4, [2, 0, 2]),
            "slow": run("BC", 6, [20]),
        }
        times = times_of(instance, {(name, ">"): [trip] for name, trip in trips.items()})
        return pesplib.verify(instance, times)["mean_journey_time"]

    assert (mean(), mean(board=False), mean(forbid=True)) == (13, 31, 31)


@pytest.mark.parametrize(
    ("runs", "period"), [((3, 4), 60), (("2:30", 4), 120), ((1.25, "0:20"), 720), ((2.333, 1), 180)]
)
def test_the_unit_is_the_coarsest_that_holds_all_times(runs, period):
    plan = LinePlan()
    plan.add_line("1", 20, "AB", runs[0])
    plan.add_line("2", 30, "BC", runs[1])
    assert pesplib.read(plan).period == period


def test_an_unreasonable_period_names_the_lines():
    plan = LinePlan()
    for name, every in zip("abcd", (30, 60, 20, 37), strict=True):
        plan.add_line(name, every, "AB", 5)
    with pytest.raises(
        InputError, match=r"every 2220 minutes, because of the line 'd' \(every 37\)"
    ):
        pesplib.read(plan)
    with pytest.raises(InputError, match="no multiple of the interval of the line 'd'"):
        pesplib.read(plan, period=60)


def test_the_plan_comes_back_from_parquet(tmp_path):
    plan = LinePlan()
    for name, start in (("1", 5), ("2", 20)):
        plan.add_line(
            name, 30, [name, "A", "B", "C"], "2:30", today=start, today_back=0, max_shift=9
        )
    plan.add_station("A", lat=50.5, lon=8)
    made = pesplib.read(plan)
    parquet.write_instance(tmp_path / "x.parquet", made, problem_of(made).stored())
    again = pesplib.read(tmp_path / "x.parquet")
    network = problem_of(again).network
    assert network.plan == problem_of(made).network.plan and network.coordinates == {"A": (50.5, 8)}
    assert network.shared_sections() == [(["A", "B", "C"], ["1", "2"])]
    later = network.today + 7 * (again.event_labels["line"] == "2")
    assert network.shifts(later) == {
        (x, way): 3.5 * (x == "2") for x, way in itertools.product("12", "><")
    }
    assert pesplib.verify(again, later) == pesplib.verify(made, later)
