"""One clock for all processes of a run, kept in a small file.

Its first line holds the start and the length of the run, and the seconds of search that it is
promised. Jobs add a line whenever they begin or stop compiling or searching. The clock stands
still while any of them compiles, and where starting up would eat into the promised seconds.
"""

import atexit
import contextlib
import math
import os
import time
from pathlib import Path
from typing import NamedTuple

from pesplib import system
from pesplib.model import clock
from pesplib.model.budget import Budget
from pesplib.settings import Settings

VARIABLE = "PESP_RUN_CLOCK"
PROMISED = 0.5  # the share of a time limit that is left to the search, however slow the start
CLOSING = 1.2  # seconds that are kept back for the last job and the report
CLOSING_ACTIVITY = 1.5e-5  # and so many more for each activity
SAVE_SECONDS = 2.0  # the least pause between two saves of a running search
SAVE_PAUSE = 30  # and so many times what a save costs


def closing_seconds(settings: Settings, activities: int, outputs: float = 0.0) -> float:
    """How long before its limit a run's search must end.

    `outputs` are the seconds that the problem's own files take. Islands first have a slow job more.
    """
    limit, jobs = settings.time_limit, 1 + (settings.islands > 1)
    sized = min((2 * jobs - 1) * CLOSING_ACTIVITY * activities, 0.25 * limit)
    return jobs * min(CLOSING, 0.05 * limit) + min(sized + outputs, 0.5 * limit)


def next_save(began: float) -> float:
    """When to save again, by `time.monotonic`, after a save that `began` at this thread time."""
    return time.monotonic() + max(SAVE_SECONDS, SAVE_PAUSE * (time.thread_time() - began))


def after_startup(budget: Budget) -> Budget:
    """Lengthen a budget of which imports and reading have taken too much."""
    budget.seconds = max(budget.seconds, budget.elapsed + PROMISED * budget.seconds)
    return budget


class Reading(NamedTuple):
    elapsed: float  # what counts against the limit
    spent: float  # that and the start-up which did not count
    compiled: bool  # whether any job has had to compile


class Deadline:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._began, self.seconds, self._promised = map(float, path.read_text().split()[:3])

    @classmethod
    def start(cls, path: Path, seconds: float, elapsed: float, resumed: float = 0.0) -> "Deadline":
        """Of the `elapsed` seconds, `resumed` are those of an earlier, interrupted run."""
        path.write_text(f"{time.time() - elapsed} {seconds} {PROMISED * (seconds - resumed)}\n")
        return cls(path)

    @classmethod
    def inherited(cls) -> "Deadline | None":
        path = os.environ.get(VARIABLE)
        return cls(Path(path)) if path else None

    def read(self) -> Reading:
        lines = self.path.read_text().split("\n")[1:-1]
        jobs = {"compiling": 0, "searching": 0}
        since, elapsed, spent, owed = self._began, 0.0, 0.0, self._promised
        for moment, doing, change in map(str.split, [*lines, f"{time.time()} searching 0"]):
            passed, since = 0.0 if jobs["compiling"] else float(moment) - since, float(moment)
            latest = math.inf if jobs["searching"] or owed <= 0 else self.seconds - owed
            elapsed, spent = min(elapsed + passed, latest), spent + passed
            owed -= passed if jobs["searching"] else 0
            jobs[doing] += int(change)
        return Reading(elapsed, spent, any("compiling" in line for line in lines))

    def report_compiling(self) -> None:
        clock.listeners.append(lambda held: self.note("compiling", held))

    def report_searching(self) -> None:
        """From now until this process ends."""
        self.note("searching", True)
        atexit.register(self.note, "searching", False)

    def note(self, doing: str, begins: bool) -> None:
        with contextlib.suppress(OSError), system.open_to_append(self.path) as file:
            file.write(f"{time.time()} {doing} {1 if begins else -1}\n")
