"""Pinned times from Python, against brute force."""

import itertools

import numpy as np
import pytest

import pesplib
from pesplib import InputError, Instance
from pesplib.model.demand import Demand
from pesplib.model.derive import changed
from pesplib.model.pool import Pool
from pesplib.network.aggregation import Aggregate
from pesplib.schemes.stratification import Layout
from tests.support import AMPLE, all_timetables, pinned_instance, pinned_timetables

CASES = [(x, pinned_timetables(x)) for x in (pinned_instance(k, k % 2) for k in range(24))]
FEASIBLE = [case for case in CASES if case[1]]
BINDING = next(
    case for case in FEASIBLE if min(case[1].values()) > all_timetables(case[0])[1].min()
)
QUICK = {"anneal.sweeps": 20, "evolve.generations": 2}


def line(**pins):
    events = {"id": ["a", "b", "c"], **pins}
    return Instance(["a", "b"], ["b", "c"], [10, 2], [10, 30], [1, 2], period=60, events=events)


def test_the_cases_differ():
    assert 5 < len(FEASIBLE) <= len(CASES) - 2
    assert any((x.pins.latest < x.pins.earliest).any() for x, _ in FEASIBLE)


@pytest.mark.parametrize("recipe", ["seed", "anneal", "evolve", "mns", "tns"])
def test_searches_deliver_absolute_times_that_keep_the_pins(recipe):
    for instance, allowed in FEASIBLE[:8]:
        result = pesplib.solve(instance, cores=1, recipe=recipe, config=QUICK)
        assert allowed[tuple(result.times)] == result.weighted_slack
        assert list(result.timetable) == instance.event_ids.tolist()
        assert len(result.durations) == 6 and result.instance is instance


@pytest.mark.parametrize(
    "recipe", ["auto", "mip", "maxcut", "concurrent", "iterative", "merge", "incremental"]
)
@pytest.mark.usefixtures("work_clock")
def test_other_methods_and_their_bounds_keep_the_pins(recipe):
    instance, allowed = BINDING
    result = pesplib.solve(instance, 0.5 if recipe != "mip" else AMPLE, cores=1, recipe=recipe)
    assert allowed[tuple(result.times)] == result.weighted_slack
    assert (result.lower_bound or 0) <= min(allowed.values())
    assert recipe != "mip" or result.lower_bound == min(allowed.values())


def test_a_conflict_is_made_of_the_users_activities_and_pins():
    for instance, _ in [case for case in CASES if not case[1]][:2]:
        result = pesplib.solve(instance, recipe="seed")
        assert result.status == "infeasible"
        assert result.conflict_pins == instance.event_ids[instance.pins.events].tolist()
        others = ~np.isin(instance.activity_ids, result.conflict)
        assert others.sum() == 6 - len(result.conflict)
        assert not pinned_timetables(changed(instance, upper=instance.upper + 6 * others))


def test_verify_and_starts_agree_with_brute_force(tmp_path):
    for instance, allowed in CASES[:12]:
        durations = {tuple(instance.slack(np.array(times))) for times in allowed}
        for times, shift in itertools.product(all_timetables(instance)[0][:4], range(6)):
            times = (times + shift) % 6
            assert pesplib.verify(instance, times)["feasible"] == (tuple(times) in allowed)
            assert Pool(instance).offer(times, "start") == (tuple(times) in allowed)
            if not shift:
                rows = zip(
                    instance.activity_ids, instance.lower + instance.slack(times), strict=True
                )
                text = "".join(f"{activity}; {duration}\n" for activity, duration in rows)
                (path := tmp_path / "plan.sol").write_text("# activity; duration\n" + text)
                feasible = tuple(instance.slack(times)) in durations
                assert pesplib.verify(instance, path)["feasible"] == feasible


def test_lines_that_pins_tie_together_are_one_step():
    events = {"id": [1, 2, 3, 4], "line": list("AABB"), "fixed_time": [5, None, 40, None]}
    network = [1, 3, 2], [2, 4, 3], [10, 14, 3], [10, 14, 62]
    layout = Layout(Pool(Instance(*network, period=60, events=events)).instance)
    facts = layout.conditions()
    assert (facts["L1"], facts["lines"], facts["blocking_activities"]) == ("given", 2, ["pin of 3"])
    assert "4 of the 4 events" in layout.obstacle()


def test_an_aggregate_has_the_same_pins_and_its_timetables_lead_back():
    for instance, allowed in CASES:
        small = (aggregate := Aggregate(instance, 0.5)).instance
        pinned = [x.event_ids[x.pins.events].tolist() for x in (instance, small)]
        found = pinned_timetables(small)
        assert pinned[0] == pinned[1] and bool(found) == bool(allowed)
        assert all(tuple(aggregate.extend(np.array(times))) in allowed for times in found)


@pytest.mark.parametrize(
    "columns",
    [
        {"fixed_time": [5, None, 40]},
        {"fixed_time": np.array([65, np.nan, 39.9999999])},
        {"earliest": [5, "", 40], "latest": [5, "", 40]},
        {"Fixed": ["5", None, None], "not_before": [None, None, 40], "max": [None, None, 40]},
        {"time": [5, None, 40]},
        {"time": [5, 7, 40], "fixed": [True, False, True]},
        {"id": ["c", "a"], "fixed_time": [40, 5]},
    ],
)
def test_ways_to_say_the_same_pins(columns):
    instance = line(**columns)
    assert (instance.n_events, instance.n_activities, instance.upper.tolist()) == (3, 2, [10, 30])
    assert instance.fingerprint == line(fixed_time=[5, None, 40]).fingerprint != line().fingerprint
    assert pesplib.solve(instance, recipe="seed").timetable == {"a": 5, "b": 15, "c": 40}


def test_rows_of_a_table_need_not_all_have_the_pin():
    activities = [{"from": 1, "to": 2, "lower": 4, "upper": 4}]
    instance = Instance.from_table(activities, period=10, events=[{"id": 1}, {"id": 2, "pin": 1}])
    assert pesplib.solve(instance, recipe="seed").timetable == {1: 7, 2: 1}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"earliest": [5, None, None]}, "row 1 of the events: .* no latest"),
        ({"fixed_time": [None, 2.5, None]}, "row 2 of the events: .* not a whole number"),
        ({"fixed_time": [5, None, None], "earliest": [1, 1, 1], "latest": [9, 9, 9]}, "keep one"),
        ({"fixed": [True, False, False]}, "not a time"),
        ({"id": ["a", "d"], "fixed_time": [1, 2]}, "no activity has the event d"),
        ({"fixed_time": [5]}, "1 entries where 3"),
    ],
)
def test_unclear_pins_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        line(**columns)


def test_a_whole_timetable_among_the_events_is_named_and_pins_nothing(caplog):
    assert line(time=[0, 10, 12]).pins is None
    assert "'time' is filled throughout" in caplog.text


def test_a_start_that_breaks_a_pin_is_refused():
    instance = line(earliest=[55, None, None], latest=[5, None, None])
    assert pesplib.solve(instance, recipe="mns", start=[58, 8, 10]).times.tolist() == [58, 8, 10]
    with pytest.raises(InputError, match="event a is pinned from 55 to 5, and its time is 6"):
        pesplib.solve(instance, recipe="mns", start={"a": 6, "b": 16, "c": 18})


def test_passengers_are_routed_around_pins():
    events = {
        "id": [1, 2, 3, 4],
        "type": ["departure", "arrival"] * 2,
        "station": list("ABBC"),
        "fixed_time": [5, None, 40, None],
    }
    network = [1, 3, 2], [2, 4, 3], [10, 14, 3], [10, 14, 62]
    instance = Instance(*network, period=60, types=["drive", "drive", "change"], events=events)
    instance.demand = Demand(np.array(["A"], object), np.array(["C"], object), np.array([2.0]), 5)
    result = pesplib.solve(instance, AMPLE, cores=1, config=QUICK)
    assert result.times.tolist() == [5, 15, 40, 54]
    assert result.travel_time == pesplib.verify(instance, result)["travel_time"] == 2 * (49 + 5)
