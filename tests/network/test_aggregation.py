import numpy as np
import pytest

from pesplib.loading import load_instance
from pesplib.model.instance import Instance
from pesplib.network.aggregation import Aggregate
from tests.support import all_timetables, brute_force, random_instance, shared


@pytest.fixture(scope="module")
def r1l1():
    return load_instance(shared("data/pesplib/R1L1.txt"))


def feasible(instance, times):
    return (instance.slack(times) <= instance.upper - instance.lower).all()


def test_the_steps_match_table_2_of_the_paper(r1l1):
    steps = Aggregate(r1l1, 0.25).steps
    sizes = [(step.events, step.activities) for step in steps]
    assert sizes[:5] == [(3664, 6385), (3216, 5937), (2677, 5398), (1228, 3949), (1228, 1756)]
    assert [step.eliminated for step in steps[1:5]] == [448, 539, 1449, 2193]
    # Ties between weights move the last two.
    assert np.allclose(sizes[5:], [(863, 1391), (501, 1029)], rtol=0.01)


@pytest.mark.parametrize(
    ("ignore", "size"), [(0.1, (772, 1828)), (0.3, (438, 862)), (0.5, (257, 406))]
)
def test_other_shares_match_table_3(r1l1, ignore, size):
    small = Aggregate(r1l1, ignore).instance
    assert (small.n_events, small.n_activities) == size


@pytest.mark.parametrize("ignore", [0, 0.4, 1])
def test_timetables_go_both_ways(ignore):
    for seed in range(60):
        instance = random_instance(seed, events=5, activities=4 + seed % 5, period=5)
        aggregate = Aggregate(instance, ignore)
        small = aggregate.instance
        timetables = all_timetables(small)[0]
        assert len(timetables)
        for times in timetables[:: 1 + len(timetables) // 40]:
            extended = aggregate.extend(times + seed)
            assert feasible(instance, extended)
            assert (small.slack(aggregate.project(extended)) == small.slack(times)).all()
        for times in all_timetables(instance)[0][:20]:
            assert feasible(small, aggregate.project(times))


def test_an_infeasible_instance_has_an_infeasible_aggregate():
    verdicts = set()
    for seed in range(80):
        instance = random_instance(seed, events=4, activities=6, feasible=False)
        impossible = brute_force(instance) is None
        assert (brute_force(Aggregate(instance, 0.5).instance) is None) == impossible
        verdicts.add(impossible)
    assert verdicts == {True, False}


@pytest.mark.parametrize(("weights", "slack"), [((1, 9), [3, 1]), ((9, 1), [1, 3])])
def test_the_lighter_of_two_merged_activities_takes_the_slack_first(weights, slack):
    instance = Instance(
        [1, 2, 1, 1], [2, 3, 3, 3], [2, 2, 8, 7], [5, 5, 9, 8], [*weights, 1, 1], period=20
    )
    aggregate = Aggregate(instance)
    assert aggregate.instance.weight.tolist() == [1, 1, 1]
    assert instance.slack(aggregate.extend(np.array([0, 8])))[:2].tolist() == slack


def test_a_tree_keeps_one_activity():
    tree = Instance([1, 2, 2], [2, 3, 4], [3, 4, 5], [3, 9, 99], period=10)
    assert Aggregate(tree, 1).instance.n_activities == 1
