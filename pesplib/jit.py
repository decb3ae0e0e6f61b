"""Hands a function to numba. Its undocumented parts are used for speed, and never relied on."""

import contextlib
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from pesplib.kernel_cache import NUMBA_HAS_CHANGED, keep_on_disk
from pesplib.model import clock

# Each of these saves time when compiling or running, and changes no result.
_UNDOCUMENTED_OPTIONS = {"_nrt", "forceinline", "no_cfunc_wrapper", "no_cpython_wrapper"}


def jit(function: Callable[..., Any], **options: Any) -> Any:
    """`numba.njit` with our cache, and without the undocumented options that it does not know."""
    known = {
        name: value
        for name, value in options.items()
        if name not in _UNDOCUMENTED_OPTIONS or _is_option(name)
    }
    compiled = numba.njit(**known)(function)
    keep_on_disk(compiled)
    if not options.get("forceinline"):
        _compile_once_for_all_constants(compiled)
    return compiled


def _is_option(name: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


def _compile_once_for_all_constants(compiled: Any) -> None:
    """numba would compile a callee anew for each constant that is passed to it."""
    with contextlib.suppress(*NUMBA_HAS_CHANGED):
        from numba.core.types import unliteral

        template = compiled.get_call_template
        compiled.get_call_template = lambda args, *rest: template(
            tuple(map(unliteral, args)), *rest
        )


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
