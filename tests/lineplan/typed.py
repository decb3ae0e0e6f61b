"""Plans as text, saved as people would, and what was read of them."""

import datetime
import re

import openpyxl

from pesplib.lineplan.reading import read_plan


def rows_of(text):
    return [line.strip().split(",") for line in text.strip().splitlines()]


def as_folder(folder, tables, separator=",", encoding="utf-8", change=lambda rows: rows):
    folder.mkdir()
    for name, text in tables.items():
        lines = [separator.join(row) + "\r\n" for row in change(rows_of(text))]
        (folder / f"{name}.csv").write_bytes("".join(lines).encode(encoding))
    return folder


def as_workbook(path, tables, change=lambda rows: rows):
    """With numbers and times in cells of those types, as a spreadsheet takes what is typed."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in tables.items():
        sheet = book.create_sheet(name)
        for i, row in enumerate(change(rows_of(text)), 1):
            for j, typed in enumerate(row, 1):
                cell = sheet.cell(i, j, typed or None)
                if match := re.fullmatch(r"([01]?\d|2[0-3]):(\d\d)", typed):
                    cell.value, cell.number_format = (
                        datetime.time(*map(int, match.groups())),
                        "h:mm",
                    )
                elif re.fullmatch(r"\d+(\.\d+)?", typed):
                    cell.value = float(typed)
    book.save(path)
    return path


def read(tmp_path, lines=None, **tables):
    """The plan, which must be the same from a folder and from a workbook."""
    tables = ({"lines": lines} if lines else {}) | tables
    plan = read_plan(as_folder(tmp_path / "plan", tables))
    assert read_plan(as_workbook(tmp_path / "plan.xlsx", tables)) == plan
    return plan


def outline(plan):
    """As `IC every 60: A :12 18 B +2 25 C`, with the way back after a slash."""
    return [_line(line) for line in plan.lines]


def _line(line):
    offsets = f" {line.offsets}".replace(".0", "") if line.offsets else ""
    ways = " / ".join(_way(line, stops) for stops in (line.stops, line.back) if stops)
    return f"{line.name} every {line.every:g}{offsets}{', one way' if line.one_way else ''}: {ways}"


def _way(line, stops):
    parts = []
    for stop in stops:
        parts += [] if stop.run is None else [f"{stop.run:g}"]
        parts.append(stop.station if stop.stop else f"({stop.station})")
        parts += [f"+{stop.dwell:g}"] if stop.dwell else []
        if stop is stops[0] and stop.today is not None:
            parts.append(f":{stop.today % line.every:02g}")
    return " ".join(parts)
