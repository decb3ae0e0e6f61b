"""numba's cache on disk, changed so that whatever is wrong with it costs only a recompile.

This builds on private names of numba. `kernel_cache.py` does without it when one is missing.
"""

import logging
import pickle
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.runtime import rtsys

log = logging.getLogger(__name__)


class NoStore(caching.NullCache):
    """Keeps nothing, and says why once a kernel has been compiled."""

    def __init__(self, warn: Callable[[], None]) -> None:
        self._warn = warn

    def save_overload(self, signature: Any, result: Any) -> None:
        self._warn()


class _Place(caching._CacheLocator):
    """Our folder and no other: numba's further choices would not notice an edited callee."""

    def __init__(self, function: Any, source: str) -> None:
        self._function, self._py_file = function, source

    @classmethod
    def from_function(cls, function: Any, source: str) -> "_Place":
        return cls(function, source)

    def get_cache_path(self) -> str:
        return str(self._function.kernel_folder)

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


class Store(caching.FunctionCache):
    """The compiled versions of one function, in `folder`. `warn` is told why saving failed."""

    _impl_class = _Storage

    def __init__(self, function: Any, folder: Path, warn: Callable[[Exception], None]) -> None:
        function.kernel_folder = folder  # numba hands a locator the function and nothing else
        super().__init__(function)
        if Path(self.cache_path) != folder:  # elsewhere an edited callee would go unnoticed
            raise AttributeError("its cache ignores the choice of a folder")
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, None)
        self._warn = warn

    def load_overload(self, signature: Any, context: Any) -> Any:
        for load in (self._load_quickly, super().load_overload):
            try:
                return load(signature, context)
            except Exception as error:
                log.debug("cannot load %r: %r", self, error)
        return None

    def _load_quickly(self, signature: Any, context: Any) -> Any:
        """numba readies its whole compiler before it loads a kernel, which costs a second."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except (OSError, AttributeError, TypeError) as error:
            self._warn(error)
