import numpy as np
import pytest

from pesplib import Instance
from pesplib.feasibility.seed import explain, seed
from pesplib.loading import load_instance
from pesplib.model.budget import Budget
from pesplib.model.derive import restricted
from pesplib.model.pool import Pool
from pesplib.settings.search import SeedSettings
from tests.schemes.networks import line_network
from tests.support import AMPLE, brute_force, random_instance, run, shared


def only(instance, ids):
    return restricted(instance, np.flatnonzero(np.isin(instance.activity_ids, ids)))[0]


@pytest.mark.parametrize("method", ["auto", "sat"])
@pytest.mark.parametrize("number", range(50))
def test_feasibility_is_decided_and_conflicts_are_irreducible(number, method):
    instance = random_instance(number, 5, 5 + number % 6, 4 + number % 4, feasible=number % 3 == 0)
    pool = run(seed, instance, SeedSettings(method))
    if brute_force(instance) is not None:
        assert len(pool) == 1
        return
    assert pool.status == "infeasible" and pool.notes["conflict_irreducible"]
    assert brute_force(only(instance, pool.conflict)) is None
    for spared in pool.conflict if len(pool.conflict) > 1 else ():
        rest = [activity for activity in pool.conflict if activity != spared]
        assert brute_force(only(instance, rest)) is not None


@pytest.mark.parametrize("number", range(20))
def test_propagation_alone_solves_small_instances(number):
    assert run(seed, random_instance(number, 8, 14, 12), SeedSettings("propagation"))


def test_a_tree_that_breaks_a_bound_proves_nothing():
    instance = Instance([1, 2, 1], [2, 3, 3], [1, 1, 5], [3, 3, 8], period=20)
    assert run(seed, instance, SeedSettings("tree")).status == "unknown"
    assert run(seed, instance, SeedSettings()).status == "feasible"


@pytest.mark.parametrize("number", range(4))
def test_long_periods_are_solved_by_sat(number):
    assert run(seed, random_instance(number, 8, 14, 3607), SeedSettings("sat"))


@pytest.mark.parametrize(("third", "feasible"), [(2001, False), (2000, True), (3000, False)])
def test_sat_decides_a_long_period(third, feasible):
    instance = Instance([1, 2, 1], [2, 3, 3], [900, 900, third], [1000, 1000, 3100], period=3600)
    pool = run(seed, instance, SeedSettings("sat"))
    assert (bool(pool), pool.conflict) == (feasible, None if feasible else [1, 2, 3])


def test_a_large_conflict_is_shrunk_later():
    pool = Pool(Instance([1, 2, 1, 3], [2, 3, 3, 1], [1, 1, 5, 0], [1, 1, 5, 18], period=20))
    pool.refute([1, 2, 3, 4])
    explain(pool, Budget(AMPLE), np.random.default_rng(0))
    assert pool.conflict == [1, 2, 3]


def test_running_out_of_time_is_not_infeasibility():
    tail, head = np.triu_indices(21, 1)  # 21 trains three minutes apart do not fit into an hour
    instance = Instance(tail, head, np.full(210, 3), np.full(210, 57), period=60)
    assert run(seed, instance, SeedSettings(), seconds=0.1).status == "unknown"


def test_several_different_timetables():
    instance = load_instance(shared("data/pesplib/R1L1.txt"))
    assert len(run(seed, instance, SeedSettings(count=3))) == 3


def test_holding_leaves_no_slack_on_the_lines_where_headways_allow_that():
    instance = line_network(0, lines=6, period=24, transfers=30, headways=30)
    drives = (instance.weight > 0) & ~instance.free
    held, plain = (run(seed, instance, SeedSettings(hold=hold)).best for hold in (True, False))
    assert held.method == "held" and not instance.slack(held.times)[drives].any()
    assert instance.slack(plain.times)[drives].any()


def test_holding_gives_way_from_the_lightest_activity():
    instance = Instance([1, 2, 1], [2, 3, 3], [1, 1, 5], [4, 4, 16], [9, 1, 0], period=20)
    best = run(seed, instance, SeedSettings()).best
    assert best.method == "held" and instance.slack(best.times).tolist() == [0, 3, 0]
