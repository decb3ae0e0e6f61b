import datetime

import openpyxl
import pytest

import pesplib
from pesplib import InputError, LinePlan
from pesplib.lineplan.reading import read_plan

TABLES = {
    "lines": [
        ["line", "every", "station", "run", "dwell", "dwell_max", "today", "today_back", "route"],
        ["Süd", 30, "Älm", "", "", "", 5, "", "R"],
        ["Süd", "", "B", 2.5, 1, 2, "", "", ""],
        ["Süd", "", "C", 4, "", "", "", 20, ""],
        ["007", 60, "B", "", "", "", "", "", ""],
        ["007", "", "D", 7, "", "", "", "", ""],
    ],
    "routes": [["route", "earlier", "later"], ["R", 5, 7.5]],
    "stations": [["station", "change", "lat", "lon"], ["B", 1.5, 50.25, 8.5]],
    "walks": [["from", "to", "time"], ["C", "D", 3.5]],
    "changes": [["from", "from_line", "time"], ["B", "007", 0.5]],
    "demand": [["from", "to", "passengers"], ["Älm", "D", 12.5], ["D", "Älm", 3]],
    "pins": [["line", "station", "at"], ["007", "D", 12.5]],
    "connections": [
        ["station", "from_line", "to_line", "towards", "max"],
        ["B", "007", "Süd", "C", 9.5],
    ],
    "headways": [["from", "to", "minutes"], ["Älm", "C", 2.5]],
    "spreads": [["from", "to", "tolerance"], ["B", "C", 1.5]],
    "single_tracks": [["from", "to", "margin"], ["B", "D", 0.5]],
    "settings": [["setting", "value"], ["change", 2.5], ["vehicles", 4]],
}


def save(folder, tables, separator=",", encoding="utf-8", change=lambda rows: rows):
    folder.mkdir()
    for name, rows in tables.items():
        text = "".join(separator.join(map(str, row)) + "\r\n" for row in change(rows))
        (folder / f"{name}.csv").write_bytes(text.encode(encoding))
    return folder


def decimals(spell):
    return lambda rows: [[spell(x) if isinstance(x, float) else x for x in row] for row in rows]


@pytest.fixture
def plain(tmp_path):
    plan = read_plan(save(tmp_path / "plain", TABLES))
    assert all(getattr(plan, name) for name in TABLES if name != "settings")
    assert [(x.name, x.every, x.stops[1].run) for x in plan.lines] == [
        ("Süd", 30, 2.5),
        ("007", 60, 7),
    ]
    plan.name = "plan"
    return plan


@pytest.mark.parametrize(
    "form",
    [
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16", "separator": "\t"},
        {
            "encoding": "cp1252",
            "separator": ";",
            "change": decimals(lambda x: str(x).replace(".", ",")),
        },
        {"change": lambda rows: [row[::-1] for row in rows]},
        {"change": lambda rows: [["Draft of May"], [], *rows, []]},
        {"change": lambda rows: [[x.replace("_", " ").title() for x in rows[0]], *rows[1:]]},
        {"change": lambda rows: [[*rows[0], "remark"], *([*row, "new"] for row in rows[1:])]},
        {"separator": " | "},
    ],
)
def test_every_table_is_read_in_other_forms(tmp_path, plain, form):
    assert read_plan(save(tmp_path / "plan", TABLES, **form)) == plain


@pytest.mark.parametrize("name", ["plan.xlsx", "plan"])
def test_a_plan_comes_back_as_it_was_written(tmp_path, plain, name):
    LinePlan.read(tmp_path / "plain").write(tmp_path / name)
    assert read_plan(tmp_path / name) == plain
    assert pesplib.read(tmp_path / name).fingerprint == pesplib.read(tmp_path / "plain").fingerprint


def test_other_layouts_of_lines_and_demand(tmp_path):
    lines = [
        ["Stop", "Line", "Interval", "Run (s)", "order"],
        ["C", 1, 10, 90, 3],
        ["A", "", "", "", 1],
        ["B", "", "", 60, 2],
    ]
    matrix = [["", "A", "B", "C"], ["A", "", 4, 0], ["C", 2, "", ""]]
    plan = read_plan(save(tmp_path / "plan", {"Lines": lines, "demand": matrix}))
    assert [(x.station, x.run) for x in plan.lines[0].stops] == [("A", None), ("B", 1), ("C", 1.5)]
    assert {(x.origin, x.destination, x.passengers) for x in plan.demand} == {
        ("A", "B", 4),
        ("C", "A", 2),
    }
    (tmp_path / "plan/Lines.csv").rename(tmp_path / "draft.csv")
    assert pesplib.read(tmp_path / "draft.csv").period == 20


def test_a_workbook_with_merged_cells_and_times_as_excel_keeps_them(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Some notes"])
    sheet = book.create_sheet("Lines")
    sheet.append(["line", "every", "station", "run", "today"])
    sheet.append(["=1", 30, "A", None, datetime.time(10, 5)])
    sheet["A2"].data_type = "s"
    for station, run in zip(
        "BCD", (datetime.time(2, 30), datetime.time(0, 2, 30), "2:30"), strict=True
    ):
        sheet.append([None, None, station, run])
    sheet["D3"].number_format, sheet["D4"].number_format = "h:mm", "mm:ss"  # as typed, and as meant
    sheet.merge_cells("A2:A5")
    book.save(tmp_path / "x.xlsx")
    (line,) = read_plan(tmp_path / "x.xlsx").lines
    assert (line.name, line.stops[0].today, [x.run for x in line.stops[1:]]) == (
        "=1",
        605,
        [2.5] * 3,
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,10,A,\n1,,B,soon", "line 3: in `run`, 'soon' is not a time"),
        ("1,10,A,\n1,,B,-2", "line 3: in `run`, '-2' is not between"),
        ("1,10,A,\n1,20,B,2", "line 3: `every` is 20 here and 10 above"),
        ("1,,A,\n1,,B,2", "line 2: `every` is missing"),
        ("1,10,A,3\n1,,B,", "line 2: .* `run` is the time from the stop before"),
        ("1,10,A,\n1,,B,", "line 3: the running time to 'B' is missing"),
        ("1,10,A,\n2,10,A,\n1,,B,2", "line 4: the line '1' goes on here"),
        ("1,10,A,", "fewer than two stops"),
    ],
)
def test_a_refusal_names_the_row_and_the_cause(tmp_path, rows, message):
    (tmp_path / "lines.csv").write_text(f"line,every,station,run\n{rows}\n")
    with pytest.raises(InputError, match=message):
        pesplib.read(tmp_path)


def test_what_is_not_used_is_named(tmp_path, caplog):
    lines = [["line", "every", "station", "run", "speed"], [1, 10, "A", "", 4], [1, "", "B", 2, 4]]
    pesplib.read(save(tmp_path / "plan", {"lines": lines, "rules": [["a", "b"], [1, 2]]}))
    assert "speed" in caplog.text and "rules.csv" in caplog.text
