"""Reads a line plan from a workbook, a folder of tables, or the table of lines alone."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

from pesplib.errors import InputError
from pesplib.lineplan import cells
from pesplib.lineplan.plan import TABLES, Flow, Line, Options, Plan, Row, Stop
from pesplib.lineplan.sheets import NAMES, SETTINGS, plan_tables
from pesplib.model import columns, units
from pesplib.settings.feed import FeedSettings
from pesplib.tables import finding
from pesplib.tables.table import Table

_FEED_KEYS = {"feed": "path", "date": "date", "from": "start"} | {
    f"feed.{item.name}": item.name for item in fields(FeedSettings)
}
_WAYS = {"oneway": "yes", "one": "yes", "bothways": "no", "both": "no", "twoway": "no", "": ""}

Cells = dict[str, Any]


def read_plan(path: Path) -> Plan:
    tables = plan_tables(path)
    if "lines" not in tables:
        raise InputError(f"{path}: the table `lines` has no rows; give each stop of a line a row")
    named = path.resolve().parent if path.stem.lower() == "lines" else path.resolve()
    plan = Plan(named.stem, Options(place=str(path)), _lines(tables["lines"]))
    for name, kind in TABLES.items():
        if table := tables.get(name):
            setattr(plan, name, _demand(table) if kind is Flow else _rows(table, kind))
    if "settings" in tables:
        _read_settings(plan, tables["settings"], path if path.is_dir() else path.parent)
    return plan


def read_demand(path: Path) -> list[Flow]:
    return _demand(finding.read_table(path, NAMES["demand"]))


def _records(table: Table, names: dict[str, str], *kinds: type[Row]) -> list[Cells]:
    items = {cells.header_of(item): item for kind in kinds for item in cells.columns_of(kind)}
    found = table.require([key for key, x in items.items() if x.metadata["needed"]], names)
    if "stop" in found and found["stop"] == found.get("station"):  # it holds the stations' names
        del found["stop"]
    table.list_unused(found.values())
    read: dict[str, list[Any]] = {}
    for key, k in found.items():
        kind = items[key].metadata["kind"] if key in items else ""
        read[key] = (table.numbers(k, key) if kind == "amount" else table.texts(k)).tolist()
        if kind in ("minutes", "clock") and (unit := units.unit_of(table.title(k))):
            if unit not in ("s", "min", "h"):
                raise InputError(
                    f"{table.source}: '{table.title(k)}' is not in minutes; convert it"
                )
            read[key] = [re.sub(r"^([\d.,]+)$", rf"\1 {unit}", cell) for cell in read[key]]
    return [dict(zip(read, row, strict=True)) for row in zip(*read.values(), strict=True)]


def _rows(table: Table, kind: type[Row]) -> list[Any]:
    records = _records(table, cells.names_of(kind), kind)
    return [cells.new_row(kind, row, table.place(k)) for k, row in enumerate(records)]


def _demand(table: Table) -> list[Flow]:
    """A row for each pair, or a matrix with origins down the side and destinations on top."""
    if table.named(NAMES["demand"]).keys() - {"from"} or not table.header or table.width < 3:
        return _rows(table, Flow)
    origins, flows = table.texts(0).tolist(), []
    for column, destination in enumerate(table.header[1:], 1):
        for k, count in enumerate(table.numbers(column, "passengers", gaps=True).tolist()):
            if count and count == count:
                row = {"from": origins[k], "to": destination, "passengers": count}
                flows.append(cells.new_row(Flow, row, table.place(k)))
    return flows


def _lines(table: Table) -> list[Line]:
    lines = []
    for rows in _by_line(table).values():
        own = {cells.header_of(item): _stated(table, rows, item) for item in cells.columns_of(Line)}
        if own["line"] and not own["every"]:
            table.refuse(rows[0][0], f"`every` is missing for the line '{own['line']}'; fill it in")
        line = cells.new_row(Line, own, table.place(rows[0][0]))
        line.stops = [cells.new_row(Stop, row, table.place(k)) for k, row in rows]
        lines.append(closed_up(line))
    return lines


def _stated(table: Table, rows: list[tuple[int, Cells]], item: Field[Any]) -> Any:
    """The one cell that holds for a whole line, whichever of its rows have it."""
    key, known, cell = cells.header_of(item), None, None
    for k, row in rows:
        value = cells.value_of(item, row.get(key), table.place(k)) if row.get(key) else None
        if value is not None and known is not None and value != known:
            table.refuse(k, f"`{key}` is {row[key]} here and {cell} above, for one line; keep one")
        elif value is not None:
            known, cell = value, row[key]
    return cell


def closed_up(line: Line) -> Line:
    """A circular line may list its first station once, with the run that leads back to it."""
    first = line.stops[0]
    if line.circular and first.run and line.stops[-1].station != first.station:
        line.stops.append(Stop(**vars(first) | {"today": None}))
        first.run = first.run_max = first.run_back = first.run_back_max = first.today_back = None
    return line


def _by_line(table: Table) -> dict[str, list[tuple[int, Cells]]]:
    """Each line's rows in order of travel. A blank name continues the line above."""
    found: dict[str, list[tuple[int, Cells]]] = {}
    name = ""
    for k, row in enumerate(_records(table, NAMES["lines"], Line, Stop)):
        above, name = name, cells.as_read(row["line"]) or name
        if name in found and name != above and "order" not in row:
            table.refuse(
                k, f"the line '{name}' goes on here after other lines; keep its rows together"
            )
        way = columns.column_key(row.get("direction", ""))
        if way not in _WAYS:
            table.refuse(
                k,
                f"the direction '{row['direction']}' is neither 'one way' nor 'both ways'; list a "
                "line's stops in one direction only, or give each direction a name of its own",
            )
        try:
            both = cells.parsed("flag", row.get("both_ways"))
        except ValueError as fault:
            table.refuse(k, f"in `both_ways`, '{row['both_ways']}' {fault}")
        said = row.get("one_way") or _WAYS[way] or {None: "", True: "no", False: "yes"}[both]
        found.setdefault(name, []).append((k, row | {"line": name, "one_way": said}))
    if (column := table.named(NAMES["lines"]).get("order")) is not None:
        order = table.numbers(column, "order")
        for rows in found.values():
            rows.sort(key=lambda row: order[row[0]])
    return found


def _read_settings(plan: Plan, table: Table, folder: Path) -> None:
    own = {
        alias: key for key, aliases in cells.names_of(Options).items() for alias in aliases.split()
    }
    given: Cells = {}
    for k, key, value in _settings(table):
        if name := own.get(columns.column_key(key)):
            cells.new_row(Options, {name: value}, table.place(k))
            given[name] = value
        elif key.lower() in _FEED_KEYS:
            plan.feed[_FEED_KEYS[key.lower()]] = value
        else:
            near = difflib.get_close_matches(key, [*cells.names_of(Options), *_FEED_KEYS], 1)
            hint = f"did you mean '{near[0]}'?" if near else "remove the row"
            table.refuse(k, f"there is no setting '{key}'; {hint}")
    plan.options = cells.new_row(Options, given, table.source)
    if "path" in plan.feed:
        stated = folder / plan.feed["path"]
        beside = (
            folder / re.split(r"[/\\]", plan.feed["path"])[-1]
        )  # if the two were moved together
        plan.feed["path"] = str(
            (stated if stated.exists() or not beside.exists() else beside).absolute()
        )
    else:  # they only say where the plan came from
        plan.feed = {}


def _settings(table: Table) -> Iterator[tuple[int, str, str]]:
    found = table.require(SETTINGS, SETTINGS)
    rows = zip(table.texts(found["setting"]), table.texts(found["value"]), strict=True)
    return ((k, key, value) for k, (key, value) in enumerate(rows) if value)
