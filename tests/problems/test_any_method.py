"""Every recipe and stage keeps a problem's rules, and takes over only the proofs that hold."""

import csv
import pickle

import numpy as np
import pyarrow.parquet as pq
import pytest

import pesplib
from pesplib import LinePlan
from pesplib.io.parquet import write_pool
from pesplib.model.pool import Pool
from pesplib.schemes.methods import METHODS
from tests.descent.test_polytrope import planted
from tests.processes import pesp, pesp_json
from tests.support import AMPLE, ROOT

QUICK = {"mip.heuristics": False, "evolve.population": 2}


def tight_fleet():
    """One vehicle more than the least, so that the limit is a sum that no activity can state."""
    plan = LinePlan(change=1, vehicles=5)
    for name, stations, runs in [("1", "AXB", [6, 7]), ("2", "CXD", [4, 9]), ("3", "EXF", [8, 5])]:
        plan.add_line(name, 30, stations, runs, turn=2)
    plan.add_line("4", 30, "BD", 12, turn=2)
    return plan


@pytest.mark.parametrize("name", sorted(METHODS.keys() - {"bound"}))
def test_each_method_finds_a_timetable_within_the_fleet(name, work_clock):
    instance = pesplib.read(tight_fleet())
    result = pesplib.solve(instance, time_limit=2, cores=1, recipe=name, config=QUICK)
    assert result.vehicles <= 5 and pesplib.verify(instance, result)["feasible"]


def test_a_stage_improves_a_plan_within_its_fleet(tmp_path):
    tight_fleet().write(plan := tmp_path / "plan")
    first = pesp_json("seed", plan, "-o", tmp_path / "a.parquet", "--time-limit", AMPLE)
    flags = ("-o", tmp_path / "b.parquet", "--generations", 1, "--population", 2)
    second = pesp_json("evolve", plan, tmp_path / "a.parquet", *flags)
    assert max(first["vehicles"], second["vehicles"]) <= 5
    assert second["mean_journey_time"] < first["mean_journey_time"]


def crossing(*pairs):
    plan = LinePlan(change=2)
    plan.add_line("1", 20, "AXB", [5, 6])
    plan.add_line("2", 20, "CXD", [4, 3])
    for origin, destination in pairs:
        plan.add_demand(origin, destination, 10)
    return plan


def test_timetables_carry_over_to_other_passengers_but_a_bound_does_not(tmp_path):
    changing, direct = crossing("AC", "DB"), crossing("AB", "DC")
    assert pesplib.read(changing).fingerprint == pesplib.read(direct).fingerprint
    proven = pesplib.solve(changing, AMPLE, recipe="mip")
    assert proven.lower_bound > 0
    proven.write(pool := tmp_path / "pool.parquet")
    for start in (proven, pool):
        assert pesplib.solve(changing, recipe="seed", start=start).lower_bound > 0
        other = pesplib.solve(direct, recipe="seed", start=start)
        assert not other.lower_bound and other._pool.start is not None
        assert other._pool.trace[0].value == other._pool.start.value


def test_a_stored_plan_is_plain_tables(tmp_path):
    pesp("convert", ROOT / "config/plan", "-o", path := tmp_path / "plan.parquet")
    table = pq.read_table(path)
    assert len(table) == pesplib.read(path).n_activities
    lines, stops = (table[f"table:{name}"][0].as_py() for name in ("lines", "lines.stops"))
    typed = csv.DictReader((ROOT / "config/plan/lines.csv").read_text().splitlines())
    assert [(lines[x["parent"]]["name"], x["station"]) for x in stops] == [
        (row["line"], row["station"]) for row in typed
    ]


def test_a_plans_instance_keeps_its_rules_in_another_process():
    instance = pickle.loads(pickle.dumps(pesplib.read(tight_fleet())))
    assert pesplib.solve(instance, AMPLE, recipe="seed").vehicles <= 5


@pytest.mark.parametrize("kind", [list, tuple, iter, lambda times: [list(times), times]])
def test_a_start_may_be_any_sequence_of_whole_numbers(kind):
    instance, times = planted(1, 20, 40, 30)
    result = pesplib.solve(instance, recipe="seed", start=kind(np.array(times)))
    assert np.array_equal(result._pool.start.times, times % 30)


def test_the_callback_sees_the_search_and_can_end_it():
    instance, seen = planted(2, 300, 900, 60)[0], []

    def enough(progress):
        seen.append(progress)
        if progress.best is not None:
            raise StopIteration

    result = pesplib.solve(instance, time_limit=1e6, cores=1, recipe="evolve", progress=enough)
    assert seen[-1].measure == "weighted slack" and seen[-1].best >= result.weighted_slack


def test_an_error_in_the_callback_ends_the_search_and_is_raised():
    with pytest.raises(ZeroDivisionError):
        pesplib.solve(planted(2, 300, 900, 60)[0], 1e6, recipe="evolve", progress=lambda _: 1 / 0)


def test_a_stored_bound_that_a_timetable_refutes_is_not_used(tmp_path, caplog):
    instance, times = planted(1, 20, 40, 30)
    pool = Pool(instance)
    pool.raise_bound(instance.weigh(instance.slack(times)) + 1)
    write_pool(path := tmp_path / "pool.parquet", pool)
    result = pesplib.solve(instance, recipe="seed", start=[path, times])
    assert result.lower_bound is None and result.status == "feasible" and "is false" in caplog.text


def test_a_pool_that_breaks_a_further_rule_is_refused_by_name(tmp_path):
    loose = tight_fleet()
    loose._plan.options.vehicles = 7
    found = pesplib.solve(loose, AMPLE, recipe="seed")
    assert found.vehicles > 5
    found.write(pool := tmp_path / "pool.parquet")
    with pytest.raises(pesplib.InputError, match="none of its timetables can be used.*vehicles"):
        pesplib.solve(tight_fleet(), start=pool)


def test_a_stage_with_a_further_input_still_has_a_timetable_within_the_fleet(tmp_path):
    tight_fleet().write(plan := tmp_path / "plan")
    pesp("cycle-basis", plan, "-o", basis := tmp_path / "basis.parquet")
    flags = ("-o", tmp_path / "a.parquet", "--time-limit", AMPLE)
    assert pesp_json("mip", plan, "--basis", basis, *flags)["vehicles"] <= 5
    summary = pesp_json("mip", plan, *flags)
    assert summary["mip"]["objective"] == summary["weighted_slack"]
    assert "only the activities" in pesp("mip", plan, "-o", tmp_path / "a.lp").stderr
