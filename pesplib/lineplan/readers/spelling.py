"""One spelling for each name, where a plan has it in capitals here and small letters there."""

import logging
from collections import defaultdict
from collections.abc import Iterable

from pesplib.lineplan import cells
from pesplib.lineplan.plan import TABLES, Flow, Plan, Row, Stop

log = logging.getLogger(__name__)

_OF_STATIONS = {"station", "from", "to", "towards", "coming_from", "to_station", "via"}
_OF_LINES = {"line", "lines", "from_line", "to_line", "with", "route"}


def unify(plan: Plan, within_lines: bool) -> None:
    """Spell the names in all tables as the lines do, and `within_lines` as their first row does."""
    stops = [stop for line in plan.lines for stop in line.rows]
    if within_lines:
        _unify_stops(plan, stops)
    stations = _Names(stop.station for stop in stops)
    stations.add(station.name for station in plan.stations)
    lines = _Names(name for line in plan.lines for name in (line.name, line.route))
    for rows in [stops, *(getattr(plan, table) for table in TABLES)]:
        for item in cells.columns_of(type(rows[0])) if rows else ():
            header = cells.header_of(item)
            if header in _OF_STATIONS or header in _OF_LINES:
                _respell(rows, item.name, stations if header in _OF_STATIONS else lines)


def respell_stations(flows: list[Flow], stations: Iterable[str]) -> None:
    names = _Names(stations)
    for flow in flows:
        flow.origin, flow.destination = names.spelled(flow.origin), names.spelled(flow.destination)


class _Names:
    def __init__(self, names: Iterable[str]) -> None:
        self._spellings: dict[str, set[str]] = defaultdict(set)
        for name in names:
            self._spellings[name.casefold()].add(name)

    def add(self, names: Iterable[str]) -> None:
        for name in names:
            self._spellings.setdefault(name.casefold(), {name})

    def spelled(self, name: str) -> str:
        known = self._spellings.get(name.casefold(), ())
        return next(iter(known)) if len(known) == 1 else name


def _respell(rows: list[Row], key: str, names: _Names) -> None:
    for row in rows:
        name = names.spelled(getattr(row, key))
        if key == "lines" and "," in name:
            name = ", ".join(names.spelled(part.strip()) for part in name.split(","))
        setattr(row, key, name)


def _unify_stops(plan: Plan, stops: list[Stop]) -> None:
    """Names stay apart if one line or the table `stations` has both."""
    lists = [[stop.station for stop in line.stops[1:]] for line in plan.lines]
    apart = set()
    for names in [*lists, [station.name for station in plan.stations]]:
        spellings = {name.casefold(): name for name in names}
        apart |= {name.casefold() for name in names if spellings[name.casefold()] != name}
    first: dict[str, str] = {}
    told = set()
    for stop in stops:
        name = first.setdefault(stop.station.casefold(), stop.station)
        if name != stop.station and name.casefold() not in apart:
            if stop.station not in told:
                told.add(stop.station)
                log.info("%s: '%s' is read as '%s'", stop.place, stop.station, name)
            stop.station = name
