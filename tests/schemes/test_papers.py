import numpy as np
import pytest

from pesplib.errors import InputError
from pesplib.model.anchored import anchored
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.problem import Problem
from pesplib.network.reduction import Reduction
from pesplib.schemes.core_seed import offer_tree, pairs_of, read_pairs
from pesplib.schemes.papers import Papers
from pesplib.schemes.preprocess import complete_pool, write_reduction
from pesplib.schemes.stage_gains import Finish, stage_gains
from pesplib.workflow.recipe_jobs import RECIPES
from tests.schemes.networks import line_network, settings_with, some_timetables
from tests.support import brute_force, random_instance


@pytest.mark.parametrize("name", RECIPES)
@pytest.mark.parametrize("cores", [1, 2, 7])
@pytest.mark.parametrize("seconds", [0.01, 120, 3600])
def test_a_task_reads_only_what_is_written_before_it(name, cores, seconds):
    recipe = RECIPES[name](settings_with(), seconds, cores, 0)
    written, end = set(), 0
    for group in [*recipe.groups, recipe.after_decision([])]:
        for task in group:
            assert task.rule in recipe.rules and task.cores <= cores
            assert {x.result for x in [*task.starts, *task.inputs.values()]} <= written
            assert task.result not in written
        written |= {task.result for task in group}
        if group and group[0].phase:
            assert group[0].phase.end > end
            end = group[0].phase.end
    assert end == pytest.approx(seconds)


def test_every_result_of_the_recipe_papers_is_read_by_a_later_stage():
    recipe = Papers(settings_with(), 600, 2, 0)
    read = {x for task in recipe.tasks for x in [*task.starts, *task.inputs.values()]}
    assert set(recipe.tasks) - read == {recipe.decision}


def test_a_basis_that_needs_timetables_is_refused():
    with pytest.raises(InputError, match="min-spread"):
        Papers(settings_with(**{"cycle_basis.kind": "min-spread"}), 60, 1, 0)


def test_preprocessing_bounds_the_optimum_and_finds_it_where_no_core_is_left():
    solved = 0
    # Four events that are all joined stay as a core, and a fifth hangs on them.
    tail, head = [0, 0, 0, 1, 1, 2, 3], [1, 2, 3, 2, 3, 3, 4]
    with_core = Instance(tail, head, [1] * 7, [6] * 7, [3, 1, 4, 1, 5, 9, 2], period=6)
    for instance in [with_core, *(random_instance(k, activities=3 + k) for k in range(11))]:
        optimum, empty, given = brute_force(instance), Pool(instance), some_timetables(instance, 1)
        start = given.best.value
        complete_pool(empty)
        complete_pool(given)
        assert (given.lower_bound or 0) <= optimum <= given.best.value <= start
        if empty:
            assert empty.status == "optimal" and empty.best.value == given.best.value == optimum
            solved += 1
    assert 0 < solved < 12


@pytest.mark.parametrize("pinned", [False, True])
def test_the_tables_come_back_from_their_file_and_their_tree_is_optimal_around_the_core(
    tmp_path, pinned
):
    lines = line_network(1, lines=6, transfers=40)
    pins = {"id": [1, 8, 15], "fixed_time": [3, 0, 7]} if pinned else None
    columns = lines.tail, lines.head, lines.lower, lines.upper, lines.weight
    instance = anchored(Instance(*columns, period=lines.period, events=pins))
    reduction, pool = Reduction(instance), Pool(instance)
    write_reduction(tmp_path / "reduced.parquet", instance)
    pairs = read_pairs(tmp_path / "reduced.parquet", instance)
    assert all(map(np.array_equal, pairs, pairs_of(reduction)))
    offer_tree(pool, pairs, np.random.default_rng(0), vary=True)
    times = pool.best.times
    assert pool.best.weighted_slack == reduction.value(times[reduction.events])
    differences = (times[pairs.head] - times[pairs.tail]) % instance.period
    assert (differences == pairs.cost.argmin(axis=1)).sum() >= len(reduction.events) - 1


def test_a_stage_that_ends_worse_gains_nothing():
    values = {"first": [], "seed": [9, 8], "aggregate": [10], "mns": [7, 5]}
    finishes = {stage: list(map(Finish, found)) for stage, found in values.items()}
    rows = stage_gains(Problem(line_network(0)), finishes)["stages"]
    assert [(x["best"], x["gain"]) for x in rows] == [(8, None), (10, 0), (5, 3)]


def test_a_stage_whose_jobs_all_came_too_late_is_named(caplog):
    late = Finish(8, too_late=True)
    finishes = {"seed": [Finish(8)], "mns": [late, Finish(7)], "tns": [late, late]}
    rows = stage_gains(Problem(line_network(0)), finishes)["stages"]
    assert [row["late_jobs"] for row in rows] == [0, 1, 2]
    assert "say nothing: tns;" in caplog.text
