"""New times that come from outside, as periodic times with a further shift for each trip."""

from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.differences import differences
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.giving_way import giving_way
from pesplib.gtfs.periodic import Periodic
from pesplib.model.verdict import GivenTimetable


def of_feed(path: Path, feed: Feed, periodic: Periodic, by_route: bool = False) -> GivenTimetable:
    """The times of another feed with the same trips, whether or not they keep the rules.

    If `by_route`, the periodic times take as much of the shifts as they can.
    """
    other = Feed(path)
    by_run, stretch = differences(feed, other)
    shifts = np.zeros(len(feed.trip_ids), np.int64)
    shifts[feed.runs.trip] = by_run
    uneven = feed.runs.trip[shifts[feed.runs.trip] != by_run]
    if len(uneven):
        raise InputError(
            f"{path}: the trip '{feed.trip_ids[uneven[0]]}' has other headways than in "
            f"{feed.path.name}; only feeds whose trips have moved as a whole can be compared"
        )
    given = _timetable(feed, periodic, shifts, stretch, by_route)
    _require_stated(path, feed, periodic, given, stretch + shifts[feed.trip])
    return given


def of_moves(
    path: Path, feed: Feed, periodic: Periodic, moves: np.ndarray | None
) -> GivenTimetable:
    """From what `Periodic.moves` gives for a timetable of another network of this feed."""
    moves = np.zeros((2, len(feed.trip)), np.int64) if moves is None else moves
    shifts = np.zeros(len(feed.trip_ids), np.int64)
    shifts[feed.trip] = moves[1, feed.first[feed.trip]]
    given = _timetable(feed, periodic, shifts, moves - shifts[feed.trip])
    _require_stated(path, feed, periodic, given, moves)
    return given


def _require_stated(
    path: Path, feed: Feed, periodic: Periodic, given: GivenTimetable, moves: np.ndarray
) -> None:
    """Periodic times can state only the runs and dwells that their network lets change."""
    implied = periodic.moves(given.times)
    assert given.shifts is not None
    lacking = moves - given.shifts[feed.trip] - (0 if implied is None else implied)
    # Blank times follow from the others, and a trip with a single call is never ridden.
    unlike = lacking.any(axis=0) & feed.timed & (np.diff(feed.first) > 1)[feed.trip]
    if unlike.any():
        raise InputError(
            f"{path}: the trip '{feed.trip_ids[feed.trip[unlike][0]]}' has other running or dwell "
            f"times than in {feed.path.name}; name the workbook, or give the feed.extra_dwell "
            "and feed.walk, with which it was made"
        )


def _timetable(
    feed: Feed, periodic: Periodic, shifts: np.ndarray, stretch: np.ndarray, by_route: bool = False
) -> GivenTimetable:
    """The periodic times take the stretch, and the shifts that a workbook's rules depend on."""
    if periodic.network is None or periodic.slotted is None:
        return GivenTimetable(periodic.today, shifts=shifts)
    instance, slotted = periodic.instance, periodic.slotted
    by_slot = np.zeros(len(slotted.slots.event), np.int64)
    by_slot[slotted.arrival[feed.timed]] = stretch[0, feed.timed]
    by_slot[slotted.departure[feed.timed]] = stretch[1, feed.timed]

    # By trip; the plan's own trips go last, so that they speak for their routes.
    route = np.full(len(shifts), -1)
    route[feed.trip] = slotted.slots.route[slotted.departure]
    unit = 60 // periodic.network.per_minute
    route_shifts = np.zeros(len(periodic.network.layout.shift_event), np.int64)
    for trips in (feed.runs.trip, slotted.trip[slotted.trip >= 0]):
        trips = trips[route[trips] >= 0]
        route_shifts[route[trips]] = shifts[trips] // unit * unit
    times = periodic.times(route_shifts, by_slot)
    # Where today's times are ruled out, routes that have moved as a whole stand in their place.
    today = periodic.times(np.zeros_like(route_shifts), by_slot)
    ruled_out = (instance.slack(today) > instance.span).any()
    as_wholes = (shifts == np.append(route_shifts, 0)[route])[feed.runs.trip].all()
    if not (by_route or (ruled_out and as_wholes)):
        times = giving_way(periodic, times)
    # A shift beyond a route's reach is read as one a period away, and the rest makes up for it.
    read = np.array([*periodic.network.route_shifts(times).values(), 0]) * unit
    return GivenTimetable(times, shifts=shifts - read[route])
