"""mns and tns: what they share, and what a local optimum of each guarantees."""

import itertools
import json

import numpy as np
import pytest

from pesplib.descent.flow_tree_kernels import EMPTY
from pesplib.descent.mns import _Simplex, mns
from pesplib.descent.polytrope import polytrope_optimum
from pesplib.descent.tns import TnsMemory, tns
from pesplib.descent.tns_neighbours import Neighbourhood
from pesplib.feasibility.seed import seed as plain_seed
from pesplib.io.parquet import write_instance
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.network.cycles import cycle_basis, cycle_offsets
from pesplib.settings.engines import MnsSettings, TnsSettings
from pesplib.settings.search import SeedSettings
from tests.descent.test_polytrope import planted
from tests.processes import pesp_json
from tests.schemes.networks import line_network
from tests.support import all_timetables, random_instance, run

METHODS = [
    (mns, MnsSettings()),
    (mns, MnsSettings(pivot="steepest", multi_node_cuts=False)),
    (tns, TnsSettings()),
    (tns, TnsSettings(explore="side", sorting="s1", quality_factor=0)),
    (tns, TnsSettings(sorting="s2", subproblem="arc", quality_factor=1)),
    (tns, TnsSettings(sorting="s3", subproblem="cycle")),
    (tns, TnsSettings(subproblem="fastest-lp")),
]


def value_of(instance, times):
    return instance.weigh(instance.slack(times))


def pool_with(instance, times):
    pool = Pool(instance)
    pool.offer(times, "start")
    return pool


def best_shift(instance, times, events):
    """The least slack over all feasible shifts of some events."""
    chosen = np.isin(np.arange(instance.n_events), events)
    shifted = times + np.arange(instance.period)[:, None] * chosen
    slack = (
        shifted[:, instance.head] - shifted[:, instance.tail] - instance.lower
    ) % instance.period
    return (slack[(slack <= instance.span).all(axis=1)] @ instance.weight).min()


@pytest.mark.parametrize(("method", "settings"), METHODS)
def test_odd_instances_end_at_the_optimum_of_a_polytrope(method, settings):
    for seed in range(12):
        period = (2, 3, 6, 6)[seed % 4]
        instance = random_instance(seed, activities=1 + seed, period=period, fractional=seed % 3)
        timetables, values = all_timetables(instance)
        pool = run(method, instance, settings, starts=[timetables[values.argmax()]])
        assert values.min() - 1e-9 <= pool.best.value <= values.max() + 1e-9
        optimum = value_of(instance, polytrope_optimum(instance, pool.best.times))
        assert pool.best.value == pytest.approx(optimum)
        assert json.loads(json.dumps(pool.notes))[method.__name__]["local_optimum"]


@pytest.mark.parametrize(("method", "settings"), METHODS)
@pytest.mark.parametrize("period", [60, 86_400])
def test_every_step_is_feasible_and_the_polytrope_is_left(method, settings, period):
    instance, times = planted(1, 60, 100, period)
    pool, seen = pool_with(instance, times), []
    pool._restrictions.append(lambda times: not seen.append(instance.slack(times)))
    method(pool, Budget(), np.random.default_rng(0), settings)
    assert (np.array(seen) <= instance.span).all()
    assert pool.best.value < value_of(instance, polytrope_optimum(instance, times))
    assert pool.best.method == method.__name__


@pytest.mark.parametrize(("method", "settings"), METHODS)
def test_restricted_offsets_are_kept_while_others_improve(method, settings):
    instance, times = planted(2, 60, 110, 30)
    fixed = cycle_basis(instance, "min-span").matrix[::2]
    wanted = cycle_offsets(instance, fixed, times)
    unrestricted = run(method, instance, settings, starts=[times])
    assert (cycle_offsets(instance, fixed, unrestricted.best.times) != wanted).any()
    pool = pool_with(instance, times)
    pool._restrictions.append(lambda times: (cycle_offsets(instance, fixed, times) == wanted).all())
    method(pool, Budget(), np.random.default_rng(0), settings)
    assert pool.best.value < value_of(instance, polytrope_optimum(instance, times))


@pytest.mark.parametrize(("method", "settings"), METHODS)
def test_a_stop_ends_the_search_and_keeps_the_gain(method, settings):
    instance, times = planted(3, 500, 1000, 60)
    pool, budget, steps = pool_with(instance, times), Budget(), itertools.count(1)
    start = pool.best.value
    method(pool, Budget(0), np.random.default_rng(0), settings)
    assert pool.best.value == start
    pool._restrictions.append(lambda times: next(steps) < 2 or budget.stop() is None)
    method(pool, budget, np.random.default_rng(0), settings)
    assert pool.best.value < start and not pool.notes[method.__name__]["local_optimum"]
    assert next(steps) <= 4  # two steps and the last offer


@pytest.mark.parametrize(("method", "settings"), METHODS[:3])
def test_a_better_timetable_from_elsewhere_is_taken_up(method, settings):
    instance, times = planted(4, 200, 400, 60)
    better = run(tns, instance, TnsSettings(), starts=[times]).best.times.copy()
    better = run(mns, instance, MnsSettings(), starts=[better]).best
    pool, seen = pool_with(instance, times), []

    def admits(times):
        seen.append(value_of(instance, times))
        if len(seen) == 1:
            pool.offer(better.times, "other")
        return True

    pool._restrictions.append(admits)
    method(pool, Budget(), np.random.default_rng(1), settings)
    assert seen[0] > better.value and min(seen[2:]) <= better.value


@pytest.mark.parametrize("rule", ["first", "steepest"])
@pytest.mark.parametrize("period", [10, 200])
def test_the_inner_loop_ends_at_a_tight_tree_that_no_pivot_improves(rule, period):
    for seed in range(4):
        instance, times = planted(seed, 50, 60 + 20 * seed, period)
        settings = MnsSettings(pivot=rule)
        simplex = _Simplex(pool_with(instance, times), Budget(), np.random.default_rng(0), settings)
        simplex.reoptimise()
        simplex.pivots()
        times, parent = simplex.walk.times, simplex.tree.parent
        children = np.flatnonzero(parent >= 0)
        tree = simplex.tree.activity[children]
        assert (instance.tail[tree] + instance.head[tree] == children + parent[children]).all()
        assert (instance.slack(times)[tree] % np.maximum(instance.span[tree], 1) == 0).all()
        below = {event: [] for event in range(instance.n_events)}
        for event in children:
            above = event
            while above >= 0:
                below[above].append(event)
                above = parent[above]
        assert simplex.counts["pivots"] > 0
        for event in children:
            assert best_shift(instance, times, below[event]) == simplex.walk.value


def test_multi_node_cuts_leave_an_optimum_that_single_nodes_cannot():
    instance, times = planted(0, 150, 300, 60)
    plain = run(mns, instance, MnsSettings(multi_node_cuts=False), starts=[times])
    assert plain.notes["mns"]["multi_node_cuts"] == 0
    for event in range(instance.n_events):
        assert best_shift(instance, plain.best.times, [event]) == plain.best.value
    full = run(mns, instance, MnsSettings(), starts=[plain.best.times])
    assert full.notes["mns"]["multi_node_cuts"] > 0 and full.best.value < plain.best.value


def test_forced_cuts_gain_where_no_shift_alone_does():
    gains = []
    for seed in range(40):
        instance, times = planted(seed, 8, 18, 20)
        stuck = run(mns, instance, MnsSettings(multi_node_cuts=False), starts=[times]).best
        sets = (np.flatnonzero(row) for row in itertools.product([0, 1], repeat=7))
        if all(best_shift(instance, stuck.times, events) == stuck.value for events in sets):
            pool = run(mns, instance, MnsSettings(patience=50), starts=[stuck.times])
            gains.append(pool.notes["mns"]["forced_cuts"] > 0 and pool.best.value < stuck.value)
    assert any(gains)


def test_without_forced_cuts_mns_stays_where_no_shift_gains():
    stayed = 0
    for seed in range(40):
        instance, times = planted(seed, 8, 18, 20)
        pool = run(mns, instance, MnsSettings(patience=50, forced_cuts=False), starts=[times])
        assert pool.notes["mns"]["local_optimum"] and not pool.notes["mns"]["forced_cuts"]
        forced = run(mns, instance, MnsSettings(patience=50), starts=[pool.best.times])
        stayed += forced.notes["mns"]["forced_cuts"] > 0
    assert stayed


def test_tns_leaves_a_local_optimum_of_mns():
    tail, head = [1, 2, 0, 2, 2], [0, 1, 1, 0, 0]
    instance = Instance(tail, head, [8, 3, 3, 8, 2], [17, 6, 8, 17, 11], [3, 2, 5, 5, 4], period=10)
    times = np.array([3, 8, 5])
    assert [best_shift(instance, times, [event]) for event in range(3)] == [55] * 3  # all its cuts
    assert run(mns, instance, MnsSettings(multi_node_cuts=False), starts=[times]).best.value == 55
    assert run(tns, instance, TnsSettings(), starts=[times]).best.value == 51


@pytest.mark.parametrize("subproblem", ["flow", "arc", "cycle"])
def test_tns_ends_where_no_neighbouring_polytrope_is_better(subproblem):
    for seed in range(15):
        instance, times = planted(seed, 5, 10, 8)
        pool = run(tns, instance, TnsSettings(subproblem=subproblem), starts=[times])
        matrix, (timetables, values) = (
            cycle_basis(instance, "tree-span").matrix,
            all_timetables(instance),
        )
        here, columns = cycle_offsets(instance, matrix, pool.best.times), matrix.toarray().T
        near = {tuple(here + step * column) for column in columns for step in (-1, 0, 1)}
        better = timetables[values < pool.best.value]
        assert not near & {tuple(cycle_offsets(instance, matrix, times)) for times in better}


def test_the_explore_list_has_each_column_once_and_is_sorted():
    instance, times = planted(7, 40, 55, 20, weights=100)
    times = polytrope_optimum(instance, times)
    neighbourhood, slack = Neighbourhood(instance, np.random.default_rng(0)), instance.slack(times)
    columns = cycle_basis(instance, "min-span").matrix.toarray().T
    proper = [k for k in range(55) if columns[k].any() and instance.tail[k] != instance.head[k]]
    pairs = {
        "all": [(k, step) for k in proper for step in (1, -1)],
        "side": [(k, 1) for k in proper if slack[k] == 0]
        + [(k, -1) for k in proper if slack[k] == instance.span[k]],
    }
    for explore, expected in pairs.items():
        listed = neighbourhood.explore_list(times, TnsSettings(explore=explore))
        found = [tuple(row) for row in listed.steps[:, None] * columns[listed.activities]]
        assert sorted(found) == sorted({tuple(step * columns[k]) for k, step in expected})
        assert len(found) < len(expected)
    keys = {"s1": instance.weight, "s2": instance.span, "s3": instance.weight * instance.span}
    for sorting, key in keys.items():
        listed = neighbourhood.explore_list(times, TnsSettings(sorting=sorting))
        assert (np.diff(key[listed.activities]) <= 0).all()
    tried = listed.take(np.array([10, 20, 30, 40]))
    neighbourhood.record(neighbourhood.key(times), tried, np.array([5, -3, EMPTY, -9]))
    order = neighbourhood.explore_list(times, TnsSettings(sorting="s4")).activities
    assert order[[0, 2]].tolist() == tried.activities[[3, 1]].tolist()


@pytest.mark.parametrize(("factor", "steps"), [(0, [435, 420, 390]), (1, [435, 420, 405, 390])])
def test_the_quality_factor_ends_a_pass_at_the_first_large_gain(factor, steps):
    # Separate pairs of events: the heaviest, listed first, can gain 15, and the other 30. A whole
    # pass sees both from the start (420, 405); a short one sees the second after the first.
    ends = [0, 0, 2, 2], [1, 1, 3, 3]
    instance = Instance(*ends, [0, 5, 0, 5], [9, 14, 9, 14], [77, 80, 1, 7], period=10)
    pool, seen = pool_with(instance, np.zeros(4, dtype=int)), []
    pool._restrictions.append(lambda times: not seen.append(value_of(instance, times)))
    tns(pool, Budget(), np.random.default_rng(0), TnsSettings("all", "s1", factor))
    assert list(dict.fromkeys(seen)) == steps


def test_a_memory_spares_visited_polytropes_and_a_second_trial():
    instance, times = planted(8, 40, 70, 20)
    pool, memory, rng = pool_with(instance, times), TnsMemory(), np.random.default_rng(0)
    settings, basis = TnsSettings(subproblem="fastest-lp"), cycle_basis(instance, "min-activities")
    tns(pool, Budget(), rng, settings, basis, memory)
    first = pool.notes["tns"]
    assert len(first["trial"]) == 6 and "cycle (min-activities)" in first["trial"]
    assert first["subproblem"] == min(first["trial"], key=first["trial"].get)
    tns(pool, Budget(), rng, settings, basis, memory)
    second = pool.notes["tns"]
    tns(pool, Budget(), rng, TnsSettings())
    afresh = pool.notes["tns"]["neighbours"] - second["neighbours"]
    assert second["trial"] == first["trial"]
    assert second["neighbours"] - first["neighbours"] < afresh / 5


def test_the_stages_pass_pools_and_bases_on(tmp_path):
    write_instance(tmp_path / "in.parquet", planted(9, 30, 45, 20)[0])

    def stage(name, *arguments):
        return pesp_json(name, "in.parquet", *arguments, cwd=tmp_path)

    first = stage("mns", "-o", "mns.parquet", "--no-multi-node-cuts")
    basis = stage("cycle-basis", "mns.parquet", "--kind", "min-spread", "-o", "basis.parquet")
    options = ["--subproblem", "cycle", "--basis", "basis.parquet"]
    second = stage("tns", "mns.parquet", "-o", "tns.parquet", *options)
    assert basis["integral"] and basis["pool_log10_width"] < basis["log10_width"]
    assert second["tns"]["subproblem"] == "cycle (min-spread)"
    assert second["weighted_slack"] <= first["weighted_slack"]


def test_other_trees_lead_on_from_a_tree_without_a_pivot():
    gained = 0
    for seed in range(6):
        instance = line_network(seed, lines=20, transfers=200)
        start = run(plain_seed, instance, SeedSettings()).best.times
        one, many = (
            run(mns, instance, MnsSettings(redraws=x, multi_node_cuts=False), starts=[start])
            for x in (0, 30)
        )
        assert many.best.value <= one.best.value and not one.notes["mns"]["redrawn_trees"]
        assert bool(many.notes["mns"]["redrawn_trees"]) == (many.best.value < one.best.value)
        gained += many.best.value < one.best.value
    assert gained
