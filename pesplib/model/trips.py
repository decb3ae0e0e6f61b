"""A timetable as passengers read it: the trips of each line, and their calls at stations."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pesplib.model.anchored import shown
from pesplib.model.instance import Instance

DRIVES = ("drive", "driving", "run", "running", "ride", "travel")
DWELLS = ("wait", "waiting", "dwell", "dwelling", "stop")
CHANGES = ("change", "changing", "transfer", "connection")


@dataclass
class Call:
    """Events are positions in the instance. Times run on past the end of the period."""

    station: str
    arrival_event: int | None = None
    arrival: int | None = None
    departure_event: int | None = None
    departure: int | None = None
    boards: bool = True
    alights: bool = True
    platform: str = ""
    route: str = ""  # the name of the way here, where there are several from the station before

    @property
    def passes(self) -> bool:
        """Whether nobody gets on or off."""
        return not self.boards and not self.alights

    @property
    def event(self) -> int | None:
        """Either of its events; None where its time is only estimated."""
        return self.arrival_event if self.departure_event is None else self.departure_event


class Turn(NamedTuple):
    """How long the vehicle stands after a trip, and the line that it then runs."""

    length: int
    line: str


@dataclass
class Trip:
    line: str
    direction: str
    repetition: str
    calls: list[Call] = field(default_factory=list)
    turn: Turn | None = None


def has_lines(instance: Instance) -> bool:
    """Whether the input gives lines and stations."""
    return all(any(instance.event_labels.get(key, ())) for key in ("line", "station"))


def of_type(instance: Instance, kinds: tuple[str, ...]) -> np.ndarray:
    if instance.activity_types is None:
        return np.zeros(instance.n_activities, dtype=bool)
    types = instance.activity_types.tolist()
    wanted = {kind: kind.lower() in kinds for kind in set(types)}
    return np.fromiter(map(wanted.__getitem__, types), bool, len(types))


def natural(name: str) -> list[tuple[int, str]]:
    """A sort key that puts line 2 before line 10."""
    parts = re.split("([0-9]+)", name.casefold())
    return [(len(part) if k % 2 else 0, part) for k, part in enumerate(parts)]


def trips(instance: Instance, times: np.ndarray, running: np.ndarray | None = None) -> list[Trip]:
    """The trips of an instance that `has_lines`, in which every event appears once.

    `running` marks the activities that vehicles follow; by default types and labels decide.
    """
    instance, times = shown(instance, times)
    blank = np.full(instance.n_events, "", dtype=object)
    line, direction, repetition, station, kind = (
        instance.event_labels.get(key, blank).tolist()
        for key in ("line", "direction", "repetition", "station", "type")
    )
    found = []
    for path in _paths(instance, times, _running(instance) if running is None else running):
        first = path[0][0]
        if kind[first] in ("shift", "reference") and not station[first]:  # a line plan's own
            continue
        trip = Trip(line[first], direction[first], repetition[first])
        for k, (event, time) in enumerate(path):
            call = trip.calls[-1] if trip.calls else None
            stays = call is not None and call.station == station[event] and call.departure is None
            if call is None or not stays:
                trip.calls.append(call := Call(station[event]))
            goes_on = k + 1 < len(path) and station[path[k + 1][0]] != station[event]
            said = kind[event].lower()[:3]
            if stays or said == "dep" or (said != "arr" and goes_on):
                call.departure_event, call.departure = event, time
            else:
                call.arrival_event, call.arrival = event, time
            call.boards &= kind[event] not in ("passing", "no boarding")
            call.alights &= kind[event] not in ("passing", "no alighting")
        found.append(trip)
    return sorted(found, key=lambda x: (natural(x.line), x.direction, natural(x.repetition)))


def _running(instance: Instance) -> np.ndarray:
    def alike(key: str) -> np.ndarray:
        values = instance.event_labels.get(key, np.zeros(instance.n_events))
        return np.asarray(values[instance.tail] == values[instance.head])

    if of_type(instance, DRIVES).any():
        return of_type(instance, DRIVES + DWELLS) & alike("line")
    return ~instance.free & alike("line") & alike("direction") & alike("repetition")


def _paths(
    instance: Instance, times: np.ndarray, running: np.ndarray
) -> Iterator[list[tuple[int, int]]]:
    """Disjoint paths that cover all events, with times; at a fork the narrowest activity wins."""
    rows = np.flatnonzero(running)
    rows = rows[np.argsort(instance.span[rows], kind="stable")]
    duration = instance.lower + instance.slack(times)
    after: dict[int, tuple[int, int]] = {}
    entered = [False] * instance.n_events
    steps = (values[rows].tolist() for values in (instance.tail, instance.head, duration))
    for tail, head, length in zip(*steps, strict=True):
        if tail not in after and not entered[head]:
            after[tail], entered[head] = (head, length), True
    seen = [False] * instance.n_events
    for event in sorted(range(instance.n_events), key=entered.__getitem__):  # circles come last
        path, time = [], int(times[event]) % instance.period
        while not seen[event]:
            seen[event] = True
            path.append((event, time))
            event, length = after.get(event, (event, 0))
            time += length
        if path:
            yield path
