import numpy as np
import pytest
from scipy.optimize import linprog

from pesplib.descent.flow_tree_kernels import EMPTY
from pesplib.descent.polytrope import FlowPolytrope, polytrope_optimum
from pesplib.descent.polytrope_lp import LpPolytrope
from pesplib.errors import InputError
from pesplib.model.budget import Budget
from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.network.cycles import cycle_basis


def planted(seed, events, activities, period, weights=10):
    """A multigraph with many wide spans, so that neighbours exist, and a feasible timetable."""
    rng = np.random.default_rng(seed)
    tail, head = rng.integers(events, size=(2, activities))
    times = rng.integers(period, size=events)
    span = rng.choice([0, period // 5, period - 2, period - 1, period - 1, period + 1], activities)
    lower = times[head] - times[tail] - rng.integers(np.minimum(span + 1, period))
    weight = rng.integers(weights, size=activities)
    listed = {"id": np.arange(events)}
    return Instance(tail, head, lower, lower + span, weight, period=period, events=listed), times


def offsets_of(instance, times):
    gap = times[instance.head] - times[instance.tail]
    return (instance.lower + instance.slack(times) - gap) // instance.period


def lp_optimum(instance, offsets):
    unit = np.eye(instance.n_events)
    ends, base = (
        unit[instance.head] - unit[instance.tail],
        instance.lower - instance.period * offsets,
    )
    limits = np.concatenate([base + instance.span, -base])
    result = linprog(instance.weight @ ends, np.vstack([ends, -ends]), limits, bounds=(None, None))
    assert result.status in (0, 2)
    return None if result.status else result.fun - instance.weight @ base


@pytest.mark.parametrize("period", [2, 7, 60, 86_400])
@pytest.mark.parametrize("scale", [1, 0.37, 1e13])
def test_the_optimum_is_that_of_an_lp_solver(period, scale):
    for seed in range(6):
        instance, times = planted(seed, 40, 25 + 20 * seed, period)
        found = polytrope_optimum(changed(instance, weight=instance.weight * scale), times)
        slack, before = instance.slack(found), instance.slack(times)
        assert (slack <= instance.span).all()
        assert instance.weigh(slack) == pytest.approx(
            lp_optimum(instance, offsets_of(instance, times)), abs=1e-3
        )
        assert not (cycle_basis(instance, "tree-span").matrix @ (slack - before)).any()


@pytest.mark.parametrize("weights", [1, 2, 50])
@pytest.mark.parametrize("seed", range(4))
def test_a_warm_walk_through_neighbours_agrees_with_an_lp_solver(seed, weights):
    instance, times = planted(seed, 25, 42, 12, weights)
    polytrope, offsets = FlowPolytrope(instance), offsets_of(instance, times)
    polytrope.enter(times, Budget())
    value, rng, outcomes = lp_optimum(instance, offsets), np.random.default_rng(seed), set()
    for _ in range(60):
        activities, steps = rng.integers(42, size=1), rng.choice([-1, 1], 1)
        other = offsets + steps * (np.arange(42) == activities)
        optimum = lp_optimum(instance, other)
        (exact,) = polytrope.survey(activities, steps, Budget())
        (bound,) = polytrope.survey(activities, steps, Budget(), cutoff=0)
        assert exact == (EMPTY if optimum is None else round(optimum - value))
        assert bound == exact if exact < 0 else 0 <= bound <= exact
        assert polytrope.move(activities[0], steps[0]) == (optimum is not None)
        if optimum is not None:
            offsets, value = other, optimum
        assert (offsets_of(instance, polytrope.times) == offsets).all()
        assert instance.weigh(instance.slack(polytrope.times)) == round(value)
        outcomes.add(optimum is None)
    assert outcomes == {True, False}


@pytest.mark.parametrize("kind", [None, "tree-span", "min-span"])
def test_the_lp_formulations_agree_with_the_flow_kernel(kind):
    instance, times = planted(5, 120, 200, 60)
    program = LpPolytrope(instance, kind and cycle_basis(instance, kind))
    flow = FlowPolytrope(instance)
    assert program.enter(times, Budget()) and flow.enter(times, Budget())
    neighbours = [(np.array([k]), np.array([step])) for k in range(200) for step in (1, -1)]
    changes = [flow.survey(*neighbour, Budget())[0] for neighbour in neighbours]
    assert [program.survey(*neighbour, Budget())[0] for neighbour in neighbours] == changes
    assert min(changes) < 0 and max(changes) == EMPTY


def test_without_time_the_start_comes_back():
    instance, times = planted(0, 30, 60, 60)
    assert (polytrope_optimum(instance, times, Budget(0)) == times).all()


def test_an_infeasible_start_is_refused():
    instance = Instance([1], [2], [3], [4], period=10, ids=[77])
    with pytest.raises(InputError, match="activity 77"):
        polytrope_optimum(instance, np.array([0, 0]))
