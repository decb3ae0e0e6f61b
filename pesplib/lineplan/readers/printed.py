"""Lines from a printed timetable, with stops down and trips across."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pesplib.errors import InputError
from pesplib.lineplan import cells
from pesplib.lineplan.plan import Line, Stop
from pesplib.lineplan.readers import grid_cells, headers, notation, times, words
from pesplib.lineplan.readers.directions import lines_of
from pesplib.lineplan.readers.grid import Block, Grid, Use
from pesplib.lineplan.readers.line_names import name_lines
from pesplib.lineplan.readers.printed_checks import check_blocks
from pesplib.lineplan.readers.trips import DAY, HOUR, Trip
from pesplib.model import frames
from pesplib.model.columns import ACTIVITY_COLUMNS, REQUIRED_COLUMNS, find_columns
from pesplib.tables.pages import Page

TOP = 40  # rows that tell whether a page holds a timetable
REPEATS = 2  # of a trip before "then every 30 minutes", if no later trip is printed


@dataclass
class _Entry:
    """What a trip has at one station."""

    station: str
    times: list[times.Time]
    place: str
    stops: bool = False


def is_printed(page: Page) -> bool:
    """Whether a page has stations down one column, and times in the others."""
    layout = Grid(page, TOP)
    blocks = [x for x in layout.blocks if len(x.stops) > 1 and not _is_other_table(x)]
    return any(_has_times(layout, block) for block in blocks)


def _has_times(layout: Grid, block: Block) -> bool:
    """Plain numbers count only where a heading or the page's name speaks for a timetable."""
    columns = [k for k in block.columns if layout.uses[k] is Use.TIMES]
    texts = [row.cells[k] for row in block.stops for k in columns if row.cells[k]]
    if 2 * sum(map(grid_cells.is_sure_time, texts)) > len(texts):
        return True
    if any(cells.with_seconds(x) for text in texts for x in grid_cells.times_in(text)):
        return True
    headed = any("station" in headers.keys_in([x.cells[block.side]], "lines") for x in block.heads)
    return bool(texts) and (headed or headers.table_called(layout.page.title) == "lines")


def _is_other_table(block: Block) -> bool:
    """A demand matrix, or a table of stations or activities."""
    stations = {row.cells[block.side] for row in block.stops} - {""}
    for row in block.heads:
        above = [row.cells[k] for k in block.columns]
        if stations.intersection(above) or headers.keys_in(above, "stations").keys() - {"station"}:
            return True
        if len(find_columns(row.cells, ACTIVITY_COLUMNS).keys() & set(REQUIRED_COLUMNS)) > 1:
            return True
    return False


def read_printed(pages: Sequence[Page]) -> list[Line]:
    grids, found = list(map(Grid, pages)), []
    check_blocks(grids)
    for layout in grids:
        clocks = notation.clock_times(_time_cells(layout, layout.blocks), consecutive=True)
        for block in layout.blocks:
            found += _Reader(layout, block, clocks, len(pages) > 1).trips()
        _list_unused_columns(layout, layout.blocks)
    source = pages[0].source if len(pages) == 1 else f"{pages[0].source} and the others"
    frames.list_unused(source, dict.fromkeys(x for y in grids for x in _unused_rows(y)), "row")
    frames.list_unused(source, dict.fromkeys(x for y in grids for x in y.signs), "footnote")
    if not found:
        raise InputError(f"{pages[0].source}: no trip has times at two stations; add them")
    return lines_of(found)


def _time_cells(layout: Grid, blocks: list[Block]) -> dict[str, str]:
    places: dict[str, str] = {}
    for block in blocks:
        for row in block.stops:
            for k in block.columns:
                for text in (
                    grid_cells.times_in(row.cells[k]) if layout.uses[k] is Use.TIMES else ()
                ):
                    places.setdefault(text, layout.page.cell(row.line, k))
    return places


def _unused_rows(layout: Grid) -> list[str]:
    labels = [grid_cells.without_unit(y.cells[x.side]) for x in layout.blocks for y in x.heads]
    return [x for x in labels if grid_cells.is_aside(x) and x not in words.EVERY] + layout.unused


def _list_unused_columns(layout: Grid, blocks: list[Block]) -> None:
    sides = {block.side for block in blocks}
    columns = [
        k
        for k, use in enumerate(layout.uses)
        if use in (Use.NONE, Use.STATIONS) and k not in sides
        if any(grid_cells.times_in(row.cells[k]) for block in blocks for row in block.stops)
    ]
    frames.list_unused(layout.page.source, map(layout.column_title, columns))


def _in_hour_of(trip: Trip, before: Trip) -> Trip:
    """A trip that starts at a bare minute, after one with its hour, is the next at that minute."""
    if before.hourly or trip.starts_with_hour:
        return trip
    start = before.start + (trip.start - before.start - 1) % HOUR + 1
    return replace(trip.later(start - trip.start), hourly=False)


class _Reader:
    """The trips of one block."""

    def __init__(
        self, layout: Grid, block: Block, clocks: dict[str, str], among_others: bool
    ) -> None:
        self.among_others = among_others  # then the page's name may be the line's
        self.layout, self.page, self.block, self.clocks = layout, layout.page, block, clocks
        self.stations = self._stations()

    def trips(self) -> list[Trip]:
        found: dict[int, Trip] = {}
        for columns in self._columns_by_trip():
            if trip := self._trip(columns):
                found[columns[0]] = _in_hour_of(trip, list(found.values())[-1]) if found else trip
        name_lines(self.layout, self.block, found, self.among_others)
        return [*found.values(), *self._unprinted(found)]

    def _stations(self) -> list[str]:
        """For each row. A row without a name belongs to the station above."""
        labels = [row.cells[self.block.side] for row in self.block.stops]
        # Single letters are marks if the first stop has one for leaving, or a station has two.
        endings = {label.rstrip(").").replace("(", " ")[-2:].lower() for label in labels}
        bare = [grid_cells.without_mark(label, letters=True)[0] for label in labels]
        twice = any(
            bare[k] == bare[k - 1]
            and labels[k][-3:] != labels[k - 1][-3:]
            and not grid_cells.without_mark(labels[k])[1]
            for k in range(1, len(bare))
        )
        letters = " a" in endings and (
            twice or labels[0].endswith((" V", " v", " d", "(V)", "(d)"))
        )
        names: list[str] = []
        for row, label in zip(self.block.stops, labels, strict=True):
            is_mark = len(label) > 1 and grid_cells.mark_of(label)
            name = "" if is_mark else cells.as_read(grid_cells.without_mark(label, letters)[0])
            if not name and not names:
                place = self.page.cell(row.line, self.block.side)
                raise InputError(f"{place}: these times have no station; fill it in")
            same = not name or names and names[-1].casefold() == name.casefold()
            names.append(names[-1] if same else name)
        return names

    def _columns_by_trip(self) -> list[list[int]]:
        """A column of arrivals and the next, of departures, are one trip."""
        found: list[list[int]] = []
        before: set[str] = set()
        for k in self.block.columns:
            if self.layout.uses[k] is Use.TIMES:
                marks = {
                    grid_cells.mark_of(x) or grid_cells.without_mark(x)[1]
                    for x in self.block.above(k)
                }
                if "arrival" in before and "departure" in marks:
                    found[-1].append(k)
                else:
                    found.append([k])
                before = marks
        return found

    def _entries(self, columns: list[int]) -> list[_Entry]:
        entries: list[_Entry] = []
        for row, station in zip(self.block.stops, self.stations, strict=True):
            for k in columns:
                text, place = row.cells[k], self.page.cell(row.line, k)
                given = [
                    times.time_in(self.clocks.get(x, x), place) for x in grid_cells.times_in(text)
                ]
                if given or grid_cells.is_passing(text):
                    if not entries or entries[-1].station != station:
                        entries.append(_Entry(station, [], place))
                    entries[-1].times += filter(None, given)
                    entries[-1].stops |= bool(given) and not grid_cells.is_passing_time(text)
        timed = [k for k, entry in enumerate(entries) if entry.times]
        entries = entries[timed[0] : timed[-1] + 1] if timed else []
        if self._runs_upwards([time for entry in entries for time in entry.times]):
            return [replace(entry, times=entry.times[::-1]) for entry in entries[::-1]]
        return entries

    def _runs_upwards(self, given: list[times.Time]) -> bool:
        """Minutes alone fit both ways, so they run upwards only with the stations amid them."""
        if given and all(time.has_hour for time in given):
            return times.duration(given[::-1]) < min(times.duration(given), times.DAY / 2)
        columns = self.block.columns
        amid = columns[0] < self.block.side < columns[-1]
        return amid and times.duration(given[::-1]) < times.duration(given)

    def _trip(self, columns: list[int]) -> Trip | None:
        entries = self._entries(columns)
        if len(entries) == 1:
            raise InputError(
                f"{entries[0].place}: this trip has a time at '{entries[0].station}' alone; add "
                "its other times, or remove it"
            )
        if not entries:
            return None
        stops, calls = [], []
        for entry in entries:
            if len(entry.times) > 2:
                raise InputError(
                    f"{entry.times[2].place}: this is a third time at '{entry.station}'; if the "
                    "row is another station, give it its name"
                )
            stops.append(Stop(station=entry.station, stop=entry.stops, place=entry.place))
            arrival = entry.times[0] if len(entry.times) == 2 else None
            calls.append(times.Call(arrival, entry.times[-1] if entry.times else None))
        times.fill_in(stops, calls)
        place = entries[0].place
        stated = self.block.above(columns[0], words.EVERY) or map(
            grid_cells.interval_in, self.block.above(columns[0])
        )
        every = next(filter(None, stated), 0)
        line = cells.new_row(
            Line, {"line": "?", "every": grid_cells.interval_in(str(every)) or every}, place
        )
        line.stops = stops
        parts = [part for title in self.block.titles for part in re.split("[,;:()]", title)]
        line.one_way = any(part in words.ONE_WAY for part in parts)
        hourly = not any(time.has_hour for entry in entries for time in entry.times)
        block = self.page.cell(self.block.stops[0].line, self.block.side)
        return Trip(line, hourly, place, block, entries[0].times[-1].has_hour)

    def _unprinted(self, found: dict[int, Trip]) -> list[Trip]:
        """The trips that a column such as `then every 30 minutes` stands for."""
        more = []
        for k in self.block.columns:
            rows = sorted([*self.block.heads, *self.block.stops], key=lambda row: row.line)
            every = grid_cells.interval_in(" ".join(row.cells[k] for row in rows))
            before = [trip for column, trip in found.items() if column < k]
            if self.layout.uses[k] is not Use.FILLER or not before or not int(every or 0):
                continue
            trip, step = before[-1], 60 * int(every)
            later = [x.start for column, x in found.items() if column > k and x.route == trip.route]
            end = (later[0] - trip.start) % DAY if later else REPEATS * step + 1
            more += [trip.later(seconds) for seconds in range(step, end, step)]
        if len(found) == 1 and not more:  # its title may tell the interval
            (trip,) = found.values()
            trip.line.every = trip.line.every or float(
                grid_cells.interval_in(" ".join(self.block.titles)) or 0
            )
        return more
