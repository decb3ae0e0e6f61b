"""A demand matrix with origins down the side, and perhaps totals around it."""

import logging
import re
from collections.abc import Collection

import numpy as np

from pesplib.errors import InputError
from pesplib.lineplan import cells
from pesplib.lineplan.plan import Flow
from pesplib.lineplan.readers import records, words
from pesplib.model import frames
from pesplib.tables.cells import is_error, is_number, text_in
from pesplib.tables.heading import Row, is_comment
from pesplib.tables.pages import Page
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

TOLERANCE = 0.01  # by which a total may differ from the sum
_NO_JOURNEY = ("x", "×", "—", "\\", "/", ".", "*")  # as on the diagonal
_THOUSANDS = re.compile(r"([1-9]\d{0,2})[.,](\d{3})")


def is_wordy(texts: list[str]) -> bool:
    return not any(map(is_number, texts))


def is_names(texts: list[str]) -> bool:
    """Whether they are words, and not only dashes or units."""
    filled = [text for text in texts if text.lower() not in _NO_JOURNEY]
    return is_wordy(texts) and bool(filled) and not records.is_units_row(filled)


def is_total(label: str, stations: Collection[str]) -> bool:
    return (label in words.TOTAL or label == "∑") and label not in stations


class Matrix:
    """`rows` begin with the destinations. Here columns count from the first that has numbers."""

    def __init__(self, page: Page, rows: list[Row], stations: Collection[str]) -> None:
        self.page, self.stations = page, stations
        body = [x for x in rows[1:] if not is_comment(x[1]) and not records.is_units_row(x[1])]
        width = max(len(row) for _, row in rows)
        header = rows[0][1] + [""] * (width - len(rows[0][1]))
        columns = [[row[k] if k < len(row) else "" for _, row in body] for k in range(width)]
        side = _column_of_origins(header, columns)
        self.origins = [cells.as_read(text_in(text)) for text in columns[side]]
        names = {*map(str.casefold, self.origins), *map(str.casefold, stations)}
        others = [k for k in range(width) if k != side]
        remarks = [k for k in others if is_names(columns[k]) and header[k].casefold() not in names]
        frames.list_unused(page.source, [header[k] for k in remarks])
        self.lines, self.places = [x for x, _ in body], [k for k in others if k not in remarks]
        self.destinations = [cells.as_read(text_in(header[k])) for k in self.places]
        self.texts = [columns[k] for k in self.places]
        self.total_rows = self._called_totals(self.origins)
        self.total_columns = self._called_totals(self.destinations)

    def flows(self) -> list[Flow]:
        counts = self._counts()
        self._add_totals_by_their_sums(counts)
        for name, place, stated, total in self._wrong_totals(counts):
            if not name:
                raise InputError(
                    f"{place}: {stated:g} belongs to no station, and is not the total of "
                    f"{total:g}; give its row and its column a name"
                )
            log.warning("%s: the total is %g, and its numbers add up to %g", place, stated, total)
        flows = []
        for column, row in zip(*np.nonzero(self._inner(counts).T), strict=True):
            ends = {"from": self.origins[row], "to": self.destinations[column]}
            pair = ends | {"passengers": counts[row, column]}
            flows.append(cells.new_row(Flow, pair, self._cell(row, column)))
        return flows

    def _called_totals(self, names: list[str]) -> set[int]:
        return {k for k, name in enumerate(names) if not name or is_total(name, self.stations)}

    def _cell(self, row: int, column: int) -> str:
        return self.page.cell(self.lines[row], self.places[column])

    def _counts(self) -> np.ndarray:
        """1.200 is twelve hundred if the totals add up so, and not otherwise."""
        texts = [[self._text(i, j) for i in range(len(self.lines))] for j in range(len(self.texts))]
        joined = [[x[1] + x[2] if (x := _THOUSANDS.fullmatch(t)) else t for t in y] for y in texts]
        if joined != texts and (self.total_rows or self.total_columns):
            parted = [[t + "0" if _THOUSANDS.fullmatch(t) else t for t in y] for y in texts]
            whole, decimal = self._numbers(joined), self._numbers(parted)
            if not self._wrong_totals(whole) and self._wrong_totals(decimal):
                return whole
        return self._numbers(texts)

    def _text(self, row: int, column: int) -> str:
        """Blank for a sign on the diagonal, and for a total whose formula has no value."""
        text, of_total = (
            self.texts[column][row],
            row in self.total_rows or column in self.total_columns,
        )
        return "" if text.lower() in _NO_JOURNEY or of_total and is_error(text) else text

    def _numbers(self, texts: list[list[str]]) -> np.ndarray:
        table = Table(self.page.source, separator=self.page.separator, lines=self.lines)
        table.cells = list(texts)
        columns = [table.numbers(k, "number of passengers", gaps=True) for k in range(len(texts))]
        return np.array(columns).reshape(len(texts), len(self.lines)).T

    def _inner(self, counts: np.ndarray) -> np.ndarray:
        """With zeros for blanks and totals."""
        inner = np.nan_to_num(counts)
        inner[sorted(self.total_rows)] = inner[:, sorted(self.total_columns)] = 0
        return np.asarray(inner)

    def _add_totals_by_their_sums(self, counts: np.ndarray) -> None:
        """An outer row or column that is no station, and is the sum of the others, is a total."""
        known = set(map(str.casefold, self.stations))
        sides = (self.origins, self.total_rows, 0), (self.destinations, self.total_columns, 1)
        for names, totals, axis in sides if known else ():
            for k in {0, len(names) - 1} - totals if names else ():
                inner = self._inner(counts)
                own = inner.take(k, axis)
                fits = np.allclose(own, inner.sum(axis) - own, TOLERANCE) and own.any()
                if fits and names[k].casefold() not in known:
                    totals.add(k)

    def _wrong_totals(self, counts: np.ndarray) -> list[tuple[str, str, float, float]]:
        """The first of each row or column of totals: its name, cell, value, and the true sum."""
        inner, found = self._inner(counts), []
        for column in sorted(self.total_columns):
            name, sums = self.destinations[column], inner.sum(axis=1)
            if (row := _first_wrong(counts[:, column], sums, self.total_rows, name)) is not None:
                found.append((name, self._cell(row, column), counts[row, column], sums[row]))
        for k in sorted(self.total_rows):
            name, sums = self.origins[k], inner.sum(axis=0)
            if (at := _first_wrong(counts[k], sums, self.total_columns, name)) is not None:
                found.append((name, self._cell(k, at), counts[k, at], sums[at]))
        return found


def _first_wrong(stated: np.ndarray, sums: np.ndarray, skipped: set[int], name: str) -> int | None:
    """Under a total that is called so, each number may have been rounded."""
    allowed = np.maximum(TOLERANCE * sums, len(sums) / 2 if name else 0)
    wrong = np.flatnonzero(np.abs(stated - sums) > allowed).tolist()
    return next((k for k in wrong if k not in skipped), None)


def _column_of_origins(header: list[str], columns: list[list[str]]) -> int:
    """The one with most of the destinations' names, or else the first that holds anything."""
    names = {text.casefold() for text in header if text}
    used = [k for k, column in enumerate(columns) if any(column)] or [0]
    wordy = [k for k in used if k == used[0] or is_names(columns[k])]
    return max(wordy, key=lambda k: len(names.intersection(x.casefold() for x in columns[k])))
