"""What the MIP does before its solver gets the whole model."""

import itertools

import numpy as np
import pytest

from pesplib.descent.polytrope import polytrope_optimum
from pesplib.loading import load_instance
from pesplib.mip import solve
from pesplib.mip.neighbourhoods import Neighbourhoods
from pesplib.mip.offsets import keeping, offset_rows
from pesplib.mip.solve import Mip, mip
from pesplib.mip.tightening import ROUGH_ROUNDS, Flips, Tents, stalled
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.network.cycles import cycle_basis, cycle_offsets
from pesplib.settings.mip import MipSettings
from tests.mip.backends import FREE
from tests.mip.test_maxcut import worst
from tests.mip.test_solve import hard_instance
from tests.support import AMPLE, brute_force, random_instance, run, shared


def test_a_bound_that_lags_behind_its_lp_has_not_stalled():
    assert not stalled([0.0] * 15, 9e6) and not stalled([5.0] * 15, 9e6)
    assert not stalled([100.0 + k for k in range(15)], 115)
    assert stalled([100.0] * 15, 101) and stalled([0.0] * 15, 0)
    assert stalled([0.0] * (ROUGH_ROUNDS + 1), 1e-9)


def test_the_cuts_outlast_their_rough_first_rounds_on_r4l4():
    flips = Flips(load_instance(shared("data/pesplib/R4L4.txt")), [], np.random.default_rng(2))
    assert any(bound > 0 for bound in flips.bounds(Budget()))


@pytest.mark.parametrize("emphasis", ["default", "bound"])
def test_tents_agree_with_brute_force(emphasis):
    by_tents = 0
    for seed in range(12):
        instance = random_instance(seed, 6, 20, 7, feasible=seed % 4 > 0, fractional=seed % 5 == 1)
        pool, optimum = run(mip, instance, MipSettings(emphasis=emphasis)), brute_force(instance)
        notes = pool.notes["mip"]
        assert pool.status == notes["status"] == ("infeasible" if optimum is None else "optimal")
        if optimum is not None:
            assert pool.best.weighted_slack == pytest.approx(optimum)
            assert max(notes["bounds"].values()) <= optimum * (1 + 1e-12)
            by_tents += list(notes["bounds"]) == ["tents"]
    assert by_tents


@pytest.mark.parametrize("backend", FREE)
def test_a_neighbourhood_is_solved_exactly_and_within_offsets(backend, monkeypatch):
    monkeypatch.setattr("pesplib.mip.neighbourhoods.SECONDS", AMPLE)
    held_back = 0
    for seed in range(8):
        instance = random_instance(seed, activities=8)
        moving, times = np.arange(instance.n_events) >= 2, worst(instance)
        basis = cycle_basis(instance, "tree-span")
        low = cycle_offsets(instance, basis.matrix, times)
        offsets, values = (low, low + np.arange(len(low)) % 2), []
        rest = itertools.product(range(instance.period), repeat=instance.n_events - 2)
        reachable = [np.append(times[:2], own) for own in rest]
        reachable = [t for t in reachable if (instance.slack(t) <= instance.span).all()]
        for limits in (None, offsets):
            keeps = keeping(instance, basis, limits)
            sides = [offset_rows(instance, basis, limits)] if limits else []
            search = Neighbourhoods(instance, sides, np.random.default_rng(0), backend)
            found = search._solve(times, moving, Budget())
            values.append(instance.weigh(instance.slack(found)))
            assert keeps(found) and (found[:2] == times[:2]).all()
            assert values[-1] == min(
                instance.weigh(instance.slack(t)) for t in reachable if keeps(t)
            )
        held_back += values[0] < values[1]
    assert held_back


def test_the_heuristic_leaves_the_polytrope_of_its_start(monkeypatch):
    pool = Pool(instance := hard_instance())
    pool.offer(polytrope_optimum(instance, np.zeros(instance.n_events, dtype=int)), "start")
    monkeypatch.setattr(solve, "solve_program", None)  # the whole model is not reached
    budget = Budget(AMPLE)
    pool.on_best = lambda timetable: budget.stop()
    mip(pool, budget, np.random.default_rng(0), MipSettings())
    assert pool.best.method == "mip" and pool.notes["mip"]["neighbourhoods"]["gains"]


def test_each_turn_starts_the_solver_from_the_best_timetable_so_far(monkeypatch):
    pool, starts = Pool(instance := hard_instance()), []

    def solver(program, values, *_):
        starts.append(program.constant + program.cost @ values)
        return []

    monkeypatch.setattr(solve, "solve_program", solver)
    turns = Mip(pool, np.random.default_rng(0), MipSettings(cuts=False, heuristics=False))
    poor = np.zeros(instance.n_events, dtype=int)
    for times in (poor, polytrope_optimum(instance, poor)):
        pool.offer(times, "other")
        turns.run(Budget())
    assert starts == [step.value for step in pool.trace] and starts[1] < starts[0]
    assert not pool.notes["mip"]["bounds"] and "neighbourhoods" not in pool.notes["mip"]


@pytest.mark.parametrize("events", [1, 2])
def test_many_cycles_on_one_or_two_events_need_no_solver(events, monkeypatch):
    rng = np.random.default_rng(0)
    tail, head, lower = *rng.integers(events, size=(2, 200)), rng.integers(9, size=200)
    instance = Instance(tail, head, lower, lower + 8, rng.integers(9, size=200), period=9)
    monkeypatch.setattr(solve, "solve_program", None)
    pool = run(mip, instance, MipSettings())
    assert (pool.status, pool.best.weighted_slack) == ("optimal", brute_force(instance))


def test_under_a_long_limit_the_solver_gets_an_early_try(monkeypatch):
    given = []
    monkeypatch.setattr(solve, "FIRST_TURN_SECONDS", AMPLE)
    monkeypatch.setattr(Tents, "bounds", lambda self, budget, share: given.append(budget) or [])
    instance = random_instance(1, 6, 20, 7)
    pool = run(mip, instance, MipSettings(), seconds=100 * AMPLE)
    assert (pool.status, pool.lower_bound) == ("optimal", brute_force(instance))
    assert len(given) == 1 and given[0].seconds <= solve.FIRST_TURN_SECONDS
