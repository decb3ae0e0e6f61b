"""The stated limits on input, and the guard that runs before large allocations."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from pesplib import system
from pesplib.errors import LimitError

MAX_ACTIVITIES = 2_000_000
MAX_PERIOD = 86_400
MAX_BOUND = 10**9
MAX_WEIGHT = 1e15
MAX_FILE_BYTES = 2**30

_PROCESS = Path("/proc/self")


def memory_bytes() -> int:
    """Physical memory, or less where a container, a scheduler or `ulimit` sets a limit."""
    limits = [system.physical_memory(), *_left_by_ulimit()]
    with contextlib.suppress(OSError, ValueError):  # a system without control groups
        for path in _limit_files():
            with contextlib.suppress(OSError, ValueError):  # none at this level, or "max"
                limits.append(int(path.read_text()))
    return min(limits)


def _left_by_ulimit() -> Iterator[int]:
    """`-v` and `-d` count addresses, of which libraries and threads reserve many unused."""
    for limit, field in system.address_limits():
        yield max(limit - _reserved(field), 0)


def _reserved(field: str) -> int:
    """Bytes, or 0 on a system that does not tell."""
    try:
        status = (_PROCESS / "status").read_text(errors="replace")
    except OSError:
        return 0
    match = re.search(rf"^{field}:\s*(\d+) kB", status, re.MULTILINE)
    return 1024 * int(match[1]) if match else 0


def _limit_files() -> Iterator[Path]:
    """Of this process's control group and all above it, in either version of the interface."""
    groups: dict[str, PurePosixPath] = {}
    for line in os.fsdecode((_PROCESS / "cgroup").read_bytes()).splitlines():
        _, controllers, place = line.split(":", 2)
        groups |= dict.fromkeys(controllers.split(","), PurePosixPath(place))
    for line in os.fsdecode((_PROCESS / "mountinfo").read_bytes()).splitlines():
        mount, _, kind = line.partition(" - ")
        if kind.startswith("cgroup2 "):
            group, name = groups.get(""), "memory.max"
        elif kind.startswith("cgroup ") and "memory" in kind.split()[-1].split(","):
            group, name = groups.get("memory"), "memory.limit_in_bytes"
        else:
            continue
        root, point = map(_unescaped, mount.split()[3:5])  # a container mounts only its own part
        if group and group.is_relative_to(root):
            inside = group.relative_to(root)
            yield from (Path(point, level, name) for level in (inside, *inside.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def fits(size: float) -> bool:
    """Whether one job may take `size` bytes; half the memory is left to everything else."""
    return size <= memory_bytes() / 2


def require_memory(size: float, what: str, remedy: str) -> None:
    if not fits(size):
        raise LimitError(
            f"{what} would take {_spelled(size)}, more than half of the "
            f"{_spelled(memory_bytes())} that this process may use; allow it more memory, or "
            f"{remedy}"
        )


def _spelled(size: float) -> str:
    return f"{size / 2**30:.1f} GB" if size >= 2**30 else f"{size / 2**20:.0f} MB"
