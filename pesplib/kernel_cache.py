"""Keeps compiled kernels between runs. Where that cannot be done, each run compiles them."""

import functools
import inspect
import logging
import sys
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from pesplib.cache import kernel_folder

log = logging.getLogger(__name__)

# What using a private name of numba raises once that name has gone or takes other arguments.
NUMBA_HAS_CHANGED = (ImportError, AttributeError, TypeError)
_OTHER_FOLDER = "free space, or set PESP_CACHE to another folder"


def keep_on_disk(compiled: Any) -> None:
    """Give a function that numba has wrapped a cache in the folder of its source file."""
    try:
        if not hasattr(compiled, "_cache"):
            raise AttributeError("its functions have no `_cache`")
        compiled._cache = _store_for(compiled.py_func)
    except NUMBA_HAS_CHANGED as error:
        log.debug("numba's cache has changed: %r", error)
        _warn_of_numba()


def _store_for(function: Any) -> Any:
    from pesplib.kernel_store import NoStore, Store

    try:
        if folder := folder_of(Path(inspect.getfile(function))):
            return Store(function, folder, functools.partial(_saving_failed, folder))
    except OSError as error:  # such as a source file that cannot be read
        log.debug("no cache for %s: %r", function.__name__, error)
    return NoStore(functools.partial(_warn, "no folder can be written", _OTHER_FOLDER))


def folder_of(source: Path) -> Path | None:
    """Where the kernels of this file are kept, if anywhere."""
    try:
        return kernel_folder(source, _platform())
    except NUMBA_HAS_CHANGED:
        _warn_of_numba()
        return None


@functools.cache
def _platform() -> str:
    """The nodes of a cluster share a home, and need not share a processor."""
    from numba.core import registry

    processor = registry.cpu_target.target_context.codegen().magic_tuple()
    return repr((sys.version, numba.__version__, llvmlite.__version__, np.__version__, processor))


def _saving_failed(folder: Path, error: Exception) -> None:
    if isinstance(error, OSError):
        _warn(f"{folder.parent}: {error.strerror}", _OTHER_FOLDER)
    else:
        _warn_of_numba()


def _warn_of_numba() -> None:
    _warn(
        f"numba {numba.__version__} keeps them in another way",
        "reinstall pesplib with pip, which chooses a numba that fits",
    )


@functools.cache
def _warn(cause: str, remedy: str) -> None:
    log.warning(
        "compiled kernels cannot be kept (%s), so each run compiles them; %s", cause, remedy
    )
