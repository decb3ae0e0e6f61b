"""Writes rows as CSV for spreadsheets, or with semicolons as PESPlib and LinTim do."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from pesplib import files
from pesplib.tables import workbook
from pesplib.tables.cells import NEEDS_APOSTROPHE

Rows = Sequence[Sequence[Any]]
# A spreadsheet may split at any of the separators, and the rest of a name may be a formula.
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')


def from_columns(table: dict[str, np.ndarray]) -> list[Sequence[Any]]:
    """The header, then the rows."""
    return [list(table), *zip(*(values.tolist() for values in table.values()), strict=True)]


def write_table(path: Path, rows: Rows, title: str) -> None:
    """A workbook with one sheet, TSV or CSV, by the path's ending."""
    if path.suffix.lower() == ".xlsx":
        workbook.write_sheets(path, {title: rows})
        return
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    field = lru_cache(maxsize=None, typed=True)(_field)  # most values recur
    text = "".join(separator.join(map(field, row)) + "\n" for row in rows)
    # Without the mark, Excel misreads accents.
    files.write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def write_semicolons(path: Path, head: str, *columns: Iterable[Any]) -> None:
    lines = list(map("; ".join, zip(*map(_quoted_column, columns), strict=True)))
    files.write_text(path, "\n".join([head, *lines, ""] if head else [*lines, ""]))


def _quoted_column(values: Iterable[Any]) -> Iterable[str]:
    if not isinstance(values, np.ndarray):
        return map(_quoted, values)
    return map(str if values.dtype.kind == "i" else _quoted, values.tolist())


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return "'" + value if NEEDS_APOSTROPHE.match(value) else value
    return workbook.spell_number(value) if isinstance(value, float) else value


def _field(value: Any) -> str:
    """The module `csv` would quote only for the separator in use."""
    if isinstance(value, str) and _NEEDS_QUOTES.search(value):
        return _quoted(value)
    return "" if value is None else str(_cell(value))


def _quoted(value: Any) -> str:
    if not isinstance(value, str):
        return str(_cell(value))
    if re.fullmatch("[0-9]+|[<>]", value):
        return value
    return '"' + _cell(value).replace('"', '""') + '"'
