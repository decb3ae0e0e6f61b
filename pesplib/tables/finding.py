"""Finds the table in a text file or a workbook: separator, titles, header and rows."""

import csv
import itertools
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from pesplib import limits
from pesplib.errors import InputError, LimitError
from pesplib.model import columns
from pesplib.tables import decoding, workbook
from pesplib.tables.table import LEADING_ZERO, Table, is_number

log = logging.getLogger(__name__)

Row = tuple[int, list[str]]  # a line number and its cells
SAMPLE = 200  # rows that decide on separator and header
MAX_ROWS = 2 * limits.MAX_ACTIVITIES  # an events table can be twice as long as its activities
_COMMENT = re.compile(r'\s*"?\s*#')
_SETTING = re.compile(r"(?i)\W*(period\w*|t|sep)\W*")


def read_table(path: Path, names: Mapping[str, str], most: int = MAX_ROWS) -> Table:
    """The file's table; of a workbook's sheets, the one whose header has most of `names`."""
    tables = read_tables(path, names, most)
    return max(tables, key=lambda table: _known(table.header or [], names))


def read_tables(path: Path, names: Mapping[str, str], most: int = MAX_ROWS) -> list[Table]:
    """All tables in the file that have rows. `names` are the column names that mark a header."""
    if workbook.is_workbook(path):
        tables = [_sheet_table(*sheet, names, most) for sheet in workbook.read_sheets(path)]
    else:
        tables = [_text_table(path, names, most)]
    if not any(tables):
        raise InputError(
            f"{path}: the file is empty or has no rows of data; check that it is saved"
        )
    return [table for table in tables if table]


def split_lines(path: Path) -> list[Row]:
    """The rows of a small text file whose rows differ in kind, without its comments."""
    lines = decoding.read_text(path).split("\n")
    rows = _split(str(path), lines, _separator(lines))
    return [(line, _trimmed(cells)) for line, cells in rows if not _is_comment(cells)]


def _text_table(path: Path, names: Mapping[str, str], most: int) -> Table:
    text = decoding.read_text(path)
    limits.require_memory(25 * len(text), f"reading {path}", "use a smaller file")
    lines = text.rstrip("\n").split("\n")
    if (
        len(lines) > most
        and sum(line.strip()[:1] not in ("", "#") for line in lines) > most + SAMPLE
    ):
        _refuse_length(str(path), most)
    table = Table(str(path), separator=_separator(lines))
    first = _read_head(table, _sample(_split(table.source, lines, table.separator)), names)
    if first is not None and not _read_integers(table, lines[first - 1 :], first):
        _read_body(table, _split(table.source, lines[first - 1 :], table.separator, first), most)
    return table


def _sheet_table(source: str, rows: Iterator[Row], names: Mapping[str, str], most: int) -> Table:
    table, head = Table(source), _sample(rows)
    if (first := _read_head(table, head, names)) is not None:
        _read_body(table, itertools.chain((row for row in head if row[0] >= first), rows), most)
    return table


def _separator(lines: list[str]) -> str:
    """A comma comes last, since it is also a decimal mark; a space stands for any blanks."""
    if declared := re.match(r'"?sep=([^"\w])', lines[0]):
        return declared[1]
    data = (line for line in lines if line.strip() and not _COMMENT.match(line))
    sample = [re.sub('"[^"]*"', "_", line).strip() for line in itertools.islice(data, SAMPLE)]
    seen = {mark: sum(mark in line for line in sample) for mark in ";\t|,"}
    enough = max(0.6 * max(seen.values()), 0.3 * len(sample), 1)
    return next((mark for mark, count in seen.items() if count >= enough), " ")


def _split(source: str, lines: list[str], separator: str, first: int = 1) -> Iterator[Row]:
    remark = re.compile(rf'({re.escape(separator)}\s*(?:[-+0-9.,]+|"[^"]*"))\s*#[^"]*$')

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
        if not (left := left - (not _is_comment(row[1]))):
            break
    return head


def _read_head(table: Table, head: list[Row], names: Mapping[str, str]) -> int | None:
    """Take in the notes and the header, and return the line where the data begins."""
    rows = [(line, _trimmed(cells)) for line, cells in head]
    widths = Counter(len(cells) for _, cells in rows if not _is_comment(cells))
    width = max(widths, key=lambda size: (widths[size], size), default=0)
    for k, (line, cells) in enumerate(rows):
        filled, comment = [cell for cell in cells if cell], _is_comment(cells)
        wordy = not any(map(is_number, filled))
        if wordy and _known(cells, names) >= min(2, width) and 2 * len(cells) > width:
            table.header, table.commented = cells, comment and cells[0] != "#"
            if not table.commented:
                return rows[k + 1][0] if k + 1 < len(rows) else None
        elif comment or _is_title(filled, width):
            table.notes.append(" ".join(filled))
        elif wordy and table.header is None:
            table.header = cells
        elif wordy and not table.commented:  # the row before was a title
            table.notes.append(" ".join(table.header or ()))
            table.header = cells
        else:
            return line
    return None


def _is_title(filled: list[str], width: int) -> bool:
    words = " ".join(filled).split()
    if len(words) == 3 and all(word.isdecimal() for word in words):  # activities events period
        return width != 3
    if is_number(filled[0]):
        return False
    return 2 * len(filled) <= max(width, 2) or bool(_SETTING.fullmatch(filled[0]) and width > 2)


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
    widths = Counter(len(_trimmed(cells)) for _, cells in head if not _is_comment(cells))
    usual = max(widths, key=lambda size: (widths[size], size), default=0)
    if table.commented and len(table.header or ()) < usual:
        table.header, table.commented = None, False
    width = len(table.header) if table.header else usual
    flat: list[str] = []
    lines: list[int] = []
    for line, cells in _data(table, itertools.chain(head, rows)):
        if len(cells) != width:
            cells = _fitted(table, line, _trimmed(cells), width)
        flat += cells
        lines.append(line)
        if len(lines) > most:
            _refuse_length(table.source, most)
    table.lines, table.cells = lines, [flat[k::width] for k in range(width)]


def _data(table: Table, rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that are neither comments nor the header over again."""
    header = table.header or [""]
    for line, cells in rows:
        if "#" in cells[0] and _is_comment(cells):
            table.notes.append(" ".join(cells))
            if not table.commented and len(cells) == len(header) > 1:
                log.warning("%s, line %d: skipped, since it begins with #", table.source, line)
        elif cells[0] != header[0] or _trimmed(cells) != header:
            yield line, cells


def _fitted(table: Table, line: int, cells: list[str], width: int) -> list[str]:
    if len(cells) > width or len(cells) < width and table.header is None:
        remedy = "complete or remove the row"
        if len(cells) > width:
            remedy = "remove the extra ones, or put quotes around a value that holds the separator"
        raise InputError(
            f"{table.source}, line {line}: {len(cells)} values where the table has {width} "
            f"columns; {remedy}"
        )
    return cells + [""] * (width - len(cells))


def _known(cells: list[str], names: Mapping[str, str]) -> int:
    return len({k for places in columns.find_columns(cells, names).values() for k in places})


def _is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith("#")


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _refuse_length(source: str, most: int) -> None:
    raise LimitError(f"{source}: it has more rows than the limit of {most}; split the network")
