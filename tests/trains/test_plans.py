"""Symmetry and few changes, as a planner meets them."""

import csv

import pytest

import pesplib
from pesplib import LinePlan
from pesplib.errors import InputError
from tests.processes import pesp, pesp_json
from tests.support import AMPLE

COUNTED = {"evolve.generations": 0, "evolve.population": 2}
QUICK = ["--time-limit", AMPLE, "--cores", 1, "--set", "evolve.generations=0"]


def network(minute=0, lopsided=0, **settings):
    """Three lines that meet at 'Hub', symmetric about the minute today but for `lopsided`."""
    plan = LinePlan(change=3, **settings)
    for line, stations, leaves, off in (
        ("IC", ["North", "Hub", "South"], 3, 0),
        ("RE", ["West", "Hub", "East"], 21, 0),
        ("S", ["Lake", "Hub", "South"], 40, lopsided),
    ):
        back = (2 * minute - (leaves + 32) + off) % 60
        times = {"today": leaves, "today_back": back}
        plan.add_line(line, 60, stations, [12, 19], dwell=1, dwell_max=4, turn=5, **times)
    return plan


def solved(plan, **config):
    return pesplib.solve(plan, time_limit=AMPLE, cores=1, config=COUNTED | config)


def sums(result, line):
    """Of each event of a line's first trip out, and the opposite one of its first trip back."""
    labels = result.instance.event_labels
    own = (labels["line"] == line) & (labels["repetition"] == "1")
    out, back = (result.times[own & (labels["direction"] == way)] for way in "><")
    return (out + back[::-1]).tolist()


@pytest.mark.parametrize("minute", [0, 58.5])
def test_todays_symmetry_is_said_and_kept(minute, caplog):
    result = solved(network(minute))
    assert f"symmetric about minute {minute}, and the new ones will be too" in caplog.text
    assert result._pool.summary()["symmetry_minute"] == minute
    assert result.mean_journey_time < result._pool.summary()["mean_journey_time_before"]
    assert {x % 60 for line in ("IC", "RE", "S") for x in sums(result, line)} == {2 * minute % 60}


def test_no_symmetry_is_kept_where_today_has_none_or_the_plan_says_so(caplog):
    assert "symmetry_minute" not in solved(network(symmetric=False))._pool.summary()
    assert "symmetric" not in caplog.text
    assert "symmetry_minute" not in solved(network(lopsided=7))._pool.summary()
    assert "symmetric about minute 0 but for 'S'" in caplog.text


def test_a_stated_symmetry_holds_although_today_breaks_it(caplog):
    result = solved(network(lopsided=7, symmetry=15))
    assert "today's times break a rule" in caplog.text
    assert {x % 60 for line in ("IC", "RE", "S") for x in sums(result, line)} == {30}


def uphill(**more):
    plan = LinePlan(symmetry=0)
    plan.add_line("A", 30, "PQRS", [5, 8, 6], run_back=[5, 6, 6], dwell=1, dwell_max=4, **more)
    plan.add_line("B", 30, "QT", [9])
    return plan


def test_unequal_running_times_are_named_and_can_opt_out():
    refuted = solved(uphill())
    assert refuted.status == "infeasible"
    assert any("'A' is symmetric about minute 0" in row for row in refuted.conflict_rows)
    stretch = [x % 30 for x in sums(solved(uphill(symmetric=[True, False, True])), "A")]
    assert stretch[:2] == stretch[4:] == [0, 0] and stretch[2] != stretch[3]
    whole = solved(uphill(symmetric=False))
    assert whole.status == "feasible" and {x % 30 for x in sums(whole, "B")} == {0}


def test_uneven_trips_mirror_each_other_or_are_refused():
    plan = LinePlan(symmetry=0)
    plan.add_line("A", 60, "PQ", [7], offsets="0 20")
    plan.add_line("B", 60, "QT", [9])
    result = solved(plan)
    labels = result.instance.event_labels
    at_end = (labels["line"] == "A") & (labels["station"] == "Q")
    come, go = (result.times[at_end & (labels["direction"] == way)] for way in "><")
    assert sorted(come) == sorted(-go % 60)
    plan.add_line("C", 60, "QU", [9], offsets="0 10 25")
    with pytest.raises(InputError, match="'C' differ from their mirror image"):
        solved(plan)


def test_a_way_back_with_other_stations_is_symmetric_at_those_in_common():
    plan = LinePlan(symmetry=0)
    plan.add_line("A", 20, "PQXR", [4, 3, 3])
    plan.add_way_back("A", "RYQP", [2, 4, 4])
    plan.add_line("B", 20, "QT", [9])
    assert [x % 20 for x in sums(solved(plan), "A")] == [0, 0, 0, 19, 19, 0]


def test_verify_names_the_line_and_other_methods_are_refused(tmp_path):
    plan, times = network(), solved(network()).times.copy()
    times[pesplib.read(plan).event_labels["line"] == "RE"] += 1
    messages = [x["message"] for x in pesplib.verify(plan, times % 60)["violations"]]
    assert len(messages) == 1 and "'RE' is symmetric" in messages[0] and "by 2 min" in messages[0]
    with pytest.raises(InputError, match="'mip' cannot keep the symmetry about minute 0"):
        pesplib.solve(plan, recipe="mip")
    plan.write(tmp_path / "plan")
    refused = pesp("anneal", tmp_path / "plan", "-o", tmp_path / "x.parquet", status=2)
    assert "'anneal' cannot keep the symmetry" in refused.stderr


def test_few_changes_from_the_command_line(tmp_path):
    network().write(plan := tmp_path / "plan")
    out = tmp_path / "out"
    summary = pesp_json("solve", plan, "--max-changes", 1, "--out", out, *QUICK)
    (gain,) = csv.DictReader((out / "gains.csv").read_text("utf-8-sig").splitlines())
    assert summary["lines_moved"] == [gain["line"]]
    whole = summary["mean_journey_time_before"] - summary["mean_journey_time"]
    assert whole > 0 and float(gain["gain_alone"]) == pytest.approx(whole, abs=1e-3)
    page = (out / "report.html").read_text("utf-8")
    assert "What each change gains" in page and page.count('id="moved"') == 1
    assert pesp_json("verify", plan, out / "solution.sol", "--max-changes", 1)["feasible"]
    broken = pesp("verify", plan, out / "solution.parquet", "--max-changes", 0, status=1)
    assert "at most 0 lines differ from today" in broken.stdout + broken.stderr


def test_few_changes_need_times_of_today():
    with pytest.raises(InputError, match="'A' .* has no times of today"):
        solved(uphill(), max_changes=1)
    instance = pesplib.Instance([1], [2], [3], [4], period=10)
    with pytest.raises(InputError, match="--max-changes does not apply"):
        solved(instance, max_changes=1)


def test_lines_that_no_activity_joins_are_spread_out():
    plan = LinePlan(symmetry=0)
    plan.add_line("A", 30, "PQ", [9], one_way=True, today=0)
    plan.add_line("B", 30, "PQ", [9], one_way=True, today=1)
    plan.add_line("C", 30, "XY", [9], today=0, today_back=21)
    times = solved(plan).times
    assert (times[2] - times[0]) % 30 == 15


def test_a_conflict_less_goes_before_a_shorter_journey():
    def with_conflict(**settings):
        plan = LinePlan(change=0, **settings)
        plan.add_line("in", 30, "OP", [5], one_way=True, today=25, max_shift=0)
        for line, end in (("A", "R"), ("B", "S")):
            times = {"today": 0, "section_headway": 3}
            plan.add_line(line, 30, ["P", "Q", end], [9, 4], one_way=True, **times)
            plan.add_demand("O", end, 1)
        return solved(plan)._pool.summary()

    kept, cleared = with_conflict(), with_conflict(clear_conflicts=True)
    assert (kept["conflicts"], cleared["conflicts"], cleared["conflicts_before"]) == (1, 0, 1)
    assert cleared["mean_journey_time"] == pytest.approx(kept["mean_journey_time"] + 3 / 2)


def test_one_line_with_odd_seconds_leaves_the_others_on_half_minutes():
    plan = network()
    plan.add_line("Bus", 60, ["Hub", "Farm"], [7.3], today=0.1, today_back=52.6)
    result = solved(plan)
    others = result.instance.event_labels["line"] != "Bus"
    assert result.instance.units_per_minute == 10 and not (result.times[others] % 5).any()
    assert result.mean_journey_time < result.mean_journey_time_before
