"""The connections that each change makes and breaks."""

from collections import defaultdict

import numpy as np

from pesplib.shifts.board import Board
from pesplib.shifts.connection_kernels import QUICK
from pesplib.shifts.districts import Districts, team_for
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
    rides, (pairs, shares) = sketch.plain.rides, _in_use(changes.board, day, shifts)
    moved = other[rides.mover]
    ready = rides.arrives + moved + rides.link_wait[rides.point, 0]
    wait = (rides.leaves + moved)[pairs[:, 1]] - ready[pairs[:, 0]]
    lacking = (wait < 0) | (wait > QUICK)
    pairs, shares = pairs[lacking], shares[lacking]
    # A pair counts for the change of either ride, and once if they are in the same.
    change = changes.of_series[rides.mover[pairs]]
    counting = np.append(changes.home == day, False)[change]
    counting[:, 1] &= change[:, 0] != change[:, 1]
    row = np.nonzero(counting)[0]
    first, second = pairs[row].T
    route = feed.route[feed.trip[sketch.network.start]]
    keys = np.array([change[counting], rides.place[first], route[first], route[second]])
    arrival = rides.arrives[first] + shifts[rides.mover[first]]
    order = np.lexsort((arrival, *keys[::-1]))
    keys, arrival = keys[:, order], arrival[order]
    begins = np.diff(keys, prepend=-1).any(axis=0)
    meeting = np.cumsum(begins) - 1
    passing = np.bincount(meeting, shares[row[order]])
    times = np.bincount(meeting, begins | (np.diff(arrival, prepend=-1) != 0))
    keys, earliest = keys[:, begins], arrival[begins]
    rank = np.arange(len(passing)) - np.searchsorted(keys[0], keys[0])
    found: ByChange = defaultdict(list)
    for k in np.lexsort((-passing, keys[0]))[rank < LISTED].tolist():
        own, place, arriving, leaving = keys[:, k].tolist()
        found[own].append(
            Connection(
                place=sketch.day.places.name(sketch.kept[place]),
                from_route=feed.route_names[arriving],
                to_route=feed.route_names[leaving],
                times=int(times[k]),
                first=int(earliest[k]),
                share=float(passing[k]),
            )
        )
    return found


def _in_use(board: Board, day: int, shifts: np.ndarray) -> tuple[np.ndarray, ...]:
    sketch, rng = board.sketch(day), np.random.default_rng(0)
    if not board.days.large:
        return sketch.changes_made(shifts, sketch.passengers(sketch.blocks, rng))
    with team_for(board.days.cores) as team:
        return Districts(sketch).changes_made(shifts, rng, team)
