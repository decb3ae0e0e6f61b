"""Estimates what each shift of a group of trips would gain, without scanning the day again.

`assign` sends the passengers along the choices of a scan. `price` then gives the group's rides
new values against those of all other rides, and lets everyone who turns up or changes at the
group's places choose again. Its work follows the group's rides and the departures beside them.
The other rides still count on the group's old times, so a gain has to be checked by a scan.
Here each place has one queue, and each point one link to it.
"""

from typing import Any, NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel
from pesplib.lane_kernels import below, if_below, maximum, minimum
from pesplib.shifts.scan_kernels import (
    ARRIVES,
    DELAYS,
    HOURS,
    LANES,
    LAST,
    LINKS,
    NEVER,
    PLACE,
    RIDE,
    ROW,
    RUN,
    Rides,
    Work,
    if_goal,
    lane_sum,
    on_leaving,
    row_of,
)
from pesplib.vector_kernels import filled, store

PIECE = 1200  # seconds within which passengers are taken to turn up at once; divides an hour


class Flows(NamedTuple):
    """One thread's room. A changer is those who leave a ride, with one of the delays."""

    waiting: np.ndarray  # by row and lane; in `price`, the values of the group's rides
    riding: np.ndarray  # by run and lane
    changing: np.ndarray  # by ride and lane
    any_change: np.ndarray  # by ride
    row: np.ndarray  # by ride: that of its departure
    next_row: np.ndarray  # by ride and delay: the first within reach after it
    first_changer: np.ndarray  # by row
    changer: np.ndarray  # the ride
    ready: np.ndarray  # by changer
    share: np.ndarray  # by changer
    source: np.ndarray  # by row: where its value without the group is
    inside: np.ndarray  # by mover
    places: np.ndarray  # the group's: number, first and last row, end in `boarded`
    slot: np.ndarray  # by place: where it is in `places`, or -1
    own: np.ndarray  # by ride of the group: where its value is
    boarded: np.ndarray  # the group's rides by place, the latest first


class Groups(NamedTuple):
    """Group g has the movers from `first[g]` on, and uses `tries[g]` of its `amounts`."""

    first: np.ndarray
    movers: np.ndarray
    tries: np.ndarray
    amounts: np.ndarray


@lean_kernel
def _scan(rides: Rides, work: Work, flows: Flows, goals: np.ndarray) -> None:
    """Give each row and each ride its value."""
    for place in range(len(rides.first_row) - 1):
        store(work.value, (rides.first_row[place + 1] - 1) * LANES, filled(NEVER))
    read = 0
    for step in work.steps[: len(rides.leaves)]:
        ride, row = step[RIDE], step[ROW]
        best = filled(NEVER) if step[LAST] else row_of(work.aboard, ride + 1)
        if step[LINKS]:
            best = minimum(best, on_leaving(rides, work, goals, step, read))
            for delay in range(DELAYS):
                flows.next_row[ride, delay] = work.reads[read + delay]
            read += DELAYS
        store(work.aboard, ride * LANES, best)
        flows.row[ride] = row
        if row >= 0:
            store(work.value, row * LANES, minimum(best, row_of(work.value, row + 1)))


@inline_kernel
def _counted(passengers: Any, block: int, origin: int, begin: Any, end: Any) -> Any:
    """The seconds between two times, of which those after today's last journey count less."""
    seconds = maximum(filled(end) - begin, 0.0)
    served = minimum(seconds, maximum(row_of(passengers.until[block], origin) - begin, 0.0))
    return served + (seconds - served) * passengers.afterwards


@inline_kernel
def _turn_up(rides: Rides, work: Work, flows: Flows, passengers: Any, block: int) -> None:
    pairs = passengers.pairs[block]
    for origin in range(pairs.shape[1]):
        begin = np.float32(0)
        for row in range(rides.first_row[origin], rides.first_row[origin + 1]):
            close, come = min(work.leaves[row], np.float32(3600 * HOURS)), filled(0.0)
            worthwhile = row_of(work.value, row) - rides.give_up
            while begin < close:
                hour = int(begin) // 3600
                end = min(close, np.float32(3600 * hour + 3600))
                seconds = _counted(passengers, block, origin, maximum(worthwhile, begin), end)
                come += (
                    seconds * passengers.pace[hour] * row_of(pairs[passengers.layer[hour]], origin)
                )
                begin = end
            store(flows.waiting, row * LANES, come)


@lean_kernel
def _assign(rides: Rides, work: Work, flows: Flows, passengers: Any, block: int) -> None:
    _turn_up(rides, work, flows, passengers, block)
    waiting, goals = flows.waiting, row_of(passengers.goals, block)
    for k in range(len(rides.leaves) - 1, -1, -1):
        step = work.steps[k]
        ride, row = step[RIDE], step[ROW]
        begins = ride == 0 or rides.run[ride - 1] != step[RUN]
        riding = filled(0.0) if begins else row_of(flows.riding, step[RUN])
        value = row_of(work.aboard, ride)
        if row >= 0:
            there = row_of(waiting, row)
            boarding = if_below(value, row_of(work.value, row + 1), there, 0.0)
            store(waiting, (row + 1) * LANES, row_of(waiting, row + 1) + there - boarding)
            riding += boarding
        flows.any_change[ride] = False
        if step[PLACE] >= 0:
            staying = filled(NEVER) if step[LAST] else row_of(work.aboard, ride + 1)
            leaving = if_below(value, staying, riding, 0.0)
            riding -= leaving
            changing = if_goal(goals, step[PLACE], 0.0, leaving)
            if below(filled(0.0), changing):
                flows.any_change[ride] = True
                store(flows.changing, ride * LANES, changing)
                stranded = np.float32(step[ARRIVES]) + rides.give_up
                for delay in range(DELAYS):
                    row = flows.next_row[ride, delay]
                    going = if_below(row_of(work.value, row), stranded, changing, 0.0)
                    store(waiting, row * LANES, row_of(waiting, row) + going * rides.chance[delay])
        store(flows.riding, step[RUN] * LANES, riding)


@lean_kernel
def _list_changers(rides: Rides, shifts: np.ndarray, flows: Flows) -> None:
    """By the first row within their reach, and then by time."""
    first, rows = flows.first_changer, rides.first_row[-1]
    for row in range(rows + 2):
        first[row] = 0
    for ride in range(len(rides.leaves)):
        for delay in range(DELAYS if flows.any_change[ride] else 0):
            first[flows.next_row[ride, delay] + 2] += 1
    for row in range(rows + 1):
        first[row + 1] += first[row]
    for row in range(rows):
        flows.source[row] = first[row + 1]
    for ride in range(len(rides.leaves)):
        for delay in range(DELAYS if flows.any_change[ride] else 0):
            row, arrives = (
                flows.next_row[ride, delay],
                rides.arrives[ride] + shifts[rides.mover[ride]],
            )
            ready, k = arrives + rides.link_wait[rides.point[ride], delay], first[row + 1]
            first[row + 1] += 1
            while k > flows.source[row] and flows.ready[k - 1] > ready:
                flows.changer[k], flows.ready[k] = flows.changer[k - 1], flows.ready[k - 1]
                flows.share[k] = flows.share[k - 1]
                k -= 1
            flows.changer[k], flows.ready[k], flows.share[k] = ride, ready, rides.chance[delay]
    for row in range(rows):
        flows.source[row] = row


@inline_kernel
def _row_near(rides: Rides, work: Work, place: int, row: int, time: Any) -> int:
    """The place's first row that does not leave before `time`."""
    while row > rides.first_row[place] and work.leaves[row - 1] >= time:
        row -= 1
    while work.leaves[row] < time:
        row += 1
    return row


@lean_kernel
def _take_out(rides: Rides, work: Work, flows: Flows, first_ride: Any, movers: Any) -> int:
    """Give the rows the values that they have without the group. Returns its number of places."""
    places, count, own = flows.places, 0, 0
    for mover in movers:
        flows.inside[mover] = True
        for ride in range(first_ride[mover], first_ride[mover + 1]):
            flows.own[ride], place, row = own, rides.origin[ride], flows.row[ride]
            own += 1
            if place >= 0:
                if flows.slot[place] < 0:
                    flows.slot[place] = count
                    places[count, 0], places[count, 1], places[count, 2] = place, row, row
                    count += 1
                span = places[flows.slot[place]]
                span[1], span[2] = min(span[1], row), max(span[2], row)
    spare, boarded = rides.first_row[-1], 0
    for span in places[:count]:
        row, rest = span[2], row_of(work.value, span[2] + 1)
        while row >= rides.first_row[span[0]]:
            ride = work.ride[row]
            if flows.inside[rides.mover[ride]]:
                flows.boarded[boarded] = ride
                boarded += 1
            else:
                rest = minimum(rest, row_of(work.aboard, ride))
            if below(row_of(work.value, row), rest):
                store(work.value, spare * LANES, rest)
                flows.source[row] = spare
                spare += 1
            elif row < span[1]:
                break
            row -= 1
        span[1], span[3] = row + 1, boarded
    return count


@inline_kernel
def _revalue(
    rides: Rides, work: Work, flows: Flows, goals: Any, first: int, end: int, shift: int
) -> None:
    for ride in range(end - 1, first - 1, -1):
        last, place = rides.run[ride + 1] != rides.run[ride], rides.place[ride]
        best = filled(NEVER) if last else row_of(flows.waiting, flows.own[ride] + 1)
        if place >= 0:
            arrives, changing = np.float32(rides.arrives[ride] + shift), filled(rides.penalty)
            row = flows.next_row[ride, 0]
            for delay in range(DELAYS):
                ready = arrives + rides.link_wait[rides.point[ride], delay]
                row = _row_near(rides, work, place, row, ready)
                onward = minimum(row_of(work.value, flows.source[row]), arrives + rides.give_up)
                changing += onward * rides.chance[delay]
            best = minimum(best, if_goal(goals, place, arrives, changing))
        store(flows.waiting, flows.own[ride] * LANES, best)


@inline_kernel
def _attracted(
    rides: Rides,
    work: Work,
    flows: Flows,
    passengers: Any,
    block: int,
    ride: int,
    value: Any,
    since: Any,
    end: Any,
) -> Any:
    """What a departure at `end` saves those who are ready after `since`, over the other rides."""
    place, total = rides.origin[ride], filled(0.0)
    row = _row_near(rides, work, place, flows.row[ride], end)
    lowest, k = flows.first_changer[rides.first_row[place]], flows.first_changer[row + 1] - 1
    while k >= lowest and flows.ready[k] > end:
        k -= 1
    while end > since:
        row = _row_near(rides, work, place, row, end)
        piece = (int(end) - 1) // PIECE
        begin = max(since, np.float32(piece * PIECE))
        if row > rides.first_row[place]:
            begin = max(begin, work.leaves[row - 1])
        rest = minimum(row_of(work.value, flows.source[row]), (begin + end) / 2 + rides.give_up)
        if not below(value, rest):
            break
        hour = min(piece * PIECE // 3600, HOURS - 1)
        there = row_of(passengers.pairs[block, passengers.layer[hour]], place)
        there *= _counted(passengers, block, place, begin, end) * passengers.pace[hour]
        while k >= lowest and flows.ready[k] > begin:
            if not flows.inside[rides.mover[flows.changer[k]]]:
                there += row_of(flows.changing, flows.changer[k]) * flows.share[k]
            k -= 1
        total += there * maximum(rest - value, 0.0)
        end = begin
    return total


@lean_kernel
def _worth(
    rides: Rides,
    work: Work,
    flows: Flows,
    passengers: Any,
    block: int,
    places: int,
    amount: int,
) -> float:
    """The seconds that the group's departures save over having none of them."""
    total, first = filled(0.0), 0
    for span in flows.places[:places]:
        value = filled(NEVER)
        for k in range(first, span[3]):
            ride = flows.boarded[k]
            value = minimum(value, row_of(flows.waiting, flows.own[ride]))
            end, since = work.leaves[flows.row[ride]] + np.float32(amount), np.float32(0)
            if k + 1 < span[3]:
                since = work.leaves[flows.row[flows.boarded[k + 1]]] + np.float32(amount)
            total += _attracted(rides, work, flows, passengers, block, ride, value, since, end)
        first = span[3]
    return lane_sum(total, work)


@lean_kernel
def assign(
    rides: Rides, shifts: np.ndarray, work: Work, flows: Flows, passengers: Any, block: int
) -> None:
    """After `arrange`, for one block after the other."""
    _scan(rides, work, flows, passengers.goals[block])
    _assign(rides, work, flows, passengers, block)
    _list_changers(rides, shifts, flows)


@lean_kernel
def price(
    rides: Rides,
    shifts: np.ndarray,
    first_ride: np.ndarray,
    work: Work,
    flows: Flows,
    passengers: Any,
    block: int,
    groups: Groups,
    worth: np.ndarray,
) -> None:
    """After `assign`: add the block's part to `worth`, by group and amount."""
    goals = row_of(passengers.goals, block)
    for group in range(len(groups.tries)):
        movers = groups.movers[groups.first[group] : groups.first[group + 1]]
        places = _take_out(rides, work, flows, first_ride, movers)
        for k in range(groups.tries[group]):
            amount = groups.amounts[group, k]
            for mover in movers:
                first, end = first_ride[mover], first_ride[mover + 1]
                _revalue(rides, work, flows, goals, first, end, shifts[mover] + amount)
            worth[group, k] += _worth(rides, work, flows, passengers, block, places, amount)
        for mover in movers:
            flows.inside[mover] = False
        for span in flows.places[:places]:
            flows.slot[span[0]] = -1
            for row in range(span[1], span[2] + 1):
                flows.source[row] = row
