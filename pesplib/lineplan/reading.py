"""Reads a line plan from a workbook, a folder of tables, or the table of lines alone."""

import difflib
import re
from dataclasses import fields
from pathlib import Path
from typing import Any

from pesplib.errors import InputError
from pesplib.lineplan import cells, writing
from pesplib.lineplan.plan import TABLES, Flow, Line, Options, Plan
from pesplib.lineplan.readers import headers, spelling
from pesplib.lineplan.readers.demand import read_flows
from pesplib.lineplan.readers.line_table import read_lines
from pesplib.lineplan.readers.printed import read_printed
from pesplib.lineplan.readers.records import read_rows
from pesplib.lineplan.sheets import PlanPages, plan_pages
from pesplib.model.columns import column_key
from pesplib.settings.feed import FeedSettings
from pesplib.tables.pages import read_pages
from pesplib.tables.table import Table

LONG_PERIOD = 400  # minutes; from here on, 615 may be a minute of the period
_FEED_KEYS = {"feed": "path", "date": "date", "from": "start"} | {
    f"feed.{item.name}": item.name for item in fields(FeedSettings)
}


def read_plan(path: Path) -> Plan:
    """The plan as its tables state it; `checks.check` tells whether it can be built."""
    pages = plan_pages(path)
    named_by_folder = path.is_file() and headers.table_called(path.stem) == "lines"
    plan = Plan((path.resolve().parent if named_by_folder else path.resolve()).stem)
    plan.options.place = str(path)
    if table := pages.table("settings"):
        _read_settings(plan, table, path if path.is_dir() else path.parent)
    exact = pages.converted or bool(plan.feed)
    minutes_likely = exact or (plan.options.period or 0) >= LONG_PERIOD
    plan.lines = _lines(pages, minutes_likely)
    if not plan.lines:
        raise InputError(f"{path}: the table `lines` has no rows; give each stop of a line a row")
    for name, kind in TABLES.items():
        if kind is not Flow and (table := pages.table(name)):
            setattr(plan, name, read_rows(table, name, kind, minutes_likely))
    if "demand" in pages.named:
        plan.demand = read_flows(pages.named["demand"], _stations(plan))
    spelling.unify(plan, within_lines=not exact)
    return plan


def read_demand(path: Path, plan: Plan | None = None) -> list[Flow]:
    """From a file of its own. Of a workbook's sheets, the one called `demand` goes first."""
    pages = [page for page in read_pages(path) if page.rows(1) and not page.hidden]

    def fit(k: int) -> tuple[bool, int]:
        keys = max(len(headers.keys_in(row, "demand")) for _, row in pages[k].rows(5))
        return headers.table_called(pages[k].title) == "demand", keys

    stations = _stations(plan) if plan else set()
    if not pages or not (flows := read_flows(pages[max(range(len(pages)), key=fit)], stations)):
        raise InputError(f"{path}: it has no passengers; give rows `from; to; passengers`")
    spelling.respell_stations(flows, stations)
    return flows


def _stations(plan: Plan) -> set[str]:
    served = {stop.station for line in plan.lines for stop in line.rows}
    return served | {station.name for station in plan.stations}


def _lines(pages: PlanPages, minutes_likely: bool) -> list[Line]:
    lines = []
    for page in pages.line_tables:
        if not (table := page.table(headers.NAMES["lines"])).empty:
            name = "" if headers.table_called(page.title) else cells.as_read(page.title)
            lines += read_lines(table.sound(), name, minutes_likely)
    return lines + (read_printed(pages.printed) if pages.printed else [])


def _read_settings(plan: Plan, table: Table, folder: Path) -> None:
    own = {word: key for key, words in headers.SETTINGS.items() for word in words.split()}
    found = headers.columns_in(table, "settings", ["setting", "value"])
    rows = zip(table.texts(found["setting"]), table.texts(found["value"]), strict=True)
    given: dict[str, Any] = {}
    for k, (key, value) in enumerate(rows):
        if not value:
            continue
        if name := own.get(column_key(key)):
            if name == "symmetry" and not value.isdecimal() and cells.is_flag(value):
                name = "symmetric"
            cells.new_row(Options, {name: value}, table.place(k))
            given[name] = value
        elif key.lower() in _FEED_KEYS:
            plan.feed[_FEED_KEYS[key.lower()]] = value
        elif key.lower() != writing.FORMAT_KEY:
            near = difflib.get_close_matches(key, [*headers.SETTINGS, *_FEED_KEYS], 1)
            hint = f"did you mean '{near[0]}'?" if near else "remove the row"
            table.refuse(k, f"there is no setting '{key}'; {hint}")
        elif not value.isdecimal() or int(value) > writing.FORMAT:
            table.refuse(k, f"this plan is in the newer format {value}; upgrade pesplib")
    plan.options = cells.new_row(Options, given, table.source)
    if "path" in plan.feed:
        plan.feed["path"] = str(_feed_path(plan.feed["path"], folder).absolute())
    else:  # they only say where the plan came from
        plan.feed = {}


def _feed_path(stated: str, folder: Path) -> Path:
    """As it is stated, or beside the plan, if the two were moved together."""
    path, beside = folder / stated, folder / re.split(r"[/\\]", stated)[-1]
    return path if path.exists() or not beside.exists() else beside
