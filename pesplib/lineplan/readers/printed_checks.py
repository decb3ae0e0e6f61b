"""What makes a printed timetable mean something else than a reader of it would take it for."""

import itertools
import re
from collections.abc import Sequence

from pesplib.errors import InputError
from pesplib.lineplan import cells
from pesplib.lineplan.readers import words
from pesplib.lineplan.readers.days import days_in
from pesplib.lineplan.readers.grid import Block, Grid
from pesplib.tables.pages import Page

NOON = 12


def check_blocks(grids: Sequence[Grid]) -> None:
    for layout in grids:
        for block in layout.blocks:
            _require_two_stops(layout.page, block)
            _require_stops_down(layout.page, block)
            _require_whole_day_clock(layout.page, block)
    _require_common_day(grids)


def _require_two_stops(page: Page, block: Block) -> None:
    if len(block.stops) == 1:
        (row,) = block.stops
        raise InputError(
            f"{page.cell(row.line, block.side)}: '{row.cells[block.side]}' has times, and is "
            "parted from the other stops by a heading or a gap; remove that, or the row"
        )


def _require_stops_down(page: Page, block: Block) -> None:
    labels = [row.cells[block.side] for row in block.stops]
    headings = [text for k in block.columns for text in block.above(k)]
    numbered = [bool(re.search(r"\d", text)) for text in (*labels, *headings)]
    headed = any(row.cells[block.side] in words.TRIP for row in block.heads)
    if headed and all(numbered[: len(labels)]) and not any(numbered[len(labels) :]):
        raise InputError(
            f"{page.cell(block.stops[0].line, block.side)}: '{labels[0]}' looks like a trip; put "
            "the stops down the side and the trips across"
        )


def _require_whole_day_clock(page: Page, block: Block) -> None:
    hours = {
        (row.line, k): int(clock.partition(":")[0])
        for row in block.stops
        for k in block.columns
        if (clock := cells.with_seconds(row.cells[k]))
    }
    if max(hours.values(), default=0) != NOON:
        return
    for order in (sorted(hours), sorted(hours, key=lambda cell: cell[::-1])):
        for before, cell in itertools.pairwise(order):
            in_line = before[0] == cell[0] or before[1] == cell[1]
            if in_line and (hours[before], hours[cell]) == (NOON, 1):
                raise InputError(
                    f"{page.cell(*cell)}: one o'clock follows twelve here; write 13 for it, or add "
                    "am and pm"
                )


def _require_common_day(grids: Sequence[Grid]) -> None:
    """Trips for different days would be taken to run side by side."""
    common, first = set(range(7)), ""
    for layout in grids:
        for block in layout.blocks:
            headings = [row.cells[k] for row in block.heads for k in (block.side, *block.columns)]
            for text in [layout.page.title, *block.titles, *headings]:
                if not (days := days_in(text)):
                    continue
                if not common & days:
                    raise InputError(
                        f"{layout.page.source}: there are timetables for '{first}' and '{text}'; "
                        "keep those of one day"
                    )
                if not common <= days:
                    common, first = common & days, text
