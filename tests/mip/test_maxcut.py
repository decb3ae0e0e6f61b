import itertools

import numpy as np
import pytest

from pesplib.descent.mns import mns
from pesplib.mip.backends import solve_program
from pesplib.mip.maxcut import cut_program, max_cut
from pesplib.mip.min_cuts import Delay, gaining_shifts, minimum_cut
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.network.cycles import cycle_basis, cycle_offsets
from pesplib.settings.engines import MnsSettings
from pesplib.settings.mip import MaxCutSettings
from tests.descent.test_polytrope import planted
from tests.mip.test_solve import hard_instance
from tests.support import AMPLE, all_timetables, random_instance, run


def best_shift(instance, times, delays, allowed=lambda times: True):
    """The least weighted slack after delaying any set of events by one of the delays."""
    sets = np.array(list(itertools.product([0, 1], repeat=instance.n_events)))
    moved = [times + delay * chosen for delay in delays for chosen in sets]
    kept = [t for t in moved if (instance.slack(t) <= instance.span).all() and allowed(t)]
    return min(instance.weight @ instance.slack(t) for t in kept)


def worst(instance):
    times, values = all_timetables(instance)
    return times[values.argmax()]


def test_the_program_finds_the_best_set_for_its_delay():
    for seed in range(12):
        instance, delay = random_instance(seed, activities=7, period=8), 1 + seed % 7
        times = worst(instance)
        program, _ = cut_program(instance, times, delay)
        *_, last = solve_program(program, None, Budget(AMPLE), np.random.default_rng(0), "scip")
        expected = best_shift(instance, times, [delay]) - instance.weigh(instance.slack(times))
        assert last.bound == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("backend", ["scip", "highs", "cbc"])
def test_ends_where_no_shift_of_any_set_improves(backend):
    for seed in range(6):
        instance = random_instance(seed, activities=7, period=9, fractional=seed == 1)
        settings = MaxCutSettings(backend, min_cuts=seed == 0)
        pool = run(max_cut, instance, settings, starts=[worst(instance)])
        assert pool.notes["maxcut"]["local_optimum"]
        best = best_shift(instance, pool.best.times, range(9))
        assert pool.best.weighted_slack == pytest.approx(best)


def test_keeps_bounds_on_offsets():
    held_back = 0
    for seed in range(12):
        instance = random_instance(seed, activities=7)
        basis, pool = cycle_basis(instance, "tree-span"), Pool(instance)
        pool.offer(worst(instance), "start")
        low = cycle_offsets(instance, basis.matrix, pool.best.times)
        high = low + np.arange(len(low)) % 2

        def allowed(times, instance=instance, basis=basis, low=low, high=high):
            offsets = cycle_offsets(instance, basis.matrix, times)
            return ((low <= offsets) & (offsets <= high)).all()

        settings = MaxCutSettings(min_cuts=seed % 2 == 1)
        max_cut(pool, Budget(AMPLE), np.random.default_rng(0), settings, basis, (low, high))
        assert all(allowed(member.times) for member in pool)
        assert pool.best.weighted_slack == best_shift(instance, pool.best.times, range(6), allowed)
        held_back += best_shift(instance, pool.best.times, range(6)) < pool.best.weighted_slack
    assert held_back


def test_a_stop_keeps_the_improvement():
    pool, budget = Pool(hard_instance()), Budget(AMPLE)
    pool.offer(np.zeros(pool.instance.n_events), "start")
    pool.on_best = lambda timetable: budget.stop()
    max_cut(pool, budget, np.random.default_rng(0), MaxCutSettings())
    assert budget.stopped and pool.best.method == "maxcut"
    assert not pool.notes["maxcut"]["local_optimum"]


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_a_minimum_cut_is_the_cheapest_set_for_convex_costs(unit):
    sets = np.array(list(itertools.product([False, True], repeat=6)))
    for seed in range(20):
        rng = np.random.default_rng(seed)
        tail = rng.integers(6, size=12)
        head = (tail + rng.integers(1, 6, size=12)) % 6
        ahead = rng.integers(-9, 10, size=12) * float(unit)
        behind = rng.choice([0, 0, 1, 5, np.inf], 12) * unit - ahead
        turned = rng.random(12) < 0.5
        costs = np.where(turned, ahead, behind), np.where(turned, behind, ahead)
        problem = Delay(6, tail, head, *costs)
        least = min(problem.costs(chosen).sum() for chosen in sets)
        assert problem.costs(minimum_cut(problem)).sum() == pytest.approx(least, abs=1e-3 * unit)


def test_minimum_cuts_gain_feasibly_and_mostly_as_much_as_the_best_set():
    best_found = 0
    for seed in range(30):
        instance, delay = random_instance(seed, activities=7, period=8), 1 + seed % 4
        times, rng = worst(instance), np.random.default_rng(seed)
        values = [instance.weigh(instance.slack(times))]
        for shift in gaining_shifts(instance, times, delay, rng):
            slack = instance.slack(times := times + shift)
            assert (slack <= instance.span).all() and instance.weigh(slack) < values[-1]
            values.append(instance.weigh(slack))
        best_found += values[-1] <= best_shift(instance, worst(instance), [delay]) < values[0]
    assert best_found >= 10


def test_minimum_cuts_leave_a_local_optimum_of_mns():
    instance, times = planted(0, 150, 300, 60)
    pool, budget = (
        run(mns, instance, MnsSettings(multi_node_cuts=False), starts=[times]),
        Budget(AMPLE),
    )
    assert pool.notes["mns"]["local_optimum"]
    pool.on_best = lambda timetable: budget.stop()
    max_cut(pool, budget, np.random.default_rng(0), MaxCutSettings())
    assert pool.best.method == "maxcut" and pool.notes["maxcut"]["min_cut_shifts"]
