"""Chords: pairs that cost nothing, on whose distribution all paths between their events must agree.

Two paths agree anyway, since they form a cycle. So a chord goes where the cuts run between two
events along several paths.
"""

import numpy as np

from pesplib.bounds.cuts import chosen
from pesplib.bounds.distributions import Distributions

FARTHEST = 8  # steps of a cycle that a chord may span
SAMPLE = 150_000  # steps of cuts that are looked at, at most


def add_chords(lp: Distributions, count: int) -> None:
    """Add the chords that most dual weight passes by, without that of the heaviest path."""
    core, events, weight = lp.core, len(lp.core.reduction.events), lp.weights()
    if count <= 0 or not weight.any():
        return
    order = np.argsort(-weight)
    order = order[np.cumsum(np.diff(lp.cuts.start)[order]) <= max(SAMPLE, 20 * count)]
    cuts = chosen(lp.cuts, order)
    cut = np.repeat(np.arange(len(order)), np.diff(cuts.start))
    begin, size, event = cuts.start[cut], np.diff(cuts.start)[cut], core.graph.target[cuts.step]
    label = lp.rng.integers(2**56, size=len(core.tail))[cuts.step >> 1]  # a path's is the sum
    parts, path = [], np.zeros(len(cut), np.int64)
    for span in range(1, FARTHEST + 1):
        end = begin + (np.arange(len(cut)) - begin + span) % size
        path = path + label[end]
        short = np.flatnonzero((size >= 2 * span) & (span > 1))
        key = core.key(event[short], event[end[short]])
        parts.append((path[short], key, weight[order][cut[short]]))
    paths, keys, weights = map(np.concatenate, zip(*parts, strict=True))
    distinct, path = np.unique(paths, return_inverse=True)
    ends = np.empty(len(distinct), np.int64)
    ends[path] = keys
    by_path = np.bincount(path, weights)
    keys, pair = np.unique(ends, return_inverse=True)
    heaviest = np.zeros(len(keys))
    np.maximum.at(heaviest, pair, by_path)
    score = np.bincount(pair, by_path) - heaviest
    score[np.isin(keys, core.key(core.tail, core.head))] = 0
    best = np.argsort(-score)[: min(count, np.count_nonzero(score > 0))]
    core.add_chords(*np.divmod(keys[best], events))
    lp.grow(core.cost)
