"""Workbooks as spreadsheets and libraries save them."""

import datetime
import zipfile
from types import SimpleNamespace

import openpyxl
import pytest

import pesplib
from pesplib import InputError
from pesplib.tables.workbook import read_sheets

HEAD = ["from", "to", "lower", "upper"]
ROWS = [HEAD, [1, 2, 5, 5], [1, 3, 7, 7], [3, 2, 3, 62]]
PLAIN = pesplib.Instance(*zip(*ROWS[1:], strict=True), period=60)


def save(path, sheets, merged=(), hidden=(), rewrite=None):
    """`merged` are ranges of the first sheet; `rewrite` maps pieces of XML to others."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for area in merged:
        book.worksheets[0].merge_cells(area)
    book.save(path := path / "plan.xlsx")
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            for old, new in (rewrite or {}).items():
                text = text.replace("<v></v>", "<v />").replace(old, new)
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([HEAD, [1, 2, 5], [None, 3, 7], ROWS[3]], ["A2:A3", "C2:D2", "C3:D3"]),
        (
            [["Winter plan"], HEAD, ["Line 1"], *ROWS[1:3], ["Changes"], ROWS[3]],
            ["A1:D1", "A3:D3", "A6:D6"],
        ),
        (
            [["from", "to", "bounds"], [None, None, "lower", "upper"], *ROWS[1:]],
            ["A1:A2", "B1:B2", "C1:D1"],
        ),
        ([[row[0], None, *row[1:]] for row in ROWS], [f"A{k}:B{k}" for k in range(1, 5)]),
        ([[], [None, "Plan"], *([None, *row] for row in ROWS)], []),
    ],
    ids=["values", "headings", "two header rows", "wide cells", "margin"],
)
def test_merged_cells(tmp_path, caplog, rows, merged):
    path = save(tmp_path, {"Plan": rows}, merged)
    assert pesplib.read(path, 60).fingerprint == PLAIN.fingerprint and not caplog.text


def test_other_sheets_and_cells_are_named_and_do_no_harm(tmp_path, caplog):
    sheets = {
        "Notes": [["Made in May"], [1, 2], [1, 2, 3], ["=1+1"]],
        "Stations": [["id", "name", "stop"], *([k, f"S{k}", "x"] for k in (1, 2, 3))],
        "Costs": [["min", "minimum", "from"], [1, 2, 3]],
        "Old": ROWS[:2],
        "Plan": [*ROWS[:2], [*ROWS[2], None, "check this"], ROWS[3], [None] * 6 + ["=SUM(C:C)"]],
        "Sheet2": [["event", "line"], *([k, "Red"] for k in (1, 2, 3))],
        "Sheet3": [],
    }
    instance = pesplib.read(save(tmp_path, sheets, hidden=["Old"]), 60)
    assert instance.fingerprint == PLAIN.fingerprint and list(instance.event_labels) == ["line"]
    assert caplog.messages[0].endswith("'Notes', 'Stations', 'Costs', 'Old (hidden)'")
    assert "'column 6'" in caplog.messages[1] and len(caplog.messages) == 2


FORMULA = [*ROWS[:3], [3, 2, 3, "=C4+59"]]
ZERO = {"<v />": "<v>0</v>"}


@pytest.mark.parametrize(
    ("sheets", "more", "message"),
    [
        ({"Plan": FORMULA}, {"rewrite": ZERO}, "line 4: the upper bound is a formula"),
        ({"Plan": [*ROWS, ["=A4", 1, 1, 1]]}, {}, "line 5: the cell under 'from' is a formula"),
        ({"Plan": ROWS, "events": [["id", "pin"], [1, "=2+3"]]}, {}, "no saved value"),
        ({"Plan": [*ROWS, ["#N/A", 1, 1, 1]]}, {}, "error #N/A"),
        ({"Plan": [*ROWS, [1, 2, datetime.time(0, 5), 9]]}, {}, "clock time"),
        (
            {"Notes": [["a", "b"], [1, 2]], "Plan": [HEAD[:3], [1, 2, 3]]},
            {},
            "'Plan'.* no column 'upper'",
        ),
        (
            {"Notes": [["Hello"]], "Plan": ROWS},
            {"hidden": ["Plan"]},
            "'Plan': this sheet is hidden",
        ),
        ({"A": ROWS, "B": ROWS}, {}, "both hold activities"),
        ({"Sheet": []}, {}, "it is empty"),
        (
            {
                "A": ROWS,
                "events": [["id", "line"], *([k, 1] for k in (1, 2, 3))],
                "B": [["event", "fixed time"], [1, 5]],
            },
            {},
            "'B': it pins times",
        ),
    ],
)
def test_refusals(tmp_path, sheets, more, message):
    with pytest.raises(InputError, match=message):
        pesplib.read(save(tmp_path, sheets, **more), 60)


def test_saved_values_of_formulas_are_read(tmp_path):
    path = save(tmp_path, {"Plan": FORMULA}, rewrite={"<v />": "<v>61.99999999999997</v>"})
    assert pesplib.read(path, 60).fingerprint == PLAIN.fingerprint
    calculated = ZERO | {'fullCalcOnLoad="1"': ""}
    path = save(tmp_path, {"Plan": [HEAD, [1, 2, "=1-1", 4]]}, rewrite=calculated)
    assert pesplib.read(path, 60).lower.tolist() == [0]


def test_a_sheet_of_pins_alone_is_the_events_table(tmp_path):
    path = save(tmp_path, {"Plan": ROWS, "Pins": [["Event", "Fixed time"], [3, 12]]})
    assert pesplib.read(path, 60).pins.earliest.tolist() == [12]


@pytest.mark.parametrize(
    ("member", "message"), [("content.xml", "OpenDocument"), ("a.csv", "archive of a.csv")]
)
def test_other_archives_are_told_from_workbooks(tmp_path, member, message):
    with zipfile.ZipFile(tmp_path / "plan", "w") as archive:
        archive.writestr(member, "x")
    with pytest.raises(InputError, match=message):
        pesplib.read(tmp_path / "plan", 60)


def test_a_workbook_is_read_when_openpyxl_lacks_its_private_name(tmp_path, monkeypatch):
    class Renamed:
        """A sheet with its public names only, whose workbook has none that we know."""

        parent = object()

        def __init__(self, sheet):
            for name in ("title", "sheet_state", "reset_dimensions", "iter_rows"):
                setattr(self, name, getattr(sheet, name))

    def load(*arguments, **options):
        return SimpleNamespace(worksheets=[Renamed(x) for x in real(*arguments, **options)])

    real = openpyxl.load_workbook
    monkeypatch.setattr(openpyxl, "load_workbook", load)
    path = save(tmp_path, {"A & B": [["x"]], "Plan": [["run"], [datetime.time(2, 30)], [1.5]]})
    rows = {sheet.title: [cells for _, cells in sheet.rows] for sheet in read_sheets(path)}
    assert rows == {"A & B": [["x"]], "Plan": [["run"], ["2:30:00"], ["1.5"]]}


@pytest.mark.parametrize("target", ["worksheets/", "../xl/worksheets/"])
def test_sheets_are_found_by_relative_links_as_excel_writes_them(tmp_path, target):
    rewrite = {'Target="/xl/worksheets/': f'Target="{target}'}
    path = save(tmp_path, {"Plan": ROWS}, rewrite=rewrite)
    assert pesplib.read(path, 60).fingerprint == PLAIN.fingerprint
