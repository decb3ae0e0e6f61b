"""Where downloads and compiled kernels are kept between runs."""

import contextlib
import functools
import hashlib
import os
import re
import tempfile
from pathlib import Path

from pesplib import system

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from (pesplib[\w.]*) import (\w*)", re.MULTILINE)


def cache_folder() -> Path:
    if chosen := os.environ.get("PESP_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or system.cache_home()) / "pesplib"


@functools.cache
def kernel_folder(source: Path, platform: str) -> Path | None:
    """Where a file's kernels are cached, if anywhere. `platform` names compiler and processor.

    numba's own staleness check misses an edit to a callee in another file, so the name covers them.
    It covers no path, so installations of the same code share their kernels.
    """
    contents = sorted(path.read_bytes() for path in _kernel_sources(source))
    name = hashlib.sha256(b"\0".join([platform.encode(), *contents])).hexdigest()[:16]
    with contextlib.suppress(OSError):
        return _prepared(
            Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder() / "kernels") / name
        )
    with contextlib.suppress(OSError):
        spare = _prepared(Path(tempfile.gettempdir()) / f"pesplib-{system.user_id()}-{name}")
        # Cached kernels are code, so a folder in shared space must belong to this user.
        if spare.lstat().st_uid == system.user_id():
            return spare
    return None


def _kernel_sources(source: Path) -> set[Path]:
    """A file, the modules that it imports from, and so on through those that hold kernels."""
    found, waiting = {source}, [source]
    while waiting:
        for module, first in _IMPORT.findall(waiting.pop().read_text(encoding="utf-8")):
            place = _PACKAGE.parent.joinpath(*module.split("."))
            path = (place / first if place.is_dir() else place).with_suffix(".py")
            if path not in found and path.is_file():
                found.add(path)
                waiting += [path] if path.stem.endswith("_kernels") else []
    return found


def _prepared(folder: Path) -> Path:
    """Raises unless there is the right and the room to write."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
        probe.write(b"\0")
    return folder
