"""A table's rows as cells by their English headers, with units and clock notation settled."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pesplib.errors import InputError
from pesplib.lineplan import cells
from pesplib.lineplan.plan import Row
from pesplib.lineplan.readers import headers, notation, words
from pesplib.model import units, values
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

SHORTEST_RUN = 0.5  # minutes; a shorter one is more likely a slip of the unit
SHORTEST_NETWORK = 5  # minutes, of all runs together
_LIKE_SECONDS = ("05", "10", "15", "20", "30", "35", "40", "45", "55")
_PLAIN_NUMBER = re.compile(r"[\d.,]+")
_TWO_PARTS = re.compile(r"(\d{1,2}):([0-5]\d)")
_HOURS_IN_HEADER = re.compile(r"(?i)[(\[] ?(?:hh?|uu?|std) ?[:.]? ?(?:mm|min) ?[)\]]")


@dataclass
class Record:
    cells: dict[str, Any]
    place: str

    def __getitem__(self, key: str) -> Any:
        """Blank also where the table has no such column."""
        return self.cells.get(key, "")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")


def kinds_of(*rows: type[Row]) -> dict[str, str]:
    """The kind of value in each column."""
    return {cells.header_of(x): x.metadata["kind"] for row in rows for x in cells.columns_of(row)}


def read_rows(table: Table, name: str, kind: type[Row], minutes_likely: bool = False) -> list[Any]:
    needed = [cells.header_of(x) for x in cells.columns_of(kind) if x.metadata["needed"]]
    records = read_records(table, name, kinds_of(kind), needed, minutes_likely)
    return [cells.new_row(kind, record.cells, record.place) for record in records]


def read_records(
    table: Table, name: str, kinds: dict[str, str], needed: Sequence[str], minutes_likely: bool
) -> list[Record]:
    """`minutes_likely` is for `notation.clock_times`."""
    table = with_units_in_header(table)
    found = headers.columns_in(table, name, needed)
    table.list_unused(found.values())
    columns = {key: _column(table, k, key, kinds.get(key, "")) for key, k in found.items()}
    if "platforms" in found and "platform" not in table.title(found["platforms"]).casefold():
        title = table.title(found["platforms"])
        log.info("%s: '%s' is read as the most trains at a station at once", table.source, title)
    clock_keys = [key for key in columns if kinds.get(key) == "clock"]
    places: dict[str, str] = {}
    for k in range(len(table) if clock_keys else 0):
        for key in clock_keys:
            places.setdefault(columns[key][k], f"{table.place(k)}, `{key}`")
    consecutive = name == "lines" and not any(columns.get("run", ()))
    clocks = notation.clock_times(places, minutes_likely=minutes_likely, consecutive=consecutive)
    for key in clock_keys:
        columns[key] = [clocks.get(text, text) for text in columns[key]]
    for key in columns.keys() & {"every", "run", "run_back"}:
        _question_seconds(table, found[key], key, columns[key])
    for key in columns:
        _question_decimals(table, key, kinds.get(key, ""), columns[key])
    return [
        Record(dict(zip(columns, row, strict=True)), table.place(k))
        for k, row in enumerate(zip(*columns.values(), strict=True))
    ]


def with_units_in_header(table: Table) -> Table:
    """A row of nothing but units below the header becomes part of it."""
    first = [str(column[0]).strip() for column in table.cells] if table else []
    if not table.header or not is_units_row(first):
        return table
    units_given = ["" if values.is_blank(text) else f" ({text.strip('()[]')})" for text in first]
    header = [title + unit for title, unit in zip(table.header, units_given, strict=False)]
    return replace(table, header=header, lines=table.lines[1:], cells=[x[1:] for x in table.cells])


def is_units_row(row: Sequence[str]) -> bool:
    texts = [text.strip("()[]") for text in row if not values.is_blank(text)]
    return bool(row) and all(text in words.UNITS and len(text) > 1 or text == "s" for text in texts)


def _column(table: Table, column: int, key: str, kind: str) -> list[Any]:
    if kind == "amount":
        return list(table.numbers(column, key).tolist())
    texts: list[str] = table.texts(column).tolist()
    if kind not in ("minutes", "clock"):
        return texts
    title = table.title(column)
    typed = [str(cell).strip() for cell in table.cells[column]]  # 7.00 is 7 as a text
    texts = [
        x if _PLAIN_NUMBER.fullmatch(x) else text for x, text in zip(typed, texts, strict=True)
    ]
    if _HOURS_IN_HEADER.search(title):
        return [_as_hours(text) for text in texts]
    if unit := units.unit_of(title):
        if unit not in ("s", "min", "h"):
            raise InputError(f"{table.source}: '{title}' is not in minutes; convert it")
        return [f"{text} {unit}" if _PLAIN_NUMBER.fullmatch(text) else text for text in texts]
    return texts


def _as_hours(text: str) -> str:
    if match := re.fullmatch(r"(\d{1,2})[:.,](\d\d?)|(\d{1,2})(\d\d)", text):
        return f"{match[1] or match[3]}:{(match[2] or match[4]).ljust(2, '0')}:00"
    return f"{text} h" if text.isdecimal() else text


def _question_seconds(table: Table, column: int, key: str, texts: list[str]) -> None:
    """Warn where durations are so short that hours and minutes were probably meant."""
    times = {}
    for k, text in enumerate(texts):
        try:
            if minutes := cells.parsed("minutes", text):
                times[k] = minutes
        except ValueError:
            return  # it is refused with its row
    with_colon = [k for k in times if _TWO_PARTS.fullmatch(texts[k])]
    if key == "every":
        doubtful = [k for k in times if times[k] < 1 or k in with_colon and times[k] in (1, 2)]
    else:
        all_short = 2 * len(with_colon) > len(times) and _like_hours([times[k] for k in with_colon])
        doubtful = [k for k in times if times[k] < SHORTEST_RUN or all_short and k in with_colon]
    if doubtful:
        first, title = doubtful[0], table.title(column)
        log.warning(
            "%s: in `%s`, '%s' is read as %g seconds%s; %s",
            *(table.place(first), key, texts[first], round(60 * times[first], 1)),
            f", and {len(doubtful) - 1} more are as short" if len(doubtful) > 1 else "",
            f"if it is hours and minutes, head the column '{title} (h:mm)'"
            if first in with_colon
            else "times are in minutes unless the header gives a unit",
        )


def _question_decimals(table: Table, key: str, kind: str, texts: list[Any]) -> None:
    """Warn of durations such as 2.30, and of a spreadsheet's fractions of a day."""
    if kind not in ("minutes", "clock") or not (filled := [text for text in texts if text]):
        return
    dotted = [match for text in filled if (match := re.fullmatch(r"\d+[.,](\d+)", text))]
    if kind == "clock" and all(re.fullmatch(r"0[.,]\d{3,}", text) for text in filled):
        doubtful, remedy = filled, "if it is a fraction of a day, format the cells as h:mm"
    elif kind == "minutes" and all(len(x[1]) <= 2 and x[1] < "6" for x in dotted):
        doubtful = [x[0] for x in dotted if x[1] in _LIKE_SECONDS]
        remedy = "if it is minutes and seconds, write a colon"
    else:
        return
    if doubtful:
        place = table.place(texts.index(doubtful[0]))
        log.warning(
            "%s: in `%s`, '%s' is read as decimal minutes; %s", place, key, doubtful[0], remedy
        )


def _like_hours(runs: list[float]) -> bool:
    """Whether runs with a colon are so short that they fit hours and minutes better."""
    below_a_minute = sum(run < 1 for run in runs)
    return max(runs) < 3 and (2 * below_a_minute > len(runs) or sum(runs) < SHORTEST_NETWORK)
