import numpy as np
import pytest

from pesplib.loading import load_instance
from pesplib.model.derive import restricted
from pesplib.model.instance import Instance
from pesplib.schemes.stratification import Layout, Stratification
from tests.schemes.networks import feasible, line_network
from tests.support import all_timetables, random_instance, shared


def built(layout):
    return [order.bunched(b) for order in (layout.by_lines(), layout.by_stations()) for b in (1, 2)]


def test_theorem_1_holds_for_every_stratification_built():
    chains = 0
    for seed in range(60):
        layout = Layout(random_instance(seed, events=5, activities=4 + seed % 3, period=4))
        instance = layout.relaxed
        for strata in built(layout):
            earlier, known = None, None
            for rank in strata.steps:
                present = strata.rank <= rank
                inside = np.flatnonzero(present[instance.tail] & present[instance.head])
                part, events = restricted(instance, inside, np.flatnonzero(present))
                timetables = all_timetables(part)[0]
                if earlier is not None:
                    old = timetables[:, np.isin(events, earlier)]
                    assert set(map(tuple, (old - old[:, :1]) % 4)) == known
                    chains += 1
                earlier, known = events, set(map(tuple, timetables))
            assert len(earlier) == instance.n_events
    assert chains > 100


def test_restoring_the_bridges_keeps_the_value():
    rows = [(1, 2, 3, 4, 5), (2, 3, 3, 4, 5), (4, 5, 3, 4, 2), (2, 5, 0, 0, 1)]
    layout = Layout(Instance(*zip(*rows, strict=True), period=6))
    assert layout.set_aside.tolist() == [False, False, False, True]
    for times, value in zip(*all_timetables(layout.relaxed), strict=True):
        restored = layout.restore(times)
        assert feasible(layout.instance, restored)
        assert layout.instance.weigh(layout.instance.slack(restored)) == value


def labelled(*more):
    """Lines a to d of one activity each, with weighted spans 90, 50, 10 and 5."""
    rows = [(1, 2, 1, 2, 90), (3, 4, 1, 2, 50), (5, 6, 1, 2, 10), (7, 8, 1, 2, 5)]
    rows += [(2, 5, 0, 9, 1), (2, 7, 0, 9, 2), (6, 3, 0, 9, 4), *more]
    events = {"id": range(1, 9), "line": list("aabbccdd"), "station": list("pqrsqrqt")}
    return Layout(Instance(*zip(*rows, strict=True), period=10, events=events))


def test_the_orders_are_the_papers():
    # b is heavier than c and d, but has no transfer to a; d brings 5 + 18 and c 10 + 9.
    assert labelled().by_lines().rank[::2].tolist() == [0, 3, 2, 1]
    # Station r, of b and c, has the weighted span 36, and q has 27.
    assert labelled().by_stations().rank[::2].tolist() == [1, 0, 0, 1]


def test_a_headway_on_a_cycle_breaks_l2_and_s2_and_joins_its_lines():
    layout = labelled((5, 7, 2, 8, 0))
    conditions = layout.conditions()
    assert (conditions["L1"], conditions["S1"]) == ("given", "given")
    assert (conditions["L2_violations"], conditions["S2_violations"]) == (1, 1)
    assert conditions["blocking_activities"] == [8] and layout.useful
    assert Stratification(layout.lines.of_event).breaches(layout.relaxed).sum() == 1
    assert len(layout.by_lines().steps) == 3


def test_many_headways_leave_no_useful_stratification():
    layout = Layout(line_network(0, headways=8))
    assert not layout.useful
    assert "8 activities between inferred lines" in layout.obstacle()
    assert layout.conditions()["blocking_activities"] == list(range(35, 43))


def test_r1l1_meets_the_conditions():
    layout = Layout(load_instance(shared("data/pesplib/R1L1.txt")))
    conditions = layout.conditions()
    assert conditions["L2_violations"] == conditions["S2_violations"] == 0
    assert layout.useful and len(layout.by_lines().steps) == 110
    for strata in built(layout):
        assert not strata.breaches(layout.relaxed).any()
    assert layout.by_lines().breaches(layout.instance).sum() == 4


def test_a_timpasslib_folder_gives_its_own_lines_and_stations():
    layout = Layout(load_instance(shared("data/timpasslib/R1L1")))
    conditions = layout.conditions()
    assert (conditions["L1"], conditions["S1"]) == ("given", "given")
    assert (conditions["lines"], conditions["stations"]) == (55, 250)
    assert len(layout.by_lines().steps) == 55
    for strata in built(layout):
        assert not strata.breaches(layout.relaxed).any()


@pytest.mark.parametrize("name", ["BL1", "BL2", "BL3", "BL4"])
def test_the_headways_of_the_bus_instances_are_named(name):
    instance = load_instance(shared(f"data/pesplib/{name}.txt"))
    layout = Layout(instance)
    assert not layout.useful
    assert (instance.span[layout.blocking] == 58).all()
    assert f"activities {instance.activity_ids[layout.blocking][0]} [" in layout.obstacle()
