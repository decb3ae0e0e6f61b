"""What a plan must satisfy before a network is made of it. Every refusal names its row."""

import difflib
import itertools
from collections.abc import Collection, Iterable
from typing import Any, NoReturn

from pesplib import limits
from pesplib.errors import InputError, LimitError
from pesplib.lineplan.plan import Line, Plan, Row, Stop

_OF_WAY_BACK = ("run_back", "today_back", "dwell_back", "stop_back")


def refuse(row: Row, message: str) -> NoReturn:
    raise InputError(f"{row.place}: {message}" if row.place else message)


def require_known(row: Row, what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        alike = [other for other in known if other.casefold() == name.casefold()]
        alike = alike or difflib.get_close_matches(name, known, 1)
        hint = f"did you mean '{alike[0]}'?" if alike else "correct the name, or remove the row"
        refuse(row, f"there is no {what} '{name}'; {hint}")


def require_size(count: int) -> None:
    """`count` is of the activities that the plan's trips and rules have come to so far."""
    if count > limits.MAX_ACTIVITIES:
        raise LimitError(
            f"in one period, this plan has more than {limits.MAX_ACTIVITIES} runs, stops, changes "
            "and pairs of trips under a rule, which is the limit; choose intervals with a shorter "
            "common period, or split the network"
        )


def check(plan: Plan) -> None:
    if not plan.lines:
        raise InputError(f"'{plan.name}' has no lines; add one")
    for rows, what in ((plan.lines, "line"), (plan.stations, "station"), (plan.routes, "route")):
        _require_distinct(rows, what)
    for line in plan.lines:
        _check_line(plan, line)
    served = {stop.station for line in plan.lines for stop in line.rows}
    stations = served | {station.name for station in plan.stations} | plan.junctions
    walkable = {name for walk in plan.walks for name in (walk.origin, walk.destination)}
    for station in plan.stations:
        if abs(station.latitude or 0) > 90 or abs(station.longitude or 0) > 180:
            refuse(station, "these coordinates are not degrees of latitude and longitude")
        if not (plan.feed or station.name in served or station.name in walkable):
            # An unused station is harmless, unless its row was meant for another.
            for name in served:
                if name.casefold() == station.name.casefold():
                    refuse(station, f"no line serves '{station.name}'; did you mean '{name}'?")
    pairs: list[Any] = [*plan.walks, *plan.changes, *plan.demand]
    for row in [*pairs, *plan.headways, *plan.spreads, *plan.single_tracks]:
        for name in filter(None, (row.origin, row.destination)):
            require_known(row, "station", name, stations)
    names = {line.name for line in plan.lines} | {line.route for line in plan.lines}
    names |= {route.name for route in plan.routes}
    for change in plan.changes:
        for name in filter(None, (change.from_line, change.to_line)):
            require_known(change, "line", name, names)
        if change.time is None and not change.forbidden:
            refuse(change, "this row has no time and is not marked as forbidden; do either")
    for walk in plan.walks:
        if walk.origin == walk.destination:
            refuse(walk, "a walk needs two stations; a change at one belongs in `stations`")
    if not plan.feed:
        for route in plan.routes:
            require_known(route, "line with the route", route.name, {x.route for x in plan.lines})
    if plan.demand and not any(x.passengers and x.origin != x.destination for x in plan.demand):
        refuse(plan.demand[0], "the demand has no passengers; fill it in, or remove the table")


def _require_distinct(rows: Iterable[Any], what: str) -> None:
    seen = set()
    for row in rows:
        if row.name in seen:
            refuse(row, f"the {what} '{row.name}' is listed twice; merge the rows or rename one")
        seen.add(row.name)


def _check_line(plan: Plan, line: Line) -> None:
    called = f"the line '{line.name}'"
    if line.every <= 0:
        refuse(line, f"{called} has no interval; fill in `every`, in minutes")
    offsets = line.offsets
    if offsets and (offsets[0] or offsets[-1] >= line.every or sorted({*offsets}) != [*offsets]):
        refuse(line, f"the offsets of {called} must rise from 0 and stay below its interval")
    if len(offsets) > 1 and (line.vehicles, plan.options.vehicles) != (None, None):
        refuse(
            line, f"{called} has offsets, and so cannot have its vehicles limited; remove either"
        )
    _check_way(plan, line, line.stops)
    if line.back:
        _check_way(plan, line, line.back)
        _check_way_back(line)


def _check_way(plan: Plan, line: Line, stops: list[Stop]) -> None:
    called = f"the line '{line.name}'"
    if len(stops) < 2:
        refuse(
            stops[0] if stops else line, f"{called} has fewer than two stops; give each stop a row"
        )
    if line.closed and stops[0].station != stops[-1].station:
        refuse(line, f"{called} is circular, so its last row must be '{stops[0].station}' again")
    if stops[0].run:
        refuse(
            stops[0],
            f"{called} has a running time on its first row; `run` is the time from the stop "
            "before, so move the times down by one row",
        )
    for before, stop in itertools.pairwise(stops):
        if stop.run is None and (stop.stop or stop is stops[-1]):
            refuse(
                stop,
                f"the running time to '{stop.station}' is missing; fill in `run`, or the times "
                "here and at the stop before",
            )
        if stop.station == before.station and not plan.feed:
            refuse(stop, f"{called} calls at '{stop.station}' twice in a row; merge the rows")
    turns = [(None, None), *((end.turn, end.turn_max) for end in (stops[0], stops[-1]))]
    for stop in stops:
        if (stop.turn, stop.turn_max) not in turns:  # one that was filled down is no mistake
            refuse(stop, f"{called} does not end here; put `turn` on its first or last row")
        if (line.one_way or line.back) and any(getattr(stop, x) is not None for x in _OF_WAY_BACK):
            why = "is one-way" if line.one_way else "lists its way back in rows of its own"
            refuse(stop, f"{called} {why}, and this row has a value for the way back; remove it")
        _check_ranges(stop)


def _check_way_back(line: Line) -> None:
    for own, other in ((line.back[0], line.stops[-1]), (line.back[-1], line.stops[0])):
        if own.station != other.station:
            refuse(
                own,
                f"the way back of the line '{line.name}' has '{own.station}' at the end where its "
                f"way out has '{other.station}'; list it in order of travel between the same ends, "
                "or make each direction a `one_way` line with a name of its own",
            )


def _check_ranges(stop: Stop) -> None:
    least = {"run": stop.run, "dwell": stop.dwell, "turn": stop.turn}
    least["run_back"] = stop.run if stop.run_back is None else stop.run_back
    least["dwell_back"] = stop.dwell if stop.dwell_back is None else stop.dwell_back
    for key, value in least.items():
        most = getattr(stop, f"{key}_max")
        if most is not None and most < (value or 0):
            refuse(stop, f"`{key}_max` is below `{key}`; swap or correct them")
