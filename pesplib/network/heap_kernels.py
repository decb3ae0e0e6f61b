"""A binary heap in two arrays, least key on top. The caller keeps its size."""

import numpy as np

from pesplib.kernels import inline_kernel


@inline_kernel
def push(keys: np.ndarray, items: np.ndarray, size: int, key: int, item: int) -> None:
    """Add to a heap that has `size` entries before."""
    while size and keys[(size - 1) >> 1] > key:
        above = (size - 1) >> 1
        keys[size], items[size] = keys[above], items[above]
        size = above
    keys[size], items[size] = key, item


@inline_kernel
def pop(keys: np.ndarray, items: np.ndarray, size: int) -> None:
    """Drop the top of a heap that has `size` entries afterwards."""
    hole, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[hole], items[hole] = keys[child], items[child]
        hole, child = child, 2 * child + 1
    keys[hole], items[hole] = keys[size], items[size]
