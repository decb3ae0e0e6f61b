"""Tables as people save them give the same instance as a clean file, or a clear refusal."""

import re

import openpyxl
import pytest

import pesplib
from pesplib import limits
from pesplib.errors import InputError, LimitError

ROWS = [
    ["id", "from", "to", "lower", "upper", "weight"],
    ["1", "Zürich dep", "Genève arr", "12", "15", "2.5"],
    ["2", "Genève arr", "Genève dep", "1", "3", "10"],
    ["3", "Genève dep", "Zürich dep", "70", "129", "0.25"],
]
CLEAN = pesplib.Instance(*list(zip(*ROWS[1:], strict=True))[1:], period=60)


def joined(separator=",", rows=ROWS, end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def read(tmp_path, content, period=60, name="network.csv", **more):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return pesplib.read(path, period, **more)


SPELLINGS = {
    "clean": joined(),
    "mark": joined().encode("utf-8-sig"),
    "utf-16": joined("\t").encode("utf-16"),
    "utf-16 without a mark": joined().encode("utf-16-le"),
    "windows-1252": joined(";").encode("cp1252"),
    "crlf": joined(end="\r\n"),
    "bars": joined(" | "),
    "decimal commas": joined(";").replace(".", ","),
    "floats": joined().replace(",12,", ",12.0,").replace("\n1,", "\n1.0,"),
    "quotes": joined(rows=[[f'"{cell}"' for cell in row] for row in ROWS]),
    "empty rows": "\n" + joined(end="\n,,,,,\n\n"),
    "title": "Winter timetable 2027,,,,,\n\n" + joined(),
    "other order": joined(rows=[row[::-1] for row in ROWS]),
    "other names": joined(
        rows=[["No", "TAIL", "Head", "Min (min)", "ub", "Passengers"], *ROWS[1:]]
    ),
    "no ids": joined(rows=[row[1:] for row in ROWS]),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_of_one_table(tmp_path, spelling):
    assert read(tmp_path, SPELLINGS[spelling]).fingerprint == CLEAN.fingerprint


def test_a_workbook_with_a_title_and_an_events_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Plan, period = 60"], [], ROWS[0]]:
        book.active.append(row)
    for row in ROWS[1:]:
        book.active.append([int(row[0]), *row[1:3], *map(float, row[3:])])
    events = book.create_sheet("Events")
    events.append(["Name", "Station", "Line"])
    for name in CLEAN.event_ids:
        events.append([name, name.split()[0], "IC 1"])
    book.save(tmp_path / "plan.xlsx")
    instance = pesplib.read(tmp_path / "plan.xlsx")
    assert instance.fingerprint == CLEAN.fingerprint
    assert set(instance.event_labels["station"]) == {"Genève", "Zürich"}


def test_both_spellings_of_pesplib_text(tmp_path, caplog):
    body = "1; 1; 2; 70; 75; 3\n2; 2; 1; 3; 62; 0\n"
    counted = read(tmp_path, "2 2 60\n" + body, None)
    assert not caplog.text
    official = read(tmp_path, "# id; from; to; lower; upper; weight\n" + body, None)
    assert official.fingerprint == counted.fingerprint
    assert "states no period" in caplog.text


@pytest.mark.parametrize(
    ("content", "period", "message"),
    [
        (joined(), None, "no period is stated"),
        ("", 60, "empty"),
        (joined().replace(",12,", ",12.5,"), 60, "line 2: the lower bound 12.5 is not a whole"),
        (joined().replace(",15,", ",soon,"), 60, "line 2: the upper bound 'soon' is not a number"),
        (joined().replace(",15,", ",11,"), 60, "line 2: the upper bound 11 is below"),
        (joined().replace("\n3,", "\n1,"), 60, "line 4: duplicate activity id 1"),
        (joined().replace(",2.5", ",2,5"), 60, "line 2: 7 values"),
        (joined().replace("upper", "comment"), 60, "no column 'upper'"),
        ("from;to;lower;upper;weight\n1;2;3;4;1.250\n", 60, "ambiguous"),
        ("1; 1; 2; 3; 4; 1\n2; 2; 1; 3\n3; 1; 2; 3; 4; 1\n", 60, "line 2: 4 values"),
        (b"\x1f\x8b\x08", 60, "gzip"),
    ],
)
def test_refusals_name_the_cause(tmp_path, content, period, message):
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        read(tmp_path, content, period)
    assert "network.csv" in str(refusal.value)


def test_limits_are_refused(tmp_path, monkeypatch):
    with pytest.raises(LimitError, match="86400"):
        read(tmp_path, joined(), 86_401)
    monkeypatch.setattr(limits, "MAX_ACTIVITIES", 2)
    with pytest.raises(LimitError, match="limit of 2"):
        read(tmp_path, joined())


def test_quotes_that_a_spreadsheet_has_doubled_are_dropped(tmp_path):
    (path := tmp_path / "a.csv").write_text('from;to;lower;upper;type\n1;2;3;4;" ""drive"""\n')
    assert pesplib.read(path, 60).activity_types.tolist() == ["drive"]
