"""Proposing a move: shift a train, a stretch of it or a few trains, and push what is in the way."""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit, wrapped
from pesplib.trains.link_kernels import BROKEN, Links, Move, cell, nearest_allowed, take
from pesplib.trains.nodes import GROUND

# How a node gives way when a link to it would break.
NUDGED, DRAGGED, SWAPPED = range(3)  # by as little as will do; by as much; by as much, backwards
MOST_PUSHED = 3  # trains that one move shoves aside


class Strands(NamedTuple):
    """A strand lists the nodes along a train, each with the sign that makes the train later."""

    step: int
    minute: int
    first: np.ndarray
    node: np.ndarray
    sign: np.ndarray
    of_place: np.ndarray  # the strand of each entry in `node`
    place: np.ndarray  # by node: its first entry
    every: np.ndarray  # by strand
    train: np.ndarray
    first_met: np.ndarray
    met: np.ndarray  # the strands that call at its stations
    of_train: np.ndarray  # a strand with all its nodes
    today: np.ndarray  # by node


class Mix(NamedTuple):
    """The chances of each kind of move."""

    stretch: float = 0.55  # a part of a train, not the whole
    company: float = 0.15  # that a further train goes along with a whole one
    shove: float = 0.6  # that trains in the way are moved too
    back: float = 0.02  # to today's times
    small: float = 0.35  # that a whole train moves by a few minutes only
    half: float = 0.15  # by a multiple of a quarter of its interval, which keeps many connections


@inline_kernel
def _shift(strands: Strands, move: Move, first: int, last: int, shift: int, period: int) -> None:
    for k in range(first, last):
        node = strands.node[k]
        take(move, node, wrapped(move.before[node] + strands.sign[k] * shift, period))


@inline_kernel
def _shift_whole(strands: Strands, move: Move, strand: int, shift: int, period: int) -> None:
    _shift(strands, move, strands.first[strand], strands.first[strand + 1], shift, period)


@inline_kernel
def restore(strands: Strands, move: Move, train: int) -> None:
    """Put a train back to today's times."""
    strand = strands.of_train[train]
    for node in strands.node[strands.first[strand] : strands.first[strand + 1]]:
        take(move, node, strands.today[node])


@inline_kernel
def _small_shift(strands: Strands, random: np.ndarray, minutes: float, period: int) -> int:
    """From one step to some minutes either way; the smaller, the likelier."""
    steps = int((minutes * strands.minute / strands.step + 1) ** random_unit(random))
    return (2 * random_below(random, 2) - 1) * (steps * strands.step % period)


@lean_kernel
def shift_stretch(strands: Strands, move: Move, random: np.ndarray, period: int) -> int:
    """Begin a move with the end, the start or the middle of a strand, and return that strand."""
    place = random_below(random, len(strands.node))
    strand, part = strands.of_place[place], random_below(random, 5)
    first, last = strands.first[strand], strands.first[strand + 1]
    if part < 2:
        first = place
    elif part < 4:
        last = place + 1
    else:
        first, last = place, place + 1 + random_below(random, last - place)
    reach = 3 if random_below(random, 8) else 30
    _shift(strands, move, first, last, _small_shift(strands, random, reach, period), period)
    return strand


@lean_kernel
def shift_trains(strands: Strands, mix: Mix, move: Move, random: np.ndarray, period: int) -> int:
    """Begin a move with a whole strand and perhaps some that it meets, and return the first."""
    strand, kind = random_below(random, len(strands.every)), random_unit(random)
    every = strands.every[strand]
    if kind < mix.small:
        shift = _small_shift(strands, random, 5, period)
    elif kind < mix.small + mix.half:
        shift = (1 + random_below(random, 3)) * every // 4
    else:
        shift = random_below(random, period)
    shift = shift // strands.step * strands.step
    if shift % every:
        _shift_whole(strands, move, strand, shift, period)
        other = strand
        while random_unit(random) < mix.company:
            first, last = strands.first_met[other], strands.first_met[other + 1]
            other = strands.met[first + random_below(random, last - first)]
            _shift_whole(strands, move, other, shift, period)
    return strand


@lean_kernel
def push(links: Links, strands: Strands, move: Move, manner: int, shove: bool) -> bool:
    """Take along the nodes whose narrow links would break, and with `shove` also other trains.

    Returns False if a link to the ground is in the way.
    """
    period, done, pushed, free = links.period, 0, 0, True
    while done < move.size[0]:
        node = move.nodes[done]
        done += 1
        time, wide = move.after[node], links.first_end[2 * node + 1]
        for k in range(links.first_end[2 * node], links.first_end[2 * node + 2] if shove else wide):
            end = links.ends[np.uint64(k)]
            other = move.before[end.node]
            if move.taken[end.node] or cell(links, end, time, other) < BROKEN:
                continue
            shift = wrapped(end.own * end.other * (move.before[node] - time), period)
            if end.node == GROUND:
                free &= k >= wide or cell(links, end, move.before[node], 0) >= BROKEN
            elif k >= wide and pushed == MOST_PUSHED:
                continue
            elif manner == NUDGED:
                take(move, end.node, nearest_allowed(links, end, time, other, strands.step))
                pushed += k >= wide
            elif k < wide:
                take(move, end.node, wrapped(other + shift, period))
            else:
                place = strands.place[end.node]
                shift *= -strands.sign[place] if manner == SWAPPED else strands.sign[place]
                _shift_whole(strands, move, strands.of_place[place], shift, period)
                pushed += 1
    return free
