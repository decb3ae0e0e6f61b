"""The fine tiling of the cycle offset zonotope that a root event induces."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.geometry import enumeration
from pesplib.geometry.polytrope import LimitInstance, Structure
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.network.forest import closing_activities, times_from_slack

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Tile(NamedTuple):
    """The offsets of all durations that keep a tree's activities at the structure's bounds.

    If it holds a lattice point, `times` is the root's tropical vertex of that point's polytrope.
    """

    structure: Structure
    closing: np.ndarray  # the activities outside the tree
    corner: np.ndarray
    volume: float
    point: tuple[int, ...] | None
    times: np.ndarray

    def edges(self, instance: Instance, matrix: "csr_array") -> np.ndarray:
        """One row for each direction in which the tile extends from its corner."""
        return (matrix.toarray() * instance.span / instance.period).T[self.closing]


def tiling(
    instance: Instance,
    matrix: "csr_array",
    root: int = 0,
    max_size: int = enumeration.MAX_SIZE,
    budget: Budget | None = None,
) -> list[Tile]:
    """One tile for each spanning tree.

    Activities that point away from the root are at their upper bounds, the others at their lower.
    """
    if isinstance(instance, LimitInstance):
        raise InputError("the limit instance's tiles hold several points; tile the original one")
    enumeration.require_size(enumeration.count_trees(instance), max_size, "tiles")
    cycles, period, tiles = matrix.toarray(), instance.period, []
    for forest in enumeration.all_forests(instance, root):
        enumeration.require_time(budget)
        children = np.flatnonzero(forest.parent >= 0)
        tree = forest.activity[children]
        away = instance.head[tree] == children
        lower, upper = sorted(tree[~away].tolist()), sorted(tree[away].tolist())
        held = np.zeros(instance.n_activities, dtype=np.int64)
        held[upper] = instance.span[upper]
        times = times_from_slack(instance, forest, held)
        slack, closing = instance.slack(times), closing_activities(instance, forest)
        point = tuple((cycles @ (instance.lower + slack) // period).tolist())
        tiles.append(
            Tile(
                Structure(tuple(lower), tuple(upper)),
                closing,
                corner=cycles @ (instance.lower + held) / period,
                volume=float(np.prod(instance.span[closing] / period)),
                point=point if (slack <= instance.span).all() else None,
                times=times,
            )
        )
    return tiles
