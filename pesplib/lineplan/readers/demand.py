"""The demand: a row for each pair, or a matrix with origins down the side."""

import logging
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from pesplib.errors import InputError
from pesplib.lineplan import cells
from pesplib.lineplan.plan import Flow
from pesplib.lineplan.readers import headers, records, words
from pesplib.model import frames
from pesplib.tables.cells import is_error, is_number, text_in
from pesplib.tables.heading import Row, is_comment
from pesplib.tables.pages import Page
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

TOP = 20  # rows in which the header is looked for
_NO_JOURNEY = ("x", "×", "—", "\\", "/", ".", "*")  # as on a matrix's diagonal


def read_flows(page: Page, stations: Collection[str] = ()) -> list[Flow]:
    """Totals are left out. A station that is called like one must be among `stations`."""
    rows = page.rows(TOP)
    is_list = any(len(headers.keys_in(row, "demand")) > 1 for _, row in rows if _is_wordy(row))
    top = _matrix_top(rows)
    if top is not None and not (is_list and not set(rows[top][1][2:]) & set(stations)):
        return _matrix(page, page.rows()[top:], stations)
    table = page.table(headers.NAMES["demand"])
    if table.empty:
        return []
    table = _without_totals(table.sound(), stations)
    return records.read_rows(table, "demand", Flow)


def _is_wordy(row: list[str]) -> bool:
    return not any(map(is_number, row))


def _is_names(texts: list[str]) -> bool:
    """Whether they are words, and not only dashes or units."""
    filled = [text for text in texts if text.lower() not in _NO_JOURNEY]
    return _is_wordy(texts) and bool(filled) and not records.is_units_row(filled)


def _is_total(label: str, stations: Collection[str]) -> bool:
    return (label in words.TOTAL or label == "∑") and label not in stations


def _without_totals(table: Table, stations: Collection[str]) -> Table:
    found = headers.columns_in(table, "demand", ["from", "to", "passengers"])
    pairs = zip(table.texts(found["from"]), table.texts(found["to"]), strict=True)
    totals = {
        x
        for k in (found["from"], found["to"])
        for x in set(table.texts(k))
        if _is_total(x, stations)
    }
    kept = [k for k, pair in enumerate(pairs) if totals.isdisjoint(pair)]
    if len(kept) == len(table):
        return table
    columns = [[str(column[k]) for k in kept] for column in table.cells]
    return replace(table, lines=[table.lines[k] for k in kept], cells=list(columns))


def _matrix_top(rows: list[Row]) -> int | None:
    """Which row has the destinations: the last of words above the numbers, or else the first."""
    width = max((len(row) for _, row in rows), default=0)
    left = min((row.index(next(filter(None, row))) for _, row in rows), default=0)
    wide = [
        k
        for k, (_, row) in enumerate(rows)
        if (count := sum(map(bool, row[left + 1 :]))) >= 2 and 2 * count >= width - left
    ]
    if not wide or wide[0] == len(rows) - 1:
        return None
    top = wide[0]
    while top + 1 in wide and _is_names(rows[top + 1][1][left + 1 :]) and _is_wordy(rows[top][1]):
        top += 1
    # A list without a header has names in two columns of every row.
    is_list = all(
        sum(not is_number(x) for x in row if x) == 2 == len(row) - left - 1 for _, row in rows[top:]
    )
    return None if is_list else top


def _matrix(page: Page, rows: list[Row], stations: Collection[str]) -> list[Flow]:
    header, body = (
        rows[0][1],
        [row for row in rows[1:] if not is_comment(row[1]) and not records.is_units_row(row[1])],
    )
    width = max(len(row) for _, row in rows)
    header = header + [""] * (width - len(header))
    columns = [[row[k] if k < len(row) else "" for _, row in body] for k in range(width)]
    side = _column_of_origins(header, columns)
    origins = [cells.as_read(text_in(text)) for text in columns[side]]
    names = {*map(str.casefold, origins), *map(str.casefold, stations)}
    remarks = [
        k for k in range(width) if _is_names(columns[k]) and header[k].casefold() not in names
    ]
    frames.list_unused(page.source, [header[k] for k in remarks if k != side])
    across = {
        k: cells.as_read(text_in(header[k])) for k in range(width) if k not in (side, *remarks)
    }
    total_rows = {k for k, name in enumerate(origins) if not name or _is_total(name, stations)}
    total_columns = {k for k, name in across.items() if not name or _is_total(name, stations)}
    for k in across:
        columns[k] = [
            ""
            if text.lower() in _NO_JOURNEY
            or is_error(text)
            and (k in total_columns or row in total_rows)
            else text
            for row, text in enumerate(columns[k])
        ]
    table = Table(page.source, [], header, separator=page.separator, lines=[x for x, _ in body])
    table.cells = list(columns)
    counts = np.full((len(body), width), np.nan)
    for k in across:
        counts[:, k] = table.numbers(k, "number of passengers", gaps=True)
    inner_rows = [k for k in range(len(body)) if k not in total_rows]
    inner_columns = [k for k in across if k not in total_columns]
    inner = np.nan_to_num(counts[np.ix_(inner_rows, inner_columns)])
    for k in sorted(total_columns):
        places = [page.cell(table.lines[row], k) for row in inner_rows]
        _check_totals(counts[inner_rows, k], inner.sum(axis=1), places, bool(across[k]))
    for row in sorted(total_rows):
        places = [page.cell(table.lines[row], k) for k in inner_columns]
        _check_totals(counts[row, inner_columns], inner.sum(axis=0), places, bool(origins[row]))
    flows = []
    for column, row in zip(*np.nonzero(inner.T), strict=True):
        i, j = inner_rows[row], inner_columns[column]
        pair = {"from": origins[i], "to": across[j], "passengers": inner[row, column]}
        flows.append(cells.new_row(Flow, pair, page.cell(table.lines[i], j)))
    return flows


def _column_of_origins(header: list[str], columns: list[list[str]]) -> int:
    """The one with most of the destinations' names, or else the first that holds anything."""
    names = {text.casefold() for text in header if text}
    used = [k for k, column in enumerate(columns) if any(column)] or [0]
    wordy = [k for k in used if k == used[0] or _is_names(columns[k])]
    return max(wordy, key=lambda k: len(names.intersection(x.casefold() for x in columns[k])))


def _check_totals(stated: np.ndarray, sums: np.ndarray, places: list[str], named: bool) -> None:
    """Cells without a name must be totals. Those that are called so may be out of date."""
    allowed = np.maximum(0.01 * sums, len(sums) / 2)  # each number may have been rounded
    wrong = np.flatnonzero(np.abs(stated - sums) > (allowed if named else 0.01 * sums))
    if not len(wrong):
        return
    k = wrong[0]
    if not named:
        raise InputError(
            f"{places[k]}: {stated[k]:g} belongs to no station, and is not the total of "
            f"{sums[k]:g}; give its row and its column a name"
        )
    log.warning("%s: the total is %g, and its numbers add up to %g", places[k], stated[k], sums[k])
