"""Showing and exporting a timetable of an earlier release that breaks today's rules."""

from pathlib import Path
from typing import Any

import numpy as np

from pesplib.model.derive import changed
from pesplib.model.problem import Solution
from pesplib.model.verdict import GivenTimetable
from pesplib.problems.given import GivenProblem, Writer

STATUS = "outdated"


class OutdatedProblem(GivenProblem):
    """It admits what the `strict` problem refuses, and its summary names each broken rule.

    Only a pool that is shown may have it, and never one that is searched.
    """

    def __init__(self, strict: GivenProblem, admitted: list[GivenTimetable]) -> None:
        given, broken = strict.given, np.zeros(strict.given.n_activities, bool)
        for own in admitted:
            broken |= given.slack(own.times) > given.span
        upper = np.where(broken, given.lower + given.period - 1, given.upper)
        super().__init__(changed(given, upper=upper) if broken.any() else given)
        self.strict, self.measure = strict, strict.measure

    def value(self, solution: Solution) -> float:
        return self.strict.value(solution)

    def shown(self, value: float) -> float:
        return self.strict.shown(value)

    def summary(self, solution: Solution | None) -> dict[str, Any]:
        summary = self.strict.summary(solution)
        if solution is None:
            return summary
        times = solution.times[: self.given.n_events]
        violations = self.strict.violations(GivenTimetable(times, shifts=solution.shifts))
        verdict = {"status": STATUS, "feasible": False, "violations": violations}
        return summary | verdict if violations else summary

    def writer(self, path: Path) -> Writer | None:
        return self.strict.writer(path)
