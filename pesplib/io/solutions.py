"""Timetables from text files, workbooks and pools, and their verification."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pesplib.errors import InputError
from pesplib.model import columns
from pesplib.model.instance import Instance, first_repeat, positions
from pesplib.tables import decoding, finding
from pesplib.tables.table import Table

_NAMES = {
    "event": "event eventid eventindex",
    "activity": "activity activityid activityindex arc",
    "id": "id index no nr name",
    "time": "time eventtime minute pi",
    "duration": "duration tension",
    **{key: key for key in ("arrival", "departure", "arrivalevent", "departureevent")},
}


@dataclass(frozen=True, eq=False)
class GivenTimetable:
    """Times in the order of the events, and the activities' durations if the file gave those."""

    times: np.ndarray
    durations: np.ndarray | None = None


@dataclass(frozen=True)
class Violation:
    activity: int | str
    from_event: int | str
    to_event: int | str
    lower: int
    upper: int
    duration: int
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Verdict:
    feasible: bool
    weighted_slack: float
    weighted_tension: float
    violations: list[Violation]

    def summary(self) -> dict[str, Any]:
        """The verdict as JSON values."""
        return asdict(self)


def read_solution(path: str | Path, instance: Instance) -> GivenTimetable:
    """The timetable in a file, feasible or not. One for another instance is refused."""
    path = Path(path)
    start = decoding.read_bytes(path, 64)
    if start.startswith(b"PAR1"):
        from pesplib.io import parquet

        return GivenTimetable(parquet.first_times(path, instance))
    is_json = start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
    table = _json_table(path) if is_json else finding.read_table(path, _NAMES)
    named = table.named(_NAMES)
    if {"arrival", "departure", "arrivalevent", "departureevent"} <= named.keys():
        table, named = _calls_as_events(table, named), {"event": 0, "time": 1}
    kind, key, value = _layout(table, named)
    ids = table.ids(key)
    kind = kind or _kind_by_ids(path, ids, instance)
    if kind == "event":
        rows = _rows(table, ids, _event_keys(instance, ids), _used(instance), kind, instance)
        times = table.integers(value, "time")[rows] % instance.period
        return GivenTimetable(np.where(rows < 0, 0, times))
    everything = np.ones(instance.n_activities, dtype=bool)
    rows = _rows(table, ids, instance.activity_ids, everything, kind, instance)
    durations = table.integers(value, "duration")[rows]
    return GivenTimetable(_times_from(instance, durations), durations)


def verify(instance: Instance, given: GivenTimetable) -> Verdict:
    """Check every activity. Durations that the file gave are judged as they stand."""
    implied = instance.lower + instance.slack(given.times)
    durations = implied if given.durations is None else given.durations
    outside = (durations < instance.lower) | (durations > instance.upper)
    excess = (durations - implied) % instance.period
    violations = [
        _violation(instance, row, int(durations[row]), 0 if outside[row] else int(excess[row]))
        for row in np.flatnonzero(outside | (excess != 0)).tolist()
    ]
    slack, tension = instance.weigh(durations - instance.lower), instance.weigh(durations)
    return Verdict(not violations, slack, tension, violations)


def _violation(instance: Instance, row: int, duration: int, excess: int) -> Violation:
    ends = [instance.tail[row], instance.head[row]]
    ids = instance.event_ids[ends].tolist()
    names = instance.event_labels.get("name", instance.event_ids)[ends].tolist()
    activity = instance.activity_ids[[row]].tolist()[0]
    kind = "" if instance.activity_types is None else instance.activity_types[row]
    lower, upper = int(instance.lower[row]), int(instance.upper[row])
    fault = f"is outside [{lower}, {upper}]"
    if excess:
        fault = f"closes a cycle that is {excess} off a multiple of the period {instance.period}"
    message = (
        f"activity {activity}{kind and f' ({kind})'} from {names[0] or ids[0]} to "
        f"{names[1] or ids[1]}: the duration {duration} {fault}"
    )
    return Violation(activity, ids[0], ids[1], lower, upper, duration, message)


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
    return next((kind for kind in ("event", "activity") if named.get(kind) == 0), None), 0, 1


def _kind_by_ids(path: Path, ids: np.ndarray, instance: Instance) -> str:
    def misfit(known: np.ndarray, needed: np.ndarray) -> int:
        absent = positions(ids, known[needed]) < 0
        return int(absent.sum() + (positions(known, ids) < 0).sum())

    events = misfit(_event_keys(instance, ids), _used(instance))
    activities = misfit(instance.activity_ids, np.arange(instance.n_activities))
    by_ending = {".sol": "activity", ".tim": "event"}.get(path.suffix.lower())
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
    return used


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
    for row in np.flatnonzero(positions(known, ids) < 0)[:1]:
        table.refuse(
            row,
            f"'{instance.name}' has no {kind} '{ids[row]}'; is this a solution for another "
            "instance?",
        )
    rows = positions(ids, known)
    if len(absent := known[(rows < 0) & needed]):
        raise InputError(
            f"{table.source}: it ends at line {table.lines[-1]} without the {kind} {absent[0]} "
            f"({len(absent)} of {len(known)} are missing); is it cut short, or a solution for "
            f"another instance than '{instance.name}'?"
        )
    return rows


def _times_from(instance: Instance, durations: np.ndarray) -> np.ndarray:
    """Times along a spanning forest of the most trustworthy durations: valid and narrow ones."""
    outside = (durations < instance.lower) | (durations > instance.upper)
    order = np.lexsort((instance.span, outside))
    times, group = [0] * instance.n_events, [[event] for event in range(instance.n_events)]
    steps = (values[order].tolist() for values in (instance.tail, instance.head, durations))
    for tail, head, duration in zip(*steps, strict=True):
        kept, moved = group[tail], group[head]
        if kept is not moved:
            shift = times[tail] + duration - times[head]
            if len(kept) < len(moved):
                kept, moved, shift = moved, kept, -shift
            for event in moved:
                times[event], group[event] = (times[event] + shift) % instance.period, kept
            kept += moved
    return np.array(times, dtype=np.int64)


def _json_table(path: Path) -> Table:
    try:
        events = json.loads(decoding.read_text(path))["events"]
        cells = [[str(event[key]) for event in events] for key in ("event", "time")]
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}; correct the JSON") from None
    except (KeyError, TypeError, RecursionError):
        events = None
    if not events:
        raise InputError(
            f"{path}: this JSON holds no timetable; it needs a list 'events' of objects with "
            "'event' and 'time'"
        )
    # An exported file has one event in each line, from the second line on.
    return Table(str(path), [], ["event", "time"], lines=range(2, len(events) + 2), cells=[*cells])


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
