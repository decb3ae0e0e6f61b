"""Arrays for kernels that work on whole vectors."""

import numpy as np

CACHE_LINE = 64  # bytes


def aligned(size: int, dtype: type) -> np.ndarray:
    """Zeros that begin at a cache line, so that no whole vector lies across two."""
    length = size * np.dtype(dtype).itemsize
    raw = np.zeros(length + CACHE_LINE, dtype=np.uint8)
    first = -raw.ctypes.data % CACHE_LINE
    return raw[first : first + length].view(dtype)
