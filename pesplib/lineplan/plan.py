"""A line plan in the planner's words. Times are minutes; None and "" stand for a blank cell.

Each class is a row of one table. A field states the kind of value that it holds and the headers
that it answers to, of which the first is the one that is written.
"""

from dataclasses import dataclass, field
from typing import Any

CHANGE = 2.0  # minutes, where nothing else is said


def column(kind: str, headers: str, default: Any = None, needed: bool = False) -> Any:
    metadata = {"kind": kind, "headers": headers.split(), "needed": needed}
    return field(default=default, metadata=metadata)


def text(headers: str, needed: bool = False) -> Any:
    return column("name", headers, "", needed)


_STATION = "station stop station_name stop_name"
_LINE = "line line_name line_id"
_FROM, _TO = "from origin from_station from_stop", "to destination to_station to_stop"


@dataclass(kw_only=True)
class Row:
    place: str = field(default="", compare=False, repr=False)  # where it stands, for messages


@dataclass(kw_only=True)
class Stop(Row):
    """`run` leads here from the stop before, and `run_back` from here to that stop.

    `via` and `symmetric` are about that stretch too. A station that is passed may lack a `run`;
    the next row's then counts from the last row that has one.
    """

    station: str = text(f"{_STATION} station_id stop_id", needed=True)
    run: float | None = column("minutes", "run run_min running_time run_time running drive")
    run_max: float | None = column("minutes", "run_max max_run running_time_max run_time_max")
    dwell: float | None = column("minutes", "dwell dwell_min dwell_time stop_time")
    dwell_max: float | None = column("minutes", "dwell_max max_dwell dwell_time_max")
    run_back: float | None = column("minutes", "run_back run_back_min")
    run_back_max: float | None = column("minutes", "run_back_max")
    turn: float | None = column("minutes", "turn turn_min turnaround layover")
    turn_max: float | None = column("minutes", "turn_max max_turn turnaround_max layover_max")
    today: float | None = column("clock", "today today_out")
    today_back: float | None = column("clock", "today_back")
    # Only where today's run is longer than `run`; otherwise that time counts as dwell first.
    arrival: float | None = column("clock", "arrival")
    arrival_back: float | None = column("clock", "arrival_back")
    board: bool = column("flag", "board boarding pickup", True)
    alight: bool = column("flag", "alight alighting drop_off", True)
    stop: bool = column("flag", "stop stops stopping", True)  # or else the train passes
    stop_back: bool | None = column("flag", "stop_back")
    dwell_back: float | None = column("minutes", "dwell_back dwell_back_min")
    dwell_back_max: float | None = column("minutes", "dwell_back_max")
    via: str = text("via")  # a station that is passed on the way here, or a name for the route
    symmetric: bool = column("flag", "symmetric", True)
    mirrored: bool = column("flag", "mirrored", False)  # off symmetry by just as much as today
    lock: bool = column("flag", "lock", False)  # it leaves here at today's minute past the hour
    lock_back: bool = column("flag", "lock_back", False)


@dataclass(kw_only=True)
class Line(Row):
    """Its values stand on any of its stops' rows."""

    name: str = text(_LINE, needed=True)
    every: float = column("minutes", "every interval headway", 0.0, needed=True)
    offsets: tuple[float, ...] = column("offsets", "offsets", ())  # trips within an interval
    one_way: bool = column("flag", "one_way", False)
    circular: bool | None = column("flag", "circular circle loop ring")
    vehicles: int | None = column("count", "vehicles max_vehicles vehicles_max")
    max_shift: float | None = column("minutes", "max_shift shift_max")
    route: str = text("route")
    clearance: float | None = column("minutes", "clearance")  # as a station's, if it is longer
    needs_platform: bool = column("flag", "needs_platform", True)  # no: `platforms` is not for it
    platform_at_start: bool = column("flag", "platform_at_start", True)  # no: comes from a siding
    section_headway: float | None = column("minutes", "section_headway")  # to any other train
    stops: list[Stop] = field(default_factory=list)
    # The way back in its order of travel, where it is not `stops` in reverse. Its rows have their
    # own `run`, `dwell`, `stop` and `today`, and nothing that ends in `_back`.
    back: list[Stop] = field(default_factory=list)

    @property
    def rows(self) -> list[Stop]:
        """Of both directions."""
        return [*self.stops, *self.back]

    @property
    def closed(self) -> bool:
        """Whether its vehicles go round, and passengers may stay aboard at its first stop."""
        same_ends = self.stops[0].station == self.stops[-1].station
        return same_ends if self.circular is None else self.circular


@dataclass(kw_only=True)
class Route(Row):
    """Lines that move together, by one shift."""

    name: str = text("route", needed=True)
    earlier: float | None = column("minutes", "earlier")
    later: float | None = column("minutes", "later")


@dataclass(kw_only=True)
class Station(Row):
    name: str = text(f"{_STATION} name", needed=True)
    change: float | None = column("minutes", "change change_time min_change transfer transfer_time")
    latitude: float | None = column("number", "lat latitude stop_lat")
    longitude: float | None = column("number", "lon longitude lng stop_lon")
    stop_id: str = text("stop_id")
    platforms: int | None = column("count", "platforms platform_tracks")
    clearance: float | None = column("minutes", "clearance")  # until a platform is free again
    through_track: bool = column("flag", "through_track through_tracks", False)
    x: float | None = column("number", "position_x")  # in a Netzgrafik; y grows downwards
    y: float | None = column("number", "position_y")


@dataclass(kw_only=True)
class Walk(Row):
    origin: str = text(_FROM, needed=True)
    destination: str = text(_TO, needed=True)
    time: float = column("minutes", "time walk minutes walking_time", 0.0, needed=True)
    change: float | None = column("minutes", "change change_time")
    one_way: bool = column("flag", "one_way", False)


@dataclass(kw_only=True)
class Change(Row):
    """An exception to the change times, in one direction."""

    origin: str = text(f"{_FROM} station", needed=True)
    destination: str = text(_TO)
    from_line: str = text("from_line from_route")
    to_line: str = text("to_line to_route")
    time: float | None = column("minutes", "time change minutes")
    forbidden: bool = column("flag", "forbidden", False)


@dataclass(kw_only=True)
class Flow(Row):
    origin: str = text(_FROM, needed=True)
    destination: str = text(_TO, needed=True)
    passengers: float = column("amount", "passengers demand trips customers pax", 0.0, needed=True)


@dataclass(kw_only=True)
class Pin(Row):
    line: str = text(_LINE, needed=True)
    station: str = text(_STATION, needed=True)
    towards: str = text("towards direction to")
    at: float = column("clock", "at departure time earliest minute", 0.0, needed=True)
    latest: float | None = column("clock", "latest")
    visit: int | None = column("count", "visit")  # which, if the line leaves that way twice


@dataclass(kw_only=True)
class Connection(Row):
    station: str = text(f"{_STATION} at", needed=True)
    from_line: str = text("from_line feeder", needed=True)
    coming_from: str = text("coming_from")
    to_line: str = text("to_line", needed=True)
    towards: str = text("towards")
    to_station: str = text("to_station")
    least: float | None = column("minutes", "min least wait_min")
    most: float = column("minutes", "max most within wait_max max_wait", 0.0, needed=True)
    from_visit: int | None = column("count", "from_visit")
    to_visit: int | None = column("count", "to_visit")
    once: bool = column("flag", "once", False)  # one pair of trips is enough
    passing: bool = column("flag", "passing", False)  # it holds even if a train does not stop


@dataclass(kw_only=True)
class Section(Row):
    origin: str = text(f"{_FROM} station", needed=True)
    destination: str = text(_TO)
    lines: str = text("lines line")
    via: str = text("via")


@dataclass(kw_only=True)
class Headway(Section):
    """With `origin` alone it is for a station's departures, with `destination` its arrivals."""

    origin: str = text(f"{_FROM} station")
    minutes: float = column("minutes", "minutes headway min time", 0.0, needed=True)
    one_way: bool = column("flag", "one_way", False)
    arrivals: bool = column("flag", "arrivals", False)  # at `origin` alone: its arrivals too


@dataclass(kw_only=True)
class Spread(Section):
    tolerance: float = column("minutes", "tolerance", 0.0)
    one_way: bool = column("flag", "one_way", False)


@dataclass(kw_only=True)
class SingleTrack(Section):
    margin: float = column("minutes", "margin minutes buffer", 0.0)


@dataclass(kw_only=True)
class Turn(Row):
    """The vehicles of one line go on as another."""

    station: str = text(f"{_STATION} at", needed=True)
    from_line: str = text("from_line", needed=True)
    to_line: str = text("to_line", needed=True)
    turn: float | None = column("minutes", "turn turn_min turnaround layover min")
    turn_max: float | None = column("minutes", "turn_max max_turn turnaround_max layover_max max")


@dataclass(kw_only=True)
class Coupling(Row):
    """Two lines run as one train between two stations."""

    line: str = text(_LINE, needed=True)
    partner: str = text("with with_line coupled_with", needed=True)
    origin: str = text(_FROM, needed=True)
    destination: str = text(_TO, needed=True)
    one_way: bool = column("flag", "one_way", False)


@dataclass(kw_only=True)
class Options(Row):
    """The table `settings`, which has a row for each of these."""

    period: float | None = column("minutes", "period")
    step: float | None = column("minutes", "step")
    change: float = column("minutes", "change change_time", CHANGE)
    vehicles: int | None = column("count", "vehicles max_vehicles")
    max_shift: float | None = column("minutes", "max_shift")
    max_changes: int | None = column("count", "max_changes")  # lines that may differ from today
    change_penalty: float = column("minutes", "change_penalty transfer_penalty", 0.0)
    symmetry: float | None = column("clock", "symmetry symmetry_minute")
    symmetric: bool | None = column("flag", "symmetric")  # blank: if today's times are
    infer_passes: bool = column("flag", "infer_passes", True)
    clear_conflicts: bool = column("flag", "clear_conflicts", False)  # of `section_headway`


@dataclass
class Plan:
    name: str = "plan"
    options: Options = field(default_factory=Options)
    lines: list[Line] = field(default_factory=list)
    routes: list[Route] = field(default_factory=list)
    stations: list[Station] = field(default_factory=list)
    walks: list[Walk] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    demand: list[Flow] = field(default_factory=list)
    pins: list[Pin] = field(default_factory=list)
    connections: list[Connection] = field(default_factory=list)
    headways: list[Headway] = field(default_factory=list)
    spreads: list[Spread] = field(default_factory=list)
    single_tracks: list[SingleTrack] = field(default_factory=list)
    feed: dict[str, Any] = field(default_factory=dict)  # its `path`, and how it was read
    turns: list[Turn] = field(default_factory=list)
    couplings: list[Coupling] = field(default_factory=list)

    @property
    def junctions(self) -> set[str]:
        """The places that a line names in `via`, and a rule as an end of its section."""
        cells = {row.via for line in self.lines for row in line.rows}
        named = {name.strip() for cell in cells for name in cell.replace(";", ",").split(",")}
        rules = [*self.headways, *self.spreads, *self.single_tracks]
        return named & {end for rule in rules for end in (rule.origin, rule.destination) if end}


# All tables but `lines` and `settings`.
TABLES: dict[str, type[Row]] = {
    "routes": Route,
    "stations": Station,
    "walks": Walk,
    "changes": Change,
    "demand": Flow,
    "pins": Pin,
    "connections": Connection,
    "headways": Headway,
    "spreads": Spread,
    "single_tracks": SingleTrack,
    "turns": Turn,
    "couplings": Coupling,
}
