"""The decorators that compile hot loops. Kernels live in files with `kernel` in their name."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.types import unliteral

from pesplib.kernel_cache import cache_for
from pesplib.model import clock

F = TypeVar("F", bound=Callable[..., Any])


def _is_ours(happening: Any) -> bool:
    """A function that a caller made with `exec` has no module."""
    return (happening.data["dispatcher"].py_func.__module__ or "").startswith("pesplib.")


class _StopClock(event.Listener):
    """Compiling happens once after an install, so no time limit pays for it."""

    def on_start(self, happening: Any) -> None:
        if _is_ours(happening):
            clock.hold()

    def on_end(self, happening: Any) -> None:
        if _is_ours(happening):
            clock.release()


event.register("numba:compile", _StopClock())


def _compile(function: F, **options: Any) -> F:
    """A kernel whose name begins with an underscore can be called only by other kernels."""
    private = function.__name__.startswith("_")
    options = {"no_cfunc_wrapper": True, "no_cpython_wrapper": private} | options
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    compiled._cache = cache_for(function)
    if not options.get("forceinline"):  # numba would compile it anew for each constant argument
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, named: template(
            tuple(map(unliteral, args)), named
        )
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile on first use, keep the result on disk, and release the GIL."""
    return _compile(function)


def lean_kernel(function: F) -> F:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return _compile(function, _nrt=False)


def inline_kernel(function: F) -> F:
    """A lean kernel that is merged into its callers and cannot be called from Python."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


@inline_kernel
def wrapped(value: int, period: int) -> int:
    """Reduce a value from -period to 2 period - 1."""
    value = value + period if value < 0 else value
    return value - period if value >= period else value


def random_state(rng: np.random.Generator) -> np.ndarray:
    """A state for `random_below` and `random_unit`; each thread needs its own."""
    return rng.integers(0, 2**63, 1, dtype=np.uint64)


@inline_kernel
def _random_bits(state: np.ndarray) -> int:
    """The top half of a 64-bit linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(32))  # type: ignore[return-value]


@inline_kernel
def random_below(state: np.ndarray, count: int) -> int:
    return (_random_bits(state) * count) >> 32


@inline_kernel
def random_unit(state: np.ndarray) -> float:
    """Uniform on the open interval from 0 to 1."""
    return (_random_bits(state) + 0.5) * 2.0**-32
