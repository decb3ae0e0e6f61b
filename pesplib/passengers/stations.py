"""An instance's demand by station numbers: who travels, and where they board and alight."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pesplib import limits
from pesplib.errors import InputError
from pesplib.model.instance import Instance

PAIR_BYTES = 100  # about what routing holds for each pair of stations


class Access(NamedTuple):
    """Events that passengers of a station reach on foot, in order of the stations."""

    station: np.ndarray
    event: np.ndarray
    walk: np.ndarray


class Stations:
    """Stations are numbered as in `names`, and `of_event` gives each event's.

    `origin`, `destination` and `passengers` list the pairs in the demand's order: those with
    passengers between different stations that no walk joins. A journey begins at one of its
    origin's `entries` and ends at one of its destination's `exits`.
    """

    def __init__(self, instance: Instance) -> None:
        demand, labels = instance.demand, instance.event_labels
        if demand is None or not {"station", "type"} <= labels.keys():
            raise InputError(
                f"'{instance.name}' cannot be routed without demand and the events' stations and "
                "types; give it as a TimPassLib folder or a line plan"
            )
        start, end, walk = demand.walks or (np.zeros(0), np.zeros(0), np.zeros(0))
        named = (labels["station"], demand.origin, demand.destination, start, end)
        self.names, (self.of_event, origin, destination, start, end) = _numbered(named)
        if demand.uniform:
            count = len(origin) * len(destination)
            limits.require_memory(PAIR_BYTES * count, f"{count} pairs of stations", "give a demand")
        listed = replace(demand, origin=origin, destination=destination).listed()
        origin, destination = listed.origin, listed.destination
        passengers = listed.passengers.astype(np.float64)
        travel = (passengers > 0) & (origin != destination)
        if len(start):
            size = len(self.names)
            travel &= ~np.isin(origin * size + destination, start * size + end)
        self.origin, self.destination = origin[travel], destination[travel]
        self.passengers = passengers[travel]

        kind = np.array([value.lower()[:3] for value in labels["type"]])
        self.entries = self._access(np.flatnonzero(kind == "dep"), start, end, walk)
        self.exits = self._access(np.flatnonzero(kind == "arr"), end, start, walk)

    def firsts(self, stations: np.ndarray) -> np.ndarray:
        """Where each station begins in a sorted array of them, and where the last one ends."""
        return firsts(stations, len(self.names))

    def _access(
        self, events: np.ndarray, station: np.ndarray, other: np.ndarray, walk: np.ndarray
    ) -> Access:
        """Each station's own events, and those of the `other` stations that it walks to."""
        events = events[np.argsort(self.of_event[events], kind="stable")]
        first, own = self.firsts(self.of_event[events]), np.arange(len(self.names))
        station, other = np.concatenate([own, station]), np.concatenate([own, other])
        order = np.argsort(station, kind="stable")
        walk = np.concatenate([np.zeros(len(own)), walk])[order]
        station, other = station[order], other[order]
        counts = np.diff(first)[other]
        begins = counts.cumsum() - counts  # of each row's events in the result
        places = np.arange(counts.sum()) + np.repeat(first[other] - begins, counts)
        return Access(np.repeat(station, counts), events[places], np.repeat(walk, counts))


def firsts(groups: np.ndarray, count: int) -> np.ndarray:
    """Where each group begins in a sorted array, and where the last one ends."""
    return np.searchsorted(groups, np.arange(count + 1))


def _numbered(columns: tuple[np.ndarray, ...]) -> tuple[list[str], list[np.ndarray]]:
    """The names in order, and each column as their numbers."""
    lists = [column.tolist() for column in columns]
    found = set().union(*lists)
    names = sorted(set(map(str, found)))
    place = {name: k for k, name in enumerate(names)}
    number = {value: place[str(value)] for value in found}
    return names, [np.fromiter(map(number.get, x), np.int64, len(x)) for x in lists]
