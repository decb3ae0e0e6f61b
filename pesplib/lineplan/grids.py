"""Each line's timetable as it is printed: stops down, trips across."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pesplib.lineplan.network import Network
from pesplib.lineplan.plan import Line
from pesplib.lineplan.readers.headers import table_called
from pesplib.model.trips import Call, Trip
from pesplib.model.units import clock_time
from pesplib.tables.workbook import Bold

FEWEST_TRIPS, MOST_TRIPS = 2, 240  # across; so many of one period are shown in a workbook
MOST_SHEETS = 200  # with more lines, all share one
LONGEST_TITLE = 31  # of a sheet


class GridRow(NamedTuple):
    label: str
    mark: str  # arr, dep or pass
    cells: list[str]
    is_stop: bool = True


class Grid(NamedTuple):
    """One direction of a line."""

    title: str
    rows: list[GridRow]


def grids_by_line(network: Network, trips: Sequence[Trip], most: int) -> dict[str, list[Grid]]:
    """With the first trips of a period, at most so many."""
    by_course: dict[tuple[str, str], list[Trip]] = defaultdict(list)
    for trip in trips:
        by_course[trip.line, trip.direction].append(trip)
    return {
        name: [_grid(network, by_course[name, x.direction], most) for x in courses]
        for name, courses in network.layout.of_line.items()
    }


def service_of(line: Line, vehicles: dict[str, int]) -> str:
    """Such as `every 30 minutes, 4 vehicles`. `vehicles` are by the lines that share them."""
    parts = [f"every {line.every:g} minutes"]
    if len(line.offsets) > 1:
        parts = [f"{len(line.offsets)} trips {parts[0]}"]
    if line.one_way:
        parts.append("one way")
    for names, count in vehicles.items():
        if line.name == names or line.name in names.split(" + "):
            shared = "" if line.name == names else f" for {names}"
            parts.append(f"{count} vehicle{'' if count == 1 else 's'}{shared}")
    return ", ".join(parts)


def sheets_of(
    network: Network, trips: Sequence[Trip], vehicles: dict[str, int], taken: Sequence[str] = ()
) -> dict[str, list[list[Any]]]:
    """A sheet for each line, in a form that can be read as a plan. `taken` are other titles."""
    grids, lines = grids_by_line(network, trips, MOST_TRIPS), network.plan.lines
    sheets: dict[str, list[list[Any]]] = defaultdict(list)
    used = {title.casefold() for title in taken}
    for line in lines:
        title = _sheet_title(line.name, used) if len(lines) <= MOST_SHEETS else "timetables"
        used.add(title.casefold())
        rows = sheets[title]
        rows += [[Bold(f"{line.name}: {service_of(line, vehicles)}")], []]
        for grid in grids[line.name]:
            count = len(grid.rows[0].cells)
            rows += [[Bold(grid.title)], [Bold("Line"), None, *[Bold(line.name)] * count]]
            rows.append(["Every (min)", None, *[f"{line.every:g}"] * count])
            rows += [[row.label, row.mark or None, *row.cells] for row in grid.rows]
            rows.append([])
    return sheets


def _grid(network: Network, trips: list[Trip], most: int) -> Grid:
    period, per_minute = network.layout.period, network.per_minute
    trips = sorted(trips, key=lambda trip: trip.calls[0].departure or 0)
    rounds = ((trip, k * period) for k in itertools.count() for trip in trips)
    uneven = len(network.layout.of_line[trips[0].line][0].line.offsets) or 1
    first = next(k for k, trip in enumerate(trips) if (int(trip.repetition) - 1) % uneven == 0)
    shown = list(itertools.islice(rounds, first, first + max(min(len(trips), most), FEWEST_TRIPS)))

    def clocks(times: Iterator[int | None]) -> list[str]:
        later = (shift for _, shift in shown)
        return [clock_time((time or 0) + next(later), per_minute) for time in times]

    rows = []
    for calls in zip(*(trip.calls for trip, _ in shown), strict=True):
        arrivals = clocks(call.arrival for call in calls)
        departures = clocks(call.departure for call in calls)
        rows += _rows_at(calls, arrivals, departures)
    if turns := [trip.turn for trip, _ in shown if trip.turn]:
        leaves = clocks((x.calls[-1].arrival or 0) + x.turn.length for x, _ in shown if x.turn)
        onward = [f"{turn.line} {time}" for turn, time in zip(turns, leaves, strict=True)]
        lengths = [f"{turn.length / per_minute:.4g}" for turn in turns]
        rows += [
            GridRow("Turn (min)", "", lengths, False),
            GridRow("Goes on as", "", onward, False),
        ]
    calls = tuple(trips[0].calls)
    return Grid(f"{calls[0].station} – {calls[-1].station}", rows)


def _rows_at(calls: Sequence[Call], arrivals: list[str], departures: list[str]) -> list[GridRow]:
    call = calls[0]
    if call.event is None:
        return [GridRow(call.station, "pass", ["|"] * len(calls))]
    times = {"arr": arrivals, "dep": departures}
    if call.departure is None:
        del times["dep"]
    elif call.arrival in (None, call.departure):
        times = {"pass" if call.passes else "dep": departures}
    rows = [
        GridRow(call.station, mark, [f"({x})" for x in own] if call.passes else own)
        for mark, own in times.items()
    ]
    if any(x.platform for x in calls):
        rows.append(GridRow("Platform", "", [x.platform for x in calls], False))
    return rows


def _sheet_title(name: str, used: set[str]) -> str:
    """One that Excel allows, and that is not that of a plan's table."""
    plain = re.sub(r"[\[\]:*?/\\]|^'|'$", "_", name)[:LONGEST_TITLE].rstrip("'")
    numbered = (f"{plain[: LONGEST_TITLE - len(str(k)) - 1]}_{k}" for k in itertools.count(2))
    titles = itertools.chain([plain], numbered)
    return next(x for x in titles if x.casefold() not in {*used, "history"} and not table_called(x))
