"""The move: shift a set of nodes rigidly, by an amount drawn from the Boltzmann distribution."""

from typing import Any, NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit
from pesplib.lane_kernels import below, if_below, if_bit, least, like, load, minimum
from pesplib.passengers.choice_kernels import FAR, Choices
from pesplib.passengers.links import RIDE, Links
from pesplib.passengers.pricing_kernels import (
    ROUTES,
    Prices,
    lengthen,
    price_best,
    price_mean,
    total_time,
    touch,
)
from pesplib.vector_kernels import NARROW, WIDE, smallest, store

NOISE = 2048  # places to start reading in the table of Gumbel noise
OPTIMISM = 0.7  # the share of an estimated loss that is believed
FIRST_BREACH = 0.3  # of a link's penalty; as much as one more is added with the distance
# A link in one thread's timetable. `load`, `loss` and `gain` are from the last survey.
STATE = np.dtype(
    [(name, "f4") for name in ("slack", "penalty", "load", "loss", "gain")], align=True
)
MOVES, PRICED, WORK = range(3)


class Mover(NamedTuple):
    """One thread's timetable and working memory."""

    times: np.ndarray
    state: np.ndarray  # by link
    inside: np.ndarray  # by node
    cut: np.ndarray  # the links across it
    sign: np.ndarray  # for each: 1 if it leads into the set, else -1
    shifts: np.ndarray
    costs: np.ndarray  # of the last move, by lane
    offered: np.ndarray  # by shift: the last move that had it in a lane
    noise: np.ndarray
    random: np.ndarray
    counts: np.ndarray


@inline_kernel
def wrapped(value: int, period: int) -> int:
    """Reduce a value from -period to 2 period - 1."""
    value = value + period if value < 0 else value
    return value - period if value >= period else value


@lean_kernel
def settle(links: Links, choices: Choices, prices: Prices, mover: Mover) -> None:
    """Bring the slacks and the routes' lengths up to date with the times."""
    for link in range(len(links.tail)):
        slack = wrapped(mover.times[links.head[link]] - mover.times[links.tail[link]], links.period)
        slack = wrapped(slack - links.lower[link], links.period)
        if slack != mover.state[link]["slack"]:
            lengthen(choices, prices, link, slack - mover.state[link]["slack"])
            mover.state[link]["slack"] = slack


@lean_kernel
def measure(links: Links, choices: Choices, prices: Prices, mover: Mover) -> tuple[int, float]:
    """The broken links, and the travel time over the routes but for a constant."""
    broken, total = 0, total_time(choices, prices, mover.times, links.period)
    for link in range(len(links.tail)):
        broken += mover.state[link]["slack"] > links.span[link]
        total += np.float64(choices.weight[link]) * mover.state[link]["slack"]
    return broken, total


@lean_kernel
def survey(links: Links, choices: Choices, prices: Prices, mover: Mover) -> None:
    """For each link: its load, the most that this can lose, and others' gain at no slack."""
    for link in range(len(links.tail)):
        state, used, loss, gain = mover.state[link], np.float32(0), np.float32(0), np.float32(0)
        for use in choices.use[choices.first_use[link] : choices.first_use[link + 1]]:
            length = load(prices.length, use["choice"] * choices.width, ROUTES)
            lead = least(if_bit(use["routes"], FAR, length)) - least(
                if_bit(use["routes"], length, FAR)
            )
            passengers = choices.passengers[use["choice"]]
            used += passengers * np.float32(lead > 0)
            loss += passengers * min(max(lead, np.float32(0)), np.float32(links.period))
            gain += passengers * max(state["slack"] + lead, np.float32(0)) * np.float32(lead <= 0)
        state["load"], state["loss"], state["gain"] = used, loss, gain


@inline_kernel
def _find_cut(links: Links, choices: Choices, mover: Mover, nodes: np.ndarray) -> int:
    size = 0
    for node in nodes:
        mover.inside[np.uint64(node)] = 1
    for node in nodes:
        for k in range(np.uint64(links.first_end[node]), np.uint64(links.first_end[node + 1])):
            mover.cut[np.uint64(size)] = links.end_link[k]
            size += 1 - mover.inside[np.uint64(links.end_other[k])]
    for k in range(size):
        mover.sign[k] = 2 * mover.inside[np.uint64(links.head[np.uint64(mover.cut[k])])] - 1
    for node in nodes:
        mover.inside[np.uint64(node)] = 0
    return size


@inline_kernel
def _is_hard(links: Links, mover: Mover, link: int | np.uint64, strict: bool) -> bool:
    return links.kind[link] == RIDE or (strict and mover.state[link]["slack"] <= links.span[link])


@inline_kernel
def _leeway(links: Links, mover: Mover, size: int, strict: bool) -> tuple[int, int]:
    """A range of at most one period that holds all shifts which keep the hard links."""
    period = links.period
    low, high = -(period // 2), (period - 1) // 2
    for k in range(size):
        link = mover.cut[k]
        span = links.span[link]
        if span < period - 1 and _is_hard(links, mover, link, strict):
            slack = int(mover.state[link]["slack"])
            first = -slack if mover.sign[k] > 0 else slack - span
            if high < first + period and low > first + span - period:
                low, high = max(low, first), min(high, first + span)
            elif high - low == period - 1:
                low, high = first, first + span
    return low, high


@inline_kernel
def _offer_shifts(
    links: Links, choices: Choices, mover: Mover, size: int, low: int, high: int, lanes: int
) -> int:
    """All shifts in the range or, of too many, those that make a link tight and some others."""
    period, count = links.period, 1
    for lane in range(lanes):
        mover.shifts[lane] = 0
    if high - low < lanes:
        for shift in range(low, high + 1):
            mover.shifts[count if shift else 0] = wrapped(shift, period)
            count += shift != 0
        return count
    stamp = mover.offered[0] = mover.counts[MOVES]
    for attempt in range(3 * lanes):
        if attempt % 4 == 3 or not size:
            shift = int((high - low + 1) ** random_unit(mover.random))
            shift *= 2 * random_below(mover.random, 2) - 1
        elif attempt % 8 == 1:
            shift = low + random_below(mover.random, high - low + 1)
        else:
            k, stake = 0, -1.0
            for _ in range(3):
                other = random_below(mover.random, size)
                link = mover.cut[other]
                own = (
                    mover.state[link]["load"]
                    + abs(choices.weight[link])
                    + mover.state[link]["gain"] / period
                )
                own = np.inf if 2 * links.span[link] < period else own
                k, stake = other if own > stake else k, max(own, stake)
            link = mover.cut[k]
            full = links.span[link] < period - 1 and random_below(mover.random, 2)
            shift = ((links.span[link] if full else 0) - int(mover.state[link]["slack"])) * int(
                mover.sign[k]
            )
        shift = low + (shift - low) % period
        shift = wrapped(min(shift, high) if shift - high < low + period - shift else low, period)
        if mover.offered[shift] != stamp:
            mover.offered[shift], mover.shifts[count] = stamp, shift
            count += 1
            if count == lanes:
                break
    return count


@inline_kernel
def _breach(slack: Any, span: int, period: int) -> Any:
    beyond = minimum(slack - span, period - slack) * (2 / (period - span))
    return if_below(like(slack, span), slack, beyond + FIRST_BREACH, 0)


@inline_kernel
def _fill_rows(
    links: Links,
    choices: Choices,
    prices: Prices,
    mover: Mover,
    size: int,
    shifts: Any,
    strict: bool,
) -> tuple[Any, Any]:
    """Returns the cost by weights and penalties, and a hopeful estimate of that by the choices."""
    plain = estimate = like(shifts, 0)
    period = links.period
    for k in range(size):
        link = np.uint64(mover.cut[k])
        state, span = mover.state[link], links.span[link]
        slack = shifts * mover.sign[k] + state["slack"]
        slack = if_below(slack, 0, slack + period, if_below(slack, period, slack, slack - period))
        change = slack - state["slack"]
        store(prices.rows, (k + 1) * WIDE, change)
        plain += change * choices.weight[link]
        if span < period - 1:
            hard = _is_hard(links, mover, link, strict)
            plain += _breach(slack, span, period) * (FAR if hard else state["penalty"])
        relief = minimum(change, 0) * (1 / max(state["slack"], np.float32(1)))
        estimate += minimum(change * state["load"], state["loss"] * OPTIMISM)
        estimate -= relief * relief * state["gain"]
    return plain, estimate


@inline_kernel
def _draw(
    links: Links,
    choices: Choices,
    prices: Prices,
    mover: Mover,
    nodes: np.ndarray,
    size: int,
    shifts: Any,
    heat: float,
    strict: bool,
    screened: bool,
) -> int:
    """The lane of the shift to make."""
    total, estimate = _fill_rows(links, choices, prices, mover, size, shifts, strict)
    noise = load(mover.noise, random_below(mover.random, NOISE), shifts) * heat
    noise = if_below(
        shifts, 0.5, like(shifts, mover.noise[random_below(mover.random, NOISE)] * heat), noise
    )
    store(mover.costs, 0, total + noise)
    if screened and not choices.origin_wait and not below(total + estimate + noise, mover.costs[0]):
        return 0
    if not below(if_below(shifts, 0.5, FAR, total), FAR / 100):
        return 0
    hits = touched = 0
    for k in range(size):
        row, link = (k + 1) * WIDE, mover.cut[k]
        if choices.first_use[link] < choices.first_use[link + 1]:
            drop = least(load(prices.rows, row, shifts))
            hits, touched = touch(choices, prices, link, row, drop, hits, touched)
    if choices.origin_wait:
        for node in nodes:
            hits, touched = touch(choices, prices, len(links.tail) + node, 0, 0.0, hits, touched)
        total = price_mean(choices, prices, touched, total, mover.times, links.period, shifts)
    else:
        total = price_best(choices, prices, touched, total)
    mover.counts[PRICED] += 1
    mover.counts[WORK] += hits
    store(mover.costs, 0, total)
    return smallest(total + noise)[1]


@lean_kernel
def move(
    links: Links,
    choices: Choices,
    prices: Prices,
    mover: Mover,
    nodes: np.ndarray,
    heat: float,
    strict: bool,
    small: bool,
    screened: bool,
) -> int:
    """Returns the lane that was taken.

    A `strict` move breaks no link that holds; others pay the penalties. Rides always hold.
    A `small` move tries few shifts. A `screened` one is priced only if the survey gives it hope.
    """
    mover.counts[MOVES] += 1
    size = _find_cut(links, choices, mover, nodes)
    mover.counts[WORK] += size + len(nodes)
    low, high = _leeway(links, mover, size, strict)
    if low == high:
        return 0
    lanes = NARROW if small or high - low < NARROW else WIDE
    _offer_shifts(links, choices, mover, size, low, high, lanes)
    if lanes == NARROW:
        few = load(mover.shifts, 0, NARROW)
        lane = _draw(links, choices, prices, mover, nodes, size, few, heat, strict, screened)
    else:
        many = load(mover.shifts, 0, WIDE)
        lane = _draw(links, choices, prices, mover, nodes, size, many, heat, strict, screened)
    if mover.shifts[lane]:
        for node in nodes:
            mover.times[node] = wrapped(mover.times[node] + int(mover.shifts[lane]), links.period)
        for k in range(size):
            change = prices.rows[(k + 1) * WIDE + lane]
            mover.state[mover.cut[k]]["slack"] += change
            lengthen(choices, prices, mover.cut[k], change)
    return lane
