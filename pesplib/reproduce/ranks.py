"""An exact test on ranks, for runs that can be compared only within their group."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np


class RankTest(NamedTuple):
    """The counts are of pairs of a method's run and a control's; the lower value wins."""

    wins: int
    losses: int
    ties: int
    p: float  # two-sided
    least_p: float  # if the same values had fallen to the two sides as unevenly as they can


def rank_test(groups: Iterable[tuple[Sequence[float], Sequence[float]]]) -> RankTest:
    """Each group has the values of the method and of the control.

    Pairs that share a run are not independent, so a sign test would claim too much. Here p comes
    from all ways to deal each group's values to the two sides: Wilcoxon's rank sum, by strata.
    """
    wins = losses = ties = observed = 0
    chances = np.ones(1)  # of each sum of the method's ranks
    for method, control in groups:
        differences = np.subtract.outer(method, control)
        wins += int((differences < 0).sum())
        losses += int((differences > 0).sum())
        ties += int((differences == 0).sum())
        values = np.array([*method, *control])
        # Twice the mean rank of equal values, less a constant, so that it is whole.
        ranks = (values < values[:, None]).sum(axis=1) + (values <= values[:, None]).sum(axis=1)
        observed += int(ranks[: len(method)].sum())
        chances = np.convolve(chances, _sums(ranks, len(method)))
    tail = min(chances[: observed + 1].sum(), chances[observed:].sum())
    extreme = chances[chances > 0][[0, -1]].min()
    return RankTest(wins, losses, ties, min(2 * float(tail), 1.0), min(2 * float(extreme), 1.0))


def _sums(ranks: np.ndarray, count: int) -> np.ndarray:
    """The chance of each sum, if `count` of the ranks are drawn."""
    ways = np.zeros((count + 1, ranks.sum() + 1))  # by the number drawn, and by their sum
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return ways[count] / ways[count].sum()
