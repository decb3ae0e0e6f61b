"""Finds a plan's tables among the sheets of a workbook or the files of a folder."""

import contextlib
import html
import re
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from pesplib.errors import InputError
from pesplib.io import folders
from pesplib.lineplan import cells
from pesplib.lineplan.readers import headers
from pesplib.lineplan.readers.headers import IRREGULAR, NAMES, table_called
from pesplib.lineplan.readers.printed import is_printed
from pesplib.lineplan.writing import write_plan
from pesplib.model import frames
from pesplib.model.columns import column_key
from pesplib.tables import workbook
from pesplib.tables.pages import Page, read_pages
from pesplib.tables.table import Table

__all__ = ["IRREGULAR", "PlanPages", "has_lines", "is_plan", "plan_pages", "write_plan"]

TOP = 20  # rows in which a header is looked for
MOST_FILES = 10  # of a folder without a file `lines` that are opened to tell whether it is a plan
_ALWAYS_WRITTEN = {"lines", "routes", "spreads", "settings"}  # into a workbook, even if empty


@dataclass
class PlanPages:
    named: dict[str, Page] = field(default_factory=dict)  # all tables but the lines
    line_tables: list[Page] = field(default_factory=list)
    printed: list[Page] = field(default_factory=list)
    converted: bool = False  # whether it was first written by us

    def table(self, name: str) -> Table | None:
        """None unless it is there, and has rows."""
        if name not in self.named or (table := self.named[name].table(NAMES[name])).empty:
            return None
        return table.sound()


def is_plan(path: Path) -> bool:
    """Whether its tables are a plan's by name or by content, and none holds activities."""
    if path.is_dir():
        return _is_plan_folder(path)
    if not path.is_file() or not workbook.is_workbook(path):
        return table_called(path.stem) == "lines" and has_lines(path)
    titles = _titles(path)
    tables = list(map(table_called, titles))
    if "lines" not in tables or "activities" in map(column_key, titles):
        return False
    return all(tables) or has_lines(path)


def has_lines(path: Path) -> bool:
    """Whether a file has a table of lines or a printed timetable, whatever it is called."""
    with contextlib.suppress(InputError):
        pages = read_pages(path) if path.is_file() else []
        return any(not _is_result(x) and (_heads_lines(x) or is_printed(x)) for x in pages)
    return False


def plan_pages(path: Path) -> PlanPages:
    """Pages that are not called like a table hold the lines, unless a table `lines` does."""
    is_book = path.is_file() and workbook.is_workbook(path)
    beside = table_called(path.stem) == "lines" and not (is_book and len(_titles(path)) > 1)
    folder = path if path.is_dir() else path.parent if beside else None
    listed = _in_folder(folder, path.is_dir()) if folder else _in_file(path)
    found = PlanPages()
    if folder:
        found.converted = (folder / folders.RECORD).exists()
    else:
        found.converted = _ALWAYS_WRITTEN.issubset(page.title for _, page in listed)
    unnamed = []
    for name, page in listed:
        if not name:
            unnamed += [page] if page.rows(1) else []
        elif name != IRREGULAR and not _is_empty(page, name):
            first = found.named.setdefault(name, page)
            if first is not page:
                raise InputError(f"{first.source} and {page.source} both hold the {name}; keep one")
    if page_of_lines := found.named.pop("lines", None):
        is_grid = not _heads_lines(page_of_lines) and is_printed(page_of_lines)
        (found.printed if is_grid else found.line_tables).append(page_of_lines)
    searched = not found.line_tables
    unused = []
    for page in unnamed:
        if searched and not page.hidden and _heads_lines(page):
            found.line_tables.append(page)
        elif searched and not page.hidden and is_printed(page):
            found.printed.append(page)
        else:
            unused.append(page.path.name if folder and page.only else page.title)
    frames.list_unused(str(path), unused, "table")
    return found


def _in_file(path: Path) -> list[tuple[str, Page]]:
    """A text file is the lines, whatever its name."""
    if not workbook.is_workbook(path):
        return [("", page) for page in read_pages(path)]
    return [(table_called(page.title), page) for page in read_pages(path)]


def _in_folder(folder: Path, others_too: bool) -> list[tuple[str, Page]]:
    found = []
    files = _table_files(folder)
    has_table = any(table_called(file.stem) == "lines" for file in files)
    for file in files:
        if name := table_called(file.stem):
            pages = read_pages(file)
            found.append((name, next((x for x in pages if x.rows(1) and not x.hidden), pages[0])))
        elif others_too:
            found += _readable(file, by_sheet=not has_table)
    return found


def _readable(file: Path, by_sheet: bool) -> list[tuple[str, Page]]:
    """The pages of a file that may have nothing to do with the plan."""
    try:
        pages = [page for page in read_pages(file) if page.rows(1)]
    except InputError:
        frames.list_unused(str(file.parent), [file.name], "table")
        return []
    return [(table_called(page.title) if by_sheet else "", page) for page in pages]


def _table_files(folder: Path) -> list[Path]:
    return [
        file
        for file in folders.entries(folder)
        if file.suffix.lower() in folders.TABLE_ENDINGS and file.name[0] not in ".~"
    ]


def _is_plan_folder(folder: Path) -> bool:
    others = folders.table_called("activities", folder) or folders.find(folder, "timetabling")
    if others or any(folder.glob("*.giv")):
        return False
    files = _table_files(folder)
    if any(table_called(file.stem) == "lines" for file in files):
        return True
    unnamed = [file for file in files if not table_called(file.stem)]
    return not (folder / "summary.json").exists() and any(map(has_lines, unnamed[:MOST_FILES]))


def _is_empty(page: Page, name: str) -> bool:
    """A hidden sheet counts, so that it is refused and not passed over."""
    rows = page.rows(TOP)
    return not rows or len(rows) == 1 and len(headers.keys_in(rows[0][1], name)) > 1


def _titles(path: Path) -> list[str]:
    """Without loading the workbook, since every instance that is one passes here."""
    with contextlib.suppress(KeyError, zipfile.BadZipFile), zipfile.ZipFile(path) as book:
        text = book.open("xl/workbook.xml").read(2**20).decode(errors="replace")
        return [
            html.unescape(x) for x in re.findall(r'<(?:\w+:)?sheet\b[^>]*?\bname="([^"]*)"', text)
        ]
    return []


def _is_result(page: Page) -> bool:
    """Whether it is a timetable by events, which has stations and times of day too."""
    keys = {column_key(text) for _, row in page.rows(1) for text in row}
    return not keys.isdisjoint({"event", "arrivalevent", "repetition"})


def _heads_lines(page: Page) -> bool:
    """Whether it has the header of a table with a row for each stop."""
    for _, row in page.rows(TOP):
        found = headers.keys_in(row, "lines")
        if (
            "station" not in found
            or "from" in map(column_key, row)
            or any(map(cells.with_seconds, row))
        ):
            continue
        one_trip = all(len(found.get(key, ())) < 2 for key in ("today", "arrival"))
        timed = one_trip and found.keys() & {"today", "arrival"}
        if (
            "run" in found
            or found.keys() & {"every", "frequency", "per_hour"}
            and ("line" in found or timed)
        ):
            return True
        if timed and found.keys() & {"line", "trip"}:
            return True
    return False
