"""What shifting a set of nodes does to the travel time, for many shifts at once.

The shifts are the lanes of a vector, and the first lane is no shift. Each link across the cut has a
row with the change of its slack. A route changes by its links' rows, and a choice takes the best.
"""

from typing import Any, NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel
from pesplib.lane_kernels import (
    below,
    first_lane,
    if_below,
    if_bit,
    least,
    like,
    load,
    lowest_bit,
    minimum,
)
from pesplib.passengers.choice_kernels import FAR, Choices
from pesplib.vector_kernels import WIDE, store

ROUTES = 16  # of a choice; with a wait at the origin, twice as many
# One of a choice's links across the cut: its row, the routes that use it, the next such link, and
# the least entry of the row.
HIT = np.dtype([("row", "u4"), ("routes", "u4"), ("next", "u4"), ("drop", "f4")], align=True)


class Prices(NamedTuple):
    """One thread's view of the choices."""

    length: np.ndarray  # by route
    order: np.ndarray  # by route: the choice's routes by departure, as last sorted
    first_hit: np.ndarray  # by choice; 0 for none
    touched: np.ndarray  # the choices that have hits
    hits: np.ndarray
    rows: np.ndarray  # a row of zeros, and one for each link across the cut
    durations: np.ndarray  # one choice's routes, a row each
    starts: np.ndarray  # when each of them leaves
    groups: np.ndarray  # its routes whose departure stays, and those whose departure moves


@inline_kernel
def lengthen(choices: Choices, prices: Prices, link: int, amount: float) -> None:
    """Add to the length of every route that uses the link."""
    for k in range(np.uint64(choices.first_use[link]), np.uint64(choices.first_use[link + 1])):
        use = choices.use[k]
        place = use["choice"] * choices.width
        length = load(prices.length, place, ROUTES)
        store(prices.length, place, if_bit(use["routes"], length + amount, length))
        if use["routes"] >> ROUTES:
            length = load(prices.length, place + ROUTES, ROUTES)
            store(
                prices.length,
                place + ROUTES,
                if_bit(use["routes"] >> ROUTES, length + amount, length),
            )


@inline_kernel
def touch(
    choices: Choices, prices: Prices, link: int, row: int, drop: float, hits: int, touched: int
) -> tuple[int, int]:
    """Note a link's row with each of its choices. Returns the new counts of hits and choices."""
    for k in range(np.uint64(choices.first_use[link]), np.uint64(choices.first_use[link + 1])):
        use, hits = choices.use[k], hits + 1
        hit, before = prices.hits[np.uint64(hits)], prices.first_hit[use["choice"]]
        hit["row"], hit["routes"], hit["next"], hit["drop"] = row, use["routes"], before, drop
        prices.first_hit[use["choice"]], prices.touched[np.uint64(touched)] = hits, use["choice"]
        touched += before == 0
    return hits, touched


@inline_kernel
def price_best(choices: Choices, prices: Prices, touched: int, total: Any) -> Any:
    """Add to `total` the change for the touched choices, where only the best route counts."""
    for choice in prices.touched[:touched]:
        first, crossing = prices.first_hit[choice], 0
        prices.first_hit[choice] = 0
        length = shortest = load(prices.length, choice * ROUTES, ROUTES)
        k = first
        while k:
            hit = prices.hits[k]
            shortest = if_bit(hit["routes"], shortest + hit["drop"], shortest)
            crossing, k = crossing | hit["routes"], hit["next"]
        uncut = least(if_bit(crossing, FAR, length))
        live = below(shortest, uncut)  # the routes that some shift could make the best
        if live:
            best = like(total, uncut)
            while live:
                # Of the routes that cross by the same links, only the shortest counts.
                route, alike = lowest_bit(live), live
                change, k = like(total, 0), first
                while k:
                    hit = prices.hits[k]
                    used = (np.int64(hit["routes"]) >> route) & 1
                    alike &= hit["routes"] ^ (used - 1)  # the routes that do as this one
                    change += load(prices.rows, hit["row"] * used, total)  # row 0 is all zeros
                    k = hit["next"]
                best = minimum(best, change + least(if_bit(alike, length, FAR)))
                live ^= alike
            total += (best - first_lane(best)) * choices.passengers[choice]
    return total


@inline_kernel
def _sort(choices: Choices, prices: Prices, choice: int, times: np.ndarray, period: int) -> None:
    """Fill in a choice's starts, and mend their order, which seldom changes."""
    place = choice * choices.width
    for k in range(choices.size[choice]):
        route = prices.order[place + k]
        start = times[choices.node[place + route]] + choices.offset[place + route]
        start = prices.starts[route] = start - period if start >= period else start
        while k and prices.starts[prices.order[place + k - 1]] > start:
            prices.order[place + k] = prices.order[place + k - 1]
            k -= 1
        prices.order[place + k] = route


@inline_kernel
def _group_time(
    prices: Prices,
    sizes: tuple[int, int],
    own: int,
    shifts: Any,
    period: np.float32,
    weight: np.float32,
) -> Any:
    """The time of those who turn up just before one group's departures, times the period."""
    mine, others = prices.groups[own, : sizes[own]], prices.groups[1 - own, : sizes[1 - own]]
    total, onward, later = like(shifts, 0), like(shifts, FAR), period
    if not len(mine):
        return total
    for k in range(len(mine)):
        start = prices.starts[mine[k]]
        onward = minimum(onward, load(prices.durations, mine[k] * WIDE, shifts) + weight * start)
    for k in range(len(mine) - 1, -1, -1):
        start = prices.starts[mine[k]]
        onward = minimum(
            onward + weight * (later - start), load(prices.durations, mine[k] * WIDE, shifts)
        )
        before = prices.starts[mine[k - 1]] - (0 if k else period)
        best, gap, later = onward, like(shifts, start - before), start
        for other in others:
            lag = (start - prices.starts[other]) * (2 * own - 1)
            ahead = shifts + (lag + period if lag < 0 else lag)  # of the one that moves
            ahead = if_below(ahead, period, ahead, ahead - period)
            ahead = period - ahead if own else ahead
            best = minimum(best, load(prices.durations, other * WIDE, shifts) + ahead * weight)
            gap = minimum(gap, period - ahead)
        total += gap * (best + gap * (weight / 2))
    return total


@inline_kernel
def _mean_time(
    choices: Choices, prices: Prices, choice: int, times: np.ndarray, period: int, shifts: Any
) -> Any:
    """A choice's mean journey with the wait at the origin, in each lane."""
    place, moved = choice * choices.width, 0
    for route in range(choices.size[choice]):
        store(prices.durations, route * WIDE, like(shifts, prices.length[place + route]))
    k, prices.first_hit[choice] = prices.first_hit[choice], 0
    while k:
        hit = prices.hits[k]
        routes, k = hit["routes"] & (2**32 - 1), hit["next"]
        if not hit["row"]:
            moved |= routes
            continue
        while routes:
            at, routes = lowest_bit(routes) * WIDE, routes & (routes - 1)
            store(
                prices.durations,
                at,
                load(prices.durations, at, shifts) + load(prices.rows, hit["row"], shifts),
            )
    _sort(choices, prices, choice, times, period)
    staying = moving = 0
    for route in prices.order[place : place + choices.size[choice]]:
        # Written to both groups and counted in one, which needs no branch.
        prices.groups[0, staying] = prices.groups[1, moving] = route
        moves = moved >> route & 1
        staying += 1 - moves
        moving += moves
    total, weight = like(shifts, 0), np.float32(choices.origin_wait)
    for own in range(2):
        total += _group_time(prices, (staying, moving), own, shifts, np.float32(period), weight)
    return total * (1 / period)


@inline_kernel
def price_mean(
    choices: Choices,
    prices: Prices,
    touched: int,
    total: Any,
    times: np.ndarray,
    period: int,
    shifts: Any,
) -> Any:
    """Like `price_best`, for passengers who turn up at any moment. `shifts` are not negative."""
    for choice in prices.touched[:touched]:
        mean = _mean_time(choices, prices, choice, times, period, shifts)
        total += (mean - first_lane(mean)) * choices.passengers[choice]
    return total


@lean_kernel
def total_time(choices: Choices, prices: Prices, times: np.ndarray, period: int) -> float:
    """Of all choices, but for a constant."""
    total, none = 0.0, load(prices.rows, 0, 4)
    for choice in range(len(choices.size)):
        if choices.origin_wait:
            time = first_lane(_mean_time(choices, prices, choice, times, period, none))
        else:
            time = least(load(prices.length, choice * ROUTES, ROUTES))
        total += np.float64(choices.passengers[choice]) * time
    return total
