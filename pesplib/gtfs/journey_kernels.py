"""Journeys over all trips of one day, by a profile connection scan to 64 destinations at once.

Times are seconds from the start of the passengers' window, in 16 bits.
"""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel

LANES = 64
NO_EXIT = 2**16 - 1


class Rides(NamedTuple):
    """A ride leads from one call to the next; each run's are listed from its end.

    A point is a station, or that part of its trips for which changes have rules of their own. Each
    `first_x` groups the arrays below it.
    """

    minutes: int  # of the window
    last: int  # passengers board before this
    never: int  # counts as the arrival where there is none
    departure: np.ndarray
    arrival: np.ndarray
    departure_slot: np.ndarray
    arrival_slot: np.ndarray
    run: np.ndarray
    boards: np.ndarray  # the point, or -1 where that is forbidden
    alights: np.ndarray
    station: np.ndarray  # by point
    first_row: np.ndarray  # by point: its room for departures
    first_link: np.ndarray  # by point
    link: np.ndarray
    change: np.ndarray
    first_entry: np.ndarray  # by station: the points at which a journey from it may begin
    entry: np.ndarray
    entry_walk: np.ndarray
    first_exit: np.ndarray  # by station: the stations at which a journey to it may end
    exit: np.ndarray
    exit_walk: np.ndarray


class Work(NamedTuple):
    """One thread's memory. Rows have a lane for each destination."""

    tally: np.ndarray
    order: np.ndarray
    aboard: np.ndarray  # a row by run: the earliest arrivals for those who stay on
    leaves: np.ndarray  # each point's departures, latest first, after one that never comes
    reach: np.ndarray  # a row for each of those: the earliest arrivals from then on
    top: np.ndarray  # by point: its earliest departure so far
    walk: np.ndarray  # a row by station
    goal: np.ndarray  # by station: whether its row has an exit
    cursor: np.ndarray
    best: np.ndarray
    total: np.ndarray
    served: np.ndarray
    sums: np.ndarray


def new_work(rides: Rides) -> Work:
    rows, stations = int(rides.first_row[-1]), len(rides.first_entry) - 1
    return Work(
        np.zeros(rides.last + 1, np.int32),
        np.zeros(len(rides.run), np.int32),
        np.zeros((rides.run.max(initial=0) + 1) * LANES, np.uint16),
        np.zeros(rows, np.int32),
        np.zeros(rows * LANES, np.uint16),
        np.zeros(len(rides.station), np.int32),
        np.full(stations * LANES, NO_EXIT, np.uint16),
        np.zeros(stations, np.bool_),
        np.zeros(len(rides.entry), np.int32),
        np.zeros(LANES, np.uint16),
        np.zeros(LANES, np.int32),
        np.zeros(LANES, np.bool_),
        np.zeros(LANES),
    )


@inline_kernel
def _at(row: int, lane: int) -> int:
    return np.uint64(row * LANES + lane)  # type: ignore[return-value]


@inline_kernel
def _lower(target: np.ndarray, row: int, source: np.ndarray, other: int) -> None:
    for lane in range(LANES):
        target[_at(row, lane)] = min(target[_at(row, lane)], source[_at(other, lane)])


@inline_kernel
def _sort(rides: Rides, moves: np.ndarray, work: Work) -> int:
    """The rides that leave in time, latest first. Returns how many."""
    tally = work.tally
    for k in range(len(tally)):
        tally[k] = 0
    for ride in range(len(rides.run)):
        time = rides.departure[ride] + moves[rides.departure_slot[ride]]
        if 0 <= time < rides.last:
            tally[rides.last - time] += 1
    for k in range(1, len(tally)):
        tally[k] += tally[k - 1]
    for ride in range(len(rides.run)):
        time = rides.departure[ride] + moves[rides.departure_slot[ride]]
        if 0 <= time < rides.last:
            work.order[tally[rides.last - time - 1]] = ride
            tally[rides.last - time - 1] += 1
    return tally[rides.last]


@inline_kernel
def _mark(rides: Rides, goals: np.ndarray, work: Work, on: bool) -> None:
    for lane in range(LANES):
        for k in range(rides.first_exit[goals[lane]], rides.first_exit[goals[lane] + 1]):
            work.walk[_at(rides.exit[k], lane)] = rides.exit_walk[k] if on else NO_EXIT
            work.goal[rides.exit[k]] = on


@lean_kernel
def _scan(rides: Rides, moves: np.ndarray, count: int, work: Work) -> None:
    aboard, reach, leaves, top, walk = work.aboard, work.reach, work.leaves, work.top, work.walk
    for k in range(len(aboard)):
        aboard[k] = rides.never
    for point in range(len(top)):
        top[point] = row = rides.first_row[point]
        leaves[row] = 2**30
        for lane in range(LANES):
            reach[_at(row, lane)] = rides.never
    for k in range(count):
        ride = work.order[k]
        run, point = rides.run[ride], rides.alights[ride]
        if point >= 0:
            arrives = rides.arrival[ride] + moves[rides.arrival_slot[ride]]
            station = rides.station[point]
            if work.goal[station]:
                for lane in range(LANES):
                    there = min(arrives + walk[_at(station, lane)], rides.never)
                    aboard[_at(run, lane)] = min(aboard[_at(run, lane)], there)
            for link in range(rides.first_link[point], rides.first_link[point + 1]):
                row = top[rides.link[link]]
                while leaves[row] < arrives + rides.change[link]:
                    row -= 1
                _lower(aboard, run, reach, row)
        point = rides.boards[ride]
        if point >= 0:
            top[point] = row = top[point] + 1
            leaves[row] = rides.departure[ride] + moves[rides.departure_slot[ride]]
            for lane in range(LANES):
                reach[_at(row, lane)] = min(reach[_at(row - 1, lane)], aboard[_at(run, lane)])


@inline_kernel
def _wait(rides: Rides, origin: int, work: Work) -> None:
    """Sum the arrivals of those who are at the origin in each minute of the window."""
    first, last = rides.first_entry[origin], rides.first_entry[origin + 1]
    best, total, cursor, minute = work.best, work.total, work.cursor, rides.minutes - 1
    for lane in range(LANES):
        best[lane], total[lane] = rides.never, 0
    for k in range(first, last):
        cursor[k] = rides.first_row[rides.entry[k]]
    while minute >= 0:
        earlier = -1  # the next minute at which another departure is in reach
        for k in range(first, last):
            row, top = cursor[k], work.top[rides.entry[k]]
            while row < top and work.leaves[row + 1] - rides.entry_walk[k] >= 60 * minute:
                row += 1
            if row < top:
                earlier = max(earlier, (work.leaves[row + 1] - rides.entry_walk[k]) // 60)
            if row > cursor[k]:
                cursor[k] = row
                _lower(best, 0, work.reach, row)
        if minute == rides.minutes - 1:
            for lane in range(LANES):
                work.served[lane] = best[lane] < rides.never
        weight = np.int32(minute - earlier)
        for lane in range(LANES):
            total[lane] += np.int32(best[lane]) * weight
        minute = earlier


@lean_kernel
def sum_journeys(
    rides: Rides,
    moves: np.ndarray,
    goals: np.ndarray,
    weights: np.ndarray,
    work: Work,
    found: np.ndarray,
) -> float:
    """The weighted sum of the mean arrival times, with each slot's times moved.

    `goals` has a row of stations for each block, and `weights` a row for each block and origin.
    Unless `found` is empty, it gets each mean arrival, or -1 for a pair that is not always served.
    """
    count, result, stations = _sort(rides, moves, work), 0.0, len(work.goal)
    for block in range(len(goals)):
        _mark(rides, goals[block], work, True)
        _scan(rides, moves, count, work)
        _mark(rides, goals[block], work, False)
        for origin in range(stations):
            _wait(rides, origin, work)
            row = block * stations + origin
            for lane in range(LANES):
                work.sums[lane] += weights[_at(row, lane)] * np.float64(work.total[lane])
            for lane in range(LANES if len(found) else 0):
                found[_at(row, lane)] = (
                    work.total[lane] / rides.minutes if work.served[lane] else -1
                )
    for lane in range(LANES):
        result += work.sums[lane]
        work.sums[lane] = 0.0
    return result / rides.minutes
