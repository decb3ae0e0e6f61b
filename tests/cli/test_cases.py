"""Inputs that were once misread, or refused for the wrong reason, as a user runs them."""

import csv
import shutil

import pytest

from tests.processes import pesp
from tests.support import CASES


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("info timpass-weights/no-od", {"total_weight": 1500}),
        ("info lintim-other-names/net", {"lines": 2, "stations": 3}),
        ("info lintim-other-names/net/Activities.giv", {"lines": 2, "stations": 3}),
        ("info event-periods/net --period=60", {"event_periods": [30, 60]}),
        ("verify lintim-lcm-changes/net lintim-lcm-changes/plan.tim", {"weighted_slack": 0}),
        ("info lintim-decimals", {"total_weight": 2.25}),
        ("info excel/float-noise.xlsx --period=60", {"mean_span": (6 + 55) / 2}),
        ("verify float-noise-times/net.csv float-noise-times/times.csv", {"weighted_slack": 0}),
    ],
)
def test_read_without_a_word(command, caplog, monkeypatch, line, expected):
    monkeypatch.chdir(CASES)
    assert expected.items() <= command(*line.split())[0].items()
    assert not caplog.text


@pytest.mark.parametrize(
    ("line", "expected", "warning"),
    [
        ("info timpass-weights/with-od", {"total_weight": 4}, "'weight' are replaced"),
        (
            "info workbook-wrong-cause/plan.xlsx --period=30",
            {"activities": 2, "total_weight": 18},
            "sheet is not used: 'Routes'",
        ),
    ],
)
def test_read_with_one_warning(command, caplog, monkeypatch, line, expected, warning):
    monkeypatch.chdir(CASES)
    assert expected.items() <= command(*line.split())[0].items()
    assert len(caplog.messages) == 1 and warning in caplog.text


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("info mixed-units/net.csv", ["'lower (s)' is in s", "'upper (min)' is in min"]),
        ("info excel/formula.xlsx --period=60", ["line 2", "no saved value", "save it again"]),
        ("info not-empty/network.json --period=60", ["`metadata` is missing", "the editor"]),
        ("info not-empty/stops.txt --period=60", ["3 lines, `North`", "from, to, lower and upper"]),
    ],
)
def test_refused_for_the_true_cause(command, monkeypatch, line, words):
    monkeypatch.chdir(CASES)
    said = command(*line.split(), status=2)[1]
    assert all(word in said for word in words), said


def test_merged_cells_hold_a_trip_together(command, tmp_path):
    (tmp_path / "plan.tim").write_text("1; 0\n2; 5\n3; 6\n4; 11\n")
    book = CASES / "excel/merged-line.xlsx"
    command("export", book, "plan.tim", "--period=60", "--by-line", "-o", "calls.csv")
    rows = csv.DictReader((tmp_path / "calls.csv").read_text().splitlines())
    assert [(row["line"], row["station"]) for row in rows] == [("IC1", x) for x in "ABC"]


def test_solve_keeps_lintims_fixed_times_and_names_a_column_once(command, tmp_path):
    case = shutil.copytree(CASES / "lintim-fixed-times", tmp_path / "case")
    assert (
        len(command("verify", case / "net", case / "breaks-fixed.tim", status=1)[0]["violations"])
        == 2
    )
    events = case / "net/timetabling/Events-periodic.giv"
    events.write_text(events.read_text().replace("\n", "; platform\n"))
    done = pesp("solve", case / "net", "--out", "run", "--cores", 1, "--json", cwd=tmp_path)
    assert done.stderr.count("'platform'") == 1 and '"weighted_slack": 220' in done.stdout
    times = (tmp_path / "run/Timetable-periodic.tim").read_text().splitlines()[1:]
    assert times == ["1; 5", "2; 15", "3; 40", "4; 54"]
