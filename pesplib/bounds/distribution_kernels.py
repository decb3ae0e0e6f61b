"""Proximal steps on the LP over distributions, by coordinate ascent on the duals of its cuts.

For given duals, a step's solution is the positive part of `wish` = probability - reach * reduced
cost, shifted so that each pair's sums to 1. That shift is never solved for between two cuts: each
visit of a pair takes one Newton step towards it.

Threads share all arrays without locks. An update that is lost only slows the ascent, since bounds
are computed from the duals alone.
"""

from typing import NamedTuple

import numpy as np

from pesplib.bounds.cut_kernels import Cuts, Pairs, kinks, wrapped
from pesplib.bounds.processor_kernels import prefetch, take_ticket, total
from pesplib.kernels import inline_kernel, lean_kernel
from pesplib.lane_kernels import if_below, like, load, maximum
from pesplib.vector_kernels import store

BATCH = 256  # pairs or cuts that a thread takes at a time
LONGEST = 64  # steps in a cut
CAUTION, DAMPING = 1.4, 0.015  # a step assumes so much of the curvature, and of the stiffness
IDLE_TURNS = 4  # a cut without a dual is looked at once in so many sweeps
ZERO, ONE = np.float32(0), np.float32(1)


class Terms(NamedTuple):
    """The cuts as rows: sum of probability * (arch[valley + cell] - arch[peak + cell]) >= side."""

    start: np.ndarray
    cells: np.ndarray  # by term: its first cell, its last plus 1, `valley` and `peak`
    reach: np.ndarray
    side: np.ndarray
    stiffness: np.ndarray  # about the curvature if all differences had some probability
    arch: np.ndarray


class Iterate(NamedTuple):
    probability: np.ndarray
    wish: np.ndarray
    dual: np.ndarray
    dual_sum: np.ndarray


@lean_kernel
def write_terms(pairs: Pairs, cuts: Cuts, terms: Terms) -> None:
    period = pairs.period
    for cut in range(len(cuts.alpha)):
        begin, end = cuts.start[cut], cuts.start[cut + 1]
        height = float(cuts.alpha[cut]) * (period - cuts.alpha[cut])
        stiffness, front, back = 0.0, begin, end - 1
        for entry in range(begin, end):
            pair = cuts.step[entry] >> 1
            place, cells = pairs.place[pair], pairs.place[pair + 1] - pairs.place[pair]
            # Wide pairs come first, so that the processor can predict the lengths of the loops.
            wide = (period - 2 * cells) >> 63 & 1
            term = np.uint64(back + wide * (front - back))
            front, back = front + wide, back + wide - 1
            valley, peak = kinks(cuts, cut, entry, period)
            terms.cells[term, 0], terms.cells[term, 1] = place, place + cells
            terms.cells[term, 2] = wrapped(pairs.first[pair] - valley, period) - place
            terms.cells[term, 3] = wrapped(pairs.first[pair] - peak, period) - place
            terms.reach[term] = pairs.reach[pair]
            stiffness += pairs.reach[pair] * cells * height * min(height, float(cells * cells))
        terms.side[cut], terms.stiffness[cut] = (2 - end + begin) * height, stiffness / 3


@inline_kernel
def _move(pairs: Pairs, at: Iterate, pair: int) -> None:
    """Project the pair's wish on the simplex, and make that the centre of the next step."""
    begin, end = pairs.place[pair], pairs.place[pair + 1]
    zero, shift = like(load(at.wish, 0, 8), ZERO), ZERO
    for _ in range(40):
        mass, count = zero, zero
        for cell in range(begin, end, 8):
            wish = load(at.wish, cell, 8) - shift
            mass += maximum(wish, zero)
            count += if_below(zero, wish, ONE, zero)
        excess = total(mass) - ONE
        shift += excess / max(total(count), ONE)
        if abs(excess) < 1e-4:
            break
    for cell in range(begin, end, 8):
        wish = load(at.wish, cell, 8) - shift
        moved = maximum(wish, zero)
        store(at.wish, cell, wish + moved - load(at.probability, cell, 8))
        store(at.probability, cell, moved)


@inline_kernel
def _ascend(terms: Terms, at: Iterate, cut: int, means: np.ndarray) -> None:
    """A damped Newton step on one dual. `means` takes each term's mean factor and excess."""
    wishes, arch, cells = at.wish, terms.arch, terms.cells
    begin, end = np.uint64(terms.start[cut]), np.uint64(terms.start[cut + 1])
    zero = like(load(wishes, 0, 8), ZERO)
    value, squares, surplus, explained = zero, zero, ZERO, ZERO
    for term in range(begin, end):
        ahead = cells[term + np.uint64(12), 0]
        for line in range(4):
            prefetch(wishes, ahead + 16 * line)
        mass, count, linear, square = zero, zero, zero, zero
        cell = np.int64(cells[term, 0])
        while cell < cells[term, 1]:
            wish = load(wishes, cell, 8)
            factor = load(arch, cells[term, 2] + cell, 8) - load(arch, cells[term, 3] + cell, 8)
            present, factor = maximum(wish, zero), if_below(zero, wish, factor, zero)
            mass += present
            count += if_below(zero, wish, ONE, zero)
            value += present * factor
            linear += factor
            square += factor * factor
            cell += 8
        share, factors, excess = ONE / max(total(count), ONE), total(linear), total(mass) - ONE
        means[term - begin, 0], means[term - begin, 1] = factors * share, excess * share
        surplus += excess * factors * share
        squares += square * terms.reach[term]
        explained += factors * factors * share * terms.reach[term]
    curvature = max(total(squares) - explained, ZERO) * CAUTION + DAMPING * terms.stiffness[cut]
    change = max((terms.side[cut] - total(value) + surplus) / curvature, -at.dual[cut])
    if change != 0:
        at.dual[cut] += change
        for term in range(begin, end):
            scale = np.float32(change) * terms.reach[term]
            shift = scale * means[term - begin, 0] + means[term - begin, 1]
            cell, last = np.int64(cells[term, 0]), cells[term, 1]
            valley, peak = cells[term, 2], cells[term, 3]
            while cell < last:
                factor = load(arch, valley + cell, 8) - load(arch, peak + cell, 8)
                store(wishes, cell, load(wishes, cell, 8) - shift + factor * scale)
                cell += 8


@lean_kernel
def sweep(
    pairs: Pairs, terms: Terms, at: Iterate, tickets: np.ndarray, sweeps: int, means: np.ndarray
) -> None:
    """Share `sweeps` passes over the pairs and then the cuts with the other threads."""
    n_pairs, n_cuts = len(pairs.first), len(at.dual)
    moves = (n_pairs + BATCH - 1) // BATCH
    batches = moves + (n_cuts + BATCH - 1) // BATCH
    while True:
        ticket = take_ticket(tickets)
        turn, batch = ticket // batches, ticket % batches
        if turn >= sweeps:
            return
        if batch < moves:
            for pair in range(batch * BATCH, min((batch + 1) * BATCH, n_pairs)):
                _move(pairs, at, pair)
            continue
        for cut in range((batch - moves) * BATCH, min((batch - moves + 1) * BATCH, n_cuts)):
            if at.dual[cut] > 0 or (turn + (cut >> 5)) % IDLE_TURNS == 0 or turn == 0:
                _ascend(terms, at, cut, means)
                at.dual_sum[cut] += at.dual[cut]
