"""Writes that either complete or leave the earlier file untouched."""

import contextlib
import itertools
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

from pesplib import system
from pesplib.errors import InputError

# Windows cannot replace a file that is open. These are such files, and where their content went.
_diverted: dict[Path, Path] = {}
_postponing = False


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name beside `path`, with the same ending, that takes its place on success."""
    temporary = path.parent / f".part-{uuid.uuid4().hex[:12]}{path.suffix}"
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is not a plain file; choose another name")
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        system.flush_to_disk(temporary)
        _put_in_place(temporary, path)
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _put_in_place(temporary: Path, path: Path) -> None:
    try:
        system.rename(temporary, path)
    except PermissionError:
        if not any(system.files_held_open(path)):
            raise
        _divert(temporary, path)
    else:
        if outdated := _diverted.pop(path, None):
            with contextlib.suppress(OSError):
                outdated.unlink()


def _divert(temporary: Path, path: Path) -> None:
    """Keep what cannot take the place of an open file, under a name that no other file has."""
    if path not in _diverted or any(system.files_held_open(_diverted[path])):
        names = (path.with_stem(f"{path.stem} (new {number})") for number in itertools.count(1))
        _diverted[path] = next(name for name in names if not name.exists())
    system.rename(temporary, _diverted[path])
    if not _postponing:
        raise InputError(_where_it_went(path))


def _where_it_went(path: Path) -> str:
    return f"{_is_open(path)}, so its new content is in {_diverted[path].name} beside it"


def _is_open(path: Path) -> str:
    likely = "a terminal" if path.is_dir() else "Excel"
    return f"{path} is open in another program, such as {likely}"


@contextlib.contextmanager
def despite_open_files() -> Iterator[None]:
    """Inside, a file that is open keeps no other from being written. Its error comes at the end."""
    global _postponing
    _diverted.clear()
    _postponing = True
    try:
        yield
    finally:
        _postponing = False
    if _diverted:
        raise InputError("\n".join([*map(_where_it_went, _diverted), "all else was written"]))


def require_closed(path: Path) -> None:
    """That this file, or every file in this folder, can be replaced or moved."""
    if file := next(system.files_held_open(path), None):
        raise InputError(f"{_is_open(file)}; close it and try again")


def require_writable(path: Path) -> None:
    """Raise now what writing `path` would raise after a long search."""
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is not a plain file; choose another name")
    require_closed(path)
    require_room(path)


def require_room(path: Path) -> None:
    """The right and the space to write a file beside this one."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=path.parent, buffering=0) as probe:
            probe.write(b"\0")
    except OSError as error:
        raise _refusal(path, error) from None


def _refusal(path: Path, error: OSError) -> InputError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    return InputError(f"cannot write {path}: {cause}; free space or write elsewhere")


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode(encoding))


def copy(source: Path, target: Path) -> None:
    with replacing(target) as temporary:
        shutil.copyfile(source, temporary)
