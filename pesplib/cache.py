"""Where downloads and compiled kernels are kept between runs."""

import functools
import hashlib
import os
import re
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).parent
_KERNEL_IMPORT = re.compile(r"^from (pesplib[\w.]*kernel\w*) import", re.MULTILINE)


def cache_folder() -> Path:
    if chosen := os.environ.get("PESP_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "pesplib"


def _kernel_sources(module: str) -> set[Path]:
    """A module's file and those of the kernel modules that it imports, however indirectly."""
    found, waiting = set(), [module]
    while waiting:
        path = _PACKAGE.parent.joinpath(*waiting.pop().split(".")).with_suffix(".py")
        if path not in found and path.is_file():
            found.add(path)
            waiting += _KERNEL_IMPORT.findall(path.read_text(encoding="utf-8"))
    return found


@functools.cache
def kernel_folder(module: str) -> Path:
    """Where a module's kernels are cached.

    numba's own staleness check misses an edit to a callee in another file, so the name covers them.
    """
    sources = _kernel_sources(module)
    if (numba := find_spec("numba")) and numba.origin:
        sources.add(Path(numba.origin))
    stamps = [(str(path), path.stat().st_mtime, path.stat().st_size) for path in sorted(sources)]
    name = hashlib.sha256(repr((sys.version, stamps)).encode()).hexdigest()[:16]
    base = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder() / "kernels")
    if _prepare(base / name):
        return base / name
    # Cached kernels are code, so a folder in shared space must belong to this user.
    spare = Path(tempfile.gettempdir()) / f"pesplib-{os.getuid()}-{name}"
    if _prepare(spare) and spare.lstat().st_uid == os.getuid():
        return spare
    return Path(tempfile.mkdtemp(prefix="pesplib-"))


def _prepare(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)
