"""The rows of stop_times.txt as calls: sorted, checked, and with their blank times filled in."""

import logging
from typing import NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.archive import Archive
from pesplib.gtfs.values import BLANK, seconds

log = logging.getLogger(__name__)

NAME = "stop_times.txt"
WINDOW = ("start_pickup_drop_off_window", "end_pickup_drop_off_window")
NO_SERVICE = "1"  # as a pickup_type or drop_off_type


class Calls(NamedTuple):
    """By call, in the order of trips and their sequence. Times are seconds."""

    row: np.ndarray  # in the file
    trip: np.ndarray
    stop: np.ndarray
    board: np.ndarray
    alight: np.ndarray
    timed: np.ndarray  # whether the file gives a time
    arrival: np.ndarray
    departure: np.ndarray
    earliest: np.ndarray  # of the two as they are written, even if time runs backwards


class Spans(NamedTuple):
    """By trip. The times are `BLANK` for a trip that has none."""

    flexible: np.ndarray  # whether a row has a window or an area; with one more place for trip -1
    held_from: np.ndarray  # when the trip first needs its vehicle
    held_until: np.ndarray


def read_calls(
    archive: Archive, trip_number: dict[str, int], stop_number: dict[str, int]
) -> tuple[Calls, Spans]:
    """Of a flexible trip, only the rows with a stop and a time are calls."""
    archive.require(NAME, "trip_id stop_sequence")
    trip = archive.parsed(NAME, "trip_id", lambda x: trip_number.get(x, -1), "an id")
    if strays := np.count_nonzero(trip < 0):
        log.warning("%s: %d rows of %s name no known trip, and stay", archive.path, strays, NAME)
    arrival = archive.parsed(NAME, "arrival_time", seconds, "a time")
    departure = archive.parsed(NAME, "departure_time", seconds, "a time")
    arrival = np.where(arrival == BLANK, departure, arrival)
    departure = np.where(departure == BLANK, arrival, departure)

    on_demand = np.zeros(len(trip), dtype=bool)
    for column in archive.columns(NAME, "", f"{WINDOW[0]} location_id location_group_id").values():
        on_demand |= column.mapped(bool, bool)
    flexible = np.zeros(len(trip_number) + 1, dtype=bool)
    flexible[trip[on_demand]] = True
    spans = _spans(archive, flexible, trip, arrival, departure)

    row = np.flatnonzero((trip >= 0) & ~on_demand & ~(flexible[trip] & (arrival == BLANK)))
    if not len(row):
        raise InputError(f"{archive.path}: {NAME} has no trip with times, so nothing can move")
    sequence = archive.parsed(NAME, "stop_sequence", int, "a whole number")
    row = row[np.lexsort((sequence[row], trip[row]))]
    trip, arrival, departure = trip[row], arrival[row], departure[row]
    timed = arrival != BLANK
    _fill_blanks(archive, row, trip, arrival, departure)
    earliest = np.minimum(arrival, departure)
    arrival, departure = _forwards(archive, row, trip, arrival, departure)
    calls = Calls(
        row=row,
        trip=trip,
        stop=_stops(archive, row, stop_number),
        board=archive.parsed(NAME, "pickup_type", NO_SERVICE.__ne__, "a type", bool)[row],
        alight=archive.parsed(NAME, "drop_off_type", NO_SERVICE.__ne__, "a type", bool)[row],
        timed=timed,
        arrival=arrival,
        departure=departure,
        earliest=earliest,
    )
    return calls, spans


def _spans(
    archive: Archive,
    flexible: np.ndarray,
    trip: np.ndarray,
    arrival: np.ndarray,
    departure: np.ndarray,
) -> Spans:
    times = [arrival, departure]
    if flexible.any():
        times += [archive.parsed(NAME, key, seconds, "a time") for key in WINDOW]
    never = np.iinfo(np.int64).max
    first, last = np.full(len(flexible), never), np.full(len(flexible), BLANK)
    for time in times:
        np.minimum.at(first, trip, np.where(time == BLANK, never, time))
        np.maximum.at(last, trip, time)
    first[first == never] = BLANK
    return Spans(flexible, first[:-1], last[:-1])


def _stops(archive: Archive, row: np.ndarray, stop_number: dict[str, int]) -> np.ndarray:
    column = archive.columns(NAME, "", "stop_id")["stop_id"]
    stop = column.mapped(lambda x: stop_number.get(x, -1))[row]
    if (stop < 0).any():
        wrong = row[stop < 0].min()
        raise InputError(
            f"{archive.place(NAME, wrong)}: the stop_id '{column.values[column.codes[wrong]]}' "
            "is not in stops.txt"
        )
    return stop


def _fill_blanks(
    archive: Archive, row: np.ndarray, trip: np.ndarray, arrival: np.ndarray, departure: np.ndarray
) -> None:
    """Blank times lie evenly between those around them."""
    same_trip = np.diff(trip) == 0
    inner = np.append(same_trip, False) & np.append(False, same_trip)
    lacking = row[(arrival == BLANK) & ~inner]
    if len(lacking):
        raise InputError(
            f"{archive.place(NAME, lacking[0])}: a trip's first and last stop need a time; "
            "fill it in"
        )
    known, blank = np.flatnonzero(arrival != BLANK), np.flatnonzero(arrival == BLANK)
    following = np.searchsorted(known, blank)
    before, after = known[following - 1], known[following]
    elapsed = (arrival[after] - departure[before]) * (blank - before) // (after - before)
    arrival[blank] = departure[blank] = departure[before] + elapsed


def _forwards(
    archive: Archive, row: np.ndarray, trip: np.ndarray, arrival: np.ndarray, departure: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The times, each no earlier than the one before it on its trip."""
    backwards = departure < arrival
    backwards[1:] |= (np.diff(trip) == 0) & (arrival[1:] < departure[:-1])
    if not backwards.any():
        return arrival, departure
    log.warning(
        "%s: time runs backwards, here and in %d more rows; such calls are taken to be "
        "no earlier than the one before",
        archive.place(NAME, row[backwards][0]),
        backwards.sum() - 1,
    )
    # With each trip lifted above those before it, one running maximum serves them all.
    lift = (trip << 32)[:, None]
    lifted = np.column_stack([arrival, departure]) + lift
    rising = np.maximum.accumulate(lifted.ravel()).reshape(-1, 2) - lift
    return rising[:, 0].copy(), rising[:, 1].copy()
