"""Here each trial is cut to three generations, and the slow anneal to a short one."""

import threading

import numpy as np
import pytest

from pesplib.annealing import trials as module
from pesplib.annealing.annealer import HOT, Annealer
from pesplib.annealing.callbacks import Callbacks
from pesplib.annealing.chain_kernels import CHAINS
from pesplib.annealing.evolution import Evolution
from pesplib.annealing.lockstep import Lockstep
from pesplib.annealing.population import CorePopulation
from pesplib.annealing.trials import (
    FEWEST_TRIALS,
    UNRESTRICTED_EVERY,
    Trials,
    count_trials,
    evolve_in_trials,
)
from pesplib.lineplan.generator import generate
from pesplib.model.budget import Budget
from pesplib.network.reduction import Reduction
from pesplib.settings.generate import GenerateSettings
from pesplib.settings.search import EvolveSettings

SHORT = EvolveSettings(3, 6)


@pytest.fixture(scope="module")
def annealer():
    network = generate(GenerateSettings(lines=14, stations=40), 1)
    return Annealer(Reduction(network), np.random.default_rng(0))


def cooled(annealer, sweeps, rng):
    return annealer.cool(annealer.random_times(rng), annealer.scratch(rng), HOT, sweeps, Budget())


def held(annealer, monkeypatch, slow_sweeps, count=6):
    monkeypatch.setattr(module, "anneal_slowly", lambda a, _, rng, __: cooled(a, slow_sweeps, rng))
    trials, rng = Trials(annealer, Callbacks(), [], SHORT), np.random.default_rng(0)
    for _ in range(count):
        trials.run_one(Budget(), rng)
    return trials


def test_a_population_admits_nothing_near_what_it_excludes(annealer):
    rng = np.random.default_rng(0)
    first, excluded, other = (cooled(annealer, 20, rng) for _ in range(3))
    population = CorePopulation(annealer, 4)
    population.exclude([excluded], 0.1)
    for candidate in (first, annealer.evaluate((excluded.times + 7) % 60), other):
        population.admit(candidate)
    assert [x.cost for x in population.members] == [first.cost, other.cost]


def test_most_trials_keep_away_from_all_earlier_results(annealer, monkeypatch):
    excluded, exclude = [], CorePopulation.exclude
    monkeypatch.setattr(
        CorePopulation, "exclude", lambda *given: excluded.append(len(given[1])) or exclude(*given)
    )
    trials = held(annealer, monkeypatch, slow_sweeps=0)
    assert (len(trials.evolved), len(trials.annealed), UNRESTRICTED_EVERY) == (5, 1, 3)
    assert excluded == [1, 3, 4]
    assert len({x.cost for x in trials.evolved}) == 5 and len(trials.survivors) > 12


def test_slow_anneals_take_over_while_they_do_best(annealer, monkeypatch):
    rng = np.random.default_rng(0)
    founders = [cooled(annealer, 0, rng) for _ in range(3)]
    monkeypatch.setattr("pesplib.annealing.evolution.random_founders", lambda *_: founders)
    trials = held(annealer, monkeypatch, slow_sweeps=2000)
    assert (len(trials.evolved), len(trials.annealed)) == (2, 4)


def test_the_last_evolution_takes_the_survivors_and_the_start(annealer, monkeypatch):
    rng, deepened = np.random.default_rng(0), []
    monkeypatch.setattr(module, "deepen", lambda mixed, *_: deepened.append(mixed))
    for survivor, start in ((2000, 0), (0, 2000)):
        survivor, start = cooled(annealer, survivor, rng), cooled(annealer, start, rng)
        monkeypatch.setattr(
            Trials, "run_all", lambda self, *_, x=survivor: self.survivors.append(x)
        )
        monkeypatch.setattr(
            module, "Evolution", lambda *given: Evolution(*given[:-1], EvolveSettings(0, 3))
        )
        last = evolve_in_trials(annealer, Callbacks(), [start], Budget(), rng, EvolveSettings())
        assert last.best.cost <= min(survivor.cost, start.cost)
        assert deepened.pop() is last


def test_a_counted_run_holds_no_trials(annealer, monkeypatch):
    monkeypatch.setattr(
        Trials, "run_all", lambda *_: pytest.fail("its length depends on the clock")
    )
    last = evolve_in_trials(annealer, Callbacks(), [], Budget(), np.random.default_rng(0), SHORT)
    assert last.generations == 3


def test_larger_networks_need_longer_trials():
    assert count_trials(400_000, 100) > count_trials(400_000, 200) >= FEWEST_TRIALS
    assert count_trials(400_000, 300) == count_trials(40_000, 10) == 0


def test_the_threads_run_every_trial_within_the_budget(annealer, monkeypatch):
    parts, in_step = [], threading.Barrier(2, timeout=60)
    monkeypatch.setattr(module, "count_trials", lambda *_: 6)
    monkeypatch.setattr(
        Trials, "run_one", lambda _, part, rng: (parts.append(part), in_step.wait())
    )
    Trials(annealer, Callbacks(), [], SHORT).run_all(Budget(6000, 2), np.random.default_rng(0))
    assert sorted(round(part.seconds, -2) for part in parts) == [2000, 2000, 3000, 3000, 6000, 6000]
    assert {part.cores for part in parts} == {1}


@pytest.mark.parametrize("long", [False, True])
def test_a_founder_keeps_its_kind_of_root_to_the_end(annealer, monkeypatch, long):
    runs, run = [], Lockstep.run

    def recorded(self, times, heats, *given, roaming=False, **more):
        if len(heats) > 12:  # no quench
            runs.append(roaming)
        run(self, times, heats[:1], *given, roaming=roaming, **more)

    monkeypatch.setattr(Lockstep, "run", recorded)
    settings = EvolveSettings(3000 if long else 17, 2 * CHAINS)
    evolution = Evolution(annealer, Callbacks(), Budget(), np.random.default_rng(0), settings)
    evolution.populate([], [])
    assert sorted(runs) == ([False, False, True, True] if long else [False] * 3)
