"""One clock for all processes of a run, kept in a small file.

Its first line holds the start and the length of the run. Jobs add a line whenever they begin or
stop compiling, and the clock stands still while any of them compiles.
"""

import contextlib
import os
import time
from pathlib import Path

from pesplib.model import clock

VARIABLE = "PESP_RUN_CLOCK"


class Deadline:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._began, self.seconds = map(float, path.read_text().split()[:2])

    @classmethod
    def start(cls, path: Path, seconds: float, elapsed: float) -> "Deadline":
        path.write_text(f"{time.time() - elapsed} {seconds}\n")
        return cls(path)

    @classmethod
    def inherited(cls) -> "Deadline | None":
        path = os.environ.get(VARIABLE)
        return cls(Path(path)) if path else None

    @property
    def elapsed(self) -> float:
        return time.time() - self._began - self._pauses()[0]

    @property
    def compiling(self) -> bool:
        return self._pauses()[1]

    def report_compiling(self) -> None:
        def note(held: bool) -> None:
            with contextlib.suppress(OSError), self.path.open("a") as file:
                file.write(f"{time.time()} {1 if held else -1}\n")

        clock.listeners.append(note)

    def _pauses(self) -> tuple[float, bool]:
        lost, holders, since = 0.0, 0, 0.0
        for line in self.path.read_text().split("\n")[1:-1]:
            moment, change = map(float, line.split())
            lost += moment - since if holders else 0
            holders, since = holders + int(change), moment
        return lost + (time.time() - since if holders else 0), holders > 0
