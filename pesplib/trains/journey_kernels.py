"""Everybody's journey on one timetable, in microseconds: a scan of the rides, back in time.

A *queue* is a set of departures that passengers wait for, such as all those of a station. Each
ride has two rows of durations, with a lane for each of `GOALS` destinations: for those aboard, and
for those who wait in its queue as it leaves. The scan goes round the period until no row changes.
"""

from typing import Any, NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel
from pesplib.lane_kernels import like, load, minimum
from pesplib.trains.duration_kernels import NEVER, as_floats, either_differs, later, sooner
from pesplib.vector_kernels import store

GOALS = 32
PART = 32  # of the lanes: so many 64-bit sums fit into the registers

# A ride that feeds or belongs to several queues has a further entry for each, which `repeats` it.
RIDE = np.dtype(
    [
        ("departure", np.uint32),
        ("arrival", np.uint32),
        ("next_departure", np.uint32),
        ("least_run", np.int32),
        ("run_phase", np.int32),  # each phase is its least time, modulo the period
        ("least_dwell", np.int32),
        ("dwell_phase", np.int32),
        ("least_change", np.int32),  # with the penalty
        ("change_phase", np.int32),
        ("walk", np.int32),  # from the queue to the departure
        ("walk_phase", np.int32),
        ("repeats", np.int32),
    ]
)
# Where a ride's rows come from, and after how long.
SOURCES = np.dtype(
    [
        ("onward", np.uint32),
        ("exit", np.uint32),
        ("change", np.uint32),
        ("behind", np.uint32),  # the next departure of its queue
        ("to_onward", np.uint16),
        ("to_exit", np.uint16),
        ("to_change", np.uint16),
        ("to_behind", np.uint16),
    ],
    align=True,
)


class Rides(NamedTuple):
    period: int
    origin_wait: float  # the weight of the wait for the first ride
    rides: np.ndarray
    queue: np.ndarray  # for each ride its own, and then for each the one that it feeds; 0 is none
    exits: np.ndarray  # by block of goals: rows of the walks from an arrival
    first_member: np.ndarray  # by origin
    members: np.ndarray  # the rides of its queue
    shares: np.ndarray  # by block: of all passengers, a row for each origin


class Scan(NamedTuple):
    """One thread's working memory. A moment is a departure, or the end of a change."""

    sources: np.ndarray
    rows: np.ndarray  # two for each ride, and then one that stays at NEVER
    moment: np.ndarray
    tally: np.ndarray  # by time
    moments: np.ndarray  # from the last to the first
    order: np.ndarray  # the rides among them
    next_row: np.ndarray  # by queue
    next_time: np.ndarray
    found_row: np.ndarray  # by moment
    found_wait: np.ndarray
    sums: np.ndarray
    lined_up: np.ndarray  # one queue's rides


@inline_kernel
def _within(value: int, period: int) -> int:
    """Reduce a value from -2 period to period - 1."""
    value = value + period if value < 0 else value
    return value + period if value < 0 else value


@inline_kernel
def _sort_moments(period: int, scan: Scan) -> None:
    """Of equal moments, departures come first, so that a change just reaches them."""
    tally = scan.tally
    for time in range(period):
        tally[time] = 0
    for moment in scan.moment:
        tally[moment] += 1
    before = 0
    for time in range(period - 1, -1, -1):
        before, tally[np.uint64(time)] = before + tally[np.uint64(time)], before
    for k in range(len(scan.moment)):
        place = tally[scan.moment[k]]
        scan.moments[place], tally[scan.moment[k]] = k, place + 1


@inline_kernel
def _find_next_departures(network: Rides, scan: Scan) -> None:
    count, placed = len(network.rides), 0
    for moment in scan.moments:
        scan.order[np.uint64(placed)] = moment
        placed += moment < count
    for ride in scan.order[:count]:  # a queue's first departure follows its last
        queue = network.queue[ride]
        scan.next_row[queue] = (2 * ride + 1) * GOALS
        scan.next_time[queue] = scan.moment[ride] + network.period
    for moment in scan.moments:
        queue, time = network.queue[moment], scan.moment[moment]
        scan.found_row[moment] = scan.next_row[queue] if queue else 2 * count * GOALS
        scan.found_wait[moment] = scan.next_time[queue] - time
        queue = queue if moment < count else np.uint32(0)
        scan.next_row[queue], scan.next_time[queue] = (2 * moment + 1) * GOALS, time


@lean_kernel
def connect(network: Rides, scan: Scan, times: np.ndarray) -> None:
    """Work out, for these times, which departure follows each ride and each change."""
    period, count = network.period, len(network.rides)
    for k in range(count):
        ride, sources = network.rides[k], scan.sources[k]
        leaves, arrives = times[ride.departure], times[ride.arrival]
        run = ride.least_run + _within(arrives - leaves - ride.run_phase, period)
        waits = _within(times[ride.next_departure] - arrives - ride.dwell_phase, period)
        onward = ride.walk if ride.repeats else run + ride.least_dwell + waits
        sources.to_onward, sources.to_exit = min(onward, NEVER), min(run, NEVER)
        scan.moment[k] = _within(leaves - ride.walk_phase, period)
        scan.moment[np.uint64(count + k)] = _within(arrives + ride.change_phase - period, period)
    _sort_moments(period, scan)
    _find_next_departures(network, scan)
    for k in range(count):
        sources, change = scan.sources[k], np.uint64(count + k)
        sources.behind, sources.to_behind = scan.found_row[k], scan.found_wait[k]
        sources.change = scan.found_row[change]
        whole = sources.to_exit + network.rides[k].least_change + scan.found_wait[change]
        sources.to_change = min(whole, NEVER)


@lean_kernel
def scan_block(network: Rides, scan: Scan, block: int) -> None:
    """Fill in the rows for one block of goals."""
    rows, exits, count = scan.rows, network.exits[block], len(network.rides)
    never = load(rows, 2 * count * GOALS, GOALS)
    for k in range(2 * count):
        store(rows, k * GOALS, never)
    unchanged = 0
    while unchanged < count:
        for ride in scan.order[:count]:
            at, own = scan.sources[ride], 2 * GOALS * np.int64(ride)
            stay = later(load(rows, at.onward, GOALS), at.to_onward)
            leave = later(load(exits, at.exit, GOALS), at.to_exit)
            change = later(load(rows, at.change, GOALS), at.to_change)
            aboard = sooner(sooner(stay, leave), change)
            waiting = sooner(aboard, later(load(rows, at.behind, GOALS), at.to_behind))
            before = load(rows, own, GOALS), load(rows, own + GOALS, GOALS)
            unchanged = (
                0 if either_differs(aboard, before[0], waiting, before[1]) else unchanged + 1
            )
            store(rows, own, aboard)
            store(rows, own + GOALS, waiting)
            if unchanged == count:
                break


@inline_kernel
def _from_origin(network: Rides, scan: Scan, first: int, last: int, part: int, zero: Any) -> Any:
    """The journeys of those who turn up at one origin, summed over the period."""
    total, squares = zero, 0
    for k in range(first, last):
        at = scan.sources[network.members[np.uint64(k)]]
        total += as_floats(load(scan.rows, at.behind + part, PART)) * at.to_behind
        squares += int(at.to_behind) * int(at.to_behind)
    return total + squares / 2


@inline_kernel
def _weighted(network: Rides, scan: Scan, first: int, last: int, part: int, zero: Any) -> Any:
    """The same where the first wait has another weight than those that the rows count."""
    count, weight = last - first, network.origin_wait
    for k in range(count):
        before = scan.lined_up[k - 1] if k else network.members[first]
        scan.lined_up[k] = scan.sources[before].behind // (2 * GOALS)
    total, best = zero, zero + NEVER
    for k in range(2 * count - 1, -1, -1):  # the first time round only finds the best
        ride = scan.lined_up[k % count]
        gap = scan.sources[ride].to_behind
        if k < count:
            total += (best + weight * gap / 2) * gap
        aboard = as_floats(load(scan.rows, 2 * GOALS * np.int64(ride) + part, PART))
        best = minimum(aboard, best + weight * gap)
    return total


@lean_kernel
def block_mean(network: Rides, scan: Scan, block: int) -> float:
    """What the journeys to a block of goals add to the mean, once it is scanned."""
    shares, first, total = network.shares[block], network.first_member, 0.0
    for part in range(0, GOALS, PART):
        sums = zero = like(load(scan.sums, 0, PART), 0.0)
        for origin in range(len(first) - 1):
            if network.origin_wait == 1:
                own = _from_origin(network, scan, first[origin], first[origin + 1], part, zero)
            else:
                own = _weighted(network, scan, first[origin], first[origin + 1], part, zero)
            sums += own * load(shares, origin * GOALS + part, PART)
        store(scan.sums, 0, sums)
        for lane in range(PART):
            total += scan.sums[lane]
    return total / network.period
