"""Periodic timetabling: `solve(read(path), time_limit=60)`.

The names in `__all__` are the public interface; the modules below are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

from pesplib.errors import InputError, LimitError, SolverError

if TYPE_CHECKING:
    from pesplib.api import Instance, LinePlan, Progress, Result, read, solve, verify

__all__ = [
    "InputError",
    "Instance",
    "LimitError",
    "LinePlan",
    "Progress",
    "Result",
    "SolverError",
    "read",
    "solve",
    "verify",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use: every stage is a new process, and pays for its imports.
    if name in __all__:
        return getattr(importlib.import_module("pesplib.api"), name)
    raise AttributeError(f"module 'pesplib' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
