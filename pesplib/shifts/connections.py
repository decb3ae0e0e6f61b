"""The connections that each change makes and breaks."""

from collections import defaultdict

import numpy as np

from pesplib.shifts.connection_kernels import QUICK
from pesplib.shifts.figures import Connection
from pesplib.shifts.undoing import Changes

LISTED = 5  # for each change, of either kind

ByChange = dict[int, list[Connection]]


def made_and_broken(changes: Changes) -> tuple[ByChange, ByChange]:
    """Each change is looked at on the first kind of day on which it runs."""
    made: ByChange = {}
    broken: ByChange = {}
    new, old = changes.shifts, np.zeros_like(changes.shifts)
    for day in np.unique(changes.home).tolist():
        made |= _only_with(changes, day, new, old)
        broken |= _only_with(changes, day, old, new)
    return made, broken


def _only_with(changes: Changes, day: int, shifts: np.ndarray, other: np.ndarray) -> ByChange:
    """The connections in use with `shifts` that are missed or slow with `other`."""
    sketch, feed = changes.board.sketch(day), changes.board.days.feed
    rides = sketch.plain.rides
    passengers = sketch.passengers(sketch.blocks, np.random.default_rng(0))
    pairs, shares = sketch.changes_made(shifts, passengers)
    moved = other[rides.mover]
    ready = rides.arrives + moved + rides.link_wait[rides.point, 0]
    wait = (rides.leaves + moved)[pairs[:, 1]] - ready[pairs[:, 0]]
    lacking = (wait < 0) | (wait > QUICK)
    route = feed.route[feed.trip[sketch.network.start]]
    change = changes.of_series[rides.mover]
    at_home = np.append(changes.home == day, False)
    passing: dict[tuple[int, ...], float] = defaultdict(float)
    arrivals: dict[tuple[int, ...], set[int]] = defaultdict(set)
    for (first, second), share in zip(pairs[lacking].tolist(), shares[lacking], strict=True):
        for own in {int(change[first]), int(change[second])}:
            if at_home[own]:
                key = own, rides.place[first], route[first], route[second]
                passing[key] += share
                arrivals[key].add(int(rides.arrives[first] + shifts[rides.mover[first]]))
    found: ByChange = defaultdict(list)
    for meeting in sorted(passing, key=passing.__getitem__, reverse=True):
        own, place, first, second = meeting
        if len(found[own]) < LISTED:
            found[own].append(
                Connection(
                    place=sketch.day.places.name(sketch.kept[place]),
                    from_route=feed.route_names[first],
                    to_route=feed.route_names[second],
                    times=len(arrivals[meeting]),
                    first=min(arrivals[meeting]),
                    share=float(passing[meeting]),
                )
            )
    return found
