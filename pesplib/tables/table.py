"""A table that has been read, and the meaning of its cells as numbers, ids and names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from pesplib.errors import InputError
from pesplib.model import columns, values

Column = np.ndarray | list[str]  # an array where the whole table is plain integers

# Text that a spreadsheet would take for a formula, or this reader for a comment, is written with
# an apostrophe in front.
NEEDS_APOSTROPHE = re.compile(r"'*\s*[=+\-@#]")
LEADING_ZERO = re.compile(r"0(?<![0-9]0)[0-9]")
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_PLAIN = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


@dataclass
class Table:
    source: str
    notes: list[str] = field(default_factory=list)  # comments, and titles above the data
    header: list[str] | None = None
    commented: bool = False  # whether the header stands in a comment
    separator: str = ";"
    lines: Sequence[int] = ()
    cells: list[Column] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def width(self) -> int:
        return len(self.cells)

    def place(self, row: int) -> str:
        return f"{self.source}, line {self.lines[row]}"

    def refuse(self, row: int, message: str) -> NoReturn:
        raise InputError(f"{self.place(row)}: {message}")

    def named(self, names: Mapping[str, str]) -> dict[str, int]:
        """The positions of the columns that the header names."""
        try:
            return columns.match_columns(self.header or (), names)
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None

    def laid_out(
        self, order: Sequence[str], names: Mapping[str, str], least: int
    ) -> dict[str, int]:
        """Columns of a format with a fixed order, unless the header names them all otherwise."""
        named = self.named(names)
        if all(key in named for key in order[: max(least, self.width)]):
            return named
        if self.width < least:
            self.refuse(
                0, f"{self.width} values where {least} are needed; write `{'; '.join(order)}`"
            )
        return {key: k for k, key in enumerate(order[: self.width])}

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
        meaning = {cell: _text(cell) for cell in set(cells)}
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
        marks = {_decimal_mark(text) for text in spelled.values()} - {""}
        marks = marks or ({"."} if self.separator == "," and "," not in "".join(spelled) else marks)
        value = {}
        for cell, text in spelled.items():
            try:
                value[cell] = np.nan if gaps and values.is_blank(text) else _number(text, marks)
            except ValueError as fault:
                self.refuse(cells.index(cell), f"the {what} {fault}")
        return np.array([value[cell] for cell in cells])

    def integers(self, column: int, what: str) -> np.ndarray:
        return values.whole(self.numbers(column, what), what, self.place, 2**53)


def _text(cell: str) -> str:
    text = cell.strip()
    if cell.startswith(' "') and text.endswith('"'):  # a spreadsheet has saved `; "drive"` again
        text = text[1:-1]
    if text.startswith("'") and NEEDS_APOSTROPHE.match(text):
        text = text[1:]
    return text if text.startswith("+") else str(columns.as_id(text))


def _decimal_mark(text: str) -> str:
    """The decimal mark that this spelling proves, if any."""
    if _EITHER_WAY.fullmatch(text) or not is_number(text):
        return ""
    marks = re.findall("[.,]", text)
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return marks[-1] if marks else ""


def _number(text: str, marks: set[str]) -> float:
    """`marks` are the decimal marks seen in the column; they settle what 1.234 means."""
    if not text:
        raise ValueError("is missing; fill it in")
    if not is_number(text):
        raise ValueError(f"'{text[:40]}' is not a number; write a plain number there")
    mark = _decimal_mark(text)
    if _EITHER_WAY.fullmatch(text):
        if len(marks) != 1:
            raise ValueError(
                f"'{text}' is ambiguous; write {re.sub('[.,]', '', text)} if the mark separates "
                f"thousands, or {text}0 if it is a decimal mark"
            )
        (mark,) = marks
    value = float("".join("." if c == mark else c for c in text if c == mark or c not in "., '’"))
    if not np.isfinite(value):
        raise ValueError(f"'{text[:40]}' is too large; use a larger unit")
    return value
