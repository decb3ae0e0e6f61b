"""Takes a printed timetable apart: its columns of stations and times, and its blocks of rows."""

import itertools
import re
from dataclasses import dataclass, field
from enum import Enum, auto

from pesplib.lineplan import cells
from pesplib.lineplan.readers import words
from pesplib.lineplan.readers.grid_cells import (
    interval_in,
    is_aside,
    is_label,
    is_onward,
    is_sure_time,
    is_time,
    mark_of,
    tidy,
    times_in,
    without_mark,
    without_unit,
)
from pesplib.lineplan.readers.printed_times import plain_times
from pesplib.tables.pages import Page

_LIKE_A_TIME = re.compile(r"\d[:.]\d\w")
_ALSO_A_STATION = "zug"  # and the German for a train


class Use(Enum):
    STATIONS = auto()
    TIMES = auto()
    LINE = auto()
    FILLER = auto()  # "then every 30 minutes until"
    MARKS = auto()  # "arr" and "dep"
    NONE = auto()


@dataclass
class GridRow:
    line: int
    cells: list[str]


@dataclass
class Block:
    """The stops of one direction, with the rows that stand above them."""

    side: int  # the column of the stations
    columns: list[int]  # of its trips and fillers
    titles: list[str] = field(default_factory=list)
    heads: list[GridRow] = field(default_factory=list)
    stops: list[GridRow] = field(default_factory=list)

    def above(self, column: int, labels: words.Words | None = None) -> list[str]:
        """What a trip has in the rows with such a label; by default, in those that name it."""
        found = []
        for row in self.heads:
            label = without_unit(row.cells[self.side])
            if row.cells[column] and (label in labels if labels else not is_aside(label)):
                found.append(row.cells[column])
        return found


class Grid:
    """`most` limits the rows that are looked at."""

    def __init__(self, page: Page, most: int | None = None) -> None:
        self.page = page
        listed = page.rows(most)
        self.width = max((len(row) for _, row in listed), default=0)
        self.rows = [
            GridRow(line, [tidy(text) for text in row] + [""] * (self.width - len(row)))
            for line, row in listed
        ]
        self.signs = plain_times([row.cells for row in self.rows])  # of footnotes
        self._with_hours = any(cells.with_seconds(x) for row in self.rows for x in row.cells)
        self._corner = next((x for row in self.rows for x in row.cells if x in words.STATION), "")
        timed = [row for row in self.rows if self._is_timed(row)]
        self.uses = [self._use(k, timed) for k in range(self.width)] if timed else []
        self.unused: list[str] = []  # the labels of rows that no block takes
        parts = [self._below_each_other(*part) for part in self._side_by_side().items()]
        self.blocks = [block for blocks in parts for block in blocks if block.stops]

    def column_title(self, column: int) -> str:
        return next((row.cells[column] for row in self.rows if row.cells[column]), "")

    def _is_timed(self, row: GridRow) -> bool:
        label = next((text for text in row.cells if text and not is_time(text)), "")
        if any(map(is_sure_time, row.cells)):
            return not is_aside(without_unit(label))
        is_name = not is_label(label) or label in words.STATION and label != self._corner
        return any(map(is_time, row.cells)) and bool(label) and is_name

    def _use(self, column: int, timed: list[GridRow]) -> Use:
        above = [row.cells[column] for row in self.rows if row.line < timed[0].line]
        texts = [text for row in timed if times_in(text := row.cells[column])]
        times = [text for text in texts if is_time(text)]
        has_hours = any(cells.with_seconds(text) for text in times)
        if any(text in words.STATION for text in above) and not has_hours:
            return Use.STATIONS
        if self._is_filler(column, timed):
            return Use.FILLER
        if texts and all(map(mark_of, texts)):
            return Use.MARKS
        if above and above[-1] in words.LINE and len(set(texts)) <= len(timed) / 2:
            return Use.LINE
        if 2 * len(times) < len(texts):
            enough = len(texts) > 1 and 2 * len(texts) >= self._beside(column, timed)
            return Use.STATIONS if enough else Use.NONE
        if has_hours:
            return Use.TIMES
        if not times or above and (above[-1] in words.ASIDE or above[-1] in words.PLATFORM):
            return Use.NONE
        # Beside 6:15, plain numbers are kilometres or platforms; but 1015 belongs with 0915.
        in_digits = all(re.fullmatch(r"\d{3,4}", text) for text in times)
        return Use.TIMES if in_digits or not self._with_hours else Use.NONE

    def _is_filler(self, column: int, timed: list[GridRow]) -> bool:
        """Whether the cells beside the stops say an interval, in one cell or from top to bottom."""
        texts = [row.cells[column] for row in self.rows if row.cells[column]]
        beside = [row.cells[column] for row in timed if row.cells[column]]
        if sum(map(is_time, beside)) > 1:
            return False
        return bool(interval_in(" ".join(beside or texts)))

    def _beside(self, column: int, timed: list[GridRow]) -> int:
        """How many times the next column with any has."""
        for other in [*range(column + 1, self.width), *range(column - 1, -1, -1)]:
            if count := sum(is_time(row.cells[other]) for row in timed):
                return count
        return 0

    def _side_by_side(self) -> dict[int, list[int]]:
        """For each column of stations, the trips after it; for the first, those before it too."""
        used = [
            k for k, use in enumerate(self.uses) if use in (Use.STATIONS, Use.TIMES, Use.FILLER)
        ]
        parts: dict[int, list[int]] = {}
        before: list[int] = []
        for names, group in itertools.groupby(used, lambda k: self.uses[k] is Use.STATIONS):
            columns = list(group)
            if names:
                parts[max(columns, key=self._likeness_to_stations)] = before
                before = []
            elif parts:
                parts[max(parts)] += columns
            else:
                before = columns
        return parts

    def _likeness_to_stations(self, column: int) -> tuple[bool, int]:
        texts = {row.cells[column] for row in self.rows}
        return any(text in words.STATION for text in texts), len(texts)

    def _below_each_other(self, side: int, columns: list[int]) -> list[Block]:
        steps = [b.line - a.line for a, b in itertools.pairwise(self.rows)]
        blocks, titles, last_line = [Block(side, columns)], list[str](), 0
        parted = False  # whether an empty row has come since the last stop
        for k, row in enumerate(self.rows):
            block, label = blocks[-1], without_unit(row.cells[side])
            texts = [row.cells[x] for x in columns if self.uses[x] is Use.TIMES and row.cells[x]]
            parted |= row.line - last_line > min(steps)
            last_line = row.line
            if not texts:
                title = next(filter(None, row.cells[: max([side, *columns]) + 1]), "")
                titles += [title.lstrip("# ")] if title else []
                parted |= title.startswith("#") or bool(title) and title.split()[0] in words.LINE
                continue
            is_stop = self._is_stop(row, texts, block, amid=bool(block.stops) and not parted)
            goes_on = self._continues(block, row, parted, titles) if is_stop else is_aside(label)
            if block.stops and not goes_on and (is_stop or self._has_stops_below(k, columns)):
                blocks.append(block := Block(side, columns))
            if not block.stops:
                block.titles += titles
            else:
                self.unused += titles
            (block.stops if is_stop else block.heads).append(row)
            parted, titles = False, []
        return blocks

    def _is_stop(self, row: GridRow, texts: list[str], block: Block, amid: bool) -> bool:
        """In doubt it is one, so that a cell that is no time is refused and no station is lost."""
        label = without_unit(row.cells[block.side])
        if is_onward(label) or label in words.EVERY:
            return False
        if any(map(is_sure_time, texts)) and label not in words.ASIDE:
            return True
        if is_aside(label):  # Quai and Zone are stops too
            return all(map(cells.with_seconds, texts)) or amid and _follows(block, row)
        if not all(is_time(text) or not times_in(text) for text in texts):
            if not label or is_label(label):
                return False
            return any(map(_LIKE_A_TIME.search, texts)) or amid and not _heads_anew(block, label)
        if is_label(label):
            return self._is_station_too(label, block, amid)
        if not label:
            return amid
        numbered = self._with_hours and all(re.fullmatch(r"[1-9]\d{0,2}|\d{5}", x) for x in texts)
        return bool(block.stops) or not numbered

    def _is_station_too(self, label: str, block: Block, amid: bool) -> bool:
        """Whether a row of plain numbers beside Bahnhof, Gare or Zug is a stop of that name."""
        above = [row.cells[block.side] for row in block.heads]
        first = not block.stops and not self._with_hours and any(x in words.STATION for x in above)
        could_be = label in words.STATION or label.casefold() == _ALSO_A_STATION
        return could_be and (amid or first) and label not in above

    def _has_stops_below(self, k: int, columns: list[int]) -> bool:
        return any(is_time(row.cells[x]) for row in self.rows[k + 1 :] for x in columns)

    def _continues(self, block: Block, row: GridRow, parted: bool, titles: list[str]) -> bool:
        """A new block needs a new line, or a gap or title and a station that has been before."""
        if not block.stops:
            return True
        for k in (k for k, use in enumerate(self.uses) if use is Use.LINE):
            named = [x.cells[k] for x in block.stops if x.cells[k]]
            if row.cells[k] and named and row.cells[k].casefold() != named[-1].casefold():
                return False
        if parted and titles:
            return False
        seen = {without_mark(x.cells[block.side])[0] for x in block.stops}
        if not parted and not titles:
            return True
        last = block.stops[-1].cells
        pairs = [(last[k], row.cells[k]) for k in block.columns]
        clocks = [[cells.with_seconds(text) for text in pair] for pair in pairs]
        goes_back = any(
            cells.parsed("clock", b) < cells.parsed("clock", a) for a, b in clocks if a and b
        )
        return not goes_back and without_mark(row.cells[block.side])[0] not in seen


def _follows(block: Block, row: GridRow) -> bool:
    """Whether its numbers differ between trips, and are all as long after the last stop."""
    pairs = [(block.stops[-1].cells[k], row.cells[k]) for k in block.columns if row.cells[k]]
    if not all(before.isdecimal() and own.isdecimal() for before, own in pairs):
        return False
    steps = {(int(own[-2:]) - int(before[-2:])) % 60 for before, own in pairs}
    return len(steps) == 1 and len({own for _, own in pairs}) > 1


def _heads_anew(block: Block, label: str) -> bool:
    """Whether a label is that of another direction, such as `Return` or `Cstadt - Ahof`."""
    ends = [without_mark(block.stops[k].cells[block.side])[0] for k in (0, -1)]
    again = any(label == row.cells[block.side] for row in block.heads)
    return again or label in words.BACK or all(name in label for name in ends)
