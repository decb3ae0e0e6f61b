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
    """A line plan that `solve`, `verify` and `read` take in place of a path.

    Each method adds rows to one of the plan's tables, and takes that table's other columns as
    keywords. A time is a number of minutes, or text such as "2:30". A value that the table would
    refuse raises `InputError`; most names of lines and stations are checked when the plan is used.

    Args:
        name: What messages and the report call the plan.
        **settings: Rows of the table `settings`, such as `change`, `vehicles` or `max_shift`.

    Example:
        ```python
        plan = pesplib.LinePlan(change=3)
        plan.add_line("IC", 30, ["Alton", "Brook", "Carr"], run=[18, "25:30"], dwell=2)
        plan.pin("IC", "Alton", 5)
        ```
    """

    def __init__(self, name: str = "plan", **settings: Any) -> None:
        self._plan = Plan(name, _row(Options, settings, "the settings"))

    def __repr__(self) -> str:
        return f"<LinePlan {self._plan.name}: {len(self._plan.lines)} lines>"

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "LinePlan":
        """Read a plan, to add to it or to solve it.

        Args:
            path: A workbook, a folder of tables, a table of lines or a printed timetable.

        Returns:
            The plan.

        Raises:
            InputError: The input cannot be used; the message names the place and the cause.
        """
        read = cls()
        read._plan = read_plan(Path(path))
        return read

    def write(self, path: str | PathLike[str]) -> None:
        """Write the plan's tables, in the form that `pesp solve` reads.

        Args:
            path: A workbook if the name ends in `.xlsx`, and otherwise a folder of CSV files.
        """
        write_plan(Path(path), self._plan)

    def add_line(
        self,
        line: str,
        every: Time,
        stations: Sequence[str],
        run: Time | Sequence[Time | None] | None,
        **more: Any,
    ) -> None:
        """Add a line. It runs back through the same stations, unless it is `one_way`.

        Args:
            line: Its name.
            every: The interval between its trips.
            stations: In order of travel.
            run: The running times: a list with one for each run, or one value for all. With None,
                they follow from lists for `today` and `arrival`.
            **more: Other columns of `lines`, such as `dwell`, `turn`, `vehicles` or `today`. A
                column that belongs to the stops takes a list with a value for each station, or one
                value. A single `dwell` or `stop` is for the stations between the ends, and a single
                `today` for the start of its direction.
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
        """Give a line a way back that differs from its way out.

        Args:
            line: The name of a line that you have added.
            stations: In order of travel, from the line's last station to its first.
            run: The running times, as in `add_line`.
            **more: Other columns of the stops, as in `add_line`.
        """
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
        """Describe a station. One that needs none of the further columns may be left out.

        Args:
            station: Its name, as the lines spell it.
            **more: Other columns of `stations`, such as `change`, `platforms`, `lat` and `lon`.
        """
        self.add("stations", {"station": station, **more})

    def add_walk(self, origin: str, destination: str, time: Time, **more: Any) -> None:
        """Add a way on foot, with which a journey may begin, change or end.

        Args:
            origin: The station at one end.
            destination: The station at the other.
            time: How long the walk takes.
            **more: `one_way`, if it cannot be walked back; `change`, if a change over it takes
                another time.
        """
        self.add("walks", {"from": origin, "to": destination, "time": time, **more})

    def add_demand(self, origin: str, destination: str, passengers: float) -> None:
        """Add passengers in one direction. Without any, all pairs of stations count alike.

        Args:
            origin: The station where they set off.
            destination: The station that they travel to.
            passengers: How many they are.
        """
        self.add("demand", {"from": origin, "to": destination, "passengers": passengers})

    def pin(self, line: str, station: str, at: Time, **more: Any) -> None:
        """Require that one of a line's trips leaves a station at a given minute.

        Args:
            line: The line's name.
            station: Where it leaves.
            at: The minute, or the first minute of a window.
            **more: Other columns of `pins`: `latest` ends the window, and `towards` names a station
                further on, where the line leaves in both directions.
        """
        self.add("pins", {"line": line, "station": station, "at": at, **more})

    def connect(self, station: str, from_line: str, to_line: str, max: Time, **more: Any) -> None:
        """Require a connection, for each trip of the line that runs less often.

        Args:
            station: Where passengers change.
            from_line: The line on which they arrive.
            to_line: The line on which they go on.
            max: The longest time from the arrival to the departure.
            **more: Other columns of `connections`, such as `min`. `coming_from` and `towards` give
                the directions, where a line passes both ways.
        """
        lines = {"from_line": from_line, "to_line": to_line}
        self.add("connections", {"station": station, **lines, "max": max, **more})

    def headway(
        self, origin: str | None, destination: str | None, minutes: Time, **more: Any
    ) -> None:
        """Require a least time between trains, on a section or at one station.

        Args:
            origin: Where the section begins. With None, the rule is for arrivals at `destination`.
            destination: Where it ends. With None, the rule is for departures from `origin`.
            minutes: The least time.
            **more: Other columns of `headways`: `lines`, `via`, `one_way` and `arrivals`.
        """
        self.add("headways", {"from": origin, "to": destination, "minutes": minutes, **more})

    def spread(self, origin: str, destination: str | None, **more: Any) -> None:
        """Require that the departures on a section are evenly spread.

        Args:
            origin: The station from which they leave.
            destination: Only trains that stop here too are counted. With None, all are.
            **more: Other columns of `spreads`: `lines`, `via`, `one_way`, and `tolerance`, by which
                a gap may be shorter than the even one.
        """
        self.add("spreads", {"from": origin, "to": destination, **more})

    def single_track(self, origin: str, destination: str, **more: Any) -> None:
        """Require that no trains meet or overtake between two stations.

        Args:
            origin: The station at one end of the single track.
            destination: The station at the other.
            **more: Other columns of `single_tracks`: `lines`, `via`, and `margin`, the least time
                from one train's leaving the track to the opposing train's entering it.
        """
        self.add("single_tracks", {"from": origin, "to": destination, **more})

    def turn(self, station: str, from_line: str, to_line: str, **more: Any) -> None:
        """Let the vehicles that end at a station go on as another line.

        Args:
            station: The terminus.
            from_line: The line as which they arrive.
            to_line: The line as which they leave. It must run equally often.
            **more: `turn` and `turn_max`, the least and the most time between the two.
        """
        self.add("turns", {"station": station, "from_line": from_line, "to_line": to_line, **more})

    def couple(self, line: str, partner: str, origin: str, destination: str, **more: Any) -> None:
        """Require that two lines run as one train between two stations.

        Args:
            line: One of the lines.
            partner: The other. One's interval must be a multiple of the other's.
            origin: Where they are joined.
            destination: Where they part.
            **more: `one_way`, if they run back separately.
        """
        ends = {"from": origin, "to": destination}
        self.add("couplings", {"line": line, "with": partner, **ends, **more})

    def add(self, table: str, row: Mapping[str, Any]) -> None:
        """Add a row to any table but `lines` and `settings`.

        Args:
            table: Its name, such as "changes" or "routes".
            row: The values by column, such as `{"from": "Brook", "to_line": "IC", "time": 5}`.
        """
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
