"""The references that make a cycle's cut most violated."""

import numpy as np

from pesplib.bounds.cut_kernels import Cuts, wrapped
from pesplib.bounds.distribution_kernels import LONGEST
from pesplib.bounds.tent_kernels import VIOLATION
from pesplib.kernels import lean_kernel
from pesplib.lane_kernels import if_below, least, like, load, minimum
from pesplib.vector_kernels import store


@lean_kernel
def best_references(
    period: int,
    arch: np.ndarray,
    cuts: Cuts,
    violated: np.ndarray,
    rise: np.ndarray,
    best: np.ndarray,
) -> None:
    """Give each cut the references that are best for its alpha, by dynamic programming.

    `rise` takes the means by step and valley, and `best` their least sums by the number of steps
    and the sum of the references, for two periods. The last row of `rise` marks the padding.
    """
    width = rise.shape[1]
    nothing = like(load(rise, 0, 64), np.inf)
    for cut in range(len(cuts.alpha)):
        begin, alpha = cuts.start[cut], cuts.alpha[cut]
        size = cuts.start[cut + 1] - begin
        room = (2 - 2 * VIOLATION - size) * alpha * (period - alpha)
        for k in range(size):
            row = (cuts.step[begin + k] >> 1) * arch.shape[1]
            peak, lowest = row + (period - alpha if cuts.step[begin + k] & 1 else alpha), np.inf
            for s in range(0, width, 64):
                values = load(arch, row + s, 64) - load(arch, peak + s, 64)
                values = if_below(0, load(rise, LONGEST * width + s, 64), nothing, values)
                store(rise, k * width + s, values)
                lowest = min(lowest, least(values))
            for s in range(0, width, 64):
                store(rise, k * width + s, load(rise, k * width + s, 64) - lowest)
            room -= lowest
        violated[cut] = False
        if room <= 0:
            continue
        for s in range(best.shape[1]):
            best[0, s] = 0 if s == 0 or s == period else np.inf
        for k in range(size):
            row, against = k * best.shape[1], cuts.step[begin + k] & 1
            for s in range(0, width, 64):
                values = nothing
                for valley in range(period):
                    if rise[k, valley] < room:
                        before = row + s + (valley if against else period - valley)
                        values = minimum(values, load(best, before, 64) + rise[k, valley])
                store(best, row + best.shape[1] + s, values)
            for s in range(0, width, 64):
                values = load(best, row + best.shape[1] + s, 64)
                store(best, row + best.shape[1] + period + s, values)
        left = period - alpha
        violated[cut] = best[size, left] < room
        for k in range(size - 1 if violated[cut] else -1, -1, -1):
            sign, lowest, chosen = 1 - 2 * (cuts.step[begin + k] & 1), np.inf, 0
            for valley in range(period):
                value = best[k, np.uint64(wrapped(left - sign * valley, period))] + rise[k, valley]
                if value < lowest:
                    lowest, chosen = value, valley
            cuts.reference[begin + k] = wrapped(sign * chosen, period)
            left = wrapped(left - sign * chosen, period)
