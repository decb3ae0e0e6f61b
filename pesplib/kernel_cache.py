"""numba's cache on disk, changed so that whatever is wrong with it costs only a recompile."""

import functools
import inspect
import logging
import pickle
import sys
import zlib
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, registry
from numba.core.runtime import rtsys

from pesplib.cache import kernel_folder

log = logging.getLogger(__name__)


def cache_for(function: Any) -> Any:
    try:
        return _Cache(function) if _folder(function) else _NoCache()
    except OSError:  # such as a source file that cannot be read
        return _NoCache()


def _folder(function: Any) -> Path | None:
    return folder_of(Path(inspect.getfile(function)))


def folder_of(source: Path) -> Path | None:
    """Where the kernels of this file are kept, if anywhere."""
    return kernel_folder(source, _platform())


@functools.cache
def _platform() -> str:
    """The nodes of a cluster share a home, and need not share a processor."""
    processor = registry.cpu_target.target_context.codegen().magic_tuple()
    return repr((sys.version, numba.__version__, llvmlite.__version__, np.__version__, processor))


@functools.cache
def _warn(cause: str) -> None:
    log.warning(
        "compiled kernels cannot be kept (%s), so each run compiles them; free space, or set "
        "PESP_CACHE to another folder",
        cause,
    )


class _NoCache(caching.NullCache):
    def save_overload(self, signature: Any, result: Any) -> None:
        _warn("no folder can be written")


class _Place(caching._CacheLocator):
    """Our folder and no other: numba's further choices would not notice an edited callee."""

    def __init__(self, function: Any, source: str) -> None:
        self._function, self._py_file = function, source

    @classmethod
    def from_function(cls, function: Any, source: str) -> "_Place":
        return cls(function, source)

    def get_cache_path(self) -> str:
        return str(_folder(self._function))

    def get_source_stamp(self) -> None:
        """The folder's name covers the sources."""

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = [_Place]


class _CheckedFiles(caching.IndexDataCacheFile):
    """Damaged machine code would crash the process, so each entry has a checksum.

    It also holds its key: two processes that save at once can mix up the entries of an index.
    """

    def save(self, key: Any, data: Any) -> None:
        entry = self._dump((key, data))
        super().save(key, (zlib.crc32(entry), entry))

    def load(self, key: Any) -> Any:
        checksum, entry = super().load(key) or (None, b"")
        if checksum != zlib.crc32(entry):
            return None
        stored, data = pickle.loads(entry)
        return data if stored == key else None

    def _load_index(self) -> dict[Any, str]:
        try:
            index = super()._load_index()
            return {key: name for key, name in index.items() if name == self._own_name(name)}
        except Exception:  # a damaged pickle can raise anything; the next save replaces it
            return {}

    def _own_name(self, name: str) -> str:
        return str(self._data_name(int(name.split(".")[-2])))


class _Cache(caching.FunctionCache):
    _impl_class = _Storage

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, None)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba readies its whole compiler before it loads a kernel, which costs a second."""
        rtsys.initialize(context)
        for load in (self._load_overload, super().load_overload):
            try:
                return load(signature, context)
            except Exception as error:
                log.debug("cannot load %s: %r", self._name, error)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except OSError as error:
            _warn(f"{Path(self.cache_path).parent}: {error.strerror}")
