import numpy as np
import pytest

from pesplib import LinePlan
from pesplib.api import problem_of
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.settings import load
from pesplib.tradeoff.curve import NOTE, Curve, Search
from pesplib.tradeoff.outputs import deliver
from pesplib.tradeoff.search import search_sizes
from pesplib.tradeoff.sizes import most_promising, next_sizes, share_out
from pesplib.tradeoff.words import remarks, table, today
from pesplib.workflow.waves import scheduled
from tests.support import AMPLE
from tests.tradeoff.plans import COUNTED, crossing, every_timetable, random_demand, true_curve

DEMANDS = [None, *map(random_demand, range(3))]


def searched(plan):
    """The curve after as many jobs as there can be sizes."""
    problem = problem_of(plan).with_fleet(None)
    curve, rng = Curve(problem, Pool(problem)), np.random.default_rng(0)
    for job in problem.fleet_sizes():
        sizes = next_sizes(curve, 1)
        search_sizes(curve, Budget(AMPLE), rng, load.load(COUNTED), f"job {job}", sizes, [])
    return curve


def journeys(curve):
    return {x.vehicles: curve.problem.mean_journey(x.timetable) for x in curve.points}


@pytest.mark.parametrize("demand", DEMANDS)
def test_the_curve_is_that_of_brute_force(demand):
    curve = searched(crossing(demand))
    assert journeys(curve) == pytest.approx(true_curve(demand))
    assert curve.fewest_possible == min(true_curve(demand))
    sizes = {sum(fleets) for fleets, _ in every_timetable(demand)}
    assert sizes <= set(curve.problem.fleet_sizes())


def test_the_cases_have_curves_to_find():
    assert {len(true_curve(demand)) for demand in DEMANDS} == {2, 3}


def test_the_plans_total_gives_way_and_a_lines_own_limit_holds():
    assert journeys(searched(crossing(vehicles=5))) == pytest.approx(true_curve())
    limited = true_curve(first_at_most=2)
    assert journeys(searched(crossing(first_line={"vehicles": 2}))) == pytest.approx(limited)
    assert limited != true_curve()


def test_a_size_that_the_rules_forbid_is_proven_too_small():
    """A round trip fits one vehicle, but the pins make it miss its own way back."""
    plan = LinePlan()
    plan.add_line("1", 20, "AB", 8, turn=2)
    plan.pin("1", "A", 0)
    plan.pin("1", "B", 5)
    curve = searched(plan)
    assert curve.problem.fleet_sizes().start == 1 and Search(1, "infeasible") in curve.searches
    assert list(journeys(curve)) == [curve.fewest_possible] == [2]


def test_a_limit_changes_neither_the_plan_nor_the_weight_of_waiting():
    problem = problem_of(crossing(vehicles=6)).with_origin_wait(0.5)
    limited = problem.with_fleet(None).with_fleet(5)
    assert limited.given.demand.origin_wait == 0.5 and problem.network.plan.options.vehicles == 6
    assert limited.key == problem.with_fleet(5).key != problem.key


def order(values, possible, count, searched=()):
    searched = list(searched)
    for _ in range(count):
        searched.append(most_promising(values, possible, searched))
    return searched[-count:]


def test_the_ends_come_first_and_every_size_before_any_comes_again():
    assert order({}, range(10, 30), 2) == [None, 10]
    twice = order({10: 50.0, 18: 40.0}, range(10, 30), 18)
    assert twice[:3] == twice[9:12] == [None, 10, 14]
    assert set(twice[:9]) == set(twice[9:]) == {None, *range(10, 18)}


def test_the_steepest_gap_is_halved_first():
    assert order({10: 50.0, 14: 49.9, 18: 40.0}, range(10, 30), 1, [None, 10, 14]) == [16]


@pytest.mark.parametrize("smallest", [11, 25, 42, 73])
def test_the_smallest_fleet_is_found_by_halving(smallest):
    values, searched = {74: 1.0}, [None]
    for _ in range(8):
        searched.append(size := most_promising(values, range(10, 99), searched))
        if size is not None and smallest <= size < min(values):
            values[size] = 2 * max(values.values())
    assert min(values) == smallest and smallest - 1 in searched


def test_jobs_take_several_sizes_only_where_waves_are_few():
    curve = searched(crossing())
    assert sorted(map(len, share_out(curve, 2, later_waves=2, seconds=60))) == [1, 1]
    assert share_out(curve, 1, later_waves=1, seconds=60) == [[5, 6, None]]
    assert len(share_out(curve, 1, later_waves=1, seconds=5)[0]) == 2


@pytest.mark.parametrize(
    ("cores", "seconds", "sizes", "jobs", "waves"),
    [(2, 60, 40, 2, 7), (2, 3600, 40, 2, 40), (64, 60, 5, 5, 2), (1, 1, 9, 1, 3), (2, 1, 1, 1, 1)],
)
def test_the_waves_fit_the_time_and_the_sizes(cores, seconds, sizes, jobs, waves):
    own = scheduled(load.load({"cores": cores, "time_limit": seconds}), sizes).tradeoff
    assert (own.jobs, own.waves) == (jobs, waves)


def test_the_summary_says_which_searches_there_was_no_time_for(tmp_path):
    curve = searched(crossing())
    assert "no time" not in " ".join(remarks(deliver(tmp_path, curve, load.load({}))))
    curve.pool.notes[NOTE] = {}
    curve.record("the only one", Search(5, "feasible"))
    text = " ".join(remarks(deliver(tmp_path, curve, load.load({}))))
    assert "no time to search with 6 vehicles" in text and "with more vehicles" in text


def test_conflicts_stand_beside_the_journeys_that_they_cost():
    points = [
        {"vehicles": 4, "mean_journey_time": 30, "gain_per_vehicle": None, "conflicts": 3},
        {"vehicles": 5, "mean_journey_time": 31, "gain_per_vehicle": -1, "conflicts": 0},
    ]
    summary = {"points": points, "vehicles_bound": 4, "sizes_not_searched": [], "demand": "given"}
    summary |= {"searched_without_limit": True, "conflicts_before": 7}
    summary |= {"vehicles_before": 5, "mean_journey_time_before": 33}
    assert [line.split()[-1] for line in table(points)] == ["conflicts", "3", "0"]
    assert "Conflicts today: 7" in today(summary) and "curve may rise" in remarks(summary)[-1]
