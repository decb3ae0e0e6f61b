"""Lists of cuts: choosing from them and joining them."""

import numpy as np

from pesplib.bounds.cut_kernels import Cuts, copy_cuts


def from_sizes(
    size: np.ndarray, alpha: np.ndarray, step: np.ndarray, reference: np.ndarray
) -> Cuts:
    start = np.append(0, np.cumsum(size, dtype=np.int64))
    return Cuts(start, *(np.asarray(column, np.int32) for column in (alpha, step, reference)))


def no_cuts() -> Cuts:
    return from_sizes(*np.zeros((4, 0), np.int32))


def chosen(cuts: Cuts, which: np.ndarray) -> Cuts:
    size = cuts.start[which + 1] - cuts.start[which]
    part = from_sizes(size, cuts.alpha[which], *np.empty((2, size.sum()), np.int32))
    copy_cuts(cuts, which, part)
    return part


def joined(*lists: Cuts) -> Cuts:
    columns = zip(*((np.diff(cuts.start), *cuts[1:]) for cuts in lists), strict=True)
    return from_sizes(*map(np.concatenate, columns))
