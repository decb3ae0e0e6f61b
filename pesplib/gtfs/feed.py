"""A feed's stops, routes, trips and calls as arrays, with times in seconds."""

import logging
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.archive import Archive, Column
from pesplib.gtfs.days import Calendar
from pesplib.gtfs.values import labelled, positive, seconds

log = logging.getLogger(__name__)

DAY = 86_400
MAX_RUNS = 5_000_000  # that frequencies.txt may stand for
_FLEXIBLE = "start_pickup_drop_off_window location_id location_group_id"


class Runs(NamedTuple):
    """Each time that a trip is run: its calls are those of the trip, `offset` later."""

    trip: np.ndarray
    offset: np.ndarray

    def where(self, chosen: np.ndarray) -> "Runs":
        return Runs(self.trip[chosen], self.offset[chosen])


class Feed:
    """Calls are sorted by trip and sequence; those of trip k begin at `first[k]`.

    A flexible trip, which has windows in place of times, has no calls here.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.archive = path, (archive := Archive(path))
        for name in ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt"):
            if name not in archive.names:
                raise InputError(f"{path}: this is no GTFS feed, since it lacks {name}; add that")
        self._read_stops()
        self._read_trips()
        self._read_calls()
        self._read_frequencies()
        optional = "from_route_id to_route_id from_trip_id to_trip_id min_transfer_time"
        self.transfers = archive.records(
            "transfers.txt", "", f"from_stop_id to_stop_id transfer_type {optional}"
        )
        for k, row in enumerate(self.transfers):
            if not re.fullmatch(
                r"[0-5]?,([0-9]{1,6}(\.0*)?)?", f"{row['transfer_type']},{row['min_transfer_time']}"
            ):
                raise InputError(
                    f"{archive.place('transfers.txt', k)}: the transfer_type must be 0 to 5, and "
                    "the min_transfer_time whole seconds; correct them"
                )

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
        sizes = np.diff(self.first)[runs.trip]
        run = np.repeat(np.arange(len(sizes)), sizes)
        return np.arange(len(run)) + (self.first[runs.trip] - np.cumsum(sizes) + sizes)[run], run

    def _read_stops(self) -> None:
        table = self.archive.columns(
            "stops.txt", "stop_id", "stop_name stop_lat stop_lon parent_station"
        )
        self.stop_ids, self.stop_names = table["stop_id"].tolist(), table["stop_name"].tolist()
        self.stop_number = {name: k for k, name in enumerate(self.stop_ids)}
        self.parents = table["parent_station"].tolist()
        self.latitude, self.longitude = (
            self._parsed("stops.txt", table, key, lambda x: float(x or "nan"), "a number", float)
            for key in ("stop_lat", "stop_lon")
        )
        # Where a vehicle is, whichever platform it uses.
        places = [parent or own for parent, own in zip(self.parents, self.stop_ids, strict=True)]
        self.station = np.unique(places, return_inverse=True)[1]

    def _read_trips(self) -> None:
        routes = self.archive.columns(
            "routes.txt", "route_id", "route_short_name route_long_name route_type"
        )
        self.route_ids = routes["route_id"].tolist()
        self.route_number = {name: k for k, name in enumerate(self.route_ids)}
        self.route_type = self._parsed(
            "routes.txt", routes, "route_type", lambda x: int(x or 3), "a number"
        )
        self.short_names, self.long_names = (
            routes[f"route_{x}_name"].tolist() for x in ("short", "long")
        )
        names = [
            short or long for short, long in zip(self.short_names, self.long_names, strict=True)
        ]
        self.route_names = labelled(names, self.route_ids)
        table = self.archive.columns(
            "trips.txt", "trip_id route_id service_id", "direction_id block_id"
        )
        self.trip_ids = table["trip_id"].tolist()
        self.trip_number = {name: k for k, name in enumerate(self.trip_ids)}
        for name, _ in [x for x in Counter(self.trip_ids).most_common(1) if x[1] > 1]:
            raise InputError(f"{self.path}: trips.txt lists the trip '{name}' twice; remove one")
        self.route = self._parsed(
            "trips.txt", table, "route_id", self.route_number.__getitem__, "in routes.txt"
        )
        services, self.service = np.unique(table["service_id"].tolist(), return_inverse=True)
        self.calendar = Calendar(self.archive, services.tolist())
        self.direction, self.block = table["direction_id"].tolist(), table["block_id"].tolist()

    def _read_calls(self) -> None:
        name = "stop_times.txt"
        optional = f"stop_id arrival_time departure_time pickup_type drop_off_type {_FLEXIBLE}"
        table = self.archive.columns(name, "trip_id stop_sequence", optional)
        trip = table["trip_id"].mapped(lambda x: self.trip_number.get(x, -1))
        self.row_count, self.flexible = len(trip), np.zeros(len(self.trip_ids) + 1, dtype=bool)
        for key in _FLEXIBLE.split():
            self.flexible[trip[table[key].mapped(bool, bool)]] = True
        if strays := np.count_nonzero(trip < 0):
            log.warning(
                "%s: %d rows of %s name no known trip, and stay",
                self.path,
                strays,
                name,
            )
        sequence = self._parsed(name, table, "stop_sequence", int, "a whole number")
        row = np.flatnonzero((trip >= 0) & ~self.flexible[trip])
        self.row = row = row[np.lexsort((sequence[row], trip[row]))]  # of each call, in the file
        if not len(row):
            raise InputError(f"{self.path}: {name} has no trip with times, so no regular service")
        self.trip = trip[row]
        self.first = np.searchsorted(self.trip, np.arange(len(self.trip_ids) + 1))
        self.stop = table["stop_id"].mapped(lambda x: self.stop_number.get(x, -1))[row]
        for k in row[self.stop < 0][:1]:
            unknown = table["stop_id"].values[table["stop_id"].codes[k]]
            raise InputError(
                f"{self.archive.place(name, k)}: the stop_id '{unknown}' is not in stops.txt"
            )
        self.board, self.alight = (
            table[key].mapped("1".__ne__, bool)[row] for key in ("pickup_type", "drop_off_type")
        )
        times = [
            self._parsed(name, table, f"{key}_time", seconds, "a time")[row]
            for key in ("arrival", "departure")
        ]
        self._fill(*times)

    def _fill(self, arrival: np.ndarray, departure: np.ndarray) -> None:
        """Blank times lie evenly between those around them."""
        arrival, departure = (
            np.where(x < 0, y, x) for x, y in ((arrival, departure), (departure, arrival))
        )
        self.timed = timed = arrival >= 0
        inner = np.diff(self.trip) == 0
        for k in self.row[~timed & ~(np.append(inner, False) & np.append(False, inner))][:1]:
            raise InputError(
                f"{self.archive.place('stop_times.txt', k)}: a trip's first and last stop need "
                "a time; fill it in"
            )
        known, blank = np.flatnonzero(timed), np.flatnonzero(~timed)
        after = np.searchsorted(known, blank)
        before, after = known[after - 1], known[after]
        gone = (arrival[after] - departure[before]) * (blank - before) // (after - before)
        arrival[blank] = departure[blank] = departure[before] + gone
        backwards = (departure < arrival) | np.append(False, inner & (arrival[1:] < departure[:-1]))
        if backwards.any():
            log.warning(
                "%s: time runs backwards, here and in %d more rows; such calls are taken to be "
                "no earlier than the one before",
                self.archive.place("stop_times.txt", self.row[backwards][0]),
                backwards.sum() - 1,
            )
        self.earliest = np.minimum(arrival, departure)  # as written, which must not go below 0
        lifted = np.column_stack([arrival, departure]) + (self.trip << 32)[:, None]
        rising = np.maximum.accumulate(lifted.ravel()).reshape(-1, 2) & (2**32 - 1)
        self.arrival, self.departure = rising.T.copy()

    def _read_frequencies(self) -> None:
        name = "frequencies.txt"
        table = self.archive.columns(
            name, "trip_id start_time end_time headway_secs", "exact_times"
        )
        self.repeated = trip = table["trip_id"].mapped(lambda x: self.trip_number.get(x, -1))
        start, end = (
            self._parsed(name, table, f"{key}_time", lambda x: seconds(x or "-"), "a time")
            for key in ("start", "end")
        )
        headway = self._parsed(name, table, "headway_secs", positive, "a positive whole number")
        usable = np.append(np.diff(self.first) > 1, False)
        counts = np.where(usable[trip], -((start - end) // headway), 0).clip(0)
        if counts.sum() > MAX_RUNS:
            raise InputError(
                f"{self.path}: {name} stands for more than {MAX_RUNS} trips; check its headways"
            )
        row = np.repeat(np.arange(len(trip)), counts)
        begins = (
            start[row] + (np.arange(len(row)) - (np.cumsum(counts) - counts)[row]) * headway[row]
        )
        repeats = np.unique([trip[row], begins - self.departure[self.first[trip[row]]]], axis=1)
        self.template, self.inexact = np.zeros((2, len(usable)), dtype=bool)
        self.template[trip] = True
        self.inexact[trip[table["exact_times"].mapped("1".__ne__, bool)]] = True
        single = np.flatnonzero(usable & ~self.template)
        self.runs = Runs(*np.hstack([[single, np.zeros_like(single)], repeats]))

    def _parsed(
        self,
        name: str,
        table: dict[str, Column],
        key: str,
        parse: Callable[[str], Any],
        what: str,
        dtype: Any = np.int64,
    ) -> np.ndarray:
        column, values = table[key], np.empty(len(table[key].values), dtype)
        for code, text in enumerate(column.values):
            try:
                values[code] = parse(text)
            except (ValueError, KeyError, OverflowError):
                place = self.archive.place(name, int((column.codes == code).argmax()))
                raise InputError(
                    f"{place}: the {key} '{text[:40]}' is not {what}; correct it"
                ) from None
        return values[column.codes]
