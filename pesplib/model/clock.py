"""The clock that budgets run on. It stands still while kernels are compiled.

It reads `perf_counter`, since on Windows `monotonic` may tick only every 16 ms.
"""

import threading
import time
from collections.abc import Callable

# Each is told True when the clock stops, and False when it goes on.
listeners: list[Callable[[bool], None]] = []

_lock = threading.Lock()
_holders = 0  # threads that are compiling
_lost = 0.0  # seconds for which it has stood still
_stopped_at = 0.0


def now() -> float:
    with _lock:
        return (_stopped_at if _holders else time.perf_counter()) - _lost


def hold() -> None:
    """Stop the clock until `release` has been called as often."""
    global _holders, _stopped_at
    with _lock:
        _holders += 1
        if _holders > 1:
            return
        _stopped_at = time.perf_counter()
    for listener in listeners:
        listener(True)


def release() -> None:
    global _holders, _lost
    with _lock:
        _holders -= 1
        if _holders:
            return
        _lost += time.perf_counter() - _stopped_at
    for listener in listeners:
        listener(False)
