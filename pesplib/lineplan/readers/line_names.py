"""Which line a printed trip belongs to, by its headings and the titles above it."""

import logging
import re
from collections import Counter, defaultdict

from pesplib.lineplan import cells
from pesplib.lineplan.readers import grid_cells, words
from pesplib.lineplan.readers.days import days_in
from pesplib.lineplan.readers.grid import Block, Grid, Use
from pesplib.lineplan.readers.trips import Trip

log = logging.getLogger(__name__)

_LINE_IN_TITLE = re.compile(r"(?:(\w+) )?([A-Z]{0,3} ?\d{1,3}[A-Za-z]?\b|[A-Z]{1,3}\b)")


def name_lines(layout: Grid, block: Block, trips: dict[int, Trip], own_sheet: bool) -> None:
    """Name the lines of a block's trips, which are given by their columns.

    A row or column `line` goes first. With `own_sheet`, the sheet's name comes next, unless the
    headings tell several lines apart.
    """
    beside = [
        row.cells[k]
        for k, use in enumerate(layout.uses)
        for row in block.stops
        if use is Use.LINE and row.cells[k]
    ]
    headed = _without_numbers({k: _heading(block, k) for k in trips}, trips)
    ends = sorted(grid_cells.without_mark(block.stops[k].cells[block.side])[0] for k in (0, -1))
    sheet = _line_in_name(layout.page.title, ends)
    titles = [_line_in_title(title) for title in block.titles[::-1]]
    short_titles = [_line_in_name(x, ends) for x in block.titles[::-1] if len(x.split()) <= 2]
    alike = len(set(map(str.casefold, headed.values()))) == 1
    sheet_first = own_sheet and alike
    for k, trip in trips.items():
        names = [*block.above(k, words.LINE), *beside, sheet if sheet_first else ""]
        # The title `RE 7` says more than the heading `RE 21001`.
        names += [x for x in titles if alike and headed[k] and x.startswith(headed[k])]
        names.append(headed[k])
        names += [*titles, sheet, *short_titles, "-".join(ends)]
        trip.line.name = cells.as_read(next(filter(None, names)))
    _tell_of_merged(block, trips)


def _tell_of_merged(block: Block, trips: dict[int, Trip]) -> None:
    """S1 and S2 could be two lines as well as two trips."""
    merged = defaultdict(list)
    for k, trip in trips.items():
        heading = _heading(block, k)
        if re.fullmatch(rf"{re.escape(trip.line.name)} ?\d\d?", heading):
            merged[trip.line.name].append((heading, trip))
    for name, own in merged.items():
        log.info(
            "%s: %s are read as trips of one line '%s'; if they are not, add a row `line`",
            *(own[0][1].place, ", ".join(f"'{heading}'" for heading, _ in own[:4]), name),
        )


def _heading(block: Block, column: int) -> str:
    parts = [grid_cells.without_mark(text)[0] for text in block.above(column)]
    marks = [
        x for x in parts if x in words.ARRIVES or x in words.LEAVES or grid_cells.interval_in(x)
    ]
    return " ".join(part for part in parts if part not in marks and not days_in(part))


def _without_numbers(headings: dict[int, str], trips: dict[int, Trip]) -> dict[int, str]:
    """`IC` for `IC 101` and `IC 103`. The 1 of `S 1` stays if it recurs, or no trip is like it."""
    spelled = {text.casefold(): text for text in reversed(headings.values())}
    headings = {k: spelled[text.casefold()] for k, text in headings.items()}
    counts = Counter(headings.values())
    stems = {k: re.sub(r"[\s#.:-]*\d+$", "", text) for k, text in headings.items()}
    alike = Counter((stems[k].casefold(), trips[k].route) for k in headings)
    found = {}
    for k, text in headings.items():
        numbered = re.search(r"\d{3}$", text) or alike[stems[k].casefold(), trips[k].route] > 1
        name = stems[k] if counts[text] == 1 and numbered else text
        found[k] = "" if name in words.TRIP and name.casefold() not in ("bus", "tram") else name
    # Headings such as `first` and `second` tell trips apart, and not lines.
    sizes = Counter(found.values())
    single = [
        k for k, x in trips.items() if sizes[found[k]] == 1 and not (x.hourly or x.line.every)
    ]
    kinds = Counter((trips[k].route, trips[k].steps) for k in single)
    return found | {k: "" for k in single if kinds[trips[k].route, trips[k].steps] > 1}


def _line_in_name(title: str, ends: list[str]) -> str:
    """A sheet's name, unless it only says that this is a timetable, or where it leads."""
    kept = []
    for part in title.replace("_", " ").split():
        bare = re.sub(r"\d+$", "", part)
        if bare in words.TIMETABLE and (bare != part or len(title.split()) == 1):
            return ""
        others = (words.OUT, words.BACK, words.TIMETABLE, words.LINE)
        if (
            not any(part in kind for kind in others)
            and not days_in(part)
            and not re.fullmatch(r"20\d\d", part)
        ):
            kept.append(part)
    name = " ".join(kept).strip(" -–,")
    if any(len(end) > 2 and words.folded(end) in words.folded(name) for end in ends):
        return _line_in_title(name)
    return name


def _line_in_title(title: str) -> str:
    """`S1` in `S1 Ahof - Cstadt`, and `7` in `Line 7, weekdays`."""
    if not (match := _LINE_IN_TITLE.match(title)):
        return ""
    word, name = match[1] or "", match[2].strip()
    if not word or word in words.LINE:
        return name
    return match[0] if word in words.TRIP or word.isupper() else ""
