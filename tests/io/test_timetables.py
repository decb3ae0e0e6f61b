import csv

import networkx as nx
import openpyxl
import pytest

import pesplib
from pesplib.errors import InputError
from pesplib.io import timetable_tables, timetables
from pesplib.lineplan.generator import generate
from pesplib.settings.generate import GenerateSettings
from tests.support import all_timetables, random_instance

FORMULA = "=HYPERLINK(1)"


@pytest.mark.parametrize("ending", timetables.TIMETABLE_ENDINGS)
@pytest.mark.parametrize("seed", range(4))
def test_every_export_reads_back_with_its_value(tmp_path, ending, seed):
    instance = random_instance(seed)
    times, values = all_timetables(instance)
    timetables.export(path := tmp_path / f"plan{ending}", instance, times[-1])
    verdict = pesplib.verify(instance, path)
    assert (verdict["feasible"], verdict["weighted_slack"]) == (True, values[-1])


def test_durations_that_close_no_cycle_are_infeasible(tmp_path):
    instance = pesplib.Instance([1, 2], [2, 1], [3, 3], [9, 9], period=10)
    (path := tmp_path / "plan.sol").write_text("1; 4\n2; 5\n")
    (violation,) = pesplib.verify(instance, path)["violations"]
    assert "closes a cycle" in violation["message"]


@pytest.mark.parametrize(
    ("text", "message"),
    [("1; 4\n7; 6\n", "another instance"), ("1; 4\n", "cut short"), ("1; 4\n1; 6\n", "duplicate")],
)
def test_a_solution_that_does_not_fit_is_refused(tmp_path, text, message):
    instance = pesplib.Instance([11, 12], [12, 11], [3, 3], [9, 9], period=10)
    (path := tmp_path / "plan.sol").write_text(text)
    with pytest.raises(InputError, match=message):
        pesplib.verify(instance, path)


def test_the_plain_timetable_lists_every_event_once(tmp_path):
    instance = generate(GenerateSettings(max_frequency=2), 1)
    result = pesplib.solve(instance, recipe="seed")
    timetable_tables.write_departures(path := tmp_path / "calls.csv", instance, result.times)
    with path.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    listed = [
        (int(row[f"{side}_event"]), int(row[side]))
        for row in rows
        for side in ("arrival", "departure")
        if row[side]
    ]
    assert sorted(listed) == sorted(result.timetable.items())
    assert pesplib.verify(instance, path)["weighted_slack"] == result.weighted_slack


def test_names_stay_text_in_spreadsheets(tmp_path):
    instance = pesplib.Instance([FORMULA], ["-b"], [3], [4], period=10)
    result = pesplib.solve(instance, recipe="seed")
    for name in ("plan.csv", "plan.xlsx"):
        result.write(tmp_path / name)
        assert pesplib.verify(instance, tmp_path / name)["feasible"]
    assert f"\n'{FORMULA}," in (tmp_path / "plan.csv").read_text()
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "plan.xlsx").active for cell in row]
    assert [cell.data_type for cell in cells if cell.value == FORMULA] == ["s"]


def test_a_graph_holds_every_activity(tmp_path):
    instance = random_instance(1)
    timetables.export(tmp_path / "net.graphml", instance)
    assert nx.read_graphml(tmp_path / "net.graphml").number_of_edges() == instance.n_activities


def test_a_full_disk_spoils_no_earlier_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "")

    instance = random_instance(0)
    (path := tmp_path / "plan.sol").write_text("earlier")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        timetables.export(path, instance, all_timetables(instance)[0][0])
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


AWKWARD = [
    "x;=2+2;y",
    "x\t=2+2",
    'x,"=2',
    "a\uffffb",
    "a\ufffeb",
    "a_xFFFF_b",
    "a_x0041_",
    "_x005F_",
]


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx"])
def test_awkward_names_come_back_as_they_were(tmp_path, ending):
    count = len(AWKWARD) - 1
    instance = pesplib.Instance(AWKWARD[:-1], AWKWARD[1:], [3] * count, [4] * count, period=10)
    timetables.export(path := tmp_path / f"net{ending}", instance)
    assert set(pesplib.read(path).event_ids) == set(AWKWARD)


@pytest.mark.parametrize("ending", [".csv", ".tsv"])
@pytest.mark.parametrize("separator", ",;\t")
def test_a_name_with_any_separator_is_quoted(tmp_path, ending, separator):
    name = f"x{separator}=2+2{separator}y"
    timetables.export(tmp_path / f"a{ending}", pesplib.Instance([name], ["b"], [3], [4], period=10))
    assert f'"{name}"' in (tmp_path / f"a{ending}").read_text()


def test_a_graph_with_awkward_names_is_xml(tmp_path):
    instance = pesplib.Instance(["a\uffffb"], ["c\x01d"], [3], [4], period=10)
    timetables.export(tmp_path / "net.graphml", instance)
    assert set(nx.read_graphml(tmp_path / "net.graphml")) == {"a b", "c d"}
