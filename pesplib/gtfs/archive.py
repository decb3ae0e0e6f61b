"""A feed's files as Arrow tables, from which the files can be made again.

Each table has its file's name, such as "stops.txt", and columns of text. The table "files" has a
row for every file, with its `name` and its `header` line. Its `content` holds the bytes of a file
that is no table, or that its table would spell otherwise, with other quotes for example. So a file
that is left alone comes back byte for byte.
"""

import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pesplib.errors import InputError
from pesplib.gtfs import csv_text, members

Tables = dict[str, pa.Table]

FILES = "files"
_FILES = pa.schema([("name", pa.string()), ("header", pa.binary()), ("content", pa.binary())])
# Stored instances name their feed by a digest of these files, in this order.
_DIGESTED = (
    "stop_times.txt",
    "trips.txt",
    "routes.txt",
    "stops.txt",
    "frequencies.txt",
    "transfers.txt",
    "calendar.txt",
    "calendar_dates.txt",
)
_INTERPRETED = (*_DIGESTED, "pathways.txt")
# pandas writes these like 1.0 wherever the column has a blank cell.
_WHOLE_NUMBERS = {
    *("route_type", "direction_id", "location_type", "transfer_type", "is_bidirectional"),
    *("stop_sequence", "pickup_type", "drop_off_type", "headway_secs", "exact_times"),
}


def read_tables(path: Path) -> Tables:
    """The tables of the feed in a zip or a folder."""
    tables, rows = {}, []
    for name, content in members.read_members(path):
        row = {"name": name, "header": None, "content": content}
        if name.endswith(".txt") and content.strip():
            try:
                header, tables[name], plain = csv_text.parsed(content, f"{path}: {name}")
                row |= {"header": header, "content": None if plain else content}
            except InputError:
                if name in _INTERPRETED:
                    raise
        rows.append(row)
    return tables | {FILES: pa.Table.from_pylist(rows, _FILES)}


def write_tables(path: Path, tables: Tables) -> None:
    """Write the tables as a zip, with the files at its root."""
    archive = Archive(path, tables)
    members.write_members(path, ((name, archive.content(name)) for name in archive.names))


class Column(NamedTuple):
    """Each row holds `values[codes[row]]`."""

    values: list[str]
    codes: np.ndarray

    def mapped(self, function: Callable[[str], Any], dtype: Any = np.int64) -> np.ndarray:
        return np.array([function(value) for value in self.values], dtype)[self.codes]

    def tolist(self) -> list[str]:
        return [self.values[code] for code in self.codes.tolist()]


class Archive:
    """Reads a feed's columns. If the tables are given, `path` only names the feed in messages."""

    def __init__(self, path: Path, tables: Tables | None = None) -> None:
        self.path = path
        self.tables = read_tables(path) if tables is None else tables
        self.names: list[str] = self.tables[FILES]["name"].to_pylist()

    def content(self, name: str) -> bytes:
        return b"".join(self.parts(name))

    def parts(self, name: str) -> Iterable[bytes]:
        """The content, of which only a part is in memory at a time."""
        kept = self._about(name, "content")
        if kept is not None:
            return [kept]
        return csv_text.spelled(self._about(name, "header") or b"", self.tables[name])

    def digest(self) -> str:
        """Of the files that times depend on."""
        digest = hashlib.sha256()
        for name in _DIGESTED:
            if name in self.names:
                own = hashlib.sha256()
                for part in self.parts(name):
                    own.update(part)
                digest.update(own.digest())
        return digest.hexdigest()

    def columns(self, name: str, needed: str, optional: str = "") -> dict[str, Column]:
        """A file that is absent has no rows, and an optional column that is absent is blank."""
        self.require(name, needed)
        table = self.tables.get(name, pa.table({}))
        return {key: _column(table, key) for key in f"{needed} {optional}".split()}

    def records(self, name: str, needed: str, optional: str = "") -> list[dict[str, str]]:
        """Of rows that are equal in these columns, only the last."""
        table = {key: x.tolist() for key, x in self.columns(name, needed, optional).items()}
        backwards = dict.fromkeys(zip(*map(reversed, table.values()), strict=True))
        return [dict(zip(table, row, strict=True)) for row in reversed(backwards)]

    def parsed(
        self,
        name: str,
        key: str,
        parse: Callable[[str], Any],
        what: str,
        dtype: Any = np.int64,
    ) -> np.ndarray:
        """A column's values. One that `parse` rejects is refused for not being `what`."""
        column = self.columns(name, "", key)[key]
        values = np.empty(len(column.values), dtype)
        for code, text in enumerate(column.values):
            try:
                values[code] = parse(text)
            except (ValueError, KeyError, OverflowError):
                place = self.place(name, int((column.codes == code).argmax()))
                raise InputError(
                    f"{place}: the {key} '{text[:40]}' is not {what}; correct it"
                ) from None
        return values[column.codes]

    def require(self, name: str, needed: str) -> None:
        """Refuse a file that is there without these columns."""
        for key in needed.split():
            if name in self.tables and key not in self.tables[name].column_names:
                raise InputError(
                    f"{self.path}: {name} has no column '{key}'; GTFS needs it, in a header on "
                    "the first line, in UTF-8 with commas"
                )

    def place(self, name: str, row: int) -> str:
        """For a message; it may read the file up to that row."""
        kept = self._about(name, "content")
        if kept is None:
            line = len((self._about(name, "header") or b"").splitlines()) + row + 1
        else:
            line = csv_text.line_of(kept, row)
        return f"{self.path}: {name}, line {line}"

    def with_cells(self, name: str, cells: dict[str, tuple[np.ndarray, pa.Array]]) -> "Archive":
        """A copy with new texts. `cells` has, by column, a mark for each row and those texts."""
        table, listed = self.tables[name], self.tables[FILES]
        for key, (marks, texts) in cells.items():
            old = table[key].combine_chunks()
            new = pc.replace_with_mask(old, pa.array(marks), texts.cast(old.type))
            table = table.set_column(table.column_names.index(key), key, new)
        content = pc.if_else(pc.equal(listed["name"], name), None, listed["content"])
        listed = listed.set_column(listed.column_names.index("content"), "content", content)
        return Archive(self.path, self.tables | {name: table, FILES: listed})

    def _about(self, name: str, key: str) -> bytes | None:
        found: bytes | None = self.tables[FILES][key][self.names.index(name)].as_py()
        return found


def _column(table: pa.Table, key: str) -> Column:
    if key not in table.column_names or not table.num_rows:
        return Column([""] if table.num_rows else [], np.zeros(table.num_rows, np.int32))
    encoded = pc.dictionary_encode(table[key]).combine_chunks()
    values = [csv_text.decoded(value) for value in encoded.dictionary.to_pylist()]
    if key in _WHOLE_NUMBERS:
        values = [value.removesuffix(".0") for value in values]
    return Column(values, encoded.indices.to_numpy())
