"""The page's section with each line's timetable as it is printed."""

from collections.abc import Mapping, Sequence

from pesplib.lineplan.grids import Grid
from pesplib.report.markup import Html, fold, note, section, tag
from pesplib.report.view import View

MOST_TRIPS = 6  # across
MOST_CELLS = 40_000  # so that a browser still opens the page quickly
OPEN = 1  # so many lines are unfolded


def timetables(
    view: View, grids: Mapping[str, Sequence[Grid]], remarks: Mapping[str, str]
) -> list[Html]:
    """Both are by line."""
    lead = (
        f"Up to {MOST_TRIPS} trips of each line; hour 0 is the start of any period. A train passes "
        "where it has | or a time in brackets. Platform 1/2 is one and the other in turn."
    )
    folds, room = list[Html](), MOST_CELLS
    for line, own in grids.items():
        if room <= 0:
            lead += f" Only the first {len(folds)} of {len(grids)} lines are shown."
            break
        rows = [row for grid in own for row in grid.rows]
        room -= sum(len(row.cells) + 2 for row in rows)
        content = tag("div", *map(_table, own), class_="pair")
        names = [line, *(row.label for row in rows if row.is_stop)]
        folds.append(fold(view.marked(line), remarks[line], [content], names, len(folds) < OPEN))
    return [section("Timetables", note(lead), *folds, id="timetables")]


def _table(grid: Grid) -> Html:
    rows, above = [], ""
    for row in grid.rows:
        label = "" if row.is_stop and row.label == above else row.label
        cells = [tag("td", text, class_="r") for text in row.cells]
        style = {} if row.is_stop else {"class_": "aside"}
        rows.append(
            tag("tr", tag("td", label), tag("td", row.mark, class_="note"), *cells, **style)
        )
        above = row.label
    listing = tag("div", tag("table", *rows, class_="printed"), class_="scroll")
    return tag("div", tag("h3", grid.title), listing)
