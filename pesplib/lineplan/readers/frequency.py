"""A column `frequency`, which some fill with minutes and others with trips an hour."""

import logging
import re
from dataclasses import replace

import numpy as np

from pesplib.lineplan.readers import headers
from pesplib.model import units
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

MOST_PER_HOUR, FEWEST_MINUTES = 6, 10  # that a bare number is taken for
_PER_HOUR = re.compile(r"(?i)/ ?(?:h|hr|hour|std|u|uur)\b|per hour|pro stunde|per uur|par heure")


def with_intervals(table: Table) -> Table:
    """The table of lines with `every` in place of its frequencies, unless it has that column."""
    columns = headers.columns_in(table, "lines", [])
    column = columns.get("per_hour", columns.get("frequency"))
    if column is None or "every" in columns:
        return table
    title = table.title(column)
    header, cells = list(table.header or ()), list(table.cells)
    header[column] = "every"
    per_hour = "per_hour" in columns or bool(_PER_HOUR.search(title))
    in_words = any(text.endswith(("min", "'")) for text in table.texts(column))
    if per_hour or not (in_words or units.unit_of(title) == "min"):
        numbers = table.numbers(column, "frequency", gaps=True)
        if per_hour or _counts_trips(table, title, numbers):
            cells[column] = [f"{60 / number} min" if number > 0 else "" for number in numbers]
    return replace(table, header=header, cells=cells)


def _counts_trips(table: Table, title: str, numbers: np.ndarray) -> bool:
    given = np.flatnonzero(numbers > 0)
    if not len(given):
        return False
    counts = numbers[given].max() <= MOST_PER_HOUR
    row = int(given[numbers[given].argmin()])
    remedy = "head the column `every` for minutes, or `per hour`"
    if not counts and numbers[row] < FEWEST_MINUTES:
        table.refuse(row, f"{numbers[row]:g} in '{title}' could be minutes or trips; {remedy}")
    meaning = "trips an hour" if counts else "minutes"
    log.warning(
        "%s: %g in '%s' is read as %s; %s", table.place(row), numbers[row], title, meaning, remedy
    )
    return bool(counts)
