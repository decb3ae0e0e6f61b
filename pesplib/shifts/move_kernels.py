"""Moves of groups of series: which are allowed, and what they cost besides the journeys."""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit
from pesplib.shifts.price_kernels import Groups

AMOUNTS = 12  # the most that a group tries, with 0
LATER, EARLIER = 0, 1
ONE, ALIKE, STRETCH, LINE, HOURS_OF_ROUTE, ROUTE = range(6)  # how a group begins


class Freedom(NamedTuple):
    """Shifts are seconds, by series. An edge is the beginning or the end of a span of service."""

    step: int
    reach: np.ndarray  # by way and series: how far it may move that way
    first_limit: np.ndarray  # by way and series
    pushed: np.ndarray  # by way and limit: the series that it may outrun by `margin` that way
    margin: np.ndarray
    first_edge: np.ndarray  # by series
    edge: np.ndarray
    edge_day: np.ndarray
    edge_sign: np.ndarray  # -1 for a beginning
    first_member: np.ndarray  # by edge
    member: np.ndarray  # a series that may lie on the edge
    member_time: np.ndarray  # times the sign
    line: np.ndarray
    route: np.ndarray
    first: np.ndarray  # each series' first and last departure
    last: np.ndarray
    runs: np.ndarray  # by series, on its busiest day
    toll: np.ndarray  # by series: what a change that begins with it must gain


class Standing(NamedTuple):
    """What the shifts so far leave."""

    seconds: np.ndarray  # of service, by day
    changes: int
    toll: float  # for any change, on top of its own


@inline_kernel
def _begins_change(free: Freedom, shifts: np.ndarray, series: int) -> int:
    joined = series > 0 and free.line[series - 1] == free.line[series]
    return shifts[series] != 0 and not (joined and shifts[series - 1] == shifts[series])


@inline_kernel
def _edge_growth(free: Freedom, old: np.ndarray, new: np.ndarray, edge: int, series: int) -> int:
    """0 unless the series is the first on the edge that moves, so that it counts once."""
    before = after = -(1 << 40)
    mover = -1
    for k in range(free.first_member[edge], free.first_member[edge + 1]):
        member = free.member[k]
        before = max(before, free.member_time[k] + free.edge_sign[edge] * old[member])
        after = max(after, free.member_time[k] + free.edge_sign[edge] * new[member])
        if mover < 0 and old[member] != new[member]:
            mover = member
    return after - before if mover == series else 0


@lean_kernel
def tolls(
    free: Freedom,
    standing: Standing,
    old: np.ndarray,
    new: np.ndarray,
    moved: np.ndarray,
    growth: np.ndarray,
) -> tuple[float, int]:
    """The tolls and the number of the further changes; the tolls are infinite if a rule breaks.

    The shifts differ in just the `moved` series. `growth` gets the seconds of service, by day.
    """
    toll, changes = 0.0, 0
    for day in range(len(growth)):
        growth[day] = 0
    for series in moved:
        for k in range(free.first_edge[series], free.first_edge[series + 1]):
            edge = free.edge[k]
            growth[free.edge_day[edge]] += _edge_growth(free, old, new, edge, series)
        for own in range(series, min(series + 2, len(free.line))):
            if own == series or old[own] == new[own]:
                more = _begins_change(free, new, own) - _begins_change(free, old, own)
                toll += more * (free.toll[own] + standing.toll)
                changes += more
        way, sign = (LATER, 1) if new[series] > old[series] else (EARLIER, -1)
        if sign * new[series] > free.reach[way, series]:
            toll = np.inf
        for k in range(free.first_limit[way, series], free.first_limit[way, series + 1]):
            if sign * (new[series] - new[free.pushed[way, k]]) > free.margin[way, k]:
                toll = np.inf
    for day in range(len(growth)):
        if growth[day] > max(standing.seconds[day], 0):
            toll = np.inf
    return (toll if changes <= max(standing.changes, 0) else np.inf), changes


@inline_kernel
def _around(key: np.ndarray, line: np.ndarray, seed: int) -> tuple[int, int]:
    """The series around `seed` that agree with it in both arrays."""
    first, end = seed, seed + 1
    while first > 0 and key[first - 1] == key[seed] and line[first - 1] == line[seed]:
        first -= 1
    while end < len(line) and key[end] == key[seed] and line[end] == line[seed]:
        end += 1
    return first, end


@inline_kernel
def _begin(
    free: Freedom, shifts: np.ndarray, seed: int, how: int, group: np.ndarray, state: np.ndarray
) -> int:
    first, end = seed, seed + 1
    since, until = -np.inf, np.inf
    if how == ALIKE:
        first, end = _around(shifts, free.line, seed)
    elif how in (STRETCH, LINE):
        first, end = _around(free.line, free.line, seed)
        if how == STRETCH:
            length = 2 + int((end - first) * random_unit(state) ** 2)
            start = seed - random_below(state, length)
            first, end = max(first, start), min(end, start + length)
    elif how != ONE:
        first, end = _around(free.route, free.route, seed)
        if how == HOURS_OF_ROUTE:
            since = free.first[seed] - 12 * 3600 * random_unit(state) ** 3
            until = free.last[seed] + 12 * 3600 * random_unit(state) ** 3
    count = 0
    for series in range(first, end):
        if since <= free.first[series] and free.last[series] <= until:
            group[count] = series
            count += 1
    return count


@inline_kernel
def _with_pushed(
    free: Freedom,
    shifts: np.ndarray,
    amount: int,
    group: np.ndarray,
    count: int,
    most: int,
    inside: np.ndarray,
) -> int:
    """Add all that the group would push. Returns its new size, or 0 if it cannot go that far.

    What it pushes may have `most` runs.
    """
    way, sign = (LATER, 1) if amount > 0 else (EARLIER, -1)
    for series in group[:count]:
        inside[series] = True
    done, possible = 0, True
    while done < count and possible:
        series = group[done]
        done += 1
        possible = sign * (shifts[series] + amount) <= free.reach[way, series]
        for k in range(free.first_limit[way, series], free.first_limit[way, series + 1]):
            other = free.pushed[way, k]
            ahead = sign * (shifts[series] + amount - shifts[other])
            if not inside[other] and ahead > free.margin[way, k]:
                inside[other], group[count] = True, other
                count += 1
                most -= free.runs[other]
        possible &= most >= 0
    for series in group[:count]:
        inside[series] = False
    return count if possible else 0


@inline_kernel
def _room(
    free: Freedom, shifts: np.ndarray, group: np.ndarray, inside: np.ndarray, way: int
) -> int:
    """The steps that a group can move that way."""
    sign, room = 1 if way == LATER else -1, 1 << 30
    for series in group:
        room = min(room, free.reach[way, series] - sign * shifts[series])
        for k in range(free.first_limit[way, series], free.first_limit[way, series + 1]):
            other = free.pushed[way, k]
            if not inside[other]:
                room = min(room, free.margin[way, k] - sign * (shifts[series] - shifts[other]))
    return max(room, 0) // free.step


class Proposals(NamedTuple):
    """Room for groups, and what is known of each before it is priced."""

    groups: Groups
    tolls: np.ndarray  # by group and amount
    key: np.ndarray  # a hash of its series and their shifts
    inside: np.ndarray  # by series; all False between calls
    moved: np.ndarray  # the shifts, to try amounts on
    growth: np.ndarray


@lean_kernel
def _list_amounts(
    free: Freedom,
    standing: Standing,
    shifts: np.ndarray,
    room: Proposals,
    number: int,
    group: np.ndarray,
    spread: int,
    state: np.ndarray,
) -> int:
    """None, a step either way, the way back to today, and others at even distances."""
    key = 0
    for series in group:
        room.inside[series] = True
        key += (series * 7919 + shifts[series] + 1) ** 2 * 2654435761
    low = -_room(free, shifts, group, room.inside, EARLIER)
    high = _room(free, shifts, group, room.inside, LATER)
    stride = (high - low - 1) // spread + 1
    phase, back = random_below(state, max(stride, 1)), -shifts[group[0]]
    room.key[number], room.groups.amounts[number, 0], room.tolls[number, 0], count = key, 0, 0, 1
    for steps in range(low, high + 1):
        amount = steps * free.step
        wanted = abs(steps) == 1 or amount == back or steps % stride == phase
        if steps and wanted and count < AMOUNTS:
            for series in group:
                room.moved[series] = shifts[series] + amount
            toll = tolls(free, standing, shifts, room.moved, group, room.growth)[0]
            if toll < np.inf:
                room.groups.amounts[number, count], room.tolls[number, count] = amount, toll
                count += 1
    for series in group:
        room.inside[series], room.moved[series] = False, shifts[series]
    return count


@lean_kernel
def propose(
    free: Freedom,
    standing: Standing,
    shifts: np.ndarray,
    seeds: np.ndarray,
    hows: np.ndarray,
    first_ride: np.ndarray,
    work: float,
    usually_pushed: float,
    spread: int,
    room: Proposals,
    state: np.ndarray,
) -> tuple[int, int]:
    """Grow a group from each seed, until their rides times their amounts exceed `work`.

    Returns the numbers of the groups that can move, and of the seeds that were used.
    """
    groups, number, used = room.groups, 0, 0
    groups.first[0] = 0
    for series in range(len(shifts)):
        room.moved[series] = shifts[series]
    while (
        used < len(seeds) and work > 0 and groups.first[number] < len(groups.movers) - len(shifts)
    ):
        seed, group = seeds[used], groups.movers[groups.first[number] :]
        begun = _begin(free, shifts, seed, hows[used], group, state)
        used += 1
        way = random_below(state, 2)
        sign = 1 if way == LATER else -1
        most = (free.reach[way, seed] - sign * shifts[seed]) // free.step
        steps, count = int(most * random_unit(state) ** 2 + 0.7), 0
        pushed = int(usually_pushed / random_unit(state))
        while not count and steps > 0:
            amount = sign * steps * free.step
            count = _with_pushed(free, shifts, amount, group, begun, pushed, room.inside)
            steps //= 2
        group = group[: max(count, begun)]
        groups.tries[number] = _list_amounts(
            free, standing, shifts, room, number, group, spread, state
        )
        if groups.tries[number] > 1:
            for series in group:
                work -= (first_ride[series + 1] - first_ride[series]) * groups.tries[number]
            groups.first[number + 1] = groups.first[number] + len(group)
            number += 1
    return number, used
