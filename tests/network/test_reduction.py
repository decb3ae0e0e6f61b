import itertools

import numpy as np
import pytest

from pesplib.loading import load_instance
from pesplib.network.coarse import Coarsening, coarse_period, relaxed
from pesplib.network.reduction import Reduction
from tests.support import all_timetables, brute_force, random_instance, shared


@pytest.mark.parametrize("seed", range(60))
def test_every_core_timetable_costs_what_its_best_completion_does(seed):
    instance = random_instance(seed, 6, 8 + seed % 14, 4, seed % 4 > 0, fractional=seed % 3 == 0)
    reduction = Reduction(instance)
    times, values = all_timetables(instance)
    core = times[:, reduction.events]
    core = (core - core[:, :1]) % 4
    for rest in itertools.product(range(4), repeat=max(len(reduction.events) - 1, 0)):
        chosen = np.array((0, *rest))[: len(reduction.events)]
        best = values[(core == chosen).all(axis=1)].min(initial=np.inf)
        assert reduction.value(chosen) == pytest.approx(best)
        if best < np.inf:
            slack = instance.slack(reduction.expand(chosen))
            assert (slack <= instance.span).all()
            assert instance.weigh(slack) == pytest.approx(best)
    assert reduction.lower_bound <= values.min(initial=np.inf) + 1e-9


@pytest.mark.parametrize(("name", "events"), [("R1L1", 1214), ("R4L4", 2955)])
def test_core_sizes_of_real_instances(name, events):
    assert len(Reduction(load_instance(shared(f"data/pesplib/{name}.txt"))).events) == events


@pytest.mark.parametrize("seed", range(30))
def test_every_coarse_timetable_refines_to_a_feasible_one(seed):
    instance = random_instance(seed, 4, 6, period=(12, 13, 17)[seed % 3])
    base = all_timetables(instance)[0][-1]
    coarse = Coarsening(instance, base, 5 + seed % 2)
    assert not coarse.nearest(base).any()
    found = all_timetables(coarse.instance)[0]
    assert len(found)
    for times in found:
        assert (instance.slack(coarse.refine(times)) <= instance.span).all()


@pytest.mark.parametrize("seed", range(30))
def test_the_relaxation_of_a_feasible_instance_is_feasible(seed):
    assert brute_force(relaxed(random_instance(seed, 5, 12, period=23), 4 + seed % 4)) is not None


def test_coarse_periods_prefer_divisors():
    assert [coarse_period(period, 64) for period in (60, 600, 3600, 3607)] == [60, 60, 60, 64]
