"""`pesplib.LinePlan`: a line plan from Python, in the words of its tables."""

import itertools
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pesplib.errors import InputError
from pesplib.lineplan import cells
from pesplib.lineplan.checks import require_known
from pesplib.lineplan.plan import TABLES, Line, Options, Plan, Row, Stop
from pesplib.lineplan.readers.directions import with_way_back
from pesplib.lineplan.readers.line_table import closed_up, stops_of
from pesplib.lineplan.readers.notation import clock_times
from pesplib.lineplan.readers.records import Record
from pesplib.lineplan.reading import read_plan
from pesplib.lineplan.writing import write_plan

R = TypeVar("R", bound=Row)
Time = float | str  # minutes, or text such as "2:30"
_OF_RUNS = ("run", "run_max", "run_back", "run_back_max", "via", "symmetric")
_CLOCKS = ("today", "today_back", "arrival", "arrival_back")


class LinePlan:
    """A line plan that `solve` and `read` take in place of a path.

    Every method takes the other columns of its table as keywords; here they are the `settings`.
    A value that its table would refuse raises `InputError`.

    >>> plan = LinePlan(change=3)
    >>> plan.add_line("IC", 30, ["Alton", "Brook", "Carr"], run=[18, "25:30"], dwell=2)
    >>> plan.pin("IC", "Alton", 5)
    """

    def __init__(self, name: str = "plan", **settings: Any) -> None:
        self._plan = Plan(name, _row(Options, settings, "the settings"))

    def __repr__(self) -> str:
        return f"<LinePlan {self._plan.name}: {len(self._plan.lines)} lines>"

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "LinePlan":
        """From a workbook or a folder of tables, in any form that `pesp solve` reads."""
        read = cls()
        read._plan = read_plan(Path(path))
        return read

    def write(self, path: str | PathLike[str]) -> None:
        """As a workbook if the name ends in .xlsx, or else as a folder of tables."""
        write_plan(Path(path), self._plan)

    def add_line(
        self,
        line: str,
        every: Time,
        stations: Sequence[str],
        run: Time | Sequence[Time | None] | None,
        **more: Any,
    ) -> None:
        """A line with its stations in order of travel. It runs back too, unless it is `one_way`.

        A column of the stops takes a list, or one value for all. A list has a value for each
        station; for running times, one for each run. A single `dwell` or `stop` is for the stations
        between the ends, and a single `today` for the start of its direction. With None for `run`,
        the running times follow from lists for `today` and `arrival`.
        """
        place = f"the line '{line}'"
        own = {key: more.pop(key) for key in cells.names_of(Line) if key in more}
        found = _row(Line, {"line": line, "every": every, **own}, place)
        found.stops = _stops(stations, {"run": run, **more}, place)
        self._plan.lines.append(closed_up(found))

    def add_way_back(
        self,
        line: str,
        stations: Sequence[str],
        run: Time | Sequence[Time | None] | None = None,
        **more: Any,
    ) -> None:
        """The way back of a line that you have added, where it differs; as in `add_line`."""
        lines = self._plan.lines
        names = [known.name for known in lines]
        require_known(Row(), "line", name := cells.as_read(line), names)
        k = names.index(name)
        back = _stops(stations, {"run": run, **more}, f"the way back of the line '{line}'")
        if not back or not lines[k].stops:
            raise InputError(f"the line '{line}' needs stations in both directions; add them")
        lines[k].back = back
        lines[k] = with_way_back(closed_up(lines[k]), back)

    def add_station(self, station: str, **more: Any) -> None:
        """A row of `stations`: its `change`, `platforms`, `lat` or `lon`."""
        self.add("stations", {"station": station, **more})

    def add_walk(self, origin: str, destination: str, time: Time, **more: Any) -> None:
        """A way on foot between two stations, in both directions unless it is `one_way`."""
        self.add("walks", {"from": origin, "to": destination, "time": time, **more})

    def add_demand(self, origin: str, destination: str, passengers: float) -> None:
        """The passengers from one station to another. Without any, all pairs count alike."""
        self.add("demand", {"from": origin, "to": destination, "passengers": passengers})

    def pin(self, line: str, station: str, at: Time, **more: Any) -> None:
        """One of the line's trips leaves the station `at` this minute, or from then to `latest`."""
        self.add("pins", {"line": line, "station": station, "at": at, **more})

    def connect(self, station: str, from_line: str, to_line: str, max: Time, **more: Any) -> None:
        """Passengers can change from one line to the other within `max` minutes."""
        lines = {"from_line": from_line, "to_line": to_line}
        self.add("connections", {"station": station, **lines, "max": max, **more})

    def headway(
        self, origin: str | None, destination: str | None, minutes: Time, **more: Any
    ) -> None:
        """Trains keep so far apart. With one station only, its departures or its arrivals do."""
        self.add("headways", {"from": origin, "to": destination, "minutes": minutes, **more})

    def spread(self, origin: str, destination: str | None, **more: Any) -> None:
        """The departures from `origin` are evenly apart, up to a `tolerance`."""
        self.add("spreads", {"from": origin, "to": destination, **more})

    def single_track(self, origin: str, destination: str, **more: Any) -> None:
        """No trains meet or overtake between the two stations."""
        self.add("single_tracks", {"from": origin, "to": destination, **more})

    def turn(self, station: str, from_line: str, to_line: str, **more: Any) -> None:
        """The vehicles that end at the station as one line go on as the other."""
        self.add("turns", {"station": station, "from_line": from_line, "to_line": to_line, **more})

    def couple(self, line: str, partner: str, origin: str, destination: str, **more: Any) -> None:
        """The two lines run as one train between the two stations."""
        ends = {"from": origin, "to": destination}
        self.add("couplings", {"line": line, "with": partner, **ends, **more})

    def add(self, table: str, row: Mapping[str, Any]) -> None:
        """A row of any table but `lines` and `settings`."""
        if table not in TABLES:
            raise InputError(f"there is no table '{table}'; choose from {', '.join(TABLES)}")
        rows = getattr(self._plan, table)
        rows.append(_row(TABLES[table], row, f"{table}, row {len(rows) + 1}"))


def _row(kind: type[R], given: Mapping[str, Any], place: str) -> R:
    _require_columns(given, list(cells.names_of(kind)), place)
    return cells.new_row(kind, given, place)


def _require_columns(given: Mapping[str, Any], known: list[str], place: str) -> None:
    if unknown := [key for key in given if key not in known]:
        raise InputError(f"{place}: there is no `{unknown[0]}`; choose from {', '.join(known)}")


def _stops(stations: Sequence[str], columns: Mapping[str, Any], place: str) -> list[Stop]:
    _require_columns(columns, list(cells.names_of(Stop)), place)
    records = [Record({"station": name}, f"{place} at '{name}'") for name in stations]
    for key, given in columns.items():
        for record, value in zip(records, _by_stop(key, given, len(records), place), strict=True):
            record.cells[key] = value
    texts = {x[key]: x.place for x in records for key in _CLOCKS if isinstance(x[key], str)}
    clocks = clock_times(texts, minutes_likely=True)
    for record, key in itertools.product(records, _CLOCKS):
        value = record[key]
        record.cells[key] = "" if value is None else clocks.get(value, str(value))
    return stops_of(records)


def _by_stop(key: str, given: Any, count: int, place: str) -> list[Any]:
    """A value for each of so many stops, from one value or a list."""
    if isinstance(given, str) or not hasattr(given, "__len__"):
        meant = _stops_meant(key, count)
        return [given if k in meant else None for k in range(count)]
    needed = count - 1 if key in _OF_RUNS else count
    if len(given) not in (needed, count):
        raise InputError(f"{place}: `{key}` has {len(given)} values where {needed} are needed")
    return list(given) if len(given) == count else [None, *given]


def _stops_meant(key: str, count: int) -> Sequence[int]:
    """By a single value."""
    if key in _OF_RUNS and key != "symmetric":
        return range(1, count)
    if key.startswith(("dwell", "stop")):
        return range(1, count - 1)
    if key in ("today", "turn", "turn_max", "arrival_back"):
        return [0]
    return [count - 1] if key in ("today_back", "arrival") else range(count)
