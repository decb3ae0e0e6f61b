"""A table that has been read, and the meaning of its cells as numbers, ids and names."""

import logging
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from pesplib.errors import InputError
from pesplib.model import columns, frames, values
from pesplib.tables.cells import LEADING_ZERO, decimal_mark, error_in, is_error, number_in, text_in

log = logging.getLogger(__name__)

Column = np.ndarray | list[str]  # an array where the whole table is plain integers


@dataclass
class Table:
    source: str
    notes: list[str] = field(default_factory=list)  # comments, and titles above the data
    header: list[str] | None = None
    commented: bool = False  # whether the header stands in a comment
    separator: str = ";"
    lines: Sequence[int] = ()
    cells: list[Column] = field(default_factory=list)
    short_header: list[str] = field(default_factory=list)  # a comment with too few names for one
    sheet: str | None = None  # its title, in a workbook
    hidden: bool = False
    empty: bool = False  # whether it was read without fault, and has no rows
    fault: InputError | None = None  # why a sheet has no rows; it matters only if it is needed
    point: bool = False  # whether the format's decimal mark is known to be a point

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def width(self) -> int:
        return len(self.cells)

    def sound(self) -> "Table":
        """The table, for a reader that has chosen it."""
        if self.fault:
            raise self.fault
        return self

    def title(self, column: int) -> str:
        """The column's header, or else its number."""
        name = self.header[column] if self.header and column < len(self.header) else ""
        return name.lstrip("# ") or f"column {column + 1}"

    def place(self, row: int) -> str:
        return f"{self.source}, line {self.lines[row]}"

    def refuse(self, row: int, message: str) -> NoReturn:
        raise InputError(f"{self.place(row)}: {message}")

    def refuse_first(self, wrong: np.ndarray, message: Callable[[int], str]) -> None:
        """Refuse the first row that is `wrong`, if there is one, with the message for that row."""
        if wrong.any():
            row = int(np.argmax(wrong))
            self.refuse(row, message(row))

    def named(self, names: Mapping[str, str]) -> dict[str, int]:
        """The positions of the columns that the header names."""
        try:
            return columns.match_columns(self.header or (), names)
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None

    def fits(self, order: Sequence[str], names: Mapping[str, str]) -> bool:
        """Whether nothing above the data speaks against this order of the columns."""
        short = columns.find_columns(self.short_header, names)
        listed = sorted(short, key=short.__getitem__)
        return listed == [key for key in order if key in short] and all(
            order[k] == key if k < len(order) else key not in order
            for key, k in self.named(names).items()
        )

    def laid_out(
        self, order: Sequence[str], names: Mapping[str, str], required: Collection[str], least: int
    ) -> dict[str, int]:
        """The columns of a format with a fixed order, in which a row has at least `least` values.

        A header decides. Only where it lacks a required name, and agrees with the order otherwise,
        do positions count, with a warning.
        """
        named = self.named(names)
        if not (missing := [key for key in required if key not in named]):
            return named
        placed = {key: k for k, key in enumerate(order[: self.width])}
        if self.header is None and self.width < least:
            self.refuse(
                0, f"{self.width} values where {least} are needed; write `{'; '.join(order)}`"
            )
        if self.short_header and not self.fits(order, names):
            raise InputError(
                f"{self.source}: the header `{'; '.join(self.short_header)[:200]}` names fewer "
                f"columns than the {self.width} of the rows, and not in the usual order; name all"
            )
        if not self.fits(order, names) or not placed.keys() >= set(missing):
            self.require(missing, names)
        if self.header and (guessed := [key for key in placed if key not in named]):
            pairs = ", ".join(f"'{self.title(placed[key])}' as {key}" for key in guessed)
            log.warning("%s: by their position, these columns are read: %s", self.source, pairs)
        return named | placed

    def require(self, keys: Iterable[str], names: Mapping[str, str]) -> dict[str, int]:
        """`named`, for a table that is of no use without these columns."""
        named = self.named(names)
        if missing := [key for key in keys if key not in named]:
            header = f"the header `{'; '.join(self.header or ())[:200]}` has no column"
            raise InputError(
                f"{self.source}: {header if self.header else 'no header names a column'} "
                f"{' and no '.join(map(repr, missing))}; add or rename it"
            )
        return named

    def list_unused(self, used: Iterable[int], remark: str = "") -> None:
        """One warning for all other columns that hold anything."""
        others = sorted(set(range(self.width)) - set(used))
        filled = [k for k in others if any(str(cell).strip() for cell in self.cells[k])]
        frames.list_unused(self.source, map(self.title, filled), remark=remark)

    def ids(self, column: int) -> np.ndarray:
        """Integers where all cells are, else text."""
        cells = self.cells[column]
        if isinstance(cells, np.ndarray):
            return cells
        joined = " ".join(cells)
        if re.fullmatch("[0-9 ]*", joined) and not LEADING_ZERO.search(joined):
            try:
                return np.array(cells, dtype=np.int64)
            except (ValueError, OverflowError):
                pass
        return columns.id_array(self.texts(column))

    def texts(self, column: int) -> np.ndarray:
        cells = self.cells[column]
        if isinstance(cells, np.ndarray):
            return columns.text_array(cells.tolist())
        meaning = {cell: text_in(cell) for cell in dict.fromkeys(cells)}
        if cell := next(filter(is_error, meaning), None):
            self.refuse(
                cells.index(cell), f"the cell under '{self.title(column)}' {error_in(cell)}"
            )
        return np.array([meaning[cell] for cell in cells], dtype=object)

    def numbers(self, column: int, what: str, gaps: bool = False) -> np.ndarray:
        """With `gaps`, a cell may be blank, and is then NaN."""
        cells = self.cells[column]
        if isinstance(cells, np.ndarray):
            return cells.astype(np.float64)
        if re.fullmatch("[0-9 -]*", "".join(cells)):
            try:
                return np.array(cells, dtype=np.float64)
            except ValueError:
                pass
        spelled = {
            cell: cell.strip().lstrip("'").replace("−", "-") for cell in dict.fromkeys(cells)
        }
        marks = {decimal_mark(text) for text in spelled.values()} - {""}
        marks = marks or ({"."} if self.separator == "," and "," not in "".join(spelled) else marks)
        value = {}
        for cell, text in spelled.items():
            try:
                value[cell] = (
                    np.nan if gaps and values.is_blank(text) else number_in(text, marks, self.point)
                )
            except ValueError as fault:
                self.refuse(cells.index(cell), f"the {what} {fault}")
        return np.array([value[cell] for cell in cells])

    def integers(self, column: int, what: str) -> np.ndarray:
        return values.whole(self.numbers(column, what), what, self.place, 2**53)
