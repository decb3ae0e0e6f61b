"""Expected journeys over a day, by a profile connection scan for 64 destinations at once.

Times are seconds. A ride leads from one call of a run to its next. A row is a departure in a
queue; a queue's rows rise in time and end with one that never leaves. The value of a row or a
ride is the expected arrival, with penalties, of those who are ready for it. `arrange` does all
that is the same for every destination, and leaves a list of steps that needs no searches.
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
DIGITS = 1024  # of the sort, which has two passes
LOOKED_AT = 16  # rows that a search compares at once
EARLIER = np.float32(900)  # by more than this, and a last journey counts as lost
# The columns of a step. Each of its two rows has the next row of its queue beside it.
RIDE, RUN, LAST, PLACE, LINKS, ORIGIN, LEAVES, ARRIVES = range(8)
ROW, SECOND_ROW, COLUMNS = 8, 10, 12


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
    chance: np.ndarray  # by delay
    penalty: np.float32
    give_up: np.float32


class Work(NamedTuple):
    """One thread's room, for any day up to some size."""

    order: np.ndarray  # three rows, for sorting
    counts: np.ndarray
    top: np.ndarray  # by queue: its earliest row so far
    depth: np.ndarray  # by queue: how far behind that any step looks
    steps: np.ndarray  # the latest departure first
    reads: np.ndarray  # for each step's links and each delay, the first row within reach
    leaves: np.ndarray  # by row
    ride: np.ndarray  # by row
    slot: np.ndarray  # by row: where `measure` keeps its value
    value: np.ndarray  # by row or slot, and lane
    aboard: np.ndarray  # by ride or run, and lane
    saved: np.ndarray  # in the hour at hand: for each place, of everyone and of those served today
    since: np.ndarray  # by place: from when on that is counted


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
    halfway, order, leaves = work.order[0], work.order[1], work.order[2]
    for k in range(2 * DIGITS + 1):
        counts[k] = 0
    for ride in range(count):
        time = leaves[ride] = rides.leaves[ride] + shifts[rides.mover[ride]]
        counts[(time & DIGITS - 1) + 1] += 1
        counts[(time // DIGITS & DIGITS - 1) + DIGITS + 1] += 1
    for k in range(2 * DIGITS):
        counts[k + 1] += counts[k]
    for ride in range(count):
        digit = leaves[ride] & DIGITS - 1
        halfway[counts[digit]] = ride
        counts[digit] += 1
    for ride in halfway[:count]:
        digit = (leaves[ride] // DIGITS & DIGITS - 1) + DIGITS
        order[counts[digit] - count] = ride
        counts[digit] += 1


@inline_kernel
def _enter(work: Work, queue: int, ride: int, time: int) -> int:
    if queue < 0:
        return -1
    row = work.top[queue] - 1
    work.top[queue], work.leaves[row], work.ride[row] = row, time, ride
    return row


@lean_kernel
def arrange(rides: Rides, shifts: np.ndarray, work: Work) -> int:
    """Returns the number of reads."""
    _sort(rides, shifts, work)
    for queue in range(len(rides.first_row) - 1):
        work.top[queue], work.depth[queue] = rides.first_row[queue + 1] - 1, 0
        work.leaves[work.top[queue]] = NEVER
    count, read = len(rides.leaves), 0
    for k in range(count):
        ride, step = work.order[1, count - 1 - k], work.steps[k]
        leaves, point = work.order[2, ride], rides.point[ride]
        arrives = rides.arrives[ride] + leaves - rides.leaves[ride]
        first, end = rides.first_link[point], rides.first_link[point + 1]
        end = end if rides.place[ride] >= 0 else first
        for link in range(first, end):
            queue = rides.link_queue[link]
            top, depth = work.top[queue], work.depth[queue]
            for delay in range(DELAYS):
                ready = np.float32(arrives) + rides.link_wait[link, delay]
                row = work.reads[read + delay] = first_within_reach(work.leaves, top, ready)
                depth = max(depth, row - top)
            work.depth[queue] = depth
            read += DELAYS
        step[RIDE], step[RUN], step[PLACE] = ride, rides.run[ride], rides.place[ride]
        step[LINKS], step[LAST] = end - first, rides.run[ride + 1] != rides.run[ride]
        step[ORIGIN], step[LEAVES], step[ARRIVES] = rides.origin[ride], leaves, arrives
        step[ROW] = _enter(work, rides.origin[ride], ride, leaves)
        step[SECOND_ROW] = _enter(work, rides.queue[ride], ride, leaves)
    return read


@inline_kernel
def row_of(array: np.ndarray, row: int) -> Any:
    return load(array, row * LANES, LANES)


@inline_kernel
def if_goal(goals: Any, place: int, yes: Any, no: Any) -> Any:
    apart = goals - place
    return if_below(apart * apart, 0.5, yes, no)


@inline_kernel
def on_leaving(rides: Rides, work: Work, goals: np.ndarray, step: np.ndarray, read: int) -> Any:
    """The value for those who get off at the end of a step's ride."""
    arrives, value, reads = np.float32(step[ARRIVES]), work.value, work.reads
    first = second = third = filled(arrives + rides.give_up)
    for k in range(read, read + DELAYS * step[LINKS], DELAYS):
        first = minimum(first, row_of(value, reads[k]))
        second = minimum(second, row_of(value, reads[k + 1]))
        third = minimum(third, row_of(value, reads[k + 2]))
    changing = first * rides.chance[0] + second * rides.chance[1] + third * rides.chance[2]
    return if_goal(row_of(goals, 0), step[PLACE], arrives, changing + rides.penalty)


@inline_kernel
def _share_slots(rides: Rides, work: Work, reads: int) -> None:
    """Give each queue a ring of just the rows that are still needed, so that all stay in cache."""
    first = 0
    for queue in range(len(rides.first_row) - 1):
        slot, end = first, first + work.depth[queue] + 1
        for row in range(rides.first_row[queue], rides.first_row[queue + 1]):
            work.slot[row] = slot
            slot = slot + 1 if slot + 1 < end else first
        first = end
    for k in range(reads):
        work.reads[k] = work.slot[work.reads[k]]
    for step in work.steps[: len(rides.leaves)]:
        for column in (ROW, SECOND_ROW):
            row = step[column]
            if row >= 0:
                step[column], step[column + 1] = work.slot[row], work.slot[row + 1]


@inline_kernel
def _save(rides: Rides, work: Work, until: np.ndarray, origin: int, value: Any, time: int) -> None:
    """Add those who come from `time` on and find this value to `work.saved`.

    That is twice the seconds which they save over giving up, if one comes in each second.
    """
    worthwhile = value - rides.give_up  # for those who come later
    least = maximum(np.float32(time) - worthwhile, 0.0)
    most = maximum(np.float32(max(work.since[origin], time)) - worthwhile, 0.0)
    served = minimum(most, maximum(row_of(until, origin) - worthwhile, least))
    everyone, least = 2 * origin, least * least
    store(work.saved, everyone * LANES, row_of(work.saved, everyone) + (most * most - least))
    store(
        work.saved,
        (everyone + 1) * LANES,
        row_of(work.saved, everyone + 1) + (served * served - least),
    )


@inline_kernel
def _take_step(
    rides: Rides, work: Work, goals: Any, until: Any, last: Any, step: Any, read: int
) -> None:
    best = filled(NEVER) if step[LAST] else row_of(work.aboard, step[RUN])
    if step[PLACE] >= 0:
        best = minimum(best, on_leaving(rides, work, goals, step, read))
    store(work.aboard, step[RUN] * LANES, best)
    origin, leaves = step[ORIGIN], np.float32(step[LEAVES])
    if origin >= 0:
        later = row_of(work.value, step[ROW + 1])
        store(work.value, step[ROW] * LANES, minimum(best, later))
        _save(rides, work, until, origin, later, step[LEAVES])
        work.since[origin], work.top[origin] = min(work.since[origin], step[LEAVES]), step[ROW]
        useful = if_below(best, leaves + rides.give_up, leaves, 0.0)
        store(last, origin * LANES, maximum(row_of(last, origin), useful))
    if step[SECOND_ROW] >= 0:
        later = row_of(work.value, step[SECOND_ROW + 1])
        store(work.value, step[SECOND_ROW] * LANES, minimum(best, later))


@inline_kernel
def lane_sum(vector: Any, work: Work) -> float:
    room = work.saved[-1]
    store(room, 0, vector)
    total = 0.0
    for lane in range(LANES):
        total += room[lane]
    return total


@inline_kernel
def _open_hour(work: Work, hour: int, places: int) -> None:
    for origin in range(places):
        store(work.saved, 2 * origin * LANES, filled(0.0))
        store(work.saved, (2 * origin + 1) * LANES, filled(0.0))
        work.since[origin] = 3600 * (hour + 1)


@inline_kernel
def _close_hour(
    rides: Rides, work: Work, passengers: Any, block: int, hour: int, by_hour: Any, by_pair: Any
) -> None:
    """Weigh the hour's savings by its passengers, and open the hour before."""
    pairs, until = passengers.pairs[block, passengers.layer[hour]], passengers.until[block]
    everyone = served = filled(0.0)
    for origin in range(len(by_pair)):
        _save(rides, work, until, origin, row_of(work.value, work.top[origin]), 3600 * hour)
        weight = row_of(pairs, origin) * (passengers.pace[hour] / (2 * 60))
        saved = row_of(work.saved, 2 * origin) * weight
        store(by_pair, origin * LANES, row_of(by_pair, origin) + saved)
        everyone += saved
        served += row_of(work.saved, 2 * origin + 1) * weight
    by_hour[0, hour] += lane_sum(everyone, work)
    by_hour[1, hour] += lane_sum(served, work)
    _open_hour(work, hour - 1, len(by_pair))


@lean_kernel
def measure(
    rides: Rides,
    shifts: np.ndarray,
    work: Work,
    passengers: Any,
    by_hour: np.ndarray,
    by_pair: np.ndarray,
    last: np.ndarray,
) -> None:
    """The minutes saved over giving up, and when each pair's last journey leaves."""
    _share_slots(rides, work, arrange(rides, shifts, work))
    for block in range(len(passengers.goals)):
        goals, own_last, own_pairs = passengers.goals[block], last[block], by_pair[block]
        for queue in range(len(rides.first_row) - 1):
            work.top[queue] = work.slot[rides.first_row[queue + 1] - 1]
            store(work.value, work.top[queue] * LANES, filled(NEVER))
        until = passengers.until[block]
        _open_hour(work, HOURS - 1, len(own_pairs))
        for origin in range(len(own_pairs)):
            store(own_pairs, origin * LANES, filled(0.0))
            store(own_last, origin * LANES, filled(0.0))
        k = read = 0
        for hour in range(HOURS - 1, -1, -1):
            while k < len(rides.leaves) and work.steps[k, LEAVES] >= 3600 * hour:
                _take_step(rides, work, goals, until, own_last, work.steps[k], read)
                read += DELAYS * work.steps[k, LINKS]
                k += 1
            if passengers.pace[hour]:
                _close_hour(rides, work, passengers, block, hour, by_hour, own_pairs)
            elif hour and passengers.pace[hour - 1]:
                _open_hour(work, hour - 1, len(own_pairs))


@lean_kernel
def share_lost(today: np.ndarray, last: np.ndarray, daily: np.ndarray) -> float:
    """Of the passengers, those whose last journey leaves much earlier than today."""
    total = 0.0
    for pair in range(len(daily)):
        if last[pair] < today[pair] - EARLIER:
            total += daily[pair]
    return total
