import itertools
import threading
import time

import numpy as np
import pytest

from pesplib.feasibility.seed import seed
from pesplib.lineplan.generator import generate
from pesplib.mip.solve import Mip
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.network.cycles import cycle_basis, cycle_offsets
from pesplib.schemes.auto import auto
from pesplib.schemes.concurrent import concurrent
from pesplib.settings import Settings, load
from pesplib.settings.generate import GenerateSettings
from tests.support import AMPLE, brute_force, random_instance, run


@pytest.fixture(scope="module")
def network():
    return generate(GenerateSettings(lines=12, stations=30), 1)


@pytest.mark.usefixtures("work_clock")
def test_patience_counts_from_the_last_gain(network):
    own = {"concurrent.preset": "mns", "mns.patience": 10**9, "concurrent.patience": 0.2}
    pool = run(concurrent, network, load.load(own), seconds=AMPLE, cores=1)
    assert pool.notes["stuck"] and 0.2 < pool.elapsed - pool.trace[-1].seconds < 1
    own["concurrent.patience"] = AMPLE
    assert not run(concurrent, network, load.load(own), seconds=0.3, cores=1).notes["stuck"]


@pytest.mark.usefixtures("work_clock")
def test_patience_waits_until_each_method_has_had_a_turn(network, monkeypatch):
    turns = []

    def method(name, *_):
        def use_up(turn):
            turns.append(name)
            while not turn.over:
                pass

        return use_up

    monkeypatch.setattr("pesplib.schemes.concurrent._method", method)
    settings = load.load({"concurrent.preset": "complete", "concurrent.patience": 1e-9})
    assert run(concurrent, network, settings, seconds=AMPLE, cores=1).notes["stuck"]
    assert sorted(turns) == ["maxcut", "mip", "mns", "tns"]


@pytest.mark.parametrize("cores", [1, 2])
@pytest.mark.parametrize(
    ("preset", "allowed"),
    [
        ("mns", {"mns"}),
        ("tns+mns", {"mns", "tns"}),
        ("complete", {"mns", "tns", "maxcut", "mip"}),
        ("all", {"mns", "tns", "maxcut", "mip", "evolve"}),
    ],
)
@pytest.mark.usefixtures("work_clock")
def test_every_improvement_is_credited_to_a_method_of_the_preset(network, preset, allowed, cores):
    pool = run(
        concurrent, network, load.load({"concurrent.preset": preset}), seconds=1, cores=cores
    )
    gains = pool.notes["improvement_by_method"]
    assert gains and set(gains) <= allowed
    assert sum(gains.values()) == pytest.approx(pool.trace[0].value - pool.best.value)


@pytest.mark.usefixtures("work_clock")
def test_methods_take_turns_on_one_core(network):
    pool = run(concurrent, network, load.load({"concurrent.methods": "mns,tns"}), seconds=2)
    assert pool.notes["mns"]["pivots"] and pool.notes["tns"]["neighbours"]


@pytest.mark.parametrize("method", [concurrent, auto])
@pytest.mark.parametrize("number", range(4))
def test_small_instances_are_proven_optimal(method, number):
    instance = random_instance(number, 6, 20, 7)
    pool = run(method, instance, Settings(), cores=1 + number % 2)
    assert (pool.status, pool.best.weighted_slack) == ("optimal", brute_force(instance))


@pytest.mark.usefixtures("work_clock")
def test_offset_bounds_hold_for_every_method(network):
    pool, rng = Pool(network), np.random.default_rng(0)
    seed(pool, Budget(AMPLE), rng, Settings().seeding)
    basis = cycle_basis(network, "tree-span")
    fixed = cycle_offsets(network, basis.matrix, pool.best.times)
    concurrent(pool, Budget(1, 2), rng, Settings(), basis=basis, offsets=(fixed, fixed))
    assert all((cycle_offsets(network, basis.matrix, x.times) == fixed).all() for x in pool)
    assert pool.status == "feasible"


@pytest.mark.parametrize("method", [concurrent, auto])
def test_a_stop_ends_all_methods(network, method):
    """Either would otherwise go on until the test's time-out."""
    looks = itertools.count()  # at the budget, once there is a timetable
    pool = run(
        method, network, Settings(), 1e6, cores=2, until=lambda x: bool(x) and next(looks) > 300
    )
    assert pool.status == "feasible" and next(looks) > 300


@pytest.mark.parametrize(
    ("methods", "endless"), [("mip", True), ("mns,mip", False), ("evolve,mip", False)]
)
def test_the_mip_has_turns_unless_it_runs_alone(network, monkeypatch, methods, endless):
    pool, budget, turns = Pool(network), Budget(1e6, 2), []

    def turn(self, part):
        turns.append(part.seconds)
        budget.stop()

    monkeypatch.setattr(Mip, "run", turn)
    concurrent(pool, budget, np.random.default_rng(0), load.load({"concurrent.methods": methods}))
    assert (turns[0] > 1e5) == endless


def test_a_method_at_its_optimum_waits_for_the_annealers_next_timetable(network, monkeypatch):
    better = run(auto, network, load.load({"evolve.generations": 3})).best
    budget, idle, seen = Budget(AMPLE, 2), threading.Event(), []

    def descend(pool, *_):
        seen.append(pool.best.method)
        budget.stop() if idle.is_set() else idle.set()

    def anneal(pool, part, *_):
        idle.wait(AMPLE)
        time.sleep(0.2)  # long enough for the other thread to give up, if it would
        pool.offer(better.times, "evolve")
        while not part.over:
            time.sleep(0.01)

    monkeypatch.setattr("pesplib.descent.tns.tns", descend)
    monkeypatch.setattr("pesplib.annealing.evolve.evolve", anneal)
    settings = load.load({"concurrent.methods": "evolve,tns"})
    concurrent(Pool(network), budget, np.random.default_rng(0), settings)
    assert len(seen) == 2 and seen[1] == "evolve"
