import math

import pytest

from pesplib.errors import InputError
from pesplib.schemes.merge_choice import Outcome, choose
from pesplib.schemes.time_shares import IncrementalPlan, IterativePlan, MergePlan, Run
from pesplib.settings.schemes import IncrementalSettings, IterativeSettings, MergeSettings

HOUR = 3600


def test_eight_hours_give_the_papers_rounds():
    plan = IterativePlan(IterativeSettings(), 8 * HOUR, 1)
    assert not plan.remarks
    assert [one.ignore for one in plan.rounds[:3]] == pytest.approx([0.5, 0.3, 0.18])
    assert [(x.aggregate.seconds, x.original.seconds) for x in plan.rounds] == [(900, 2700)] * 8


def test_a_long_limit_gives_all_180_runs_and_a_bound_run_for_each_scenario():
    plan = MergePlan(MergeSettings(bounds=True), 8 * HOUR, 2, given=5)
    assert not plan.remarks and not plan.searches
    assert len(set(plan.runs)) == 190
    assert sum(run.setup == "bound" for run in plan.runs) == 10
    assert {run.start for run in plan.runs} == set(range(6))
    assert plan.second(190).seconds == pytest.approx(4 * plan.first.seconds)


def test_a_short_limit_shrinks_the_fan_out_and_says_so():
    plan = MergePlan(MergeSettings(), 200, 2, given=0)
    assert plan.remarks == ["the time limit has room for 8 of the 180 runs of round 1"]
    assert [len(set(column)) for column in zip(*plan.runs, strict=True)] == [8, 6, 3]
    assert plan.second(3).end == 200
    assert "1 of the 8 rounds" in IterativePlan(IterativeSettings(), 5, 2).remarks[0]
    plan = IncrementalPlan(IncrementalSettings(), 60, 2)
    assert plan.runs == [("lines", 10), ("stations", 10)] and "2 of the 24" in plan.remarks[0]


def test_offsets_combine_with_the_tension_scenarios():
    settings = MergeSettings(scenarios=("orig-med", "partial"), combine="all")
    runs = MergePlan(settings, HOUR, 1, given=2).runs
    assert {run.scenario for run in runs} == {"orig-med+all", "partial"}
    assert Run.named(runs[0].name) == runs[0]


@pytest.mark.parametrize(
    ("settings", "seconds", "message"),
    [
        (IncrementalSettings(bunch=(0,)), 9, "1 or more"),
        (IncrementalSettings(by=()), 9, "is empty"),
        (IncrementalSettings(), math.inf, "time limit"),
    ],
)
def test_impossible_plans_are_refused(settings, seconds, message):
    with pytest.raises(InputError, match=message):
        IncrementalPlan(settings, seconds, 1)


def test_round_2_takes_changed_runs_of_unsolved_scenarios_best_first():
    rows = [
        ("fix-fix.2.local", 110, 90, 0, False),
        ("fix-fix.1.bound", 100, 100, 90, False),  # with the run above, a proof
        ("all.1.local", 100, 100, 0, False),
        ("all.2.local", 110, 105, 0, False),
        ("all.0.exact", None, None, 50, False),
        ("partial.0.local", None, 95, 0, False),
        ("med-fix.2.exact", 110, 92, 92, True),
    ]
    outcomes = [Outcome(**dict(zip(Outcome.__annotations__, row, strict=True))) for row in rows]
    assert choose(outcomes)["continued"] == ["partial.0.local", "all.2.local"]
    assert "1 of the 2 runs of round 2" in choose(outcomes, 1)["remarks"][0]
    assert "from S" in choose(outcomes[:3])["remarks"][0]
