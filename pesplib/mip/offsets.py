"""Bounds on the cycle offsets of a basis, which restrict a program to some of the timetables."""

from collections.abc import Callable

import numpy as np

from pesplib.bounds.rows import Rows
from pesplib.descent.polytrope_walk import least_slack
from pesplib.errors import InputError
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool, Timetable
from pesplib.network.cycles import CycleBasis, cycle_offsets

Offsets = tuple[np.ndarray, np.ndarray]


def require_basis(basis: CycleBasis | None, offsets: Offsets | None) -> None:
    if basis is not None and not basis.integral:
        raise InputError("the cycle basis is not integral; make one with `cycle_basis`")
    if offsets is not None and (
        basis is None or any(np.shape(side) != basis.matrix.shape[:1] for side in offsets)
    ):
        raise InputError("bounds on offsets need a basis, and one entry for each of its cycles")


def offset_rows(instance: Instance, basis: CycleBasis, offsets: Offsets) -> Rows:
    """Bounds on cycle offsets as constraints on the slacks."""
    base = basis.matrix @ instance.lower
    return Rows(basis.matrix, *(instance.period * np.asarray(side) - base for side in offsets))


def keeping(
    instance: Instance, basis: CycleBasis | None, offsets: Offsets | None
) -> Callable[[np.ndarray], bool]:
    """A test of whether a timetable keeps the bounds, if there are any."""

    def keeps(times: np.ndarray) -> bool:
        if basis is None or offsets is None:
            return True
        actual = cycle_offsets(instance, basis.matrix, times)
        return bool(((offsets[0] <= actual) & (actual <= offsets[1])).all())

    return keeps


def best_within(pool: Pool, basis: CycleBasis | None, offsets: Offsets | None) -> Timetable | None:
    """The member of least slack among those that keep the bounds on offsets."""
    return least_slack(pool, keeping(pool.instance, basis, offsets))
