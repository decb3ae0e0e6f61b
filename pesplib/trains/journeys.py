"""The mean journey of a railway's passengers, with the wait at the origin and the penalties."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pesplib.errors import LimitError
from pesplib.model.alignment import aligned
from pesplib.passengers.stations import Access, Stations
from pesplib.trains.duration_kernels import NEVER
from pesplib.trains.journey_kernels import (
    GOALS,
    PART,
    RIDE,
    SOURCES,
    Rides,
    Scan,
    block_mean,
    connect,
    scan_block,
)
from pesplib.trains.railway import Course, Railway

Reach = tuple[tuple[int, int], ...]  # events or stations, each with the walk to it


class Journeys:
    """Threads may share `network`; each needs its own `new_scan`.

    Pairs of stations that no path joins count for nothing.
    """

    def __init__(self, railway: Railway) -> None:
        instance = railway.instance
        assert instance.demand
        self._origin_wait = float(instance.demand.origin_wait)
        if instance.period > NEVER // 2:
            raise LimitError(
                f"a period of {instance.period} steps is above the limit of {NEVER // 2} for "
                "moving whole trains; round the times, or shorten the period"
            )
        self._period, stations = instance.period, Stations(instance)
        self._queues: dict[Reach, int] = {(): 0}
        self._exits: dict[Reach, int] = {(): 0}
        origins, origin_of = np.unique(stations.origin, return_inverse=True)
        entries = _grouped(stations.entries.station, stations.entries.event, stations.entries)
        origin_queues = [self._queue(entries[origin]) for origin in origins.tolist()]
        self._walks = _grouped(stations.exits.event, stations.exits.station, stations.exits)
        self._feeds = self._fed_queues(railway, round(instance.demand.change_penalty))
        self._joins: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for departures, queue in self._queues.items():
            for event, walk in departures:
                self._joins[event].append((queue, walk))
        self._rides: list[dict[str, int]] = []
        for course in railway.courses:
            for trip in course.events.tolist():
                self._add_trip(course, trip)

        goals, goal_of = np.unique(stations.destination, return_inverse=True)
        self.blocks = -(-len(goals) // GOALS)
        # Every block takes goals from all over the list, so that it is a fair sample of them.
        lane, block = np.divmod(goal_of, max(self.blocks, 1))
        shares = np.zeros((self.blocks, len(origins), GOALS))
        np.add.at(shares, (block, origin_of, lane), stations.passengers)
        self.network = self._network(goals, origin_queues, shares)
        self._scan = self.new_scan()
        self._drop_unserved(railway, shares)

    def mean(self, times: np.ndarray) -> float:
        """In the instance's unit. Not for several threads at once."""
        connect(self.network, self._scan, (times % self._period).astype(np.int32))
        total = 0.0
        for block in range(self.blocks):
            scan_block(self.network, self._scan, block)
            total += block_mean(self.network, self._scan, block)
        return total

    def new_scan(self) -> Scan:
        count, queues = len(self._rides), len(self._queues)
        sources = np.zeros(count, SOURCES)
        sources["exit"] = [GOALS * ride["exit"] for ride in self._rides]
        onward = np.array([ride["onward"] for ride in self._rides])
        sources["onward"] = 2 * GOALS * np.where(onward < 0, count, onward)
        return Scan(
            sources=sources,
            rows=_never((2 * count + 1) * GOALS),
            moment=np.zeros(2 * count, np.uint32),
            tally=np.zeros(self._period, np.uint32),
            moments=np.zeros(2 * count, np.uint32),
            order=np.zeros(count + 1, np.uint32),
            next_row=np.zeros(queues, np.uint32),
            next_time=np.zeros(queues, np.uint32),
            found_row=np.zeros(2 * count, np.uint32),
            found_wait=np.zeros(2 * count, np.uint16),
            sums=np.zeros(PART),
            lined_up=np.zeros(count, np.uint32),
        )

    def _queue(self, departures: Reach) -> int:
        return self._queues.setdefault(departures, len(self._queues))

    def _fed_queues(self, railway: Railway, penalty: int) -> dict[int, list[tuple[int, int, int]]]:
        """By arrival: each queue that it leads to, the least time, and that with the penalty."""
        feeds = defaultdict(list)
        for change in railway.changes:
            queue = self._queue(tuple((event, 0) for event in sorted(change.departures.tolist())))
            cost = change.least if change.aboard else change.least + penalty
            for arrival in change.arrivals.tolist():
                feeds[arrival].append((queue, change.least, cost))
        return feeds

    def _stretches(self, course: Course, trip: list[int]) -> Iterator[tuple[int, int]]:
        """From the end of a trip: its rides, as the places of their departure and arrival.

        A ride goes on through stations where nobody gets on or off, while its duration still
        follows from its two times.
        """
        room, end = course.most - course.least, len(trip) - 1
        for start in range(end - 1, -1, -2):
            arrival = trip[start - 1]
            used = trip[start] in self._joins or arrival in self._feeds or self._walks[arrival]
            if not start or used or room[start - 2 : end].sum() >= self._period:
                yield start, end
                end = start - 1

    def _add_trip(self, course: Course, trip: list[int]) -> None:
        onward = -1
        for start, end in self._stretches(course, trip):
            last = end == len(trip) - 1
            ride = {
                "departure": trip[start],
                "arrival": trip[end],
                "next_departure": trip[end if last else end + 1],
                "least_run": int(course.least[start:end].sum()),
                "least_dwell": 0 if last else int(course.least[end]),
            }
            exit_ = self._exits.setdefault(self._walks[trip[end]], len(self._exits))
            first = len(self._rides)
            # First come all that the ride feeds, so that those who board can count on them.
            for queue, least, cost in self._feeds.get(trip[end]) or [(0, 0, 0)]:
                self._add(ride, first, feeds=queue, change=least, least_change=cost, exit=exit_)
            self._rides[first]["onward"], onward = onward, len(self._rides) - 1
            joins = sorted(self._joins.get(trip[start], []), key=lambda join: -join[1])
            if joins and not joins[-1][1]:
                self._rides[-1]["queue"] = joins.pop()[0]
            for queue, walk in joins:
                self._add(ride, first, queue=queue, walk=walk, onward=onward)

    def _add(self, ride: dict[str, int], first: int, **own: int) -> None:
        blank = dict.fromkeys(("feeds", "change", "least_change", "exit", "queue", "walk"), 0)
        number = len(self._rides)
        self._rides.append(ride | blank | {"repeats": number > first, "onward": number - 1} | own)

    def _network(self, goals: np.ndarray, origin_queues: list[int], shares: np.ndarray) -> Rides:
        def column(key: str) -> np.ndarray:
            return np.array([ride[key] for ride in self._rides], dtype=np.int64)

        rides = np.zeros(len(self._rides), RIDE)
        phases = {"run": "least_run", "dwell": "least_dwell", "change": "change", "walk": "walk"}
        for key in RIDE.names or ():
            phase = key.removesuffix("_phase")
            rides[key] = column(key) if phase == key else column(phases[phase]) % self._period
        exits = _never(self.blocks * len(self._exits) * GOALS).reshape(-1, len(self._exits), GOALS)
        places = {goal: divmod(k, self.blocks) for k, goal in enumerate(goals.tolist())}
        for walks, number in self._exits.items():
            for station, walk in walks:
                if station in places:
                    lane, block = places[station]
                    exits[block, number, lane] = min(walk, exits[block, number, lane])
        queue = column("queue")
        members = [np.flatnonzero(queue == own) if own else queue[:0] for own in origin_queues]
        return Rides(
            period=self._period,
            origin_wait=self._origin_wait,
            rides=rides,
            queue=np.append(queue, column("feeds")).astype(np.uint32),
            exits=exits.reshape(self.blocks, len(self._exits) * GOALS),
            first_member=np.cumsum([0, *map(len, members)]),
            members=np.concatenate([queue[:0], *members]).astype(np.uint32),
            shares=shares.reshape(self.blocks, len(origin_queues) * GOALS),
        )

    def _drop_unserved(self, railway: Railway, shares: np.ndarray) -> None:
        """Whether a path joins a pair does not depend on the times."""
        times = np.zeros(railway.instance.n_events, np.int32)
        for course in railway.courses:
            elapsed = np.append(0, np.cumsum(course.least))
            times[course.events] = (course.starts[:, None] + elapsed) % self._period
        network, scan = self.network, self._scan
        connect(network, scan, times)
        served = np.diff(network.first_member) > 0
        some_ride = network.members[network.first_member[:-1][served]]
        shares[:, ~served] = 0
        for block in range(self.blocks):
            scan_block(network, scan, block)
            shares[block, served] *= scan.rows.reshape(-1, GOALS)[2 * some_ride + 1] < NEVER
        shares /= shares.sum() or 1


def _grouped(keys: np.ndarray, values: np.ndarray, access: Access) -> dict[int, Reach]:
    found: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for key, value, walk in zip(keys.tolist(), values.tolist(), access.walk.tolist(), strict=True):
        found[key].append((value, round(walk)))
    return defaultdict(tuple, {key: tuple(sorted(own)) for key, own in found.items()})


def _never(size: int) -> np.ndarray:
    """Durations that begin on a cache line, so that no load of a row straddles two."""
    durations = aligned(size, np.uint16)
    durations.fill(NEVER)
    return durations
