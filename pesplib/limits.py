"""The stated limits on input, and the guard that runs before large allocations."""

import os
from pathlib import Path

from pesplib.errors import LimitError

MAX_ACTIVITIES = 2_000_000
MAX_PERIOD = 86_400
MAX_BOUND = 10**9
MAX_WEIGHT = 1e15
MAX_FILE_BYTES = 2**30


def memory_bytes() -> int:
    """Physical memory, or the container's share of it where that is less."""
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    try:
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return total


def fits(size: float) -> bool:
    """Whether one job may take `size` bytes; half the memory is left to everything else."""
    return size <= memory_bytes() / 2


def require_memory(size: float, what: str, remedy: str) -> None:
    if not fits(size):
        raise LimitError(
            f"{what} would take {size / 2**30:.1f} GB, more than half of this machine's "
            f"{memory_bytes() / 2**30:.1f} GB; {remedy}"
        )
