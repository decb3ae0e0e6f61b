"""The two timetables of a comparison, from whatever a user may name."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.model.verdict import GivenTimetable
from pesplib.problems.given import GivenProblem
from pesplib.problems.kinds import KINDS

TODAY = "today"
IN_FOLDER = ("solution.parquet", "Timetable.csv")  # of a run, and of TimPassLib


def read_pair(problem: GivenProblem, source: Path, before: str, after: str) -> list[GivenTimetable]:
    """`source` is the problem's own path."""
    pair, instance = [_read(problem, source, name) for name in (before, after)], problem.given
    for own, other in ((1, 0), (0, 1)):
        given = pair[own]
        if given.durations is not None and instance.pins is None:
            # Durations tell no time of day, so as many events as possible stay where they are.
            turn = np.bincount((pair[other].times - given.times) % instance.period).argmax()
            pair[own] = replace(given, times=(given.times + turn) % instance.period)
    return pair


def _read(problem: GivenProblem, source: Path, name: str) -> GivenTimetable:
    path = Path(name)
    if name.lower() == TODAY and not path.exists():
        path = source
    itself = path.exists() and path.samefile(source)
    if not itself or problem.today is None:
        for own in IN_FOLDER:
            if (path / own).is_file():
                found = problem.read_timetable(path / own)
                return GivenTimetable(found.times, shifts=found.shifts)
    if itself:
        today = problem.require_today(path)
        return GivenTimetable(today.times, shifts=today.shifts)
    if path.is_dir() and not any(kind.recognises(path) for kind in KINDS.values()):
        raise InputError(f"{path} holds no {' or '.join(IN_FOLDER)}; name a solution file")
    return problem.read_timetable(path)
