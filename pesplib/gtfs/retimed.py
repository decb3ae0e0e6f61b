"""A feed with new times, read back as a timetable for the instance of the original feed."""

from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.archive import Archive
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.differences import differences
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
    shifts, by_call = differences(feed, Feed(path))
    by_trip = np.zeros(len(feed.trip_ids), np.int64)
    by_trip[feed.runs.trip] = shifts
    if (by_trip[feed.runs.trip] != shifts).any():
        raise InputError(f"{path}: a trip has other headways than in {source.name}")
    by_call += by_trip[feed.trip]
    if not by_call[:, feed.timed].any():
        return None
    slot = np.array(slotted(conversion, day.network.layout)[1:3])[:, feed.timed].ravel()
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
