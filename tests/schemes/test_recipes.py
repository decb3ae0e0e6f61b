import numpy as np
import pytest

from pesplib.annealing.annealer import Annealer
from pesplib.errors import InputError
from pesplib.feasibility.seed import seed
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.network.aggregation import Aggregate
from pesplib.network.fixing import with_fixed
from pesplib.schemes.incremental import grow
from pesplib.schemes.iterative import solve_aggregate
from pesplib.schemes.merge import run_scenario
from pesplib.schemes.recipe_methods import incremental, iterative, merge, papers
from pesplib.schemes.scenarios import build_scenarios
from pesplib.schemes.stratification import Layout, Stratification
from pesplib.schemes.time_shares import Run
from pesplib.settings.search import SeedSettings
from tests.schemes.networks import admits, feasible, line_network, settings_with, some_timetables
from tests.support import AMPLE, all_timetables, brute_force, random_instance, run

RECIPES = pytest.mark.parametrize("recipe", [iterative, merge, incremental, papers])


def using(inner, **more):
    inners = {
        f"{recipe}.inner": inner for recipe in ("iterative", "merge", "incremental", "papers")
    }
    return settings_with(**inners, **more)


def plain(instance):
    return run(seed, instance, SeedSettings())


@RECIPES
@pytest.mark.parametrize("inner", ["ours", "paper"])
@pytest.mark.usefixtures("work_clock")
def test_a_recipe_beats_the_seed_and_anneals_only_if_asked(recipe, inner, monkeypatch):
    if inner == "paper":
        monkeypatch.delattr(Annealer, "run")
    instance = line_network(1, lines=6, transfers=40)
    # On one core, since threads would divide the clock's ticks as the system schedules them.
    pool = run(recipe, instance, using(inner), seconds=6 if recipe is papers else 3, cores=1)
    assert feasible(instance, pool.best.times)
    assert pool.best.weighted_slack < plain(instance).best.weighted_slack
    assert pool.trace[-1].value == pool.best.weighted_slack
    assert "the time limit has room for" in pool.notes["remarks"][0]


@RECIPES
@pytest.mark.usefixtures("work_clock")
def test_no_bound_is_above_the_optimum_of_an_odd_instance(recipe):
    for number in range(8):
        instance = random_instance(number, feasible=number < 6, fractional=number == 2)
        optimum = brute_force(instance)
        pool = run(recipe, instance, using("ours"), seconds=0.3)
        if optimum is None:
            assert pool.status == "infeasible"
        else:
            assert (pool.lower_bound or 0) - 1e-9 <= optimum <= pool.best.weighted_slack + 1e-9


def test_a_bump_replaces_the_current_timetable():
    # Without the light activity, the aggregate has no reason to keep 1 and 3 at a distance of 4.
    instance = Instance(
        [1, 2, 1, 1], [2, 3, 3, 2], [1, 1, 4, 1], [2, 2, 13, 2], [1, 1, 5, 1], period=10
    )
    pool = Pool(instance)
    pool.offer(np.array([0, 2, 4]), "start")
    rng = np.random.default_rng(0)
    solve_aggregate(pool, Budget(AMPLE), rng, using("paper"), Aggregate(instance, 1))
    assert [member.weighted_slack for member in pool] == [40]
    assert pool.lower_bound is None


@pytest.mark.parametrize("name", ["fix-fix", "all", "med-med+partial"])
def test_a_scenarios_bound_stays_in_the_scenario(name):
    settings, rng, too_high = using("paper"), np.random.default_rng(0), 0
    for number in range(5):
        instance = random_instance(number, events=4, activities=8, period=7)
        given, (timetables, values) = Pool(instance), all_timetables(instance)
        for row in np.argsort(values)[-2:]:
            given.offer(timetables[row], "start")
        scenarios, pool = build_scenarios(given, Budget(), settings.merge), Pool(instance)
        run_scenario(pool, Budget(AMPLE), rng, settings, scenarios, Run(name, 1, "bound"))
        (outcome,) = pool.notes["runs"]
        optimum = values[[admits(scenarios, scenarios[name], x) for x in timetables]].min()
        assert outcome["scenario_solved"]
        assert outcome["scenario_bound"] == pool.best.weighted_slack == optimum
        assert pool.lower_bound is None
        too_high += optimum > values.min()
    assert too_high


def test_a_run_without_a_start_finds_a_timetable_within_the_offsets():
    instance = random_instance(11, events=4, activities=8, period=7)
    scenarios = build_scenarios(some_timetables(instance, 3), Budget(), using("paper").merge)
    pool, rng = Pool(instance), np.random.default_rng(0)
    run_scenario(pool, Budget(AMPLE), rng, using("paper"), scenarios, Run("all", 0, "local"))
    assert pool.best.weighted_slack <= scenarios.solutions.best.weighted_slack


def test_fixing_the_earlier_events_changes_the_value_by_a_constant():
    instance, rng = random_instance(2, events=6, activities=14), np.random.default_rng(0)
    times, new = rng.integers(6, size=6), np.arange(6) >= 3
    part, events, _ = with_fixed(instance, times, np.ones(6, dtype=bool), new)
    assert part.n_events == 4
    differences = set()
    for _ in range(20):
        times[new] = rng.integers(6, size=3)
        whole = instance.weigh(instance.slack(times))
        differences.add(whole - part.weigh(part.slack(times[events])))
    assert len(differences) == 1


@pytest.mark.usefixtures("work_clock")
def test_without_full_opt_the_first_line_stays_at_its_own_optimum():
    instance = line_network(3, transfers=30)
    strata, start = Layout(instance).by_lines(), plain(instance).best
    settings, rng = using("ours", **{"incremental.full_opt": False}), np.random.default_rng(0)
    times = grow(Pool(instance), Budget(2), rng, settings, strata, start.times)
    first = (strata.rank[instance.tail] == 0) & (strata.rank[instance.head] == 0)
    assert not instance.slack(times)[first].any()
    assert instance.weigh(instance.slack(times)) < start.weighted_slack


def test_a_stratification_that_is_not_free_is_refused():
    instance = line_network(3)
    each, start = Stratification(np.arange(instance.n_events)), plain(instance).best.times
    with pytest.raises(InputError, match="activity 1 joins two steps"):
        grow(Pool(instance), Budget(1), np.random.default_rng(0), using("ours"), each, start)


@pytest.mark.usefixtures("work_clock")
def test_headways_are_named_and_the_instance_is_still_solved():
    instance = line_network(0, headways=8)
    pool = run(incremental, instance, using("ours"), seconds=0.3)
    assert feasible(instance, pool.best.times)
    assert "no useful free stratification" in pool.notes["remarks"][-1]


@pytest.mark.usefixtures("work_clock")
def test_a_bunch_that_is_to_be_kept_does_not_grow():
    own = {"incremental.by": ["lines"], "incremental.bunch": [1]}
    for keep, steps, first in ((True, 4, 25), (False, 2, 50)):
        settings = using("ours", **own, **{"incremental.keep_bunch": keep})
        (done,) = run(incremental, line_network(3), settings, seconds=0.3, cores=1).notes["passes"]
        assert (done["steps"], done["first_step_percent"]) == (steps, first)
