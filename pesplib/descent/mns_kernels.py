"""Cuts for the modulo network simplex: sets of events that shift together.

As a function of the shift, the cost of a cut is piecewise linear, with corners where an activity
of the cut meets a bound. A `Cut` keeps those corners up to date while events are added one by one,
so that nested cuts share their work and a long period costs next to nothing.
"""

from typing import NamedTuple

import numpy as np

from pesplib.descent.flow_tree_kernels import EMPTY, as_int
from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit
from pesplib.lane_kernels import lowest_bit
from pesplib.network.heap_kernels import pop, push

CORNER = np.dtype(
    [
        ("jump_before", np.int64),  # changes in cost on reaching this shift, and on passing it
        ("jump_after", np.int64),
        ("mended", np.int32),  # activities that hold again from here, and that break after here
        ("broken", np.int32),
        ("count", np.int32),
    ],
    align=True,
)
TALLY = np.dtype([(name, np.int64) for name in ("size", "rate", "work", "last")])


class Cut(NamedTuple):
    period: int
    head: np.ndarray
    span: np.ndarray
    weight: np.ndarray
    start: np.ndarray
    incident: np.ndarray
    opposite: np.ndarray
    times: np.ndarray
    slack: np.ndarray
    inside: np.ndarray
    members: np.ndarray
    corners: np.ndarray
    occupied: np.ndarray  # one bit for each shift that may have a corner
    tally: np.ndarray


class Tree(NamedTuple):
    parent: np.ndarray
    activity: np.ndarray
    barred: np.ndarray  # the activities whose fundamental cut must not shift
    order: np.ndarray  # depth first, the largest child straight after its parent
    size: np.ndarray
    position: np.ndarray
    largest: np.ndarray
    counter: np.ndarray
    upward: np.ndarray  # children before parents


class Growth(NamedTuple):
    keys: np.ndarray
    events: np.ndarray
    random: np.ndarray


@inline_kernel
def _account(cut: Cut, activity: int, entering: bool, sign: int) -> None:
    """Add (sign 1) or remove (-1) an activity that enters or leaves the set."""
    slack, span, weight = cut.slack[activity], cut.span[activity], sign * cut.weight[activity]
    last = span - slack if entering else slack  # the last shift before the activity breaks
    again = last + cut.period - span
    before, after = cut.corners[np.uint64(last)], cut.corners[np.uint64(again)]
    before.count += sign
    before.broken += sign
    after.count += sign
    after.mended += sign
    before.jump_after += 0 if entering else weight * cut.period
    after.jump_before -= weight * cut.period if entering else 0
    cut.tally[0].rate += weight if entering else -weight
    cut.occupied[np.uint64(last >> 6)] |= 1 << (last & 63)
    cut.occupied[np.uint64(again >> 6)] |= 1 << (again & 63)


@lean_kernel
def _add(cut: Cut, event: int) -> None:
    tally = cut.tally[0]
    cut.members[tally.size], cut.inside[event] = event, True
    tally.size += 1
    tally.work += 1 + as_int(cut.start[event + 1] - cut.start[event])
    for k in range(cut.start[event], cut.start[event + 1]):
        activity, closed = cut.incident[k], cut.inside[cut.opposite[k]]
        _account(cut, activity, (cut.head[activity] == event) != closed, 1 - 2 * closed)


@lean_kernel
def _clear(cut: Cut) -> None:
    tally = cut.tally[0]
    for k in range(tally.size):
        cut.inside[cut.members[k]] = False
    tally.size = tally.rate = 0
    for word in range(len(cut.occupied)):
        bits, cut.occupied[word] = cut.occupied[word], 0
        while bits:
            corner = cut.corners[64 * word + lowest_bit(bits)]
            corner.jump_before = corner.jump_after = 0
            corner.mended = corner.broken = corner.count = 0
            bits &= bits - 1


@lean_kernel
def _best_shift(cut: Cut, best: int, margin: int) -> tuple[int, int]:
    """The least change in slack, if below `best`, and its shift; else `best` and 0.

    Only feasible shifts count, and only those of at least `margin` in either direction.
    """
    rate, choice = cut.tally[0].rate, 0
    jumps = broken = seen = 0
    for word in range(len(cut.occupied)):
        bits = cut.occupied[word]
        while bits:
            shift = 64 * word + lowest_bit(bits)
            corner, rest = cut.corners[np.uint64(shift)], bits & (bits - 1)
            jumps, broken = jumps + corner.jump_before, broken - corner.mended
            if not corner.count:
                cut.occupied[word] ^= bits ^ rest
            elif (
                rate * shift + jumps < best
                and not broken
                and margin <= shift <= cut.period - margin
            ):
                best, choice = rate * shift + jumps, shift
            jumps, broken, bits = jumps + corner.jump_after, broken + corner.broken, rest
            seen += 1
    cut.tally[0].work += (seen + len(cut.occupied)) >> 2
    return best, choice


@lean_kernel
def _shift(cut: Cut, shift: int) -> tuple[int, int, int]:
    """Shift the members; returns an activity that is then at a bound, and its two ends."""
    tight = inner = outer = -1
    for position in range(cut.tally[0].size):
        event = cut.members[position]
        cut.times[event] = (cut.times[event] + shift) % cut.period
        for k in range(cut.start[event], cut.start[event + 1]):
            activity, other = cut.incident[k], cut.opposite[k]
            if not cut.inside[other]:
                turn = shift if cut.head[activity] == event else -shift
                slack = cut.slack[activity] = (cut.slack[activity] + turn) % cut.period
                at_bound = slack == 0 or slack == cut.span[activity]
                if at_bound and (tight < 0 or cut.weight[activity] > cut.weight[tight]):
                    tight, inner, outer = activity, event, other
    return tight, inner, outer


@lean_kernel
def _arrange(tree: Tree) -> None:
    """Compute sizes and the depth-first order from the parents."""
    count, parent = len(tree.parent), tree.parent
    for event in range(count):
        tree.size[event], tree.largest[event], tree.counter[event] = 1, -1, 0
    for event in range(count):
        if parent[event] >= 0:
            tree.counter[parent[event]] += 1
    done = 0
    for event in range(count):
        while tree.counter[event] == 0:  # all its children are listed
            tree.upward[done], tree.counter[event], above = event, -1, parent[event]
            done += 1
            if above >= 0:
                tree.size[above] += tree.size[event]
                if tree.largest[above] < 0 or tree.size[event] > tree.size[tree.largest[above]]:
                    tree.largest[above] = event
                tree.counter[above] -= 1
                event = above
    end = count  # from here on, `counter` holds the end of the free places under each event
    for k in range(count - 1, -1, -1):
        event = tree.upward[k]
        above = parent[event]
        if above < 0:
            place = end = end - tree.size[event]
        elif tree.largest[above] == event:
            place = tree.position[above] + 1
        else:
            place = tree.counter[above] = tree.counter[above] - tree.size[event]
        tree.order[place], tree.position[event] = event, place
        tree.counter[event] = place + tree.size[event]


@lean_kernel
def _entering_cut(cut: Cut, tree: Tree, first: int, steepest: bool) -> tuple[int, int]:
    """The event above an improving fundamental cut, or -1, and the shift.

    Backwards through the order, each subtree extends the one before it or is a single leaf, so
    that a whole pass adds an event only about log n times.
    """
    count = len(tree.order)
    best, top, choice = as_int(0), -1, 0
    _clear(cut)
    for k in range(count):
        place = first - k if k <= first else first - k + count
        event = tree.order[place]
        if tree.parent[event] < 0:
            continue
        if tree.size[event] == 1:
            _clear(cut)
        for other in range(place + 1 + cut.tally[0].size, place + tree.size[event]):
            _add(cut, tree.order[other])
        _add(cut, event)
        if cut.span[tree.activity[event]] and not tree.barred[tree.activity[event]]:
            change, shift = _best_shift(cut, best, as_int(0))
            if shift:
                best, top, choice = change, event, shift
                if not steepest:
                    break
    return top, choice


@lean_kernel
def pivot(cut: Cut, tree: Tree, random: np.ndarray, steepest: bool, work: int) -> tuple[int, bool]:
    """The inner loop, for at least one pivot. Returns their number, and whether none is left."""
    tally, count, pivots = cut.tally[0], len(tree.order), 0
    tally.work = 0
    while tally.work <= work:
        _arrange(tree)
        tally.work += count
        top, shift = _entering_cut(cut, tree, random_below(random, count), steepest)
        if top < 0:
            return pivots, True
        _clear(cut)
        for place in range(tree.position[top], tree.position[top] + tree.size[top]):
            cut.members[tally.size], cut.inside[tree.order[place]] = tree.order[place], True
            tally.size += 1
        tally.last = tree.activity[top]
        activity, event, parent = _shift(cut, shift)
        while parent != top:  # hang the subtree from the activity that enters
            tree.activity[event], activity = activity, tree.activity[event]
            tree.parent[event], parent, event = parent, event, tree.parent[event]
        pivots += 1
    return pivots, False


@lean_kernel
def single_node_cuts(cut: Cut, events: np.ndarray, work: int, once: bool) -> tuple[int, int]:
    """Give events their best shift, one by one; returns how many were tried and how many moved."""
    moves = cut.tally[0].work = 0
    for k in range(len(events)):
        _clear(cut)
        _add(cut, events[k])
        shift = _best_shift(cut, as_int(0), as_int(0))[1]
        if shift:
            _shift(cut, shift)
            moves += 1
        if cut.tally[0].work > work or (once and moves):
            return k + 1, moves
    return len(events), moves


@inline_kernel
def _pull(cut: Cut, activity: int, stiffness: int, random: np.ndarray) -> int:
    """A heap key, lower for an activity whose ends had better shift together."""
    room = (cut.span[activity] + 1) / cut.period
    loss = (cut.weight[activity] + 1) * (1.05 - cut.slack[activity] / cut.period)
    bonus = stiffness if room < 0.5 else 4 * (1 - room)
    strength = np.log(loss * random_unit(random) ** 2) + bonus
    return as_int(-1000 * strength)


@lean_kernel
def _random_cut(cut: Cut, growth: Growth, margin: int) -> bool:
    """Grow a connected set from a random event, and shift its best stage; whether there was one.

    Without a margin the shift must gain. With one it may lose, and only large stages count.
    """
    tally, random = cut.tally[0], growth.random
    limit = 1 + min(len(cut.times), 4096) ** random_unit(random)
    stiffness = 100 if random_below(random, 3) else 2  # mostly, whole lines come first
    best, size, choice, queued = as_int(EMPTY if margin else 0), 0, 0, 1
    growth.keys[0], growth.events[0] = 0, random_below(random, len(cut.times))
    _clear(cut)
    while queued and tally.size + 1 <= limit:
        event = growth.events[0]
        queued -= 1
        pop(growth.keys, growth.events, queued)
        if cut.inside[event]:
            continue
        _add(cut, event)
        for k in range(cut.start[event], cut.start[event + 1]):
            if not cut.inside[cut.opposite[k]]:
                key = _pull(cut, cut.incident[k], stiffness, random)
                push(growth.keys, growth.events, queued, key, cut.opposite[k])
                queued += 1
        if not margin or 3 * tally.size >= limit:
            best, shift = _best_shift(cut, best, margin)
            if shift:
                size, choice = tally.size, shift
    for position in range(size, tally.size):
        cut.inside[cut.members[position]] = False
    tally.size = size
    _shift(cut, choice)
    return size > 0


@lean_kernel
def multi_node_cuts(cut: Cut, growth: Growth, tries: int, margin: int, once: bool) -> int:
    """Try random cuts, with `once` only until one shifts; returns how many did."""
    moves = 0
    for _ in range(tries):
        moves += _random_cut(cut, growth, margin)
        if once and moves:
            break
    return moves
