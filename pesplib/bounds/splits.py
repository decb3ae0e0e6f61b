"""What a node's distributions suggest: where to split it, and a timetable."""

from typing import NamedTuple

import numpy as np

from pesplib.bounds.core import Core
from pesplib.bounds.cut_kernels import FORBIDDEN
from pesplib.bounds.distributions import Distributions

CANDIDATES = 8  # pairs whose best window is looked for
SPREAD = 1.5  # the power of a pair's spread in its score
POINTS = 96  # of a distribution: the likeliest differences, between which a window may end


class Window(NamedTuple):
    """Some cells of one pair. One case of a split keeps them, and the other the rest."""

    pair: int
    begin: int
    end: int


def best_window(lp: Distributions) -> Window | None:
    """Part the differences of a pair that is spread widely and that heavy cuts pass."""
    core, place = lp.core, lp.core.pairs.place
    through = np.repeat(lp.weights(), np.diff(lp.cuts.start))
    load = np.bincount(lp.cuts.step >> 1, through, len(core.tail)) + 1
    # A little probability everywhere keeps a split possible until every pair is fixed.
    mass = np.where(lp.cost < FORBIDDEN, lp.probability + 1e-6, 0)
    turn = np.exp(2j * np.pi * np.arange(len(mass)) / core.period)
    length = np.abs(np.add.reduceat(mass * turn, place[:-1])) / np.add.reduceat(mass, place[:-1])
    spread = np.maximum(1 - length, 0) ** SPREAD
    open_pairs = np.flatnonzero(np.add.reduceat(mass > 0, place[:-1]) > 1)
    best, window = -1.0, None
    for pair in open_pairs[np.argsort(-(load * spread)[open_pairs])[:CANDIDATES]].tolist():
        score, begin, end = _parting(mass[place[pair] : place[pair + 1]], core.period)
        if score**SPREAD * load[pair] > best:
            best, window = score**SPREAD * load[pair], Window(pair, begin, end)
    return window


def _parting(mass: np.ndarray, period: int) -> tuple[float, int, int]:
    """The window that most often parts two draws from the distribution, and by most."""
    cell = np.sort(np.argsort(-mass)[: min(POINTS, np.count_nonzero(mass))])
    distance = np.abs(cell[:, None] - cell)
    apart = np.outer(mass[cell], mass[cell]) * distance * (period - distance)
    sums = np.pad(apart.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))[:-1]
    rows, square = sums[:, -1], sums[:, :-1]
    inside = square.diagonal() + square.diagonal()[:, None] - 2 * square
    score = np.where(np.tri(len(cell), dtype=bool), -1, rows - rows[:, None] - inside)
    first, after = divmod(int(score.argmax()), len(cell))
    return max(float(score[first, after]), 0), int(cell[first]), int(cell[after])


def likeliest_timetable(core: Core, probability: np.ndarray) -> np.ndarray:
    """Give the pairs their likeliest differences, along a tree of the surest."""
    events, (period, first, place, _) = len(core.reduction.events), core.pairs
    surest = np.maximum.reduceat(probability, place[:-1])
    peaks = np.flatnonzero(probability == np.repeat(surest, np.diff(place)))
    difference = first + peaks[np.searchsorted(peaks, place[:-1])] - place[:-1]
    times, group = np.zeros(events, np.int64), np.arange(events)
    for pair in np.argsort(-surest):
        tail, head = core.tail[pair], core.head[pair]
        if group[tail] != group[head]:
            moved = group == group[head]
            times[moved] += times[tail] + difference[pair] - times[head]
            group[moved] = group[tail]
    return core.reduction.expand(times % period)
