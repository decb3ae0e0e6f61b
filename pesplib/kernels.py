"""The decorators that compile hot loops. Kernels live in files with `kernel` in their name."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from pesplib.jit import jit

F = TypeVar("F", bound=Callable[..., Any])


def _compile(function: F, **options: Any) -> F:
    """A kernel whose name begins with an underscore can be called only by other kernels."""
    private = function.__name__.startswith("_")
    options = {"no_cfunc_wrapper": True, "no_cpython_wrapper": private} | options
    return cast(F, jit(function, nogil=True, error_model="numpy", **options))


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
