import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from pesplib.annealing.evolve import evolve
from pesplib.bounds import branching, distributions
from pesplib.bounds.bound import bound, certified_bound
from pesplib.bounds.checker import proven_bound
from pesplib.bounds.chords import add_chords
from pesplib.bounds.core import Core
from pesplib.bounds.cut_kernels import FORBIDDEN
from pesplib.bounds.distributions import Distributions
from pesplib.bounds.tents import violated
from pesplib.lineplan.generator import generate
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.threads import Team
from pesplib.schemes.auto import auto
from pesplib.settings import Settings
from pesplib.settings.generate import GenerateSettings
from tests.support import (
    AMPLE,
    brute_force,
    pinned_instance,
    pinned_timetables,
    random_instance,
    run,
)

SETTINGS = Settings().bound


def dense(seed, events=6, period=7, scale=1, planted=True):
    """All pairs of events, some twice, so that the reduction leaves a core."""
    rng = np.random.default_rng(seed)
    ends = np.array(list(itertools.combinations(range(events), 2)))
    tail, head = rng.permuted(np.concatenate([ends, rng.choice(ends, 3)]), axis=1).T
    span = rng.choice([period // 2, period - 1, period - 1, period + 2], len(tail))
    times = rng.integers(period, size=events)
    lower = (times[head] - times[tail] - rng.integers(span + 1)) % period
    if not planted:
        lower, span = rng.integers(period, size=len(tail)), span.clip(max=period // 2)
    weight = rng.integers(10, size=len(tail)) * scale
    return Instance(tail, head, lower, lower + span, weight, period=period)


def certify(instance, looks=math.inf, start=None, settings=SETTINGS, cores=1):
    """A pool and its certificate, from a run that ends after so many looks at its budget."""
    pool, count = Pool(instance), itertools.count()
    budget = Budget(AMPLE, cores, until=lambda: next(count) >= looks)
    return pool, certified_bound(pool, budget, np.random.default_rng(0), settings, start)


def rounds(instance, count, seed=0):
    core = Core(instance)
    lp = Distributions(core, core.cost, np.random.default_rng(seed))
    for turn in range(count):
        if turn == 5:
            add_chords(lp, 5)
        lp.add(violated(lp, Budget(), Team(1)))
        lp.improve(3, Budget(), Team(1))
        yield lp


def rows(lp):
    """Each cut's factor for each cell, from the definition of a tent."""
    (period, first, place, _), cuts = lp.core.pairs, lp.cuts
    matrix = np.zeros((len(cuts.alpha), place[-1]))
    for cut, alpha in enumerate(cuts.alpha):
        for k in range(cuts.start[cut], cuts.start[cut + 1]):
            pair, sign = cuts.step[k] // 2, -1 if cuts.step[k] % 2 else 1
            cells = np.arange(place[pair], place[pair + 1])
            x = (sign * (first[pair] + cells - place[pair]) - cuts.reference[k]) % period
            matrix[cut, cells] += np.minimum(x / alpha, (period - x) / (period - alpha))
    return matrix


@pytest.mark.parametrize(("events", "period"), [(7, 3), (6, 4), (5, 7), (5, 10), (4, 67), (4, 70)])
def test_no_cut_removes_a_timetable(events, period):
    *_, lp = rounds(dense(period, events, period), 8)
    core, (_, first, place, _) = lp.core, lp.core.pairs
    times = np.indices((1, *[period] * (events - 1))).reshape(events, -1).T
    offset = (times[:, core.head] - times[:, core.tail] - first) % period
    cells = (place[:-1] + offset)[(offset < np.diff(place)).all(axis=1)]
    assert len(lp.dual) and len(cells)
    for row in rows(lp)[:60]:
        assert row[cells].sum(axis=1).min() >= 1 - 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_that_of_an_lp_solver_on_the_same_cuts(seed):
    *_, lp = rounds(dense(seed, 8, 12), 12)
    lp.improve(1500, Budget(), Team(1))
    core, allowed = lp.core, lp.cost < FORBIDDEN
    sums = np.repeat(np.eye(len(core.tail)), np.diff(core.pairs.place), axis=1)[:, allowed]
    cost, matrix = lp.cost[allowed] / 2**core.bits, rows(lp)[:, allowed]
    exact = linprog(cost, -matrix, -np.ones(len(matrix)), sums, np.ones(len(sums))).fun
    assert (lp.best.value - core.constant) / 2**core.bits == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("seed", range(36))
def test_the_optimum_is_proven_and_the_checker_agrees(seed):
    scale = (1, 0.37, 1, 1e-7, 1e9, 1)[seed % 6]
    instance = dense(seed, 6, 2 + seed % 7, scale, planted=seed % 4 > 0)
    optimum, (pool, certificate) = brute_force(instance), certify(instance)
    proven = proven_bound(instance, certificate)
    if optimum is None:
        assert pool.status == "infeasible" and proven == math.inf and certificate.claim is None
    else:
        assert pool.status == "optimal" and proven == pool.lower_bound == certificate.claim
        assert optimum * (1 - 1e-9) <= proven <= optimum * (1 + 1e-15)


@pytest.mark.parametrize("seed", range(40))
def test_loops_fixed_activities_and_pins_are_certified(seed):
    if seed % 2:
        instance = pinned_instance(seed, text=seed % 4 == 1)
        optimum = min(pinned_timetables(instance).values(), default=math.inf)
    else:
        instance = random_instance(seed, activities=12, period=2 + seed % 7, feasible=seed % 3 > 0)
        optimum = brute_force(instance)
    proven = proven_bound(instance, certify(instance)[1])
    assert proven == (math.inf if optimum is None else optimum)


@pytest.mark.parametrize("seed", range(4))
def test_splits_hold_whenever_the_run_stops_and_it_can_go_on(seed, monkeypatch):
    monkeypatch.setattr(branching.Search, "_stalled", lambda self, values: len(values) > 1)
    instance = dense(seed, 8, 4 + seed % 2)
    optimum, earlier, certificate, splits = brute_force(instance), 0, None, 0
    for looks in (0, 3, 20, 60, math.inf):
        pool, certificate = certify(instance, looks, certificate, cores=1 + seed // 2)
        assert earlier <= pool.lower_bound == proven_bound(instance, certificate) <= optimum
        earlier, splits = pool.lower_bound, splits + len(certificate.splits)
    assert earlier == optimum and splits


@pytest.mark.usefixtures("work_clock")
def test_chords_and_threads_on_a_railway_beat_flip_inequalities(monkeypatch):
    monkeypatch.setattr(branching, "CHORD_ROUNDS", (10,))
    monkeypatch.setattr(distributions, "TERMS_A_THREAD", 100)
    instance = generate(GenerateSettings(lines=12, stations=30), 2)
    best = run(evolve, instance, replace(Settings().evolve, generations=3), math.inf).best
    flips = run(bound, instance, replace(SETTINGS, method="flips"), 0.3).lower_bound
    pool, certificate = certify(instance, 200, None, replace(SETTINGS, branching=False), cores=2)
    assert flips < pool.lower_bound == proven_bound(instance, certificate) <= best.weighted_slack
    again, _ = certify(instance, 0, certificate)
    assert again.lower_bound == pool.lower_bound and again.notes["bound"]["chords"]


def test_auto_proves_a_small_railway_without_the_mip():
    pool = run(auto, generate(GenerateSettings(lines=4, stations=12), 1), Settings())
    assert pool.status == "optimal" and "mip" not in pool.notes
