"""Finds a plan's tables among sheets or files, and writes a plan as such."""

import contextlib
import html
import itertools
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pesplib.errors import InputError
from pesplib.io.folders import TABLE_ENDINGS, Written, entries, find, table_called
from pesplib.lineplan import cells
from pesplib.lineplan.plan import TABLES, Line, Plan, Row, Stop
from pesplib.model import frames
from pesplib.model.columns import column_key, find_columns
from pesplib.tables import decoding, delimited, finding, workbook
from pesplib.tables.table import Table

TOP = 20  # rows in which a header is looked for
SETTINGS = {"setting": "setting key name parameter option", "value": "value"}
NAMES = {name: cells.names_of(kind) for name, kind in TABLES.items()} | {
    "lines": cells.names_of(Line, Stop)
    | {
        "order": "order sequence stopsequence seq",
        "direction": "direction",
        "both_ways": "bothways twoway",
    },
    "settings": SETTINGS,
}
IRREGULAR = "irregular"  # a feed's trips that the plan lacks; it is only there to be looked at
_ANY_NAME = {f"{table} {key}": x for table, names in NAMES.items() for key, x in names.items()}
_TABLE_BY_KEY = {column_key(name).removesuffix("s"): name for name in [*NAMES, IRREGULAR]}


def is_plan(path: Path) -> bool:
    """Whether its tables are called like a plan's, and none holds activities."""
    if path.is_dir():
        others = table_called("activities", path) or find(path, "timetabling")
        return not (others or any(path.glob("*.giv"))) and bool(table_called("lines", path))
    if not path.is_file() or not workbook.is_workbook(path):
        return path.stem.lower() == "lines" and has_lines(path)
    titles = _titles(path)
    tables = list(map(_table_called, titles))
    if "lines" not in tables or "activities" in map(column_key, titles):
        return False
    return all(tables) or has_lines(path)


def has_lines(path: Path) -> bool:
    """Whether a file has a header like that of a table of lines."""
    with contextlib.suppress(InputError):
        if path.is_file() and workbook.is_workbook(path):
            tops = (itertools.islice(sheet.rows, TOP) for sheet in workbook.read_sheets(path))
            return any(_heads_lines(row) for top in tops for _, row in top)
        lines = decoding.read_text(path).split("\n", TOP)[:TOP] if path.is_file() else []
        return any(_heads_lines(re.split("[,;\t|]", line)) for line in lines)
    return False


def plan_tables(path: Path) -> dict[str, Table]:
    """The tables that have rows, by name."""
    listed, unused = list[tuple[str, Table]](), []
    is_book = path.is_file() and workbook.is_workbook(path)
    if path.is_dir() or path.stem.lower() == "lines" and not (is_book and len(_titles(path)) > 1):
        for file in entries(path if path.is_dir() else path.parent):
            if file.suffix.lower() in TABLE_ENDINGS and file.name[0] not in ".~":
                if (name := _table_called(file.stem)) in NAMES:
                    listed.append((name, finding.read_tables(file, NAMES[name])[0]))
                elif not name and path.is_dir():
                    unused.append(file.name)
    else:
        tables = finding.read_tables(path, _ANY_NAME)
        names = [_table_called(table.sheet or "") for table in tables]
        for name, table in zip(names, tables, strict=True):
            if not name and "lines" not in names and _heads_lines(table.header or []):
                name = "lines"
            if name in NAMES:
                listed.append((name, table))
            elif not name:
                unused.append(table.sheet or "")
    frames.list_unused(str(path), unused, "table")
    found: dict[str, Table] = {}
    for name, table in listed:
        if not table.empty and found.setdefault(name, table.sound()) is not table:
            raise InputError(
                f"{found[name].source} and {table.source} both hold the {name}; keep one"
            )
    return found


def write_plan(path: Path, plan: Plan, more: Mapping[str, list[list[Any]]] | None = None) -> None:
    """A workbook, or a folder of CSV files. `more` are further tables, each with its header."""
    is_book = path.suffix.lower() == ".xlsx"
    stops = [
        {"line": line.name} | ({} if k else cells.cells_of(line)) | cells.cells_of(stop)
        for line in plan.lines
        for k, stop in enumerate(line.stops)
    ]
    tables = {"lines": _table(stops, ["line", "every", "station", "run", "dwell"], Stop, Line)}
    for name, kind in TABLES.items():
        rows = list(map(cells.cells_of, getattr(plan, name)))
        # In a workbook, an empty table shows what could go there.
        shown = list(cells.names_of(kind)) if is_book and not rows else []
        if rows or shown or table_called(name, path):
            tables[name] = _table(rows, shown, kind)
    settings = cells.cells_of(plan.options) | _feed_settings(plan)
    tables["settings"] = [list(SETTINGS), *map(list, settings.items())]
    tables |= more or {}
    if is_book:
        workbook.write_sheets(path, tables)
        return
    with Written(path) as written:
        for name, table in tables.items():
            there = table_called(name, path)
            delimited.write_table(
                written.claim(there.name if there else f"{name}.csv"), table, name
            )


def _table(rows: list[dict[str, Any]], always: list[str], *kinds: type[Row]) -> list[list[Any]]:
    used = set().union(*rows) or cells.names_of(*kinds)
    header = list(dict.fromkeys([*always, *(key for key in cells.names_of(*kinds) if key in used)]))
    return [header, *([row.get(key) for key in header] for row in rows)]


def _feed_settings(plan: Plan) -> dict[str, Any]:
    found = {}
    for key, value in plan.feed.items():
        value = ",".join(value) if isinstance(value, tuple | list) else value
        name = {"path": "feed", "date": "date", "start": "from"}.get(key, f"feed.{key}")
        found[name] = ("no", "yes")[value] if isinstance(value, bool) else value
    return found


def _table_called(title: str) -> str:
    return _TABLE_BY_KEY.get(column_key(title).removesuffix("s"), "")


def _titles(path: Path) -> list[str]:
    """Without loading the workbook, since every instance that is one passes here."""
    with contextlib.suppress(KeyError, zipfile.BadZipFile), zipfile.ZipFile(path) as book:
        text = book.open("xl/workbook.xml").read(2**20).decode(errors="replace")
        return [
            html.unescape(x) for x in re.findall(r'<(?:\w+:)?sheet\b[^>]*?\bname="([^"]*)"', text)
        ]
    return []


def _heads_lines(row: list[str]) -> bool:
    found = find_columns(row, NAMES["lines"]).keys()
    return (
        {"line", "station"} <= found
        and bool({"every", "run"} & found)
        and "from" not in map(column_key, row)
    )
