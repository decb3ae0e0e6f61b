"""The demand: a row for each pair, or a matrix with origins down the side."""

from collections.abc import Collection
from dataclasses import replace

from pesplib.lineplan.plan import Flow
from pesplib.lineplan.readers import headers, records
from pesplib.lineplan.readers.matrix import Matrix, is_names, is_total, is_wordy
from pesplib.tables.cells import is_number
from pesplib.tables.heading import Row
from pesplib.tables.pages import Page
from pesplib.tables.table import Table

TOP = 20  # rows in which the header is looked for


def read_flows(page: Page, stations: Collection[str] = ()) -> list[Flow]:
    """Totals are left out. A station that is called like one must be among `stations`."""
    rows = page.rows(TOP)
    is_list = any(len(headers.keys_in(row, "demand")) > 1 for _, row in rows if is_wordy(row))
    top = _matrix_top(rows)
    if top is not None and not (is_list and not set(rows[top][1][2:]) & set(stations)):
        return Matrix(page, page.rows()[top:], stations).flows()
    table = page.table(headers.NAMES["demand"])
    if table.empty:
        return []
    table = _without_totals(table.sound(), stations)
    return records.read_rows(table, "demand", Flow)


def _without_totals(table: Table, stations: Collection[str]) -> Table:
    found = headers.columns_in(table, "demand", ["from", "to", "passengers"])
    pairs = zip(table.texts(found["from"]), table.texts(found["to"]), strict=True)
    totals = {
        x
        for k in (found["from"], found["to"])
        for x in set(table.texts(k))
        if is_total(x, stations)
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
    while top + 1 in wide and is_names(rows[top + 1][1][left + 1 :]) and is_wordy(rows[top][1]):
        top += 1
    # A list without a header has names in two columns of every row.
    is_list = all(
        sum(not is_number(x) for x in row if x) == 2 == len(row) - left - 1 for _, row in rows[top:]
    )
    return None if is_list else top
