"""Windows. A job object stands for a process group, and a named event for SIGTERM."""

import contextlib
import functools
import io
import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

assert sys.platform == "win32"

import _winapi
import msvcrt

from pesplib.system import win32

# cmd.exe's own `del` takes a slash in a path for an option.
_REMOVE = "import pathlib, sys; pathlib.Path(sys.argv[1]).unlink(True)"
REMOVE_COMMAND = f'"{sys.executable}" -P -c "{_REMOVE}"'
_STOP_EVENT = "PESP_STOP_EVENT"  # the name of the event by which a group is asked to stop
_PATIENCE_SECONDS = 2.0  # for a reader or a virus scanner to close a file, or a process to go
_POLL_SECONDS = 0.02
_CLOSING_SECONDS = 5.0  # what Windows allows a program whose window is closed

_listeners: list[Callable[[], None]] = []  # of the open `on_interrupt` blocks, the innermost last
_asked_to_stop = threading.Event()


class ProcessGroup:
    """The group cannot outlive us, so it need not hold the `lock`."""

    def __init__(
        self,
        command: Sequence[str],
        variables: Mapping[str, str] = os.environ,
        lock: int | None = None,
        **options: Any,
    ) -> None:
        import psutil

        name = f"pesplib-stop-{uuid.uuid4().hex}"
        self._job, self._stop = win32.JobObject(), win32.create_event(None, True, False, name)
        self._ended = False
        # A hidden console of its own keeps Ctrl-C away. It waits until it is in the job object,
        # since a virtual environment's python.exe at once starts the real one.
        self.leader = subprocess.Popen(
            command,
            env={**variables, _STOP_EVENT: name, "PYTHONUTF8": "1"},
            creationflags=subprocess.CREATE_NO_WINDOW | win32.CREATE_SUSPENDED,
            **options,
        )
        try:
            self._job.add(self.leader.pid)
            psutil.Process(self.leader.pid).resume()
        except BaseException:
            self.leader.kill()
            raise

    def members(self) -> Iterator[int]:
        return iter([] if self._ended else self._job.process_ids())

    def interrupt_leader(self) -> None:
        self.ask_to_stop()

    def ask_to_stop(self) -> None:
        if not self._ended:
            win32.set_event(self._stop)

    def kill(self) -> int:
        """Waits for all members, since their open files could not be replaced."""
        if not self._ended:
            self._job.kill()
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while self._job.process_ids() and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)
            self._ended = True
            win32.close_handle(self._job.handle)
            win32.close_handle(self._stop)
        return self.leader.wait()


def lead_group() -> None:
    _listeners.append(lambda: signal.raise_signal(signal.SIGINT))
    _listen_to_parent()


@contextlib.contextmanager
def on_interrupt(stop: Callable[[], None]) -> Iterator[None]:
    """At Ctrl-C, Ctrl-Break, the closing of the window, or the parent's request.

    `stop` is called from another thread: Python's own handlers wait for a main thread that is
    blocked on a lock, and hear nothing of the window.
    """
    _listeners.append(stop)
    win32.set_console_handler(_hear_console, True)
    try:
        _listen_to_parent()
        if _asked_to_stop.is_set():
            stop()
        yield
    finally:
        win32.set_console_handler(_hear_console, False)
        _listeners.pop()


def _tell_listener() -> None:
    with contextlib.suppress(IndexError):
        _listeners[-1]()


@win32.ConsoleHandler
def _hear_console(event: int) -> bool:
    _tell_listener()
    if event >= win32.CTRL_CLOSE_EVENT:  # the process is killed as soon as this returns
        time.sleep(_CLOSING_SECONDS)
    return True


@functools.cache
def _listen_to_parent() -> None:
    def wait(name: str) -> None:
        _winapi.WaitForSingleObject(win32.create_event(None, True, False, name), _winapi.INFINITE)
        _asked_to_stop.set()
        _tell_listener()

    if name := os.environ.get(_STOP_EVENT):
        threading.Thread(target=wait, args=(name,), daemon=True).start()


def pass_interrupt_on(child: "subprocess.Popen[bytes]") -> None:
    """The console has told it already, and `terminate` would leave it no time to save."""


def prepare_streams() -> None:
    """A console takes any text, but a file or a pipe only the local code page."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def json_for_shell(value: object) -> str:
    """cmd.exe takes the quote that begins a string for the end of Snakemake's, and then obeys &.

    So inside strings, JSON's escapes stand for all but letters, digits and a few safe signs.
    """

    def escaped(sign: re.Match[str]) -> str:
        return f"\\u{ord(sign[0][-1]):04x}"

    def safe(string: re.Match[str]) -> str:
        kept_or_unsafe = r'(\\[^"\\])|\\["\\]|[^\w .:/-]'
        return '"' + re.sub(kept_or_unsafe, lambda x: x[1] or escaped(x), string[1]) + '"'

    return re.sub(r'"((?:[^"\\]|\\.)*)"', safe, json.dumps(value))


def shell_can_work_in(folder: Path) -> bool:
    r"""cmd.exe leaves a folder like \\server\share for the one that Windows is in."""
    return not folder.absolute().drive.startswith("\\\\")


def physical_memory() -> int:
    import psutil

    return int(psutil.virtual_memory().total)


def address_limits() -> Iterator[tuple[int, str]]:
    return iter(())


def cache_home() -> Path:
    return Path(os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/AppData/Local"))


def user_id() -> int:
    """Python gives 0 for all files. Each user has a temporary folder of their own."""
    return 0


def try_lock(descriptor: int) -> bool:
    try:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    except PermissionError:
        return False
    return True


def flush_to_disk(path: Path) -> None:
    with path.open("r+b") as file:  # a handle that only reads may not flush
        os.fsync(file.fileno())


def rename(path: Path, target: Path) -> None:
    """Fails while either is open, so it outwaits those who only have a look."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(PermissionError):
            path.replace(target)
            return
        time.sleep(_POLL_SECONDS)
    path.replace(target)


def files_held_open(path: Path) -> Iterator[Path]:
    """A folder is held by any program that works in it, such as a terminal."""
    folders_too = win32.FILE_FLAG_BACKUP_SEMANTICS
    for file in [path, *path.rglob("*")] if path.is_dir() else [path]:
        try:
            win32.close_handle(_open(file, win32.DELETE, win32.OPEN_EXISTING, folders_too))
        except OSError as error:
            if error.winerror == win32.ERROR_SHARING_VIOLATION:
                yield file


def open_to_append(path: Path) -> TextIO:
    """Python's mode "a" seeks and then writes, and another process may come between."""
    handle = _open(path, win32.FILE_APPEND_DATA | win32.SYNCHRONIZE, win32.OPEN_ALWAYS)
    return open(msvcrt.open_osfhandle(handle, os.O_WRONLY), "w")


def peek(path: Path) -> bytes:
    handle = _open(path, _winapi.GENERIC_READ, win32.OPEN_EXISTING)
    with open(msvcrt.open_osfhandle(handle, os.O_RDONLY), "rb") as file:
        return file.read()


def _open(path: Path, access: int, disposition: int, flags: int = 0) -> int:
    share = win32.SHARE_ALL
    return int(win32.create_file(str(path), access, share, None, disposition, flags, None))


def link(path: Path, target: Path) -> None:
    """A symbolic link needs a privilege. A hard one would keep a file that has been replaced."""
    if target.is_dir():
        _winapi.CreateJunction(str(target), str(path))
    elif not (path.exists() and path.samefile(target)):
        path.unlink(missing_ok=True)
        path.hardlink_to(target)
