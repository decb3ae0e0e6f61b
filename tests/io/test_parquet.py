import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pesplib import InputError, Instance, read
from pesplib.io import parquet
from pesplib.loading import load_pool, problem_for
from pesplib.model.pool import Pool
from pesplib.network.cycles import read_basis
from pesplib.schemes.scenario_file import read_scenarios
from tests.support import ROOT, all_timetables, pinned_instance, random_instance

SAMPLES = ROOT / "tests" / "samples" / "version-1"


def named():
    events = {
        "id": ["a", "007", "alone", "12"],
        "station": ["Å", "=1", "C", ""],
        "line": list("1123"),
    }
    ends = ["a", "007", "12"], ["007", "12", "a"]
    more = {"ids": ["x", "y", "3"], "types": ["drive", "wait", "change"], "name": "named"}
    return Instance(*ends, [12, 1, 0], [14, 3, 9], [0.5, 2, 0], period=10, events=events, **more)


def filled(instance):
    pool = Pool(instance, seed=7)
    for times in all_timetables(instance)[0][::-1]:
        pool.offer(times, "method")
    pool.raise_bound(0)
    return pool


def facts(instance):
    labels = {key: values.tolist() for key, values in instance.event_labels.items()}
    types = None if instance.activity_types is None else instance.activity_types.tolist()
    return instance.fingerprint, instance.name, labels, types


@pytest.mark.parametrize(
    "instance", [named(), *(random_instance(k, fractional=True) for k in range(4))]
)
def test_instances_and_pools_come_back_whole(instance, tmp_path):
    parquet.write_instance(tmp_path / "i.parquet", instance)
    back, pool = read(tmp_path / "i.parquet"), filled(instance)
    assert facts(back) == facts(instance)
    parquet.write_pool(tmp_path / "p.parquet", pool)
    again = load_pool(problem_for(back), [tmp_path / "p.parquet"])
    rows = [
        [(x.times.tolist(), x.weighted_slack, x.method, x.seed, x.seconds) for x in p]
        for p in (pool, again)
    ]
    assert rows[0] == rows[1] and again.trace == pool.trace and again.lower_bound == 0


def test_files_of_version_1_still_open():
    for name in ("instance", "reduced"):
        assert facts(read(SAMPLES / f"{name}.parquet")) == facts(named())
    pool = load_pool(problem_for(named()), [SAMPLES / "pool.parquet"])
    assert sorted(x.weighted_slack for x in pool) == [0, 0.5, 1, 2, 2.5, 3, 4, 4.5, 5]


def rewrite(path, **metadata):
    table = pq.read_table(path)
    changes = {f"pesplib.{key}".encode(): value.encode() for key, value in metadata.items()}
    pq.write_table(table.replace_schema_metadata(table.schema.metadata | changes), path)


def test_wrong_files_are_refused_by_name(tmp_path):
    path = tmp_path / "pool.parquet"
    parquet.write_pool(path, filled(named()))
    with pytest.raises(InputError, match="pool.parquet.*another instance .'named'"):
        load_pool(problem_for(random_instance(0)), [path])
    with pytest.raises(InputError, match="a pool file, where an instance is needed"):
        read(path)
    rewrite(path, version="4")
    with pytest.raises(InputError, match="pool.parquet.*version 4.*upgrade"):
        load_pool(problem_for(named()), [path])
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="not an intact"):
        load_pool(problem_for(named()), [path])


def test_stored_timetables_are_verified_again(tmp_path):
    path = tmp_path / "pool.parquet"
    parquet.write_pool(path, filled(named()))
    table = pq.read_table(path)
    zeros = pa.array(np.zeros((len(table), 4), int).tolist())
    pq.write_table(table.set_column(table.column_names.index("times"), "times", zeros), path)
    with pytest.raises(InputError, match="breaks the instance"):
        load_pool(problem_for(named()), [path])


def test_anyones_table_of_activities_needs_a_period(tmp_path):
    pq.write_table(pa.table({"from": [1], "to": [2], "lower": [3], "upper": [4]}), tmp_path / "t")
    assert read(tmp_path / "t", 10).n_events == 2
    with pytest.raises(InputError, match="--period"):
        read(tmp_path / "t")
    pq.write_table(pq.read_table(tmp_path / "t").append_column("period", [[20]]), tmp_path / "t")
    assert read(tmp_path / "t").period == 20


def test_bases_and_scenarios_of_version_1_still_open():
    instance = parquet.read_instance(SAMPLES / "instance.parquet")
    assert abs(read_basis(SAMPLES / "basis.parquet", instance).matrix).toarray().tolist() == [
        [1] * 3
    ]
    scenarios = read_scenarios(SAMPLES / "scenarios.parquet", instance)
    assert [member.weighted_slack for member in scenarios.solutions] == [0, 0.5, 1, 2, 2.5]
    assert scenarios.lower["orig"].tolist() == [12, 1, 0]


def test_only_files_with_pins_have_version_2(tmp_path):
    for instance, version in ((named(), b"1"), (pinned_instance(0), b"2")):
        parquet.write_instance(tmp_path / "i.parquet", instance)
        parquet.write_pool(tmp_path / "p.parquet", Pool(instance))
        assert {pq.read_schema(x).metadata[b"pesplib.version"] for x in tmp_path.iterdir()} == {
            version
        }


def test_files_of_version_2_still_open():
    folder = SAMPLES.with_name("version-2")
    instance = read(folder / "instance.parquet")
    assert read(folder / "reduced.parquet").fingerprint == instance.fingerprint
    assert [x.tolist() for x in vars(instance.pins).values()] == [[0, 2], [5, 9], [5, 1]]
    pool = load_pool(problem_for(instance), [folder / "pool.parquet"])
    assert (pool.best.times[:4].tolist(), pool.best.weighted_slack) == ([5, 7, 9, 3], 1)
    assert read_basis(folder / "basis.parquet", pool.instance).matrix.shape == (2, 6)
    assert read_scenarios(folder / "scenarios.parquet", instance).solutions.best.weighted_slack == 1
