"""Violated cuts: new cycles from trees, and old ones with new references."""

import math

import numpy as np

from pesplib.bounds import tent_kernels as kernels
from pesplib.bounds.cut_kernels import Cuts
from pesplib.bounds.cuts import chosen, from_sizes, joined
from pesplib.bounds.distributions import Distributions
from pesplib.bounds.reference_kernels import best_references
from pesplib.bounds.tent_kernels import LANES, LONGEST
from pesplib.kernels import random_state
from pesplib.model.budget import Budget
from pesplib.model.threads import Team

TREE_SIZE, VISITS = 400, 40  # events in a tree, and trees that reach an event in one round
REFITTED = 0.1  # the share of the cuts whose cycles get new references in one round, for T <= 64
ALPHA_MOVE = 2  # by so many lanes their alpha may change
EVENTS_A_CALL = 200_000  # in one thread's trees, between two looks at the budget


def violated(lp: Distributions, budget: Budget, team: Team) -> Cuts:
    tents, active = _measure(lp, team), np.flatnonzero(lp.dual > 0)
    sample = lp.rng.permutation(active)[
        : math.ceil(REFITTED * len(active) * min(64 / lp.core.period, 1))
    ]
    lists = [chosen(lp.cuts, part) for part in np.array_split(sample, team.size)]
    spread = ALPHA_MOVE * tents.stride
    for cuts in lists:
        moved = cuts.alpha + lp.rng.integers(-spread, spread + 1, len(cuts.alpha))
        cuts.alpha[:] = moved.clip(1, lp.core.period - 1)
    refitted = team.run(_refit, [(lp, tents, cuts) for cuts in lists])
    return joined(_from_trees(lp, tents, budget, team), *refitted)


def _measure(lp: Distributions, team: Team) -> kernels.Tents:
    pairs, half = lp.core.pairs, lp.core.period // 2
    # A walk with alpha is its reverse with T - alpha. Long periods get a new sample each round.
    stride = -(-half // LANES)
    alpha = 1 + lp.rng.integers(stride) + stride * np.arange(LANES)
    used, alpha = alpha <= half, alpha.clip(max=half)
    tents = kernels.Tents(
        stride,
        alpha.astype(np.float32),
        (0.5 * used / (alpha * (pairs.period - alpha))).astype(np.float32),
        np.empty((len(pairs.first), 2 * pairs.period + 64), np.float32),
        np.empty((2 * len(pairs.first), 2 * LANES), np.float32),
    )
    ends = np.linspace(0, len(pairs.first), team.size + 1).astype(int).tolist()
    dealt = (stride, pairs.period // stride + LANES + 2)
    shares = zip(ends, ends[1:], strict=False)
    team.run(
        kernels.measure,
        [(pairs, lp.probability, tents, *share, np.empty(dealt, np.float32)) for share in shares],
    )
    return tents


def _from_trees(lp: Distributions, tents: kernels.Tents, budget: Budget, team: Team) -> Cuts:
    core, rng = lp.core, lp.rng
    count, events = len(core.tail), len(core.reduction.events)
    size = min(TREE_SIZE, events)
    roots = rng.permutation(events)[: 1 + VISITS * events // size]
    score = np.zeros((team.size, count))
    length, alpha = np.zeros((2, team.size, count), np.int32)
    step, reference = np.empty((2, team.size, count, LONGEST), np.int32)
    found = list(map(kernels.Found, score, length, alpha, step, reference))
    for batch in np.array_split(roots, 1 + len(roots) * size // (EVENTS_A_CALL * team.size)):
        calls = [
            (
                core.pairs,
                core.graph,
                tents,
                _new_tree(size, events, count),
                own,
                part,
                random_state(rng),
            )
            for own, part in zip(found, np.array_split(batch, team.size), strict=True)
        ]
        team.run(kernels.search_trees, calls)
        if budget.over:
            break
    pair = np.flatnonzero(score.max(axis=0))
    thread = score.argmax(axis=0)[pair]
    sizes = length[thread, pair]
    rows = (thread * count + pair) * LONGEST - np.cumsum(sizes) + sizes
    entries = np.repeat(rows, sizes) + np.arange(sizes.sum())
    return from_sizes(sizes, alpha[thread, pair], step.ravel()[entries], reference.ravel()[entries])


def _new_tree(size: int, events: int, pairs: int) -> kernels.Tree:
    return kernels.Tree(
        np.zeros(4 * size * LANES, np.float32),
        np.zeros(size),
        *np.zeros((4, size), np.int64),
        *np.zeros((3, events), np.int64),
        *np.zeros((2, 2 * pairs + 2), np.int64),
    )


def _refit(lp: Distributions, tents: kernels.Tents, cuts: Cuts) -> Cuts:
    kept = np.empty(len(cuts.alpha), bool)
    period = lp.core.period
    width = -(-period // 64) * 64
    rise, best = (np.zeros((LONGEST + 1, size), np.float32) for size in (width, period + width))
    rise[-1, period:] = 1
    best_references(period, tents.arch, cuts, kept, rise, best)
    return chosen(cuts, np.flatnonzero(kept))
