"""Writes a plan as a workbook or a folder of tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pesplib.io.folders import TABLE_ENDINGS, Written, entries
from pesplib.lineplan import cells
from pesplib.lineplan.plan import TABLES, Line, Plan, Row, Stop
from pesplib.lineplan.readers.headers import table_called
from pesplib.tables import delimited, workbook

# A plan that uses more than format 1 says so in a setting. Releases that read only format 1 refuse
# a setting that they do not know, where they would pass over a column with a warning.
FORMAT_KEY, FORMAT = "format", 2
_SECTION = "from to lines"
_FORMAT_1 = {
    "lines": "line every offsets one_way circular vehicles max_shift route station run run_max "
    "dwell dwell_max run_back run_back_max turn turn_max today today_back board alight",
    "routes": "route earlier later",
    "stations": "station change lat lon stop_id",
    "walks": "from to time change one_way",
    "changes": "from to from_line to_line time forbidden",
    "demand": "from to passengers",
    "pins": "line station towards at latest",
    "connections": "station from_line coming_from to_line towards to_station min max",
    "headways": f"{_SECTION} minutes one_way",
    "spreads": f"{_SECTION} tolerance one_way",
    "single_tracks": f"{_SECTION} margin",
    "settings": "period step change vehicles max_shift",
}
_FIRST_COLUMNS = ["line", "every", "station", "run", "dwell"]

Cells = dict[str, Any]


def write_plan(path: Path, plan: Plan, more: Mapping[str, list[list[Any]]] | None = None) -> None:
    """A workbook, or a folder of CSV files. `more` are further tables, each with its header."""
    is_book = path.suffix.lower() == ".xlsx"
    there = {
        table_called(file.stem): file.name
        for file in entries(path)
        if file.suffix.lower() in TABLE_ENDINGS
    }
    rows = {"lines": [row for line in plan.lines for row in _rows_of(line)]}
    rows |= {name: list(map(cells.cells_of, getattr(plan, name))) for name in TABLES}
    first = _FIRST_COLUMNS + (["direction"] if any(line.back for line in plan.lines) else [])
    tables = {"lines": _table(rows["lines"], first, Stop, Line)}
    for name, kind in TABLES.items():
        if rows[name] or is_book or name in there:  # an empty table shows what could go there
            tables[name] = _table(rows[name], [], kind)
    settings = cells.cells_of(plan.options)
    if _is_beyond_format_1(rows | {"settings": [settings]}):
        settings[FORMAT_KEY] = FORMAT
    settings |= _feed_settings(plan)
    tables["settings"] = [["setting", "value"], *map(list, settings.items())]
    tables |= more or {}
    if is_book:
        workbook.write_sheets(path, tables)
        return
    with Written(path) as written:
        for name, table in tables.items():
            delimited.write_table(written.claim(there.get(name, f"{name}.csv")), table, name)


def _rows_of(line: Line) -> list[Cells]:
    ways = {"out": line.stops, "back": line.back}
    rows = [
        {"line": line.name} | ({"direction": way} if line.back else {}) | cells.cells_of(stop)
        for way, stops in ways.items()
        for stop in stops
    ]
    if rows:
        rows[0] |= cells.cells_of(line)
    return rows


def _is_beyond_format_1(tables: dict[str, list[Cells]]) -> bool:
    return any(
        not set().union(*rows) <= set(_FORMAT_1.get(name, "").split())
        for name, rows in tables.items()
    )


def _table(rows: list[Cells], first: list[str], *kinds: type[Row]) -> list[list[Any]]:
    known = cells.names_of(*kinds)
    used = set().union(*rows) or known
    header = list(dict.fromkeys([*first, *(key for key in known if key in used)]))
    return [header, *([row.get(key) for key in header] for row in rows)]


def _feed_settings(plan: Plan) -> Cells:
    found = {}
    for key, value in plan.feed.items():
        name = {"path": "feed", "date": "date", "start": "from"}.get(key, f"feed.{key}")
        if isinstance(value, bool):
            found[name] = "yes" if value else "no"
        else:
            found[name] = ",".join(value) if isinstance(value, tuple | list) else value
    return found
