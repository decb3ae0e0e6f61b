"""The move: shift a set of nodes rigidly, by an amount drawn from the Boltzmann distribution."""

from typing import Any

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel, random_below, wrapped
from pesplib.lane_kernels import below, if_below, if_bit, least, like, load, minimum
from pesplib.passengers.choice_kernels import FAR, Choices
from pesplib.passengers.cut_kernels import (
    MOVES,
    WORK,
    Mover,
    find_cut,
    is_hard,
    leeway,
    offer_shifts,
)
from pesplib.passengers.links import Links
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

NOISE_OFFSETS = 2048  # places to start reading in the table of Gumbel noise
BELIEVED_LOSS = 0.7  # the share of an estimated loss that is believed
FIRST_BREACH = 0.3  # of a link's penalty; as much as one more is added with the distance
ROUNDER = 1.5 * 2**23  # adding it to a float32 leaves no bit for a fraction
FORBIDDEN = FAR / 100  # a shift that costs more breaks a hard link


@lean_kernel
def refresh(links: Links, choices: Choices, prices: Prices, mover: Mover) -> None:
    """Bring the slacks and the routes' lengths up to date with the times."""
    for link in range(len(links.tail)):
        slack = wrapped(mover.times[links.head[link]] - mover.times[links.tail[link]], links.period)
        slack = wrapped(slack - links.lower[link], links.period) % links.modulus[link]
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
            best_without = least(if_bit(use["routes"], FAR, length))
            best_with = least(if_bit(use["routes"], length, FAR))
            lead = best_without - best_with
            passengers = choices.passengers[use["choice"]]
            used += passengers * np.float32(lead > 0)
            loss += passengers * min(max(lead, np.float32(0)), np.float32(links.period))
            gain += passengers * max(state["slack"] + lead, np.float32(0)) * np.float32(lead <= 0)
        state["load"], state["loss"], state["gain"] = used, loss, gain


@inline_kernel
def _remainder(values: Any, modulus: int) -> Any:
    """By lane, of whole numbers."""
    quotient = (values + 0.5) * (np.float32(1) / np.float32(modulus)) - 0.5
    return values - (quotient + ROUNDER - ROUNDER) * modulus


@inline_kernel
def _breach(slack: Any, span: int, period: int) -> Any:
    """By lane, the share of its penalty that a link costs at this slack."""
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
    """Returns the cost by weights and penalties, and a low estimate of that by the choices."""
    plain = estimate = like(shifts, 0)
    period = links.period
    for k in range(size):
        link = np.uint64(mover.cut[k])
        state, span = mover.state[link], links.span[link]
        slack = _remainder(shifts * mover.sign[k] + state["slack"], links.modulus[link])
        change = slack - state["slack"]
        store(prices.rows, (k + 1) * WIDE, change)
        plain += change * choices.weight[link]
        if span < period - 1:
            hard = is_hard(links, mover, link, strict)
            plain += _breach(slack, span, period) * (FAR if hard else state["penalty"])
        relief = minimum(change, 0) * (1 / max(state["slack"], np.float32(1)))
        estimate += minimum(change * state["load"], state["loss"] * BELIEVED_LOSS)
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
    noise = load(mover.noise, random_below(mover.random, NOISE_OFFSETS), shifts) * heat
    # Unused lanes hold the shift 0 as well. They share one draw, or staying would be favoured.
    staying = mover.noise[random_below(mover.random, NOISE_OFFSETS)] * heat
    noise = if_below(shifts, 0.5, like(shifts, staying), noise)
    store(mover.costs, 0, total + noise)
    if screened and not choices.origin_wait and not below(total + estimate + noise, mover.costs[0]):
        return 0
    if not below(if_below(shifts, 0.5, FAR, total), FORBIDDEN):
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
    A `small` move tries few shifts. A `screened` one is priced only if the survey lets it gain.
    """
    mover.counts[MOVES] += 1
    size = find_cut(links, mover, nodes)
    mover.counts[WORK] += size + len(nodes)
    low, high = leeway(links, mover, size, strict)
    if low == high:
        return 0
    lanes = NARROW if small or high - low < NARROW else WIDE
    offer_shifts(links, choices, mover, size, low, high, lanes, strict)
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
