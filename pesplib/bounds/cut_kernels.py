"""Cuts on closed walks, and the bound that their multipliers prove, in integers.

A cut has a reference r for each step of its walk, and alpha = -sum(r) modulo T. With the arch
Q(x) = x (T - x) for x modulo T, twice the tent of a step is Q(d - valley) - Q(d - peak) + Q(alpha),
where d is its pair's difference. So each step adds just two kinks to the pair's costs.
"""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel

FORBIDDEN = 2**61


class Pairs(NamedTuple):
    """Pair e keeps the differences from `first[e]` on in the cells from `place[e]` on."""

    period: int
    first: np.ndarray
    place: np.ndarray  # multiples of 8
    reach: np.ndarray  # how much probability a unit of reduced cost moves in one step


class Cuts(NamedTuple):
    start: np.ndarray
    alpha: np.ndarray
    step: np.ndarray  # twice the pair, plus 1 against its direction
    reference: np.ndarray  # from 0 to T - 1, in the direction of the walk


@inline_kernel
def wrapped(value: int, period: int) -> int:
    """`value` modulo the period, if it is less than one period off."""
    value += period & (value >> 63)  # with conditions, the compiler branches and guesses wrong
    return value - (period & ((period - 1 - value) >> 63))


@inline_kernel
def kinks(cuts: Cuts, cut: int, entry: int, period: int) -> tuple[int, int]:
    """The differences of a step's pair at which its tent has its valley and its peak."""
    sign = 1 - 2 * (cuts.step[entry] & 1)
    valley = wrapped(sign * cuts.reference[entry], period)
    return valley, wrapped(valley + sign * cuts.alpha[cut], period)


@lean_kernel
def copy_cuts(cuts: Cuts, chosen: np.ndarray, into: Cuts) -> None:
    for cut in range(len(chosen)):
        shift = np.uint64(cuts.start[chosen[cut]] - into.start[cut])
        for entry in range(np.uint64(into.start[cut]), np.uint64(into.start[cut + 1])):
            into.step[entry] = cuts.step[entry + shift]
            into.reference[entry] = cuts.reference[entry + shift]


@lean_kernel
def mark_distinct(cuts: Cuts, period: int, seen: np.ndarray, wanted: np.ndarray) -> None:
    """Unmark repeats, whichever way they are walked. `seen` is an empty hash table."""
    for cut in range(len(wanted)):
        if not wanted[cut]:
            continue
        key = 1
        for entry in range(cuts.start[cut], cuts.start[cut + 1]):
            valley, peak = kinks(cuts, cut, entry, period)
            part = (
                ((cuts.step[entry] >> 1) * period + valley) * period + peak
            ) * 0x2545F4914F6CDD1D
            key += (part ^ (part >> 29)) * 0x1B03738712FAD5C9
        slot = (key >> 32) & (len(seen) - 1)
        while seen[slot] != 0 and seen[slot] != key:
            slot = (slot + 1) & (len(seen) - 1)
        wanted[cut] = seen[slot] == 0
        seen[slot] = key


@lean_kernel
def price(
    pairs: Pairs,
    cost: np.ndarray,
    cuts: Cuts,
    multiplier: np.ndarray,
    bends: np.ndarray,
    reduced: np.ndarray,
) -> int:
    """The Lagrangian bound. Fills `reduced` with each cell's excess over its pair's cheapest.

    `bends` is zero for each pair and difference, before and after.
    """
    period, twice, possible = pairs.period, 0, True
    for cut in range(len(multiplier)):
        amount, alpha = multiplier[cut], np.int64(cuts.alpha[cut])
        if amount:
            twice += amount * alpha * (period - alpha) * (2 - cuts.start[cut + 1] + cuts.start[cut])
            for entry in range(cuts.start[cut], cuts.start[cut + 1]):
                row = np.uint64(cuts.step[entry] >> 1)
                valley, peak = kinks(cuts, cut, entry, period)
                bends[row, np.uint64(wrapped(valley - pairs.first[row], period))] += amount
                bends[row, np.uint64(wrapped(peak - pairs.first[row], period))] -= amount
    for pair in range(len(pairs.first)):
        height, slope = 0, 0
        for d in range(period):
            height += bends[pair, d] * d * (period - d)
            slope += bends[pair, d] * (2 * d - period)
        place, cells = pairs.place[pair], pairs.place[pair + 1] - pairs.place[pair]
        least = 2 * FORBIDDEN
        for d in range(min(cells, period)):
            slope += 2 * period * bends[pair, d]
            if cost[place + d] < FORBIDDEN:
                bends[pair, d] = 2 * cost[place + d] - height
                least = min(least, bends[pair, d])
            height += slope
        for d in range(cells):
            allowed = cost[place + d] < FORBIDDEN
            reduced[place + d] = 0.5 * (bends[pair, d] - least) if allowed else np.inf
        for d in range(period):
            bends[pair, d] = 0
        twice += least
        possible &= least < 2 * FORBIDDEN
    return twice >> 1 if possible else FORBIDDEN
