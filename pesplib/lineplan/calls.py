"""A line's rows as one direction meets them: its runs, dwells and the stations that it passes."""

import difflib
import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from pesplib.lineplan.checks import refuse
from pesplib.lineplan.plan import Line, Row, Stop

OUT, BACK = ">", "<"
ALIKE = 0.8  # from this similarity on, a route's name is probably a misspelt station
_SEPARATORS = (r"[,;]", r"->|[+>→–—|]|\s-\s", "/")  # in a `via`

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


def via_names(row: Row, cell: str, stations: Collection[str]) -> list[str]:
    """The stations and names of routes in a `via`. What is nearly a station is refused."""
    if not cell or cell in stations:
        return [cell] if cell else []
    known = {station.casefold(): station for station in stations}
    names = []
    for part in _via_parts(cell, known):
        if part in stations or part.casefold() in known:
            names.append(part if part in stations else known[part.casefold()])
        else:
            _require_unlike_stations(row, part, known)
            names.append(part)
    return names


def _via_parts(cell: str, known: dict[str, str]) -> list[str]:
    """Each separator is tried only on what is no station yet."""
    parts = [cell]
    for separator in _SEPARATORS:
        pieces = [[x] if x.casefold() in known else re.split(separator, x) for x in parts]
        parts = [piece.strip() for own in pieces for piece in own if piece.strip(" -–—")]
    found: list[str] = []
    for part in parts:
        words = re.split(r"[\s-]+", part)
        is_list = part.casefold() not in known and all(x.casefold() in known for x in words)
        found += words if is_list else [part]
    return found


def _require_unlike_stations(row: Row, route: str, known: dict[str, str]) -> None:
    """Taking a station for the name of a route would take its train out of the rules."""
    folded = route.casefold()
    alike = [x for x in known if x in folded and re.search(rf"\b{re.escape(x)}\b", folded)]
    if alike := alike or difflib.get_close_matches(folded, known, 1, ALIKE):
        refuse(
            row,
            f"`via` names no station '{route}'; write '{known[alike[0]]}', with commas between "
            "stations, or give a route of its own a name that is less like it",
        )


def _via(row: Stop, stations: Collection[str], listed: set[str]) -> list[str]:
    return [name for name in via_names(row, row.via, stations) if name not in listed]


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
