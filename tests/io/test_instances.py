"""Every format of instances, read and written."""

import numpy as np
import pytest

import pesplib
from pesplib.errors import InputError
from pesplib.io.instances import write_instance
from pesplib.lineplan.generator import generate
from pesplib.settings.generate import GenerateSettings
from tests.support import random_instance, shared


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a.tsv", "a.xlsx", "a.parquet", "lintim"])
@pytest.mark.parametrize("seed", range(4))
def test_every_format_gives_back_what_was_written(tmp_path, name, seed):
    instance = random_instance(seed, fractional=seed % 2)
    write_instance(tmp_path / name, instance)
    assert pesplib.read(tmp_path / name).fingerprint == instance.fingerprint


@pytest.mark.parametrize("layout", ["table", "lintim"])
def test_folders_keep_stations_and_types(tmp_path, layout):
    instance = generate(GenerateSettings(), 0)
    write_instance(tmp_path / "net", instance, layout)
    back = pesplib.read(tmp_path / "net")
    assert np.array_equal(back.event_labels["station"], instance.event_labels["station"])
    assert np.array_equal(back.activity_types, instance.activity_types)


def test_lintims_period_follows_includes_and_the_last_assignment(tmp_path, caplog):
    write_instance(tmp_path / "net", random_instance(0), "lintim")
    basis = tmp_path / "net" / "basis"
    lines = ["setting-name; setting-value", "period_length; 20", 'include; "gone.cnf"']
    (basis / "Config.cnf").write_text("\n".join([*lines, 'include_if_exists; "../own.cnf"']))
    (basis.parent / "own.cnf").write_text("Period_Length; 30\n")
    assert pesplib.read(basis.parent).period == 30
    assert "gone.cnf is missing" in caplog.text
    (basis.parent / "own.cnf").write_text('include; "basis/Config.cnf"\n')
    with pytest.raises(InputError, match="includes itself"):
        pesplib.read(basis.parent)


@pytest.mark.parametrize(
    ("folder", "timetable", "key", "value"),
    [
        ("lintim/athens", "timetabling/Timetable-periodic.tim", "weighted_slack", 13_344_218),
        ("timpasslib/Schweiz_Fernverkehr", "Timetable.csv", "travel_time", 65_015_877),
        ("timpasslib/Schweiz_Fernverkehr", "Timetable1.csv", "travel_time", 62_622_935),
        ("timpasslib/grid", "Timetable.csv", "travel_time", 50_182),
        ("timpasslib/toy_2", "Timetable.csv", "travel_time", 19_127),
    ],
)
def test_published_timetables_have_their_published_values(folder, timetable, key, value):
    path = shared(f"data/{folder}")
    verdict = pesplib.verify(pesplib.read(path), path / timetable)
    assert verdict["feasible"] and round(verdict[key]) == value


def test_one_event_typed_in_two_ways_gets_a_warning(tmp_path, caplog):
    (path := tmp_path / "a.csv").write_text("from,to,lower,upper\nA,B dep,3,4\nb  DEP.,A,3,4\n")
    assert pesplib.read(path, 60).n_events == 3
    assert "'B dep' and 'b  DEP.'" in caplog.text
