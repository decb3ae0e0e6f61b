import itertools

import pytest

import pesplib
from pesplib import LinePlan, loading
from pesplib.problems.conflict import describe_conflict
from tests.lineplan.oracle import mean_journey, run, vehicles, written_trips
from tests.support import AMPLE, ROOT

BRIEF = {
    "time_limit": AMPLE,
    "cores": 1,
    "config": {"evolve.generations": 1, "evolve.population": 2},
}


def test_a_feeder_meets_the_train_and_two_lines_share_a_corridor_evenly():
    plan = LinePlan()
    plan.add_line("bus", 30, "AB", 10, one_way=True)
    plan.add_line("train", 30, "BC", 15, one_way=True)
    for name in "12":
        plan.add_line(name, 30, "XY", 6)
    plan.add_demand("A", "C", 1)
    plan.add_demand("X", "Y", 3)
    assert pesplib.solve(plan, **BRIEF).mean_journey_time == (15 + 10 + 2 + 15 + 3 * (7.5 + 6)) / 4


def crossing(**settings):
    plan = LinePlan(change=0, **settings)
    plan.add_line("1", 4, "AXB", [1, 2], turn=1)
    plan.add_line("2", 4, "CXD", [2, 3], turn=1)
    return plan


@pytest.mark.parametrize("limit", [None, 5, 6])
def test_the_best_journey_within_the_vehicles_is_that_of_brute_force(tmp_path, limit):
    best = float("inf")
    for back, other, other_back in itertools.product(range(4), repeat=3):
        first = [run("AXB", 0, [1, 0, 2])], [run("BXA", back, [2, 0, 1])]
        second = [run("CXD", other, [2, 0, 3])], [run("DXC", other_back, [3, 0, 2])]
        if limit is None or vehicles(first, 4, 1) + vehicles(second, 4, 1) <= limit:
            best = min(best, mean_journey([x for (x,) in first + second], 4, 0))
    result = pesplib.solve(crossing(vehicles=limit), **BRIEF)
    trips = written_trips(result, tmp_path)
    assert result.mean_journey_time == pytest.approx(best)
    assert mean_journey([x for (x,) in trips.values()], 4, 0) == pytest.approx(best)
    counted = [
        vehicles([trips[x, ">"], trips[x, "<"]], 4, turn) for x, turn in (("1", 1), ("2", 1))
    ]
    assert result.vehicles == sum(counted) <= (limit or 7)
    assert (result.vehicles == 7) == (limit is None)  # so the limits cost something


def test_all_rules_hold_in_the_written_timetable(tmp_path):
    plan = LinePlan(max_shift=12)
    plan.add_line("1", 30, "ABC", [6, 9], dwell=1, dwell_max=4, turn=3, today=0, today_back=12)
    plan.add_line("2", 30, "DBC", [4, 9], dwell=1, turn=3, today=10, today_back=25)
    plan.pin("1", "A", 2)
    plan.spread("B", "C", one_way=True)
    plan.single_track("A", "B", margin=1)
    plan.connect("B", "2", "1", 9, coming_from="D", towards="A")
    result = pesplib.solve(plan, **BRIEF)
    ((one,), (one_back,), (two,), (two_back,)) = written_trips(result, tmp_path).values()
    assert one[0][2] == 2 and (two[1][2] - one[1][2]) % 30 == 15
    assert 7 <= (one_back[1][2] - 2) % 30 <= 23 and 2 <= (one_back[1][2] - two[1][1]) % 30 <= 9
    starts = zip((one, one_back, two, two_back), (0, 12, 10, 25), strict=True)
    assert all((trip[0][2] - today + 12) % 30 <= 24 for trip, today in starts)
    assert result.vehicles <= result.vehicles_before


def test_the_bundled_plan_starts_from_today(caplog):
    problem = loading.load(ROOT / "config/plan")
    pool = loading.load_pool(problem, [])
    loading.add_own_starts(problem, pool)
    assert pool and not caplog.text


def test_today_is_kept_where_nothing_is_better():
    plan = LinePlan()
    plan.add_line("1", 20, "AB", 5, one_way=True, today=7)
    plan.add_line("2", 20, "BC", 5, one_way=True, today=14)
    result = pesplib.solve(plan, **BRIEF)
    assert result.mean_journey_time == result.mean_journey_time_before
    assert list(result.times) == [7, 12, 14, 19]


def test_a_conflict_is_explained_by_the_rows_of_the_plan():
    plan = LinePlan()
    plan.add_line("1", 20, "ABC", 5, dwell=1, dwell_max=2)
    plan.add_line("2", 20, "BD", 5)
    plan.pin("2", "B", 3)
    plan.pin("1", "A", 0)
    plan.pin("1", "B", 10, towards="C")
    result = pesplib.solve(plan, **BRIEF)
    text = describe_conflict(result._pool)
    assert result.status == "infeasible" and "activit" not in text and "row 1" not in text
    assert "pins, row 2" in text and "pins, row 3" in text and "times of the line '1'" in text


def test_too_few_vehicles_are_a_conflict_that_says_how_many_it_takes():
    result = pesplib.solve(crossing(vehicles=4), **BRIEF)
    assert result.status == "infeasible" and "round trips need 5" in result.conflict_rows[0]
