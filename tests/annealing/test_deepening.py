import numpy as np
import pytest

from pesplib.annealing import deepening as module
from pesplib.annealing.annealer import HOT, Annealer, Candidate
from pesplib.annealing.callbacks import Callbacks
from pesplib.annealing.deepening import BASIN_DISTANCE, BASIN_RADIUS, ROUNDS, deepen, promising
from pesplib.annealing.evolution import Evolution
from pesplib.annealing.population import CorePopulation
from pesplib.lineplan.generator import generate
from pesplib.model.budget import Budget
from pesplib.network.reduction import Reduction
from pesplib.settings.generate import GenerateSettings
from pesplib.settings.search import EvolveSettings

SHORT = EvolveSettings(4, 8)


@pytest.fixture(scope="module")
def annealer():
    network = generate(GenerateSettings(lines=14, stations=40), 1)
    return Annealer(Reduction(network), np.random.default_rng(0))


@pytest.fixture(scope="module")
def rough(annealer):
    """Short anneals from random times, best first."""
    rng = np.random.default_rng(0)
    starts = [annealer.random_times(rng) for _ in range(3)]
    found = [annealer.cool(times, annealer.scratch(rng), HOT, 10, Budget()) for times in starts]
    return sorted(found, key=lambda x: x.rank)


def apart(annealer, one, other):
    """The share of the mean cost that lies on pairs whose difference has moved by over 4."""
    pairs, moved = annealer.land.pairs, one.times - other.times
    change = (moved[pairs["event"]] - moved[pairs["other"]]) % 60
    return pairs["mean"][np.minimum(change, 60 - change) > 4].sum() / pairs["mean"].sum()


def test_a_shifted_copy_is_no_basin_of_its_own(annealer, rough):
    twin = annealer.evaluate((rough[1].times + 7) % 60)
    kept = CorePopulation(annealer, 4).distinct([twin, *reversed(rough)], BASIN_DISTANCE)
    assert [x.cost for x in kept] == [x.cost for x in rough]


def test_a_basin_improves_and_admits_no_better_stranger(annealer, rough):
    basin = Evolution(annealer, Callbacks(), Budget(), np.random.default_rng(0), SHORT)
    basin.populate_near(rough[2], BASIN_RADIUS)
    basin.population.admit(rough[0]._replace(cost=0.0))
    basin.breed()
    assert 0 < basin.best.cost < rough[2].cost
    assert all(apart(annealer, x, rough[2]) < BASIN_RADIUS + 0.03 for x in basin.population.members)


def test_each_basin_gets_a_search_and_the_results_come_back(annealer, rough, monkeypatch):
    homes, populate_near = [], Evolution.populate_near
    monkeypatch.setattr(
        module.Evolution, "populate_near", lambda *x: homes.append(x[1].cost) or populate_near(*x)
    )
    mixed = Evolution(annealer, Callbacks(), Budget(), np.random.default_rng(0), SHORT)
    mixed.population.admit(rough[0])
    mixed.halfway_members = rough[1:]
    deepen(mixed, Budget(), np.random.default_rng(0), SHORT)
    assert homes[:3] == [x.cost for x in rough]
    assert len(homes) == sum(count for count, _ in ROUNDS)
    assert mixed.best.cost < rough[0].cost


def test_only_a_basin_that_could_still_win_goes_on():
    best, rising, slow = (Candidate(0, cost, np.zeros(1)) for cost in (100.0, 101.0, 103.0))
    assert [x.cost for x in promising([(best, 0), (rising, 2), (slow, 2)], best)] == [101]
