"""A feed with new times, read back as a timetable for the instance of the original feed."""

from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.archive import Archive
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.service_day import ServiceDay
from pesplib.gtfs.slots import slotted


def read_retimed(path: Path, day: ServiceDay) -> np.ndarray | None:
    """None if its times are today's. It must have the same trips, moved as the instance can."""
    if Archive(path).digest() == day.facts["digest"]:
        return None
    source = day.source(f"cannot compare {path}")
    conversion = Conversion(source, day.settings, day.network.plan.options.period)
    feed = conversion.feed
    by_call = _differences(feed, Feed(path))
    if not by_call[:, feed.timed].any():
        return None
    slot = np.array(slotted(conversion, day.network.layout)[1:])[:, feed.timed].ravel()
    wanted, moves = by_call[:, feed.timed].ravel(), np.zeros(len(day.slots.event), np.int64)
    moves[slot] = wanted
    times = _times(day, moves)
    for k in np.flatnonzero(day.moves(times)[slot] != wanted)[:1]:
        route = feed.route_names[feed.route[np.tile(feed.trip[feed.timed], 2)[k]]]
        raise InputError(
            f"{path}: the trips of the route '{route}' have not moved by one shift within its "
            f"limits, so this is no timetable for {source.name}; give the --date, --from and "
            "feed settings with which it was made"
        )
    return times


def _differences(feed: Feed, other: Feed) -> np.ndarray:
    """The seconds by which each call's arrival and departure are later in the other feed."""

    def refuse(trip: str, fault: str) -> InputError:
        return InputError(
            f"{other.path}: the trip '{trip}' {fault} {feed.path.name}; only feeds with the same "
            "trips and stops can be compared"
        )

    for name in sorted(feed.trip_number.keys() ^ other.trip_number.keys())[:1]:
        raise refuse(name, "is in only one of this feed and")
    same = np.array([other.trip_number[name] for name in feed.trip_ids])
    counts = [np.bincount(x.runs.trip, minlength=len(same)) for x in (feed, other)]
    unlike = (np.diff(feed.first) != np.diff(other.first)[same]) | (counts[0] != counts[1][same])
    for k in np.flatnonzero(unlike)[:1]:
        raise refuse(feed.trip_ids[k], "has another number of stops or departures than in")
    call = np.arange(len(feed.trip)) + (other.first[same] - feed.first[:-1])[feed.trip]
    stops = np.array([feed.stop_number.get(name, -1) for name in other.stop_ids])
    for k in feed.trip[stops[other.stop[call]] != feed.stop][:1]:
        raise refuse(feed.trip_ids[k], "has other stops than in")
    trips = (feed.runs.trip, np.argsort(same)[other.runs.trip])
    own, theirs = (
        np.lexsort((x.runs.offset, t)) for x, t in zip((feed, other), trips, strict=True)
    )
    later, offset = other.runs.offset[theirs] - feed.runs.offset[own], np.zeros_like(same)
    offset[trip := trips[0][own]] = later
    for k in trip[offset[trip] != later][:1]:
        raise refuse(feed.trip_ids[k], "has other headways than in")
    moved = [other.arrival[call] - feed.arrival, other.departure[call] - feed.departure]
    return np.array(moved) + offset[feed.trip]


def _times(day: ServiceDay, moves: np.ndarray) -> np.ndarray:
    """The way back from `ServiceDay.moves`."""
    layout, slots = day.network.layout, day.slots
    times = np.zeros(layout.n_events, np.int64)
    shifts = moves[1 : len(layout.shift_event) + 1] // day.unit
    times[list(layout.shift_event.values())] = shifts
    for number, course in enumerate(layout.courses):
        assert course.today is not None
        shift, own = times[layout.shift_event[course.line.route]], course.today.copy()
        for k in np.flatnonzero(slots.course == number):
            elapsed = (moves[k] + slots.elapsed[k]) // day.unit - shift
            own[slots.place[k] :] += own[0] + elapsed - own[slots.place[k]]
        times[course.events] = course.starts[:, None] + own + shift
    return times % layout.period
