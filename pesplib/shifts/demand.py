"""Who travels where and when on a day: by the gravity model, or as counted."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csc_array, csr_array

from pesplib.gtfs.feed import Runs
from pesplib.gtfs.inputs import ANY, Counts
from pesplib.shifts.places import Places
from pesplib.shifts.scan_kernels import HOURS, LANES, NEVER

FIRST_HOUR, LAST_HOUR = 5, 24
WALKED = 500.0  # metres up to which nobody takes a vehicle
DECAY = 0.25  # of a trip's mean length: the distance over which demand falls to 1 / e


class Passengers(NamedTuple):
    """Some destinations, in blocks of `LANES`, and the shares of all passengers who go there.

    Of those in `pairs[block, layer[hour]]`, the part `pace[hour]` sets out in each second.
    """

    goals: np.ndarray  # block, lane
    pairs: np.ndarray  # block, layer, origin, lane
    daily: np.ndarray  # block, origin, lane
    layer: np.ndarray
    pace: np.ndarray
    until: np.ndarray  # block, origin, lane: when today's last journey leaves, once that is known
    afterwards: np.float32  # how much those who come later count in prices

    def by_hour(self) -> np.ndarray:
        return self.pairs.sum(axis=(0, 2, 3), dtype=float)[self.layer] * self.pace * 3600


class Demand(Protocol):
    hours: np.ndarray  # the part of its layer's passengers who set out in each hour
    layer: np.ndarray
    attraction: np.ndarray  # by place: roughly the passengers who go there

    def towards(self, goals: np.ndarray) -> np.ndarray:
        """Passengers by layer, origin and goal."""


class Gravity:
    """Calls at the origin times calls at the destination, falling with the distance."""

    def __init__(self, places: Places, runs: Runs) -> None:
        self.hours, self.layer = busy_hours(places, runs), np.zeros(HOURS, np.int32)
        self.attraction = (places.calls / places.calls.mean()).astype(np.float32)
        self._spot = places.spot.astype(np.complex64)
        self._reach = np.float32(max(DECAY * places.mean_trip_length(), 1.0))
        # In a village, everything may be within walking distance.
        self._walked = WALKED if (abs(places.spot - places.spot[0]) > WALKED).any() else -1.0

    def towards(self, goals: np.ndarray) -> np.ndarray:
        metres = abs(self._spot[:, None] - self._spot[goals])
        liking = np.exp(-np.nan_to_num(metres / self._reach, nan=1.0))
        liking[metres <= self._walked] = 0
        liking[goals, np.arange(len(goals))] = 0
        return (liking * self.attraction[:, None] * self.attraction[goals])[None]


@dataclass
class Tabled:
    """Demand that is given for each pair of places."""

    layers: list[csc_array] | np.ndarray
    hours: np.ndarray
    layer: np.ndarray
    attraction: np.ndarray

    def towards(self, goals: np.ndarray) -> np.ndarray:
        if isinstance(self.layers, np.ndarray):
            return self.layers[:, :, goals]
        return np.array([own[:, goals].toarray() for own in self.layers])


class Gathered:
    """Between groups of places, computed when it is asked for. `gather` marks a group's places."""

    def __init__(self, whole: Demand, gather: csr_array) -> None:
        self._whole, self._gather = whole, gather
        self.hours, self.layer = whole.hours, whole.layer
        self.attraction = gather @ whole.attraction

    def towards(self, goals: np.ndarray) -> np.ndarray:
        members = self._gather[goals]
        given, starts = self._whole.towards(members.indices), members.indptr[:-1]
        found = np.array([self._gather @ np.add.reduceat(own, starts, axis=1) for own in given])
        found[:, goals, np.arange(len(goals))] = 0
        return found


def counted(places: Places, runs: Runs, counts: Counts) -> Tabled:
    """Passengers without an hour follow the service. Stops without service have none that day."""
    origin, goal = places.of_stop[counts.origin], places.of_stop[counts.destination]
    served = (origin >= 0) & (goal >= 0) & (origin != goal)

    def table(rows: np.ndarray) -> csc_array:
        rows = rows & served
        entries = counts.passengers[rows].astype(np.float32), (origin[rows], goal[rows])
        return csc_array(entries, shape=(len(places), len(places)))

    hours, any_hour = busy_hours(places, runs), table(counts.hour == ANY)
    attraction = np.bincount(goal[served], counts.passengers[served], len(places))
    if (counts.hour == ANY).all():
        return Tabled([any_hour], hours, np.zeros(HOURS, np.int32), attraction)
    used = (hours > 0) & (counts.hour == ANY).any() | np.isin(np.arange(HOURS), counts.hour)
    layers = [table(counts.hour == hour) + hours[hour] * any_hour for hour in np.flatnonzero(used)]
    layer = (np.cumsum(used) - 1).clip(0).astype(np.int32)
    return Tabled(layers, used.astype(float), layer, attraction)


def busy_hours(places: Places, runs: Runs) -> np.ndarray:
    """Each hour's share of the day's departures. Only a night service is measured at night."""
    calls, run = places.feed.calls(runs)
    hour = (places.feed.departure[calls] + runs.offset[run]) // 3600
    counts = np.bincount(hour.clip(0, HOURS - 1), minlength=HOURS).astype(float)
    if counts[FIRST_HOUR:LAST_HOUR].any():
        counts[:FIRST_HOUR] = counts[LAST_HOUR:] = 0
    return counts / counts.sum()


def drawn(
    demand: Demand, blocks: int, rng: np.random.Generator, liking: np.ndarray | None = None
) -> Passengers:
    """All destinations if they fit; else some, drawn by `liking` and weighted to stand for all."""
    goals = np.flatnonzero(demand.attraction)
    chance = np.ones(len(goals))
    if len(goals) > (wanted := blocks * LANES):
        chance = (demand.attraction if liking is None else liking)[goals].astype(float)
        for _ in range(20):  # what exceeds certainty goes to the others
            chance = np.minimum(chance * wanted / chance.sum(), 1)
        marks = np.arange(rng.random(), chance.sum())
        chosen = np.unique(np.searchsorted(np.cumsum(chance), marks).clip(max=len(goals) - 1))
        goals, chance = goals[chosen], chance[chosen]
    blocks = max(-(-len(goals) // LANES), 1)
    given = demand.towards(goals)
    layers, origins = given.shape[:2]
    flat = np.zeros((layers, origins, blocks * LANES), np.float32)
    flat[:, :, : len(goals)] = given / chance.astype(np.float32)
    pairs = flat.reshape(layers, origins, blocks, LANES).transpose(2, 0, 1, 3).copy()
    daily = np.einsum("bloj,l->boj", pairs, np.bincount(demand.layer, demand.hours).astype("f4"))
    total = np.float32(daily.sum(dtype=float) or 1.0)
    padded = np.append(goals, np.full(blocks * LANES - len(goals), -1)).astype(np.float32)
    pairs /= total
    return Passengers(
        padded.reshape(blocks, LANES),
        pairs,
        pairs[:, 0] if layers == 1 else np.ascontiguousarray(daily / total),
        demand.layer,
        (demand.hours / 3600).astype(np.float32),
        np.full(daily.shape, NEVER),
        np.float32(1),
    )
