import zipfile
from types import SimpleNamespace

import numpy as np
import pytest

import pesplib
from pesplib.io.instances import write_instance
from pesplib.model.demand import Demand
from pesplib.network.reduction import table_bytes
from pesplib.workflow.jobs import CONVERTED, CORES_VARIABLE, Islands, Plan
from pesplib.workflow.recipe_jobs import RecipeJobs
from pesplib.workflow.resources import Size, memory_mb, size_of


def test_memory_follows_every_size_and_doubles_on_a_retry():
    size = Size(20_000, 60, 1000)
    plain = memory_mb(size, 2, 1)
    larger = [size._replace(**{key: 10 * getattr(size, key)}) for key in size._fields[:3]]
    assert all(memory_mb(other, 2, 1) > plain for other in larger)
    assert memory_mb(size, 3, 1) > plain < memory_mb(size, 2, 1, solver=True)
    assert [memory_mb(size, 2, attempt) for attempt in (2, 3)] == [2 * plain, 4 * plain]
    assert memory_mb(size._replace(pairs=50_000), 16, 1) > plain + 16 * 400


def test_the_guard_lets_the_tables_into_what_was_asked_for(tmp_path):
    events = np.arange(50_000)
    ring = pesplib.Instance(events, np.roll(events, 1), 0 * events, 0 * events + 5, period=240)
    write_instance(tmp_path / "ring.parquet", ring)
    assert table_bytes(ring) < 1e6 * memory_mb(size_of(tmp_path / "ring.parquet"), 1, 1) / 2


def test_a_packed_source_counts_as_unpacked_and_a_damaged_one_as_text(tmp_path):
    for name, member in {"feed.zip": "stop_times.txt", "plan.xlsx": "xl/workbook.xml"}.items():
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(member, "0" * 10**6)
        assert (
            size_of(tmp_path / name).reading > 4 * 10**6 > 1000 * (tmp_path / name).stat().st_size
        )
    for start in (b"PAR1", b"PK"):
        (damaged := tmp_path / start.decode()).write_bytes(start + bytes(1000))
        assert size_of(damaged).activities > 0
    assert size_of(tmp_path).reading == sum(size_of(x).reading for x in tmp_path.iterdir())


def test_the_converted_instance_gives_the_size_once_it_exists(network_file, tmp_path):
    plan = Plan({"instances": [str(network_file)], "out": str(tmp_path)}, 1)
    wildcards, instance = SimpleNamespace(run=next(iter(plan.runs))), pesplib.read(network_file)
    assert 0.5 < plan.size(wildcards).activities / instance.n_activities < 2
    stations = np.array(["A", "B", "C"], dtype=object)
    instance.demand = Demand(stations, np.roll(stations, 1), np.ones(3), 5.0)
    write_instance(tmp_path / wildcards.run / CONVERTED, instance)
    assert plan.size(wildcards)[:3] == (instance.n_activities, 60, 3)


def test_each_job_asks_for_its_own_time():
    def minutes(step, attempt=1, **wildcards):
        return step.resources["runtime"](SimpleNamespace(run="runs/example", **wildcards), attempt)

    plan = Plan({"time_limit": 36_000, "epochs": 10, "recipe": "iterative"}, 4)
    search, rules = Islands(plan).search, RecipeJobs(plan, decided=None).rules
    assert 60 < minutes(search) < minutes(search, 2) < 75
    assert minutes(plan.select) < 10 and minutes(plan.bound) > 600
    a_round = sum(minutes(rules[name].step, label="1") for name in ("aggregate", "original"))
    assert a_round == pytest.approx(600 / plan.settings.iterative.rounds, abs=15)


def test_a_node_with_other_cores_makes_the_same_plan(monkeypatch):
    monkeypatch.setenv(CORES_VARIABLE, "99")
    plan = Plan({"islands": 3}, None)
    plan.exported()
    assert Plan({"islands": 3}, 128, submitted=True).cores == plan.cores == 6
