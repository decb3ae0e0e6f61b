"""Long evolutions hold several trials. Here each is cut to three generations."""

import numpy as np
import pytest

from pesplib.annealing import evolve as module
from pesplib.lineplan.generator import generate
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.settings.generate import GenerateSettings
from pesplib.settings.search import EvolveSettings

DAY = 86_400


@pytest.fixture
def search(monkeypatch):
    """Returns the pool, and the starts and survivors of each evolution."""
    network = generate(GenerateSettings(lines=14, stations=40), 1)

    def run(seconds, settings=None, stop=False, start=None):
        pool, budget, evolutions = Pool(network), Budget(seconds), []
        if start is not None:
            pool.offer(start.times, "start")

        class Short(module._Evolution):
            def __init__(self, core, part, rng, _):
                super().__init__(core, part, rng, EvolveSettings(3, 6))

            def run(self, starts):
                evolutions.append((starts, super().run(starts)))
                if stop:
                    budget.stop()
                return evolutions[-1][1]

        with monkeypatch.context() as patch:
            patch.setattr(module, "_Evolution", Short)
            module.evolve(pool, budget, np.random.default_rng(0), settings or EvolveSettings())
        return pool, evolutions

    return run


def test_trials_are_cold_and_the_last_evolution_takes_their_survivors_and_the_start(search):
    start = search(DAY, EvolveSettings(generations=1))[0].best
    pool, (*trials, (starts, last)) = search(DAY, start=start)
    assert len(trials) == module.TRIALS[1] and not any(given for given, _ in trials)
    assert len(starts) == 1 + sum(len(survivors) for _, survivors in trials)
    assert all(len(survivors) > 1 for _, survivors in trials)
    assert len({survivors[0].cost for _, survivors in trials}) > 1
    assert last[0].cost <= min(member.cost for member in starts)
    assert pool.best.weighted_slack <= start.weighted_slack


def test_a_counted_run_holds_no_trials(search):
    assert len(search(DAY, EvolveSettings(generations=1))[1]) == 1


def test_time_for_only_two_trials_goes_to_one_evolution(search, monkeypatch):
    monkeypatch.setattr(module, "_sweeps", lambda *_: 2.9 * module.TRIAL_SWEEPS / module.TRYING)
    assert len(search(DAY)[1]) == 1


def test_a_run_stopped_in_a_trial_keeps_that_population(search):
    pool, evolutions = search(DAY, stop=True)
    assert len(evolutions) == 1
    assert len(pool) >= 6
