"""A text file or one sheet of a workbook, for readers that look at its rows before they choose."""

import itertools
import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path

from pesplib import limits
from pesplib.tables import decoding, finding, workbook
from pesplib.tables.heading import Row, trimmed
from pesplib.tables.table import Table

_SEPARATORS = ";\t,|"


class Page:
    """`title` is the sheet's, or the file's name without its ending."""

    def __init__(self, path: Path, sheet: workbook.Sheet | None = None, only: bool = True) -> None:
        self.path, self._sheet = path, sheet
        self.title = sheet.title if sheet else path.stem
        self.source = f"{path}, sheet '{sheet.title}'" if sheet else str(path)
        self.hidden = bool(sheet and sheet.hidden)
        self.only = only  # whether its file has no other
        self._read: list[Row] = []

    def table(self, names: Mapping[str, str]) -> Table:
        """Its rows below a header, which is known by `names`. Call `sound` before you use it."""
        if self._sheet is None:
            return finding.read_tables(self.path, names)[0]
        return finding.sheet_table(self.path, self._sheet._replace(rows=iter(self._all())), names)

    def rows(self, most: int | None = None) -> list[Row]:
        """The first rows that hold anything, or all, with titles and comments among them."""
        return [(line, trimmed(cells)) for line, cells in self._all(most)[:most]]

    def cell(self, line: int, column: int) -> str:
        """Where a cell stands, for messages. Columns count from 0."""
        return f"{self.source}, line {line}, column {column_letters(column)}"

    @cached_property
    def separator(self) -> str:
        """The most frequent one, since these rows may have no header to go by."""
        if self._sheet:
            return ";"
        if declared := re.match(r'"?sep=([^"\w])', self._lines[0]):
            return declared[1]
        sample = re.sub('"[^"]*"', "_", "\n".join(self._lines[: finding.SAMPLE]))
        if ";" in sample or "\t" in sample:
            sample = re.sub(r"(?<=\d),(?=\d+\s*(?:[;\t]|$))", ".", sample, flags=re.MULTILINE)
        return max(_SEPARATORS, key=sample.count)

    def _all(self, most: int | None = None) -> list[Row]:
        wanted = None if most is None else max(most - len(self._read), 0)
        self._read += itertools.islice(self._unread, wanted)
        return self._read

    @cached_property
    def _lines(self) -> list[str]:
        text = decoding.read_text(self.path)
        limits.require_memory(25 * len(text), f"reading {self.path}", "use a smaller file")
        return re.sub(r"(?m)^```\w*$", "", text).rstrip("\n").split("\n")

    @cached_property
    def _unread(self) -> Iterator[Row]:
        if self._sheet:
            return self._sheet.rows
        lines = self._lines
        if self.separator not in "".join(lines[: finding.SAMPLE]):  # columns aligned with spaces
            lines = [re.sub(r"\s{2,}", self.separator, line) for line in lines]
        rows = finding.split_rows(self.source, lines, self.separator)
        return (row for row in rows if not row[1][0].startswith("sep="))


def read_pages(path: Path) -> list[Page]:
    """A workbook's numbers come as their cells show them, so that 0615 and 6.10 stay as typed."""
    if workbook.is_workbook(path):
        sheets = list(workbook.read_sheets(path, padded=True))
        return [Page(path, sheet, only=len(sheets) == 1) for sheet in sheets]
    return [Page(path)]


def column_letters(column: int) -> str:
    """As a spreadsheet calls it: 0 is A, and 26 is AA."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
