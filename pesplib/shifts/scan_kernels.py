"""Expected journeys over a day, by a profile connection scan for 64 destinations at once.

Times are seconds. A ride leads from one call of a run to its next. A row is a departure in a
queue; a queue's rows rise in time and end with one that never leaves. The value of a row or a
ride is the expected arrival, with penalties, of those who are ready for it. `arrange` does all
that is the same for every destination, and leaves `scan` a list of steps without searches.
"""

from typing import Any, NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel
from pesplib.lane_kernels import below, if_below, load, lowest_bit, maximum, minimum
from pesplib.vector_kernels import filled, store

LANES = 64
HOURS = 32  # of a service day, in which passengers may set out
DELAYS = 3
NEVER = np.float32(4e6)
LOOKED_AT = 16  # rows that a search compares at once
EARLIER = np.float32(900)  # by more than this, and a last journey counts as lost
RIDE, RUN, ROW, SECOND_ROW, PLACE, LINKS, LAST = range(7)  # the columns of a step


class Rides(NamedTuple):
    """Rides are in the order of their runs. A place is -1 where nobody may board or alight."""

    leaves: np.ndarray
    arrives: np.ndarray
    mover: np.ndarray  # whose shift it takes
    run: np.ndarray  # has one more entry
    origin: np.ndarray
    queue: np.ndarray  # besides its origin's, or -1
    place: np.ndarray
    point: np.ndarray  # of its arrival
    first_row: np.ndarray  # by queue
    first_link: np.ndarray  # by point
    link_queue: np.ndarray
    link_wait: np.ndarray  # by link and delay, and last without any: seconds until one is ready
    usual_wait: np.ndarray  # the same by point, if one way had to stand for all
    chance: np.ndarray  # by delay
    penalty: np.float32
    give_up: np.float32


class Work(NamedTuple):
    """One thread's room, for any day up to some size."""

    order: np.ndarray  # two rows, for sorting
    counts: np.ndarray
    top: np.ndarray  # by queue
    steps: np.ndarray  # the latest departure first
    arrives: np.ndarray  # by step
    reads: np.ndarray  # for each step's links and each delay, the first row within reach
    leaves: np.ndarray  # by row
    ride: np.ndarray  # by row
    value: np.ndarray  # by row and lane
    aboard: np.ndarray  # by run, or by ride if they are kept, and lane
    hourly: np.ndarray  # by hour and lane


@inline_kernel
def first_within_reach(leaves: np.ndarray, row: int, ready: Any) -> int:
    """The first row from this one on that does not leave before `ready`."""
    while True:
        missed = lowest_bit(~below(load(leaves, row, LOOKED_AT), ready))
        row += missed
        if missed < LOOKED_AT:
            return row


@inline_kernel
def _sort(rides: Rides, shifts: np.ndarray, work: Work) -> None:
    """Leave the rides by their departures in `work.order[1]`, by a radix sort."""
    count, counts = len(rides.leaves), work.counts
    for ride in range(count):
        work.order[1, ride] = ride
    for digit in range(2):
        source, target = work.order[1 - digit], work.order[digit]
        bits, mask = 10 * digit, 1023
        for k in range(mask + 2):
            counts[k] = 0
        for ride in range(count):
            counts[((rides.leaves[ride] + shifts[rides.mover[ride]]) >> bits & mask) + 1] += 1
        for k in range(mask):
            counts[k + 1] += counts[k]
        for k in range(count):
            ride = source[k]
            key = (rides.leaves[ride] + shifts[rides.mover[ride]]) >> bits & mask
            target[counts[key]] = ride
            counts[key] += 1


@inline_kernel
def _enter(work: Work, queue: int, ride: int, time: int) -> int:
    if queue < 0:
        return -1
    row = work.top[queue] - 1
    work.top[queue], work.leaves[row], work.ride[row] = row, time, ride
    return row


@lean_kernel
def arrange(rides: Rides, shifts: np.ndarray, work: Work) -> None:
    _sort(rides, shifts, work)
    for queue in range(len(rides.first_row) - 1):
        work.top[queue] = rides.first_row[queue + 1] - 1
        work.leaves[work.top[queue]] = NEVER
    count, read = len(rides.leaves), 0
    for k in range(count):
        ride, step = work.order[1, count - 1 - k], work.steps[k]
        shift, point = shifts[rides.mover[ride]], rides.point[ride]
        arrives = work.arrives[k] = np.float32(rides.arrives[ride] + shift)
        first, end = rides.first_link[point], rides.first_link[point + 1]
        end = end if rides.place[ride] >= 0 else first
        for link in range(first, end):
            row = work.top[rides.link_queue[link]]
            for delay in range(DELAYS):
                ready = arrives + rides.link_wait[link, delay]
                work.reads[read + delay] = first_within_reach(work.leaves, row, ready)
            read += DELAYS
        step[RIDE], step[RUN], step[PLACE] = ride, rides.run[ride], rides.place[ride]
        step[LINKS], step[LAST] = end - first, rides.run[ride + 1] != rides.run[ride]
        step[ROW] = _enter(work, rides.origin[ride], ride, rides.leaves[ride] + shift)
        step[SECOND_ROW] = _enter(work, rides.queue[ride], ride, rides.leaves[ride] + shift)


@inline_kernel
def row_of(array: np.ndarray, row: int) -> Any:
    return load(array, row * LANES, LANES)


@inline_kernel
def if_goal(goals: Any, place: int, yes: Any, no: Any) -> Any:
    apart = goals - place
    return if_below(apart * apart, 0.5, yes, no)


@lean_kernel
def scan(rides: Rides, work: Work, goals: np.ndarray, keep: bool) -> None:
    """Give each row its value. With `keep`, each ride's stays in `work.aboard`."""
    value, aboard, reads, read = work.value, work.aboard, work.reads, 0
    for queue in range(len(rides.first_row) - 1):
        store(value, (rides.first_row[queue + 1] - 1) * LANES, filled(NEVER))
    for k in range(len(rides.leaves)):
        step, arrives = work.steps[k], work.arrives[k]
        slot = step[RIDE] if keep else step[RUN]
        best = filled(NEVER) if step[LAST] else row_of(aboard, slot + keep)
        if step[PLACE] >= 0:
            changing = filled(rides.penalty)
            for delay in range(DELAYS):
                onward = filled(arrives + rides.give_up)
                for link in range(step[LINKS]):
                    onward = minimum(onward, row_of(value, reads[read + DELAYS * link + delay]))
                changing += onward * rides.chance[delay]
            read += DELAYS * step[LINKS]
            best = minimum(best, if_goal(row_of(goals, 0), step[PLACE], arrives, changing))
        store(aboard, slot * LANES, best)
        for row in (step[ROW], step[SECOND_ROW]):
            if row >= 0:
                store(value, row * LANES, minimum(best, row_of(value, row + 1)))


@inline_kernel
def _savings(rides: Rides, work: Work, passengers: Any, block: int, origin: int) -> Any:
    """The seconds that those from an origin save over giving up, also added to `work.hourly`."""
    pairs, total, row = passengers.pairs[block], filled(0.0), rides.first_row[origin]
    for hour in range(HOURS):
        if not passengers.pace[hour]:
            continue
        begin, close, saved = np.float32(3600 * hour), np.float32(3600 * hour + 3600), filled(0.0)
        while begin < close:
            while work.leaves[row] <= begin:
                row += 1
            end = min(work.leaves[row], close)
            worthwhile = row_of(work.value, row) - rides.give_up  # for those who come later
            least, most = maximum(begin - worthwhile, 0.0), maximum(end - worthwhile, 0.0)
            saved += (most - least) * (most + least)
            begin = end
        saved *= row_of(pairs[passengers.layer[hour]], origin) * (passengers.pace[hour] / 2)
        store(work.hourly, hour * LANES, row_of(work.hourly, hour) + saved)
        total += saved
    return total


@inline_kernel
def _last_journeys(rides: Rides, work: Work, origin: int) -> Any:
    last = filled(0.0)
    for row in range(rides.first_row[origin], rides.first_row[origin + 1] - 1):
        leaves = work.leaves[row]
        last = if_below(row_of(work.value, row), leaves + rides.give_up, leaves, last)
    return last


@lean_kernel
def measure(
    rides: Rides,
    work: Work,
    passengers: Any,
    by_hour: np.ndarray,
    by_pair: np.ndarray,
    last: np.ndarray,
) -> None:
    """After `arrange`: the savings over giving up, and when each pair's last journey leaves."""
    for block in range(len(passengers.goals)):
        scan(rides, work, passengers.goals[block], False)
        for hour in range(HOURS):
            store(work.hourly, hour * LANES, filled(0.0))
        for origin in range(by_pair.shape[1]):
            store(by_pair[block], origin * LANES, _savings(rides, work, passengers, block, origin))
            store(last[block], origin * LANES, _last_journeys(rides, work, origin))
        for hour in range(HOURS):
            for lane in range(LANES):
                by_hour[hour] += work.hourly[hour, lane]
