import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from pesplib.annealing.evolve import evolve
from pesplib.bounds.bound import bound
from pesplib.bounds.flips import CuttingPlanes
from pesplib.bounds.separation import Separator
from pesplib.bounds.skeleton import Skeleton
from pesplib.io.instances import write_instance
from pesplib.lineplan.generator import generate
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.settings import Settings
from pesplib.settings.generate import GenerateSettings
from tests.processes import pesp
from tests.support import AMPLE, all_timetables, brute_force, random_instance, run

SETTINGS = replace(Settings().bound, method="flips")


@pytest.mark.parametrize("seed", range(40))
def test_no_cut_removes_a_feasible_timetable(seed):
    instance = random_instance(seed, activities=11, period=7)
    rng = np.random.default_rng(seed)
    times, _ = all_timetables(instance)
    slacks = np.array([instance.slack(row) for row in times])
    separator, count = Separator(instance, rng), 0
    for _ in range(8):
        point = instance.span * rng.choice([0, 0, 0.1, 0.5, 1], instance.n_activities)
        ones = np.ones(instance.n_activities)
        for cuts in (separator.from_trees(point, ones), separator.exactly(point, Budget())):
            assert (cuts.matrix @ slacks.T >= cuts.low[:, None]).all()
            count += np.count_nonzero(cuts.matrix @ point < cuts.low)
    assert count


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.usefixtures("work_clock")
def test_no_bound_exceeds_the_optimum(seed):
    instance = random_instance(seed, activities=11, feasible=seed % 4 > 0, fractional=seed % 3 == 0)
    optimum, pool = brute_force(instance), run(bound, instance, SETTINGS, 0.3, seed=seed)
    if optimum is None:
        assert pool.status in ("infeasible", "unknown")
    else:
        assert pool.conflict is None
        assert 0.7 * optimum <= pool.lower_bound <= optimum


@pytest.mark.parametrize("seed", range(30))
def test_the_skeleton_keeps_the_optimum(seed):
    instance = random_instance(seed, events=6, activities=9, period=5, feasible=seed % 3 > 0)
    skeleton = Skeleton(instance)
    rest = brute_force(skeleton.instance) if len(skeleton.activities) else 0
    found = rest + skeleton.constant if skeleton.feasible and rest is not None else None
    assert found == brute_force(instance)


def test_a_single_cycle_is_closed_exactly():
    instance = Instance([1, 2, 3], [2, 3, 1], [13, 4, 9], [18, 13, 12], [5, 3, 4], period=10)
    pool = run(bound, instance, SETTINGS)
    assert pool.lower_bound == brute_force(instance) > 0
    assert pool.notes["bound"]["converged"]


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_is_that_of_an_lp_solver_on_the_same_cuts(seed):
    instance = Skeleton(random_instance(seed, events=8, activities=24, period=12)).instance
    planes = CuttingPlanes(instance, np.random.default_rng(seed))
    proven = max(planes.bounds(Budget(AMPLE)))
    matrix, side = planes.relaxation.matrix, planes.relaxation.side
    box = np.column_stack([0 * instance.span, instance.span])
    exact = linprog(instance.weight, -matrix, -side, bounds=box).fun
    assert 0.995 * exact <= proven <= exact + 1e-6


@pytest.mark.usefixtures("work_clock")
def test_a_bound_holds_whenever_the_run_stops():
    instance = generate(GenerateSettings(lines=12, stations=30), 2)
    settings = replace(Settings().evolve, generations=10)
    best = run(evolve, instance, settings, float("inf")).best.weighted_slack
    bounds = [run(bound, instance, SETTINGS, seconds).lower_bound for seconds in (0, 0.05, 0.5)]
    assert bounds[0] < bounds[2] and max(bounds) <= best


@pytest.mark.usefixtures("work_clock")
def test_the_stage_needs_no_timetable_and_no_output(network_file):
    done = pesp("bound", network_file, "--time-limit", 0.2, "--json")
    assert done.returncode == 0 and json.loads(done.stdout)["lower_bound"] > 0


def test_solve_reports_the_gap(tmp_path):
    """Flip inequalities end by themselves here, below the optimum."""
    write_instance(tmp_path / "net.txt", random_instance(2, events=8, activities=24, period=12))
    counted = ("--set=evolve.generations=1", "--set=bound.method=flips", "--time-limit", AMPLE)
    flags = ("--bound", "--cores=2", *counted, "--out", tmp_path)
    done = pesp("solve", tmp_path / "net.txt", *flags, "--json")
    summary = json.loads(done.stdout)
    assert 0 < summary["lower_bound"] < summary["weighted_slack"]
    assert summary["gap"] == pytest.approx(1 - summary["lower_bound"] / summary["weighted_slack"])
    assert "Gap to the bound" in (tmp_path / "report.html").read_text()


def least_on_cycle(instance, activities, factors):
    """The least of factors @ slack over all durations that close a simple cycle."""
    period, left = instance.period, dict(zip(activities, factors, strict=True))
    event, least = instance.tail[activities[0]], np.where(np.arange(period) == 0, 0, np.inf)
    while left:
        activity = next(a for a in left if event in (instance.tail[a], instance.head[a]))
        sign, slack = 1 if instance.tail[activity] == event else -1, np.arange(period)
        slack = slack[: instance.span[activity] + 1]
        before = (np.arange(period)[:, None] - sign * (instance.lower[activity] + slack)) % period
        least = (least[before] + left.pop(activity) * slack).min(axis=1)
        event = instance.tail[activity] + instance.head[activity] - event
    assert event == instance.tail[activities[0]]
    return least[0]


def test_the_long_cuts_of_a_large_network_hold_on_their_cycles():
    instance = Skeleton(generate(GenerateSettings(lines=30, stations=90), 2)).instance
    planes = CuttingPlanes(instance, np.random.default_rng(0), exact=False)
    for _ in zip(range(15), planes.bounds(Budget()), strict=False):
        pass
    matrix, low, _ = planes.relaxation.binding()
    assert np.diff(matrix.indptr).max() > 15
    for row in np.argsort(np.diff(matrix.indptr))[-100:]:
        cut = matrix[[row]]
        assert least_on_cycle(instance, cut.indices, cut.data) >= low[row]
