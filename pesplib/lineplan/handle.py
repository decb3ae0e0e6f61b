"""`pesplib.LinePlan`: a line plan from Python, in the words of its tables."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pesplib.errors import InputError
from pesplib.lineplan import cells
from pesplib.lineplan.plan import TABLES, Line, Options, Plan, Row, Stop
from pesplib.lineplan.reading import closed_up, read_plan
from pesplib.lineplan.sheets import write_plan

R = TypeVar("R", bound=Row)
Time = float | str  # minutes, or text such as "2:30"
_BETWEEN = ("run", "run_max", "run_back", "run_back_max")
_ENDS = ("turn", "turn_max")


class LinePlan:
    """Further keywords are the other columns of each table; here they are the `settings`."""

    def __init__(self, name: str = "plan", **settings: Any) -> None:
        self._plan = Plan(name, _row(Options, settings, "the settings"))

    def __repr__(self) -> str:
        return f"<LinePlan {self._plan.name}: {len(self._plan.lines)} lines>"

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "LinePlan":
        """From a workbook, or a folder of tables."""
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
        run: Time | Sequence[Time],
        **more: Any,
    ) -> None:
        """A column of the stops takes a list, or one value for all.

        A list has a value for each station; for running times, one for each run. A single `dwell`
        is for the stops between the ends, and a single `today` for the start of its direction.
        """
        place, count = f"the line '{line}'", len(stations)
        own = {key: more.pop(key) for key in cells.names_of(Line) if key in more}
        rows: list[dict[str, Any]] = [{"station": station} for station in stations]
        for key, given in {"run": run, **more}.items():
            if isinstance(given, str) or not hasattr(given, "__len__"):
                inner = range(1, count - 1) if key.startswith("dwell") else range(count)
                places = {"today": [0], "today_back": [count - 1]}.get(key, inner)
                places = range(1, count) if key in _BETWEEN else [0] if key in _ENDS else places
                given = [given if k in places else None for k in range(count)]
            values = [None] * (key in _BETWEEN and len(given) == count - 1) + list(given)
            if len(values) != count:
                needed = count - (key in _BETWEEN)
                raise InputError(
                    f"{place}: `{key}` has {len(given)} values where {needed} are needed"
                )
            for row, value in zip(rows, values, strict=True):
                row[key] = value
        found = _row(Line, {"line": line, "every": every, **own}, place)
        found.stops = [_row(Stop, row, f"{place} at '{row['station']}'") for row in rows]
        self._plan.lines.append(closed_up(found) if rows else found)

    def add_station(self, station: str, **more: Any) -> None:
        self.add("stations", {"station": station, **more})

    def add_walk(self, origin: str, destination: str, time: Time, **more: Any) -> None:
        self.add("walks", {"from": origin, "to": destination, "time": time, **more})

    def add_demand(self, origin: str, destination: str, passengers: float) -> None:
        self.add("demand", {"from": origin, "to": destination, "passengers": passengers})

    def pin(self, line: str, station: str, at: Time, **more: Any) -> None:
        self.add("pins", {"line": line, "station": station, "at": at, **more})

    def connect(self, station: str, from_line: str, to_line: str, max: Time, **more: Any) -> None:
        lines = {"from_line": from_line, "to_line": to_line}
        self.add("connections", {"station": station, **lines, "max": max, **more})

    def headway(self, origin: str, destination: str | None, minutes: Time, **more: Any) -> None:
        self.add("headways", {"from": origin, "to": destination, "minutes": minutes, **more})

    def spread(self, origin: str, destination: str | None, **more: Any) -> None:
        self.add("spreads", {"from": origin, "to": destination, **more})

    def single_track(self, origin: str, destination: str, **more: Any) -> None:
        self.add("single_tracks", {"from": origin, "to": destination, **more})

    def add(self, table: str, row: Mapping[str, Any]) -> None:
        """A row of any table but `lines` and `settings`."""
        if table not in TABLES:
            raise InputError(f"there is no table '{table}'; choose from {', '.join(TABLES)}")
        rows = getattr(self._plan, table)
        rows.append(_row(TABLES[table], row, f"{table}, row {len(rows) + 1}"))


def _row(kind: type[R], given: Mapping[str, Any], place: str) -> R:
    for key in [key for key in given if key not in cells.names_of(kind)][:1]:
        raise InputError(
            f"{place}: there is no `{key}`; choose from {', '.join(cells.names_of(kind))}"
        )
    return cells.new_row(kind, given, place)
