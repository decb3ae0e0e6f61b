import itertools

import numpy as np
import pytest

from pesplib.mip.backends import solve_program
from pesplib.mip.maxcut import cut_program, max_cut
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.network.cycles import cycle_basis, cycle_offsets
from pesplib.settings.mip import MaxCutSettings
from tests.mip.test_solve import hard_instance
from tests.support import all_timetables, random_instance, run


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
        *_, last = solve_program(program, None, Budget(30), np.random.default_rng(0), "scip")
        expected = best_shift(instance, times, [delay]) - instance.weigh(instance.slack(times))
        assert last.bound == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("backend", ["scip", "highs", "cbc"])
def test_ends_where_no_shift_of_any_set_improves(backend):
    for seed in range(6):
        instance = random_instance(seed, activities=7, period=9, fractional=seed == 1)
        pool = run(max_cut, instance, MaxCutSettings(backend), starts=[worst(instance)])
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

        max_cut(pool, Budget(30), np.random.default_rng(0), MaxCutSettings(), basis, (low, high))
        assert all(allowed(member.times) for member in pool)
        assert pool.best.weighted_slack == best_shift(instance, pool.best.times, range(6), allowed)
        held_back += best_shift(instance, pool.best.times, range(6)) < pool.best.weighted_slack
    assert held_back


def test_a_stop_keeps_the_improvement():
    pool, budget = Pool(hard_instance()), Budget(600)
    pool.offer(np.zeros(pool.instance.n_events), "start")
    pool.on_best = lambda timetable: budget.stop()
    max_cut(pool, budget, np.random.default_rng(0), MaxCutSettings())
    assert budget.stopped and pool.best.method == "maxcut"
    assert not pool.notes["maxcut"]["local_optimum"]
