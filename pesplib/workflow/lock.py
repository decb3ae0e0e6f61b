"""Keeps a second run out of a folder, also on a file system that has no locks.

`filelock` does not serve here: the jobs must inherit the lock, and keep it if their launcher dies.
"""

import contextlib
import hashlib
import os
import random
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

from pesplib import files, system
from pesplib.errors import InputError

WAIT_SECONDS = 1.0  # for the jobs of a run that was just killed
RENEW_SECONDS, LAPSE_SECONDS = 10.0, 90.0  # of a claim; NFS may show a file's time a minute late


@contextlib.contextmanager
def exclusively(folder: Path) -> Iterator[int]:
    """A lock's descriptor. The system frees it once every process that holds it has ended."""
    path = folder / ".pesp" / "lock"
    files.require_room(path)
    with path.open("a") as lock, contextlib.ExitStack() as stack:
        try:
            _insist(lambda: system.try_lock(lock.fileno()), folder)
        except OSError:  # Lustre without the option flock, NFS without its lock service, FUSE
            stack.enter_context(_claimed(folder))
        yield lock.fileno()


def _insist(attempt: Callable[[], bool], folder: Path, hint: str = "") -> None:
    deadline = time.monotonic() + WAIT_SECONDS
    while not attempt():
        if time.monotonic() > deadline:
            raise InputError(
                f"{folder} is in use by another run; wait for it or choose another --out{hint}"
            )
        time.sleep(random.uniform(0.02, 0.08))  # so that two rivals fall out of step


@contextlib.contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """Leave a claim, and only then look for others: of two rivals, one at least sees the other."""
    own = folder / ".pesp" / f"claim-{_machine()}-{os.getpid()}-{uuid.uuid4().hex[:8]}"
    done = threading.Event()

    def alone() -> bool:
        own.touch()
        now = own.stat().st_mtime  # by the file server's clock, like the others' times
        if any(path != own and _stands(path, now) for path in own.parent.glob("claim-*-*-*")):
            own.unlink()
            return False
        return True

    def renew() -> None:
        while not done.wait(RENEW_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(own)

    _insist(alone, folder, f". If that run is gone, delete {own.parent}/claim-*")
    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        own.unlink(missing_ok=True)


def _stands(claim: Path, now: float) -> bool:
    """On this machine while its process lives, and elsewhere while it is renewed."""
    import psutil

    _, machine, pid, *_ = claim.name.split("-")
    try:
        if machine == _machine():
            return bool(psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE)
        return now < claim.stat().st_mtime + LAPSE_SECONDS
    except (FileNotFoundError, psutil.NoSuchProcess):
        return False


def _machine() -> str:
    """Equal wherever process ids mean the same: not after a restart, nor in another container."""
    facts = [socket.gethostname()]
    with contextlib.suppress(OSError):
        facts += [Path("/proc/sys/kernel/random/boot_id").read_text()]
        facts += [os.readlink("/proc/self/ns/pid")]
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:12]
