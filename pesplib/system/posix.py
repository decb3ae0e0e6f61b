"""Linux and macOS."""

import contextlib
import fcntl
import io
import json
import os
import resource
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

assert sys.platform != "win32"

REMOVE_COMMAND = "rm -f"  # for a rule's shell; the file need not exist
_LIFELINE = "PESP_LIFELINE"  # the descriptor of a pipe that closes when a group's parent ends


class ProcessGroup:
    """A child and all that it starts. Ctrl-C does not reach them, and they end when we do.

    The child must call `lead_group`. The descriptor `lock` stays open while the group lives.
    """

    def __init__(
        self,
        command: Sequence[str],
        variables: Mapping[str, str] = os.environ,
        lock: int | None = None,
        **options: Any,
    ) -> None:
        watched, held = os.pipe()
        self._lifeline = os.fdopen(held, "wb")
        try:
            self.leader = subprocess.Popen(
                command,
                env={**variables, _LIFELINE: str(watched)},
                start_new_session=True,
                pass_fds=[watched] if lock is None else [watched, lock],
                **options,
            )
        finally:
            os.close(watched)

    def members(self) -> Iterator[int]:
        """Their process ids."""
        import psutil

        for pid in psutil.pids():
            with contextlib.suppress(OSError):
                if os.getpgid(pid) == self.leader.pid:
                    yield pid

    def interrupt_leader(self) -> None:
        """As Ctrl-C would."""
        self.leader.send_signal(signal.SIGINT)

    def ask_to_stop(self) -> None:
        """Members inside `on_interrupt` get time to save."""
        self._signal(signal.SIGTERM)

    def kill(self) -> int:
        """End whatever is left, and return the leader's exit status."""
        self._signal(signal.SIGKILL)
        self._lifeline.close()
        return self.leader.wait()

    def _signal(self, number: int) -> None:
        if not self._lifeline.closed:  # or the id may by now be another's
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.leader.pid, number)


def lead_group() -> None:
    """Fork a watcher, since a solver that holds the GIL would starve a watching thread.

    It reads a pipe of its own that nobody writes to. Polling a busy one for a hang-up alone does
    not work on macOS.
    """
    lifeline = int(os.environ.pop(_LIFELINE))
    if os.fork() == 0:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        os.closerange(0, 2)  # so that the parent sees its pipes close with the leader
        os.read(lifeline, 1)
        os.killpg(0, signal.SIGKILL)
    os.close(lifeline)


@contextlib.contextmanager
def on_interrupt(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` at Ctrl-C, SIGTERM or a hang-up, instead of ending at once."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as nohup asks
        numbers.append(signal.SIGHUP)
    before = [signal.signal(number, lambda *_: stop()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def pass_interrupt_on(child: "subprocess.Popen[bytes]") -> None:
    """To a command of ours that shares our terminal."""
    child.terminate()


def prepare_streams() -> None:
    """Let standard output and error take any text, also under a locale that is not UTF-8."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # as standard error does already


def json_for_shell(value: object) -> str:
    """JSON that passes through a rule's shell unchanged, once Snakemake has quoted it."""
    return json.dumps(value)


def shell_can_work_in(folder: Path) -> bool:
    return True


def physical_memory() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def address_limits() -> Iterator[tuple[int, str]]:
    """Those of `ulimit -v` and `-d`, each with the field of /proc that says how much is taken."""
    for kind, field in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            yield limit, field


def cache_home() -> Path:
    return Path(os.path.expanduser("~/.cache"))


def user_id() -> int:
    """As `st_uid` gives it for this user's files."""
    return os.getuid()


def try_lock(descriptor: int) -> bool:
    """False if another has the lock. Raises OSError on a file system that has no locks."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def flush_to_disk(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())


def rename(path: Path, target: Path) -> None:
    """In one step, and in place of any file of that name."""
    path.replace(target)


def files_held_open(path: Path) -> Iterator[Path]:
    """This file or folder, and those in it, that a program keeps from being replaced or moved."""
    return iter(())


def open_to_append(path: Path) -> TextIO:
    """Lines that several processes write at once all arrive."""
    return path.open("a")


def peek(path: Path) -> bytes:
    """A file's content, without being in the way of a process that removes it meanwhile."""
    return path.read_bytes()


def link(path: Path, target: Path) -> None:
    """Make `path` another way to the file or folder `target`."""
    path.symlink_to(target)
