"""How the times of one feed differ from those of another with the same trips."""

import logging
from typing import NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs import days
from pesplib.gtfs.feed import Feed

log = logging.getLogger(__name__)


class Differences(NamedTuple):
    """Seconds by which the other feed is later, as `writing.retimed_tables` takes them."""

    shifts: np.ndarray  # by run: of its first departure
    stretch: np.ndarray  # by arrival or departure, and call: on top of its run's shift


def differences(feed: Feed, other: Feed) -> Differences:
    """Raises `InputError` unless both have the same trips, on the same days and stops."""
    alone = sorted(feed.trip_number.keys() ^ other.trip_number.keys())
    if alone:
        raise _refusal(feed, other, alone[0], "is in only one of this feed and")
    twin = np.array([other.trip_number[name] for name in feed.trip_ids])
    _require_same_days(feed, other, twin)
    call = _twin_calls(feed, other, twin)
    run = _twin_runs(feed, other, twin)
    if feed.block != [other.block[k] for k in twin] or feed.transfers != other.transfers:
        log.warning(
            "%s has other blocks or transfers; only its times are compared, under those of %s",
            other.path,
            feed.path.name,
        )
    shifts = other.begins(other.runs)[run] - feed.begins(feed.runs)
    moves = np.array([other.arrival[call] - feed.arrival, other.departure[call] - feed.departure])
    at_start = np.zeros(len(twin), np.int64)
    at_start[feed.runs.trip] = moves[1, feed.first[feed.runs.trip]]
    return Differences(shifts, moves - at_start[feed.trip])


def _require_same_days(feed: Feed, other: Feed, twin: np.ndarray) -> None:
    seen = set()
    for date in sorted({*feed.calendar.kinds, *other.calendar.kinds}):
        own, theirs = feed.calendar.running(date), other.calendar.running(date)
        if (key := (own.tobytes(), theirs.tobytes())) not in seen:
            seen.add(key)
            unlike = own[feed.service] != theirs[other.service[twin]]
            fault = f"runs on {days.spelled(date)} in only one of this feed and"
            _refuse_any(feed, other, np.flatnonzero(unlike), fault)


def _twin_calls(feed: Feed, other: Feed, twin: np.ndarray) -> np.ndarray:
    unlike = np.diff(feed.first) != np.diff(other.first)[twin]
    _refuse_any(feed, other, np.flatnonzero(unlike), "has another number of stops than in")
    call = np.arange(len(feed.trip)) + (other.first[twin] - feed.first[:-1])[feed.trip]
    stop = np.array([feed.stop_number.get(name, -1) for name in other.stop_ids])
    unlike = stop[other.stop[call]] != feed.stop
    unlike |= (other.board[call] != feed.board) | (other.alight[call] != feed.alight)
    _refuse_any(feed, other, feed.trip[unlike], "has other stops than in")
    return call


def _twin_runs(feed: Feed, other: Feed, twin: np.ndarray) -> np.ndarray:
    """The runs of a trip are paired in the order of their departures."""
    own_trip, their_trip = feed.runs.trip, np.argsort(twin)[other.runs.trip]
    unlike = np.bincount(own_trip, None, len(twin)) != np.bincount(their_trip, None, len(twin))
    _refuse_any(feed, other, np.flatnonzero(unlike), "has another number of departures than in")
    run = np.empty(len(own_trip), np.int64)
    run[np.lexsort((feed.runs.offset, own_trip))] = np.lexsort((other.runs.offset, their_trip))
    return run


def _refuse_any(feed: Feed, other: Feed, trips: np.ndarray, fault: str) -> None:
    if len(trips):
        raise _refusal(feed, other, feed.trip_ids[trips[0]], fault)


def _refusal(feed: Feed, other: Feed, trip: str, fault: str) -> InputError:
    return InputError(
        f"{other.path}: the trip '{trip}' {fault} {feed.path.name}; only feeds with the same "
        "trips and stops can be compared"
    )
