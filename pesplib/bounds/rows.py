"""Linear constraints, as cuts and as the rows of a program."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Rows(NamedTuple):
    """The constraints low <= matrix @ variables <= high."""

    matrix: "csr_array"
    low: np.ndarray
    high: np.ndarray
