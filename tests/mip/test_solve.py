import json
import threading

import highspy
import numpy as np
import pytest

from pesplib.errors import InputError
from pesplib.loading import load_instance
from pesplib.mip import backends
from pesplib.mip.model import formulate, write_model
from pesplib.mip.solve import mip
from pesplib.model.budget import Budget
from pesplib.model.derive import changed, restricted
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.network.cycles import cycle_basis
from pesplib.settings.mip import MipSettings
from tests.mip.backends import ALL, FREE, require
from tests.support import AMPLE, all_timetables, brute_force, random_instance, run, shared

FORMULATIONS = ["cycle", "arc", "combined"]
EMPHASES = ["default", "feasibility", "bound"]
SOLVER = {"tents": False, "heuristics": False}  # or the solver might have nothing left to do


def hard_instance():
    rng = np.random.default_rng(0)
    tail, head = rng.integers(60, size=(2, 400))
    lower = rng.integers(60, size=400)
    return Instance(tail, head, lower, lower + 59, rng.integers(1, 99, size=400), period=60)


@pytest.mark.parametrize("backend", ALL)
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_agrees_with_brute_force(formulation, backend):
    require(backend)
    for seed in range(12):
        instance = random_instance(seed, feasible=seed % 4 > 0, fractional=seed % 5 == 1)
        times, values = all_timetables(instance)
        starts = times[np.argsort(values)[-1:]] if seed % 2 else ()
        settings = MipSettings(
            formulation, backend, EMPHASES[seed % 3], cuts=seed >= 9, tents=False
        )
        pool = run(mip, instance, settings, starts=starts)
        if len(values):
            assert pool.status == pool.notes["mip"]["status"] == "optimal"
            assert pool.best.weighted_slack == pytest.approx(values.min())
        else:
            assert pool.status == pool.notes["mip"]["status"] == "infeasible"
            conflict = np.flatnonzero(np.isin(instance.activity_ids, pool.conflict))
            assert brute_force(restricted(instance, conflict)[0]) is None
        json.dumps(pool.summary(), allow_nan=False)


@pytest.mark.parametrize("backend", ALL)
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_solves_a_network_without_cycles(formulation, backend):
    require(backend)
    instance = Instance([1, 2], [2, 3], [-3, 25], [4, 27], [2, 0], period=10)
    pool = run(mip, instance, MipSettings(formulation, backend, tents=False))
    assert (pool.status, pool.best.weighted_slack) == ("optimal", 0)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_every_timetable_is_a_solution_of_equal_cost(formulation):
    for seed in range(8):
        instance = random_instance(seed)
        model, rows = formulate(instance, MipSettings(formulation), None, None, Budget())
        program = model.program(rows)
        for times, value in list(zip(*all_timetables(instance), strict=True))[:10]:
            point = model.values(times + 4)
            assert ((program.low <= point) & (point <= program.high)).all()
            for entries, low, high in program.constraints():
                assert low <= sum(point[column] * factor for column, factor in entries) <= high
            assert program.constant + program.cost @ point == value
            assert (instance.slack(model.timetable(point)) == instance.slack(times)).all()


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_bounds_on_offsets_restrict_the_model_and_prove_nothing(formulation):
    worse = 0
    for seed in range(10):
        instance = random_instance(seed, activities=7)
        basis, (times, values) = cycle_basis(instance, "min-span"), all_timetables(instance)
        offsets = np.array(
            [basis.matrix @ (instance.lower + instance.slack(t)) // 6 for t in times]
        )
        chosen = offsets[values.argmax()]
        expected = values[(offsets == chosen).all(axis=1)].min()
        pool = Pool(instance)
        pool.offer(times[values.argmin()], "start")
        arguments = (Budget(AMPLE), np.random.default_rng(0), MipSettings(formulation), basis)
        mip(pool, *arguments, (chosen, chosen))
        assert pool.notes["mip"]["objective"] == pool.notes["mip"]["dual_bound"] == expected
        mip(pool, *arguments, (chosen + 99, chosen + 99))
        assert pool.notes["mip"]["status"] == "infeasible"
        assert pool.lower_bound is None and pool.conflict is None
        worse += expected > values.min()
    assert worse


@pytest.mark.parametrize("factor", [1e-12, 1e6, 1e14])
def test_the_unit_of_weight_does_not_matter(factor):
    for seed in range(4):
        instance = random_instance(seed)
        instance = changed(instance, weight=instance.weight * factor)
        pool, optimum = run(mip, instance, MipSettings(cuts=False)), brute_force(instance)
        assert pool.best.weighted_slack == pytest.approx(optimum, rel=1e-9, abs=0)
        assert optimum * (1 - 1e-6) <= pool.lower_bound <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("ending", [".lp", ".mps"])
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_written_model_has_the_optimum(tmp_path, formulation, ending):
    for seed in range(6):
        instance, path = random_instance(seed, feasible=seed > 1), tmp_path / f"model{ending}"
        write_model(path, instance, MipSettings(formulation))
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.run()
        if (optimum := brute_force(instance)) is None:
            assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        else:
            assert highs.getObjectiveValue() == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("backend", FREE)
def test_the_time_limit_ends_a_hard_run(backend):
    instance = hard_instance()
    starts = [np.zeros(instance.n_events)]
    pool = run(mip, instance, MipSettings(backend=backend, **SOLVER), seconds=0.5, starts=starts)
    assert pool.notes["mip"]["status"] == "limit"
    assert 0 <= pool.notes["mip"]["dual_bound"] < pool.best.weighted_slack


@pytest.mark.parametrize("backend", ["scip", "highs"])
def test_incumbents_arrive_during_the_run_and_outlast_a_stop(backend):
    pool, budget = Pool(hard_instance()), Budget(AMPLE)
    pool.on_best = lambda timetable: budget.stop()
    mip(pool, budget, np.random.default_rng(0), MipSettings("arc", backend, cuts=False, **SOLVER))
    assert budget.stopped and pool.best.method == "mip"


def test_a_stop_ends_cbc():
    pool, budget = Pool(hard_instance()), Budget()
    threading.Timer(0.5, budget.stop).start()
    mip(pool, budget, np.random.default_rng(0), MipSettings(backend="cbc", cuts=False, **SOLVER))
    assert pool.notes["mip"]["status"] == "limit"


def test_unusable_requests_are_refused(tmp_path, monkeypatch):
    instance = random_instance(0)
    monkeypatch.setitem(backends.OWN_PACKAGES, "gurobi", "not_installed")
    with pytest.raises(InputError, match="needs the Python package"):
        run(mip, instance, MipSettings(backend="gurobi"))
    with pytest.raises(InputError, match="use .lp or .mps"):
        write_model(tmp_path / "model.txt", instance, MipSettings())
    with pytest.raises(InputError, match="need a basis"):
        write_model(tmp_path / "model.lp", instance, MipSettings(), None, ([0], [0]))


def test_proves_the_optimum_of_lintims_toy():
    pool = run(mip, load_instance(shared("data/lintim/toy")), MipSettings(tents=False))
    assert (pool.status, pool.best.weighted_slack) == ("optimal", 1030)
