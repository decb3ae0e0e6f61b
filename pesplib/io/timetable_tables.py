"""Timetables as rows: times by event, durations by activity, or calls by line and station."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pesplib.errors import InputError
from pesplib.io.instance_columns import as_numbers, numbered
from pesplib.io.lintim_rows import allowed_ids
from pesplib.io.timetable_columns import Columns, timed_activities, timed_events
from pesplib.model import columns, trips, units
from pesplib.model.anchored import shown
from pesplib.model.durations import times_from
from pesplib.model.instance import Instance, first_repeat, positions
from pesplib.model.verdict import GivenTimetable
from pesplib.tables import delimited, workbook
from pesplib.tables.table import Table

TABLE_ENDINGS = (".csv", ".tsv", ".xlsx")
NAMES = {
    "event": "event eventid eventindex",
    "activity": "activity activityid activityindex arc",
    "id": "id index no nr name",
    "time": "time eventtime minute pi",
    "duration": "duration tension slack",
    **{key: key for key in ("arrival", "departure", "arrivalevent", "departureevent")},
}
KIND_BY_ENDING = {".sol": "activity", ".tim": "event"}
Platforms = Mapping[int | None, str]  # by event
NEEDED = "rows `event; time` or `activity; duration`"


def timetable_in(table: Table, path: Path, instance: Instance) -> GivenTimetable:
    named = table.named(NAMES)
    if {"arrival", "departure", "arrivalevent", "departureevent"} <= named.keys():
        table, named = _calls_as_events(table, named), {"event": 0, "time": 1}
    kind, key, value = _layout(table, named)
    ids = table.ids(key)
    if kind == "event" or path.suffix.lower() == ".tim" and kind is None:
        ids = _without_lintims_numbers(ids, instance)
    kind = kind or _kind_by_ids(path, ids, instance)
    if (unit := units.unit_of(table.title(value))) and instance.units_per_minute not in (
        None,
        units.PER_MINUTE.get(unit, instance.units_per_minute),
    ):
        raise InputError(
            f"{table.source}: '{table.title(value)}' is in {unit}, and '{instance.name}' has "
            f"{instance.units_per_minute} time units a minute; give the timetable in those"
        )
    if kind == "event":
        rows = _rows(table, ids, _event_keys(instance, ids), _used(instance), kind, instance)
        times = table.integers(value, "time")[rows] % instance.period_of()
        return GivenTimetable(np.where(rows < 0, 0, times))
    if instance.pins is not None and instance.activity_periods is not None:
        raise InputError(
            f"{path}: under periods of their own, durations do not tell whether the pinned times "
            f"of '{instance.name}' are kept; give the events' times, such as timetable.csv"
        )
    everything = np.ones(instance.n_activities, dtype=bool)
    rows = _rows(table, ids, instance.activity_ids, everything, kind, instance)
    durations = table.integers(value, "duration")[rows]
    if columns.column_key(table.title(value)) == "slack":
        durations += instance.lower
    return GivenTimetable(times_from(instance, durations), durations)


def numbered_values(table: Table, path: Path) -> tuple[str, np.ndarray] | None:
    """ "event" with the times or "activity" with the durations, by their ids 1, 2, 3 and so on.

    None if the table has other rows, or does not say which of the two they are.
    """
    named = table.named(NAMES)
    if "arrivalevent" in named:
        return None
    kind, key, value = _layout(table, named)
    kind, ids = kind or KIND_BY_ENDING.get(path.suffix.lower()), table.ids(key)
    if not kind or ids.dtype == object or columns.column_key(table.title(value)) == "slack":
        return None
    order = np.argsort(ids)
    if not np.array_equal(ids[order], np.arange(1, len(ids) + 1)):
        return None
    return kind, table.integers(value, "time" if kind == "event" else "duration")[order]


def write_timetable(
    path: Path, instance: Instance, times: np.ndarray, more: Columns | None = None
) -> None:
    if path.suffix.lower() == ".xlsx":
        workbook.write_sheets(path, timetable_sheets(instance, times, more=more))
    else:
        delimited.write_table(path, _events(instance, times, more), "timetable")


def timetable_sheets(
    instance: Instance,
    times: np.ndarray,
    platforms: Platforms | None = None,
    more: Columns | None = None,
) -> dict[str, list[Any]]:
    sheets = {
        "timetable": _events(instance, times, more),
        "activities": delimited.from_columns(timed_activities(instance, times)),
    }
    if trips.has_lines(instance):
        sheets["by line"] = _calls(instance, times, platforms or {}, with_events=False)
    return sheets


def _events(instance: Instance, times: np.ndarray, more: Columns | None) -> list[Any]:
    table = timed_events(instance, times)
    if per_minute := instance.units_per_minute:
        clocks = [units.clock_time(time, per_minute) for time in table["time"].tolist()]
        table["clock"] = columns.text_array(clocks)
    return delimited.from_columns(table | (more or {}))


def write_times(path: str | Path, instance: Instance, times: np.ndarray) -> None:
    """`event; time` rows, as LinTim's Timetable-periodic.tim and TimPassLib's Timetable.csv.

    The events have the numbers that they get when the instance is written in those formats.
    """
    instance, times = shown(instance, times)
    events = numbered(instance.event_ids, "events", allowed_ids(instance))
    delimited.write_semicolons(Path(path), "# event_id; time", events, times)


def write_departures(
    path: str | Path, instance: Instance, times: np.ndarray, platforms: Platforms | None = None
) -> None:
    """The plain timetable: a row for each call of each trip, by line and in order of travel."""
    instance, times = shown(instance, times)
    if not trips.has_lines(instance):
        raise InputError(
            f"cannot write {path}: '{instance.name}' has no lines and stations; give them in an "
            "events table with --events"
        )
    if Path(path).suffix.lower() not in TABLE_ENDINGS:
        raise InputError(f"cannot write {path}; end the name in {', '.join(TABLE_ENDINGS)}")
    delimited.write_table(Path(path), _calls(instance, times, platforms or {}), "by line")


def _calls(
    instance: Instance, times: np.ndarray, platforms: Platforms, with_events: bool = True
) -> list[Any]:
    """Times are in the instance's unit and period; where the unit is known, also as on a clock."""
    ids, per_minute = instance.event_ids.tolist(), instance.units_per_minute
    header = ["line", "direction", "repetition", "station", "arrival", "departure"]
    header += ["arrival_event", "departure_event"] if with_events else []
    header += ["arrival_time", "departure_time", "stop", "remark"] if per_minute else []
    header += [] if instance.event_periods is None else ["every"]
    table: list[Any] = [header + (["platform"] if platforms else [])]
    for trip in trips.trips(instance, times):
        for call in trip.calls:
            row: list[Any] = [trip.line, trip.direction, trip.repetition, call.station]
            row += [t if t is None else t % instance.period for t in (call.arrival, call.departure)]
            if with_events:
                events = call.arrival_event, call.departure_event
                row += [None if event is None else ids[event] for event in events]
            if per_minute:
                row += _for_people(call, per_minute)
            if instance.event_periods is not None:
                row.append(int(instance.event_periods[call.event]))
            table.append([*row, platforms.get(call.event)] if platforms else row)
    return table


def _for_people(call: trips.Call, per_minute: int) -> list[str | None]:
    """A train that passes has neither an arrival nor a departure."""
    arrival, departure = (
        None if time is None else units.clock_time(time, per_minute)
        for time in (call.arrival, call.departure)
    )
    if call.passes:
        return [None, None, "no", f"passes at {departure or arrival}"]
    remark = "no boarding" if not call.boards else "no alighting" if not call.alights else None
    return [arrival, departure, "yes", remark]


def _layout(table: Table, named: dict[str, int]) -> tuple[str | None, int, int]:
    """Whether the rows are events or activities, if the header tells, and the two columns."""
    for kind, value in (("event", "time"), ("activity", "duration")):
        if value in named and (kind in named or "id" in named):
            return kind, named[kind if kind in named else "id"], named[value]
    if table.width != 2:
        table.refuse(
            0,
            f"{table.width} values, which is not a timetable; write `activity; duration` or "
            "`event; time` in each row, or name those columns in a header",
        )
    swapped = 1 in map(named.get, ("event", "activity", "id")) or 0 in map(
        named.get, ("time", "duration")
    )
    said = {"event": "event", "activity": "activity", "time": "event", "duration": "activity"}
    return next((said[key] for key in said if key in named), None), int(swapped), 1 - swapped


def _kind_by_ids(path: Path, ids: np.ndarray, instance: Instance) -> str:
    def misfit(known: np.ndarray, needed: np.ndarray) -> int:
        absent = positions(ids, known[needed]) < 0
        return int(absent.sum() + (positions(known, ids) < 0).sum())

    events = misfit(_event_keys(instance, ids), _used(instance))
    activities = misfit(instance.activity_ids, np.arange(instance.n_activities))
    by_ending = KIND_BY_ENDING.get(path.suffix.lower())
    if by_ending and min(events, activities) > 0 or by_ending and events == activities:
        return by_ending
    if events == activities == 0:
        raise InputError(
            f"{path}: its ids fit both the events and the activities; put `# event; time` or "
            "`# activity; duration` in the first line"
        )
    return "event" if events < activities else "activity"


def _used(instance: Instance) -> np.ndarray:
    used = np.zeros(instance.n_events, dtype=bool)
    used[instance.tail] = used[instance.head] = True
    if instance.pins is not None:
        used[instance.pins.events] = True
        if (kinds := instance.event_labels.get("type")) is not None:
            at_zero = instance.pins.events[instance.pins.latest == 0]
            used[at_zero[kinds[at_zero] == "reference"]] = False  # a plan's minute 0 is no call
    return used


def _without_lintims_numbers(ids: np.ndarray, instance: Instance) -> np.ndarray:
    """The events' own ids, if these are exactly the numbers that `write_times` gives them."""
    numbers = as_numbers(instance.event_ids, allowed_ids(instance))
    if ids.dtype == object or not np.array_equal(np.sort(ids), np.sort(numbers)):
        return ids
    return instance.event_ids[positions(numbers, ids)]


def _event_keys(instance: Instance, ids: np.ndarray) -> np.ndarray:
    """The events' ids, or their names if the file goes by those."""
    names = instance.event_labels.get("name")
    if names is None or ids.dtype != object or (positions(instance.event_ids, ids) >= 0).any():
        return instance.event_ids
    return names


def _rows(
    table: Table,
    ids: np.ndarray,
    known: np.ndarray,
    needed: np.ndarray,
    kind: str,
    instance: Instance,
) -> np.ndarray:
    """The row of each known id, or -1 for one that is absent and not needed."""
    if (repeat := first_repeat(ids)) is not None:
        table.refuse(repeat, f"duplicate {kind} {ids[repeat]}; list each once")
    table.refuse_first(
        positions(known, ids) < 0,
        lambda row: (
            f"'{instance.name}' has no {kind} '{ids[row]}'; is this a solution for another "
            "instance?"
        ),
    )
    rows = positions(ids, known)
    if len(absent := known[(rows < 0) & needed]):
        raise InputError(
            f"{table.source}: it ends at line {table.lines[-1]} without the {kind} {absent[0]} "
            f"({len(absent)} of {len(known)} are missing); is it cut short, or a solution for "
            f"another instance than '{instance.name}'?"
        )
    return rows


def _calls_as_events(table: Table, named: dict[str, int]) -> Table:
    """The plain timetable by line and station, as rows of event and time."""
    events, times, lines = [], [], []
    for side in ("arrival", "departure"):
        pairs = (table.texts(named[key]) for key in (side + "event", side))
        for line, event, time in zip(table.lines, *pairs, strict=True):
            if event:
                events.append(str(columns.as_id(event)))
                times.append(time)
                lines.append(line)
    if not events:
        table.refuse(0, "no event is named; export the timetable again")
    return Table(table.source, lines=lines, cells=[events, times])
