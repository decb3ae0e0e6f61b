"""The solutions behind the times that `solve` has returned in this process.

A feed's periodic times cannot state each trip's shift. Yet a program may hand `Result.times` back
to `verify` or `solve`, also as a list or by event, and then means the whole solution.
"""

import hashlib
import threading

import numpy as np

from pesplib.model.problem import Solution
from pesplib.model.verdict import GivenTimetable
from pesplib.problems.given import GivenProblem

KEPT = 100  # the latest solutions

_solutions: dict[tuple[str, bytes], GivenTimetable] = {}
_lock = threading.Lock()


def remember(problem: GivenProblem, solution: Solution) -> None:
    if solution.shifts is None:
        return
    key = _key(problem, problem.shown_times(solution))
    times = solution.times[: problem.given.n_events]
    with _lock:
        _solutions.pop(key, None)
        _solutions[key] = GivenTimetable(times, shifts=solution.shifts)
        if len(_solutions) > KEPT:
            del _solutions[next(iter(_solutions))]


def recalled(problem: GivenProblem, times: np.ndarray) -> GivenTimetable | None:
    """The latest solution of this problem that was shown with these times."""
    return _solutions.get(_key(problem, times)) if _solutions else None


def _key(problem: GivenProblem, times: np.ndarray) -> tuple[str, bytes]:
    return problem.key, hashlib.sha256(times.astype(np.int64).tobytes()).digest()
