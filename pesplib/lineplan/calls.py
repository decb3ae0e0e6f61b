"""A line's rows as one direction meets them: its runs, dwells and the stations that it passes."""

import difflib
import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from pesplib.lineplan.checks import refuse
from pesplib.lineplan.plan import Line, Stop

OUT, BACK = ">", "<"
ALIKE = 0.8  # from this similarity on, a route's name is probably a misspelt station

Range = tuple[float | None, float | None]  # the least and the most minutes


class Call(NamedTuple):
    """A row with times of its own. `run` and `via` are about the way from the call before."""

    row: Stop  # its `stop`, `board` and `alight` hold for this direction
    run: Range
    via: tuple[str, ...]
    dwell: Range
    today: float | None
    arrival: float | None  # of today


def calls_of(line: Line, direction: str, stations: Collection[str]) -> list[Call]:
    """In order of travel. A station that is passed without a time only shows in a `via`."""
    if direction == OUT:
        return _as_listed(line.stops, stations)
    if line.back:
        return _as_listed(line.back, stations)
    timed = _timed_rows(line.stops, stations)[::-1]
    calls = []
    run: Range = (None, None)
    via: tuple[str, ...] = ()
    for row, via_out in timed:
        stops = row.stop if row.stop_back is None else row.stop_back
        dwell = _back(_dwell(row, stops), (row.dwell_back, row.dwell_back_max))
        calls.append(Call(_as_met(row, stops), run, via, dwell, row.today_back, row.arrival_back))
        run = _back((row.run, row.run_max), (row.run_back, row.run_back_max))
        via = via_out[::-1]
    return calls


def _as_listed(rows: list[Stop], stations: Collection[str]) -> list[Call]:
    return [
        Call(
            _as_met(row, row.stop),
            (row.run, row.run_max),
            via,
            _dwell(row, row.stop),
            row.today,
            row.arrival,
        )
        for row, via in _timed_rows(rows, stations)
    ]


def _as_met(row: Stop, stops: bool) -> Stop:
    if not stops:
        return replace(row, stop=False, board=False, alight=False)
    return row if row.stop else replace(row, stop=True)


def _dwell(row: Stop, stops: bool) -> Range:
    """Where a line stops in just one direction, `dwell` is for that one."""
    if not stops and (row.stop or row.stop_back):
        return None, None
    return row.dwell, row.dwell_max


def _back(out: Range, back: Range) -> Range:
    if back[0] is not None:
        return back
    return out[0], out[1] if back[1] is None else back[1]


def _timed_rows(rows: list[Stop], stations: Collection[str]) -> list[tuple[Stop, tuple[str, ...]]]:
    """Each with the names that lie on the way from the one before."""
    listed = {row.station for row in rows}  # a `via` that names one of these says nothing new
    found: list[tuple[Stop, tuple[str, ...]]] = [(rows[0], ())]
    via: list[str] = []
    if rows[0].via != rows[1].via:  # or else it was filled down the column
        via = _via(rows[0], stations, listed)
    if via and len(rows) > 2:
        refuse(rows[0], "`via` is about the way from the row before; move it down to its stretch")
    for row in rows[1:]:
        via += _via(row, stations, listed)
        if row.run is None:
            _require_untimed(row, last=row is rows[-1])
            via.append(row.station)
        else:
            found.append((row, tuple(via)))
            via = []
    return found


def _via(row: Stop, stations: Collection[str], listed: set[str]) -> list[str]:
    names = [name for name in names_in(row.via, stations) if name not in listed]
    for name in names:
        if name in stations:
            continue
        known = {station.casefold(): station for station in stations}
        if alike := difflib.get_close_matches(name.casefold(), known, 1, ALIKE):
            refuse(
                row,
                f"`via` names no station '{name}'; write '{known[alike[0]]}', or give a route of "
                "its own a name that is less like it",
            )
    return names


def _require_untimed(row: Stop, last: bool) -> None:
    times = (row.run_max, row.run_back, row.run_back_max, row.today, row.today_back)
    stands = row.stop or row.stop_back or row.dwell or row.dwell_max or row.dwell_back
    if last or stands or any(time is not None for time in times):
        refuse(row, f"the running time to '{row.station}' is missing; fill in `run`")


def names_in(cell: str, known: Collection[str]) -> list[str]:
    """A list in one cell, unless the whole cell is a known name."""
    if cell in known:
        return [cell]
    return [name.strip() for name in re.split("[,;+]", cell) if name.strip()]
