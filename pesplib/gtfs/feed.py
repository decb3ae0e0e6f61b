"""A feed's stops, routes, trips and calls as arrays, with times in seconds."""

from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pesplib.errors import InputError, LimitError
from pesplib.gtfs import values
from pesplib.gtfs.archive import Archive, Tables
from pesplib.gtfs.days import Calendar
from pesplib.gtfs.pathways import walking_times
from pesplib.gtfs.stop_times import read_calls

DAY = 86_400
BUS = 3  # the route_type of a route that states none
MAX_RUNS = 5_000_000  # that frequencies.txt may stand for
LEAST_HEADWAY = 5  # seconds; the cabins of a cable car follow each other more slowly


class Runs(NamedTuple):
    """Each time that a trip is run: its calls are those of the trip, `offset` later."""

    trip: np.ndarray
    offset: np.ndarray

    def where(self, chosen: np.ndarray) -> "Runs":
        return Runs(self.trip[chosen], self.offset[chosen])


class Feed:
    """Stops, routes and trips are numbered in the order of their files.

    Calls are sorted by trip and sequence; those of trip k begin at `first[k]`. A `template` is a
    trip that frequencies.txt repeats. A `flexible` trip has a row with a window or an area, which
    is no call. These marks, and `inexact`, have a last place for the unknown trip -1.

    If `tables` are given, nothing is read, and `path` only names the feed in messages.
    """

    def __init__(self, path: Path, tables: Tables | None = None) -> None:
        self.path, self.archive = path, Archive(path, tables)
        self.tables = self.archive.tables
        for name in ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt"):
            if name not in self.archive.names:
                raise InputError(f"{path}: this is no GTFS feed, since it lacks {name}; add that")
            if name not in self.tables:
                raise InputError(f"{path}: {name} is empty; fetch or export the feed again")
        self._read_stops()
        self._read_routes()
        self._read_trips()
        self._read_calls()
        self._read_frequencies()
        self._list_runs()
        self._read_transfers()

    def runs_on(self, date: int, days: tuple[int, ...] = (0,)) -> Runs:
        """The runs of the service days so many days from the date, in that date's times."""
        service = self.service[self.runs.trip]
        parts = [(self.runs.where(self.calendar.running(date + k)[service]), k) for k in days]
        return Runs(
            np.concatenate([runs.trip for runs, _ in parts]),
            np.concatenate([runs.offset + k * DAY for runs, k in parts]),
        )

    def begins(self, runs: Runs) -> np.ndarray:
        return self.departure[self.first[runs.trip]] + runs.offset

    def ends(self, runs: Runs) -> np.ndarray:
        return self.arrival[self.first[runs.trip + 1] - 1] + runs.offset

    def calls(self, runs: Runs) -> tuple[np.ndarray, np.ndarray]:
        """All calls of the runs, and the number of each one's run."""
        run, place = numbered(np.diff(self.first)[runs.trip])
        return self.first[runs.trip][run] + place, run

    @cached_property
    def pathways(self) -> dict[tuple[int, int], int]:
        """By two stops with calls: the seconds from one to the other, where pathways.txt tells."""
        return walking_times(self.archive, self.stop_number, np.unique(self.stop))

    def _read_stops(self) -> None:
        name, archive = "stops.txt", self.archive
        table = archive.columns(name, "stop_id", "stop_name parent_station")
        self.stop_ids, self.stop_names = table["stop_id"].tolist(), table["stop_name"].tolist()
        self.stop_number = {own: k for k, own in enumerate(self.stop_ids)}
        self.parents = table["parent_station"].tolist()
        self.latitude = archive.parsed(name, "stop_lat", values.degrees, "a number", float)
        self.longitude = archive.parsed(name, "stop_lon", values.degrees, "a number", float)
        # Where a vehicle is, whichever platform it uses.
        places = [parent or own for parent, own in zip(self.parents, self.stop_ids, strict=True)]
        self.station = np.unique(places, return_inverse=True)[1]

    def _read_routes(self) -> None:
        name = "routes.txt"
        table = self.archive.columns(name, "route_id", "route_short_name route_long_name")
        self.route_ids = table["route_id"].tolist()
        self.route_number = {own: k for k, own in enumerate(self.route_ids)}
        self.route_type = self.archive.parsed(
            name, "route_type", lambda x: int(x or BUS), "a number"
        )
        self.short_names = table["route_short_name"].tolist()
        self.long_names = table["route_long_name"].tolist()
        names = [
            short or long for short, long in zip(self.short_names, self.long_names, strict=True)
        ]
        self.route_names = values.labelled(names, self.route_ids)

    def _read_trips(self) -> None:
        name = "trips.txt"
        self.archive.require(name, "route_id")
        table = self.archive.columns(
            name, "trip_id service_id", "direction_id block_id trip_headsign"
        )
        self.trip_ids = table["trip_id"].tolist()
        self.trip_number = {own: k for k, own in enumerate(self.trip_ids)}
        if len(self.trip_number) < len(self.trip_ids):
            twice, _ = Counter(self.trip_ids).most_common(1)[0]
            raise InputError(f"{self.path}: {name} lists the trip '{twice}' twice; remove one")
        self.route = self.archive.parsed(
            name, "route_id", self.route_number.__getitem__, "in routes.txt"
        )
        services, self.service = np.unique(table["service_id"].tolist(), return_inverse=True)
        self.calendar = Calendar(self.archive, services.tolist())
        self.direction, self.block = table["direction_id"].tolist(), table["block_id"].tolist()
        self.headsigns = table["trip_headsign"].tolist()

    def _read_calls(self) -> None:
        calls, spans = read_calls(self.archive, self.trip_number, self.stop_number)
        self.row_count = self.tables["stop_times.txt"].num_rows
        self.row, self.trip, self.stop = calls.row, calls.trip, calls.stop
        self.board, self.alight = calls.board, calls.alight
        self.arrival, self.departure = calls.arrival, calls.departure
        self.timed, self.earliest = calls.timed, calls.earliest
        self.first = np.searchsorted(self.trip, np.arange(len(self.trip_ids) + 1))
        self.flexible, self.held_from, self.held_until = spans

    def _read_frequencies(self) -> None:
        """By row: its trip is `repeated` from `frequency_start` to before `frequency_end`."""
        name, archive = "frequencies.txt", self.archive
        archive.require(name, "start_time end_time headway_secs")
        table = archive.columns(name, "trip_id", "exact_times")
        self.repeated = table["trip_id"].mapped(lambda x: self.trip_number.get(x, -1))
        self.frequency_start = archive.parsed(name, "start_time", values.given_seconds, "a time")
        self.frequency_end = archive.parsed(name, "end_time", values.given_seconds, "a time")
        self.headway = archive.parsed(
            name, "headway_secs", values.positive, "a positive whole number"
        )
        self.exact = table["exact_times"].mapped("1".__eq__, bool)
        self.template = np.zeros(len(self.trip_ids) + 1, dtype=bool)
        self.template[self.repeated] = True
        self.inexact = np.zeros_like(self.template)
        self.inexact[self.repeated[~self.exact]] = True

    def _list_runs(self) -> None:
        """`run_row` is each run's row of frequencies.txt, or -1."""
        rideable = np.append(np.diff(self.first) > 1, False)
        counts = -((self.frequency_start - self.frequency_end) // self.headway)  # rounded up
        counts = np.where(rideable[self.repeated], counts, 0).clip(0)
        self._require_plausible(counts)
        row, place = numbered(counts)
        trip = self.repeated[row]
        begins = self.frequency_start[row] + place * self.headway[row]
        # Rows that overlap may name one departure twice.
        distinct = np.unique(trip << 32 | begins, return_index=True)[1]
        row, trip, begins = row[distinct], trip[distinct], begins[distinct]
        single = np.flatnonzero(rideable & ~self.template)
        offset = begins - self.departure[self.first[trip]]
        self.runs = Runs(np.append(single, trip), np.append(np.zeros_like(single), offset))
        self.run_row = np.append(np.full(len(single), -1), row)

    def _require_plausible(self, counts: np.ndarray) -> None:
        """`counts` are the trips that each row of frequencies.txt stands for."""
        name = "frequencies.txt"
        too_close = np.flatnonzero((self.headway < LEAST_HEADWAY) & (counts > 1))
        if len(too_close):
            row = too_close[0]
            raise InputError(
                f"{self.archive.place(name, row)}: a headway of {self.headway[row]} s makes "
                f"{counts[row]} trips of one row; headway_secs is in seconds, and must be at "
                f"least {LEAST_HEADWAY}"
            )
        if counts.sum() > MAX_RUNS:
            raise LimitError(
                f"{self.path}: {name} stands for {counts.sum()} trips, above the limit of "
                f"{MAX_RUNS}; check its headways, which are in seconds"
            )

    def _read_transfers(self) -> None:
        name = "transfers.txt"
        kinds = ["", *"012345"]
        self.archive.parsed(name, "transfer_type", kinds.index, "one of 0 to 5")
        self.archive.parsed(name, "min_transfer_time", values.amount, "a number of seconds")
        if name in self.tables and "from_trip_id" not in self.tables[name].column_names:
            self.archive.require(name, "from_stop_id to_stop_id")
        self.transfers = self.archive.records(
            name,
            "",
            "from_stop_id to_stop_id transfer_type min_transfer_time "
            "from_route_id to_route_id from_trip_id to_trip_id",
        )


def numbered(sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For the members of groups of these sizes: each one's group, and its place in that."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    return group, np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group]
