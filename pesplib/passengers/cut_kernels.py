"""The links across the cut around a set of nodes, and the shifts worth trying for it."""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, random_below, random_unit, wrapped
from pesplib.passengers.choice_kernels import Choices
from pesplib.passengers.links import RIDE, Links

# A link in one thread's timetable. `load`, `loss` and `gain` are from the last survey.
STATE = np.dtype(
    [(name, "f4") for name in ("slack", "penalty", "load", "loss", "gain")], align=True
)
MOVES, WORK = range(2)  # places in `Mover.counts`

# Where the shifts outnumber the lanes, they are drawn. Of every eight draws, two are small shifts,
# one is any shift, and the rest make a link tight.
DRAWS_PER_LANE = 3
SMALL_SHIFT_EVERY = 4
ANY_SHIFT_EVERY = 8
CONTENDERS = 3  # links, of which the one with the most at stake is made tight
RULED_OUT_PER_LANE = 4  # in a longer period, marking the forbidden shifts costs too much


class Mover(NamedTuple):
    """One thread's timetable and working memory."""

    times: np.ndarray
    state: np.ndarray  # by link
    inside: np.ndarray  # by node
    cut: np.ndarray  # the links across it
    sign: np.ndarray  # for each: 1 if it leads into the set, else -1
    shifts: np.ndarray  # by lane; the first is 0
    costs: np.ndarray  # of the last move, by lane
    offered: np.ndarray  # by shift: the last move that had it in a lane
    noise: np.ndarray  # Gumbel noise
    random: np.ndarray  # the state of its generator
    counts: np.ndarray  # the moves and the units of work so far


@inline_kernel
def find_cut(links: Links, mover: Mover, nodes: np.ndarray) -> int:
    """Fill in `mover.cut` and `mover.sign` for a set of nodes, and return the cut's size."""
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
def is_hard(links: Links, mover: Mover, link: int | np.uint64, strict: bool) -> bool:
    """Whether a move must keep the link's bounds, and cannot just pay for breaking them."""
    return links.kind[link] == RIDE or (strict and mover.state[link]["slack"] <= links.span[link])


@inline_kernel
def leeway(links: Links, mover: Mover, size: int, strict: bool) -> tuple[int, int]:
    """A range of at most one period that holds all shifts which keep the hard links."""
    period = links.period
    low, high = -(period // 2), (period - 1) // 2
    for k in range(size):
        link = mover.cut[k]
        span = links.span[link]
        if span < period - 1 and is_hard(links, mover, link, strict):
            slack = int(mover.state[link]["slack"])
            first = -slack if mover.sign[k] > 0 else slack - span
            if high < first + period and low > first + span - period:
                low, high = max(low, first), min(high, first + span)
            elif high - low == period - 1:
                low, high = first, first + span
    return low, high


@inline_kernel
def _tight_shift(links: Links, choices: Choices, mover: Mover, size: int) -> int:
    """What puts a link at a bound; of a few, the one with the most at stake."""
    k, stake = 0, -1.0
    for _ in range(CONTENDERS):
        other = random_below(mover.random, size)
        link = mover.cut[other]
        state = mover.state[link]
        own = state["load"] + abs(choices.weight[link]) + state["gain"] / links.period
        own = np.inf if 2 * links.span[link] < links.period else own
        k = other if own > stake else k
        stake = max(own, stake)
    span, modulus = links.span[mover.cut[k]], links.modulus[mover.cut[k]]
    bound = span if span < links.period - 1 and random_below(mover.random, 2) else 0
    if modulus < links.period:
        bound = modulus * random_below(mover.random, links.period // modulus)
    return (bound - int(mover.state[mover.cut[k]]["slack"])) * int(mover.sign[k])


@inline_kernel
def _rule_out(links: Links, mover: Mover, size: int, strict: bool) -> None:
    """Mark the shifts that break a hard link as offered, so that they take no lane."""
    for k in range(size):
        link = mover.cut[k]
        if links.span[link] < links.period - 1 and is_hard(links, mover, link, strict):
            for slack in range(links.span[link] + 1, links.period):
                shift = int(mover.sign[k] * (slack - mover.state[link]["slack"]))
                mover.offered[wrapped(shift, links.period)] = mover.counts[MOVES]


@inline_kernel
def _offer(mover: Mover, shift: int, count: int) -> int:
    """Give a shift the next lane unless it has one. Returns the new count of lanes in use."""
    if mover.offered[shift] == mover.counts[MOVES]:
        return count
    mover.offered[shift], mover.shifts[count] = mover.counts[MOVES], shift
    return count + 1


@inline_kernel
def offer_shifts(
    links: Links,
    choices: Choices,
    mover: Mover,
    size: int,
    low: int,
    high: int,
    lanes: int,
    strict: bool,
) -> None:
    """All shifts in the range or, of too many, those that make a link tight and some others."""
    period, count, width = links.period, 1, high - low + 1
    for lane in range(lanes):
        mover.shifts[lane] = 0
    mover.offered[0] = mover.counts[MOVES]
    if lanes < width and period <= RULED_OUT_PER_LANE * lanes:
        _rule_out(links, mover, size, strict)
    for attempt in range(DRAWS_PER_LANE * lanes if lanes < width else 0):
        if attempt % SMALL_SHIFT_EVERY == SMALL_SHIFT_EVERY - 1 or not size:
            shift = int(width ** random_unit(mover.random))
            shift *= 2 * random_below(mover.random, 2) - 1
        elif attempt % ANY_SHIFT_EVERY == 1:
            shift = low + random_below(mover.random, width)
        else:
            shift = _tight_shift(links, choices, mover, size)
        # A shift outside the range goes to the nearer end, around the period.
        shift = low + (shift - low) % period
        shift = min(shift, high) if shift - high < low + period - shift else low
        count = _offer(mover, wrapped(shift, period), count)
        if count == lanes:
            return
    for shift in range(low, high + 1):
        count = _offer(mover, wrapped(shift, period), count) if count < lanes else count
