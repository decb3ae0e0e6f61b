"""Finds the table in a text file or a workbook: separator, titles, header and rows."""

import csv
import itertools
import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from pesplib import limits
from pesplib.errors import InputError, LimitError
from pesplib.model import columns
from pesplib.tables import decoding, workbook
from pesplib.tables.cells import LEADING_ZERO
from pesplib.tables.heading import Row, is_comment, known, read_head, trimmed, usual_width
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

SAMPLE = 200  # rows that decide on separator and header
BESIDE = 50  # columns of a sheet that are kept to the right of its header
MAX_ROWS = 2 * limits.MAX_ACTIVITIES  # an events table can be twice as long as its activities
_COMMENT = re.compile(r'\s*"?\s*#')
_NO_TABLES = {
    "JSON": re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{])'),
    "XML or HTML": re.compile(r"\s*<(?:\?xml|!|[\w:]+(?:>\s*<|\s+[\w:]+=))"),
}


def read_table(
    path: Path, names: Mapping[str, str], most: int = MAX_ROWS, needed: str = "a table"
) -> Table:
    """The file's table; of a workbook's sheets, the one whose header has most of `names`."""
    tables = read_tables(path, names, most, needed)

    def fit(table: Table) -> tuple[bool, int]:
        return not table.hidden, len(columns.find_columns(table.header or (), names))

    return max(tables, key=fit).sound()


def read_tables(
    path: Path, names: Mapping[str, str], most: int = MAX_ROWS, needed: str = "a table"
) -> list[Table]:
    """The tables in the file, at least one. Call `sound` on those that you use.

    `names` are the column names that mark a header, and `needed` tells the user what is expected.
    """
    if workbook.is_workbook(path):
        tables = [
            sheet_table(path, sheet, names, most, needed) for sheet in workbook.read_sheets(path)
        ]
    else:
        tables = [_noting_emptiness(_text_table(path, names, most, needed), needed)]
    with_text = [table for table in tables if table or table.header or table.notes]
    return with_text or tables[:1]


def _noting_emptiness(table: Table, needed: str) -> Table:
    if not table and not table.fault:
        table.empty = True
        table.fault = InputError(f"{table.source}: {_without_rows(table)}; it needs {needed}")
    return table


def _without_rows(table: Table) -> str:
    if not (texts := [*table.notes, *filter(None, ["; ".join(table.header or ())])]):
        return "it is empty"
    found = (
        f"`{texts[-1][:100]}`"
        if len(texts) == 1
        else f"{len(texts)} lines, `{texts[0][:60]}` to `{texts[-1][:100]}`"
    )
    return f"it has no rows of data, only {found}"


def split_lines(path: Path) -> list[Row]:
    """The rows of a small text file whose rows differ in kind, without its comments."""
    lines = decoding.read_text(path).split("\n")
    rows = split_rows(str(path), lines, _separator(lines, {}))
    return [(line, trimmed(cells)) for line, cells in rows if not is_comment(cells)]


def _text_table(path: Path, names: Mapping[str, str], most: int, needed: str) -> Table:
    text = decoding.read_text(path)
    for kind, start in _NO_TABLES.items():
        if start.match(text):
            raise InputError(f"{path}: this is {kind}, which is not read here; it needs {needed}")
    limits.require_memory(25 * len(text), f"reading {path}", "use a smaller file")
    if "```" in text:  # copied from a page, with its fence
        text = re.sub(r"(?m)^```\w*$", "", text)
    lines = text.rstrip("\n").split("\n")
    if (
        len(lines) > most
        and sum(line.strip()[:1] not in ("", "#") for line in lines) > most + SAMPLE
    ):
        _refuse_length(str(path), most)
    table = Table(str(path), separator=_separator(lines, names))
    first = read_head(table, _sample(split_rows(table.source, lines, table.separator)), names)
    if first is not None and not _read_integers(table, lines[first - 1 :], first):
        _read_body(
            table, split_rows(table.source, lines[first - 1 :], table.separator, first), most
        )
    return table


def sheet_table(
    path: Path,
    sheet: workbook.Sheet,
    names: Mapping[str, str],
    most: int = MAX_ROWS,
    needed: str = "a table",
) -> Table:
    table = Table(f"{path}, sheet '{sheet.title}'", sheet=sheet.title, hidden=sheet.hidden)
    head = _sample(sheet.rows)
    if sheet.hidden:
        table.fault = InputError(f"{table.source}: this sheet is hidden; unhide it to have it read")
    try:
        if (first := read_head(table, head, names)) is not None and not sheet.hidden:
            rows = itertools.chain((row for row in head if row[0] >= first), sheet.rows)
            _read_body(table, rows, most)
    except InputError as error:
        table.fault = error
    return _noting_emptiness(table, needed)


def _separator(lines: list[str], names: Mapping[str, str]) -> str:
    """A comma comes last, since it is also a decimal mark; a space stands for any blanks."""
    if declared := re.match(r'"?sep=([^"\w])', lines[0]):
        return declared[1]
    data = (line for line in lines if line.strip() and not _COMMENT.match(line))
    sample = [re.sub('"[^"]*"', "_", line).strip() for line in itertools.islice(data, SAMPLE)]
    usable = [mark for mark in ";\t|," if all(mark in line for line in sample[-3:])]
    named = {m: max((known(x.split(m), names) for x in sample[:5]), default=0) for m in usable}
    if max(named.values(), default=0) > 1:  # the header's, whatever the names below it hold
        return max(named, key=named.__getitem__)
    seen = {mark: sum(mark in line for line in sample) for mark in ";\t|,"}
    enough = max(0.6 * max(seen.values()), 0.3 * len(sample), 1)
    return next((mark for mark, count in seen.items() if count >= enough), " ")


def split_rows(source: str, lines: list[str], separator: str, first: int = 1) -> Iterator[Row]:
    """The lines that hold anything, as cells. `first` is the number of the first line."""
    mark = re.escape(separator)  # a # right after it begins a cell, such as #N/A
    remark = re.compile(rf'({mark}\s*(?:[-+0-9.,]+|"[^"]*"))(?:\s+|(?<!{mark}))#[^"]*$')

    def prepared(line: str) -> str:
        if separator == " ":
            line = line.replace("\t", " ").strip()
        if "#" in line:
            # A stray quote in a comment must not swallow the lines after it.
            line = line.replace('"', "") if _COMMENT.match(line) else remark.sub(r"\1", line)
        return line + "\n"

    reader = csv.reader(map(prepared, lines), delimiter=separator, skipinitialspace=True)
    line = first
    try:
        for cells in reader:
            if cells and (cells[0].strip() or "".join(cells).strip()):
                if first + reader.line_num > len(lines) + first - 1 and cells[-1].endswith("\n"):
                    raise csv.Error
                yield line, cells
            line = first + reader.line_num
    except csv.Error:
        raise InputError(
            f"{source}, line {line}: a quote is not closed, or a cell is far too long; correct it"
        ) from None


def _sample(rows: Iterator[Row]) -> list[Row]:
    head, left = [], SAMPLE
    for row in rows:
        head.append(row)
        if not (left := left - (not is_comment(row[1]))):
            break
    return head


def _read_integers(table: Table, lines: list[str], first: int) -> bool:
    """The fast way, for a body of nothing but integers."""
    body = "\n".join(lines)
    if not re.fullmatch(r"[-0-9;,|\t\n ]*", body) or LEADING_ZERO.search(body):
        return False
    try:
        values = np.loadtxt(lines, np.int64, delimiter=table.separator.strip(" ") or None, ndmin=2)
    except ValueError:
        return False
    if len(values) != len(lines) or table.header and len(table.header) != values.shape[1]:
        return False
    table.lines, table.cells = range(first, first + len(lines)), list(values.T.copy())
    return True


def _read_body(table: Table, rows: Iterator[Row], most: int) -> None:
    head = _sample(rows)
    usual = usual_width(head)
    if table.commented and len(table.header or ()) < usual:
        table.short_header, table.header, table.commented = table.header or [], None, False
    width = len(table.header) if table.header else usual
    beside: dict[int, dict[int, str]] = {}  # a sheet's cells to the right of its table
    flat: list[str] = []
    lines: list[int] = []
    for line, cells in _data(table, itertools.chain(head, rows)):
        if len(cells) != width:
            cells = trimmed(cells)
            if table.sheet is not None and table.header:
                for k in filter(cells.__getitem__, range(width, len(cells))):
                    beside.setdefault(k, {})[len(lines)] = cells[k]
                if not any(cells := cells[:width]):
                    continue
            cells = _fitted(table, line, cells, width)
        flat += cells
        lines.append(line)
        if len(lines) > most:
            _refuse_length(table.source, most)
    table.lines, table.cells = lines, [flat[k::width] for k in range(width)]
    for k in range(width, min(max(beside, default=0) + 1, width + BESIDE)):
        table.cells.append([beside.get(k, {}).get(row, "") for row in range(len(lines))])


def _data(table: Table, rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that are neither comments nor the header over again."""
    header = table.header or [""]
    for line, cells in rows:
        if "#" in cells[0] and is_comment(cells):
            table.notes.append(" ".join(cells))
            if not table.commented and len(cells) == len(header) > 1:
                log.warning("%s, line %d: skipped, since it begins with #", table.source, line)
        elif cells[0] != header[0] or trimmed(cells) != header:
            yield line, cells


def _fitted(table: Table, line: int, cells: list[str], width: int) -> list[str]:
    if len(cells) > width or len(cells) < width and table.header is None:
        remedy = "correct or remove the row"
        if len(cells) > width and table.sheet is None:
            remedy = "remove the extra ones, or put quotes around a value that holds the separator"
        raise InputError(
            f"{table.source}, line {line}: {len(cells)} values where the table has {width} "
            f"columns; {remedy}"
        )
    return cells + [""] * (width - len(cells))


def _refuse_length(source: str, most: int) -> None:
    raise LimitError(f"{source}: it has more rows than the limit of {most}; split the network")
