"""Proximal steps on an LP whose variables lie in a box, by coordinate ascent on its duals.

One step minimises weight @ y + sum((y - slack)^2 / (2 reach)) under the cuts. For given duals its
solution is `wish` = slack - reach (weight - cuts' @ dual), clipped to the box.
"""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel

SWEEPS = 3  # over the cuts, for one proximal step


class Cuts(NamedTuple):
    """The rows `matrix @ slack >= side` in CSR form, with unsigned indices."""

    start: np.ndarray
    column: np.ndarray
    factor: np.ndarray
    side: np.ndarray
    curvature: np.ndarray  # the sum of factor^2 reach, which makes a safe step length
    dual: np.ndarray


class Box(NamedTuple):
    span: np.ndarray
    reach: np.ndarray
    slack: np.ndarray
    wish: np.ndarray


@inline_kernel
def _ascend(cuts: Cuts, box: Box, row: int) -> None:
    violation = cuts.side[row]
    for k in range(cuts.start[row], cuts.start[row + 1]):
        column = cuts.column[k]
        violation -= cuts.factor[k] * min(max(box.wish[column], 0.0), box.span[column])
    change = max(violation / cuts.curvature[row], -cuts.dual[row])
    if change != 0:
        cuts.dual[row] += change
        for k in range(cuts.start[row], cuts.start[row + 1]):
            column = cuts.column[k]
            box.wish[column] += change * cuts.factor[k] * box.reach[column]


@lean_kernel
def proximal_steps(cuts: Cuts, box: Box, steps: int, dual_sum: np.ndarray) -> None:
    """Also adds each step's duals to `dual_sum`."""
    for _ in range(steps):
        for _ in range(SWEEPS):
            for row in range(len(cuts.side)):
                _ascend(cuts, box, row)
        for column in range(len(box.span)):
            moved = min(max(box.wish[column], 0.0), box.span[column])
            box.wish[column] += moved - box.slack[column]
            box.slack[column] = moved
        for row in range(len(cuts.side)):
            dual_sum[row] += cuts.dual[row]
