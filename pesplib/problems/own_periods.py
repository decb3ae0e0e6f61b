"""A network whose events or activities have periods of their own. Methods see its expansion."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pesplib.errors import InputError
from pesplib.model.pool import Pool
from pesplib.model.problem import Solution
from pesplib.problems.given import GivenProblem

if TYPE_CHECKING:
    from pesplib.report.view import View

# Their results are networks, cycles or lines, which would be the expansion's and not the user's.
NEED_ONE_PERIOD = (
    *("aggregate", "iterative", "incremental", "preprocess", "cycle-basis", "geometry"),
    *("scenarios", "merge", "merge-search", "merge-choose", "merge-round1", "merge-round2"),
    "papers",
)


class OwnPeriodsProblem(GivenProblem):
    """The instance holds the periods, so nothing else is stored."""

    def value(self, solution: Solution) -> float:
        return self.given.weigh(self.given.slack(solution.times))

    def is_optimal(self, value: float, least_slack: bool) -> bool:
        return least_slack

    def description(self) -> dict[str, Any]:
        given = self.given
        periods = {"activity_periods": np.unique(given.modulus).tolist()}
        if given.event_periods is not None:
            periods = {"event_periods": np.unique(given.event_periods).tolist()} | periods
        return periods | {"expanded_activities": self.instance.n_activities}

    def require_method(self, name: str) -> None:
        if name in NEED_ONE_PERIOD:
            raise InputError(
                f"'{name}' needs one period for all activities, and '{self.given.name}' has "
                "several; use the recipe `auto` or `concurrent`, or a single method such as `mip`"
            )

    def require_stage(self, name: str) -> None:
        self.require_method(name)

    def view(self, pool: Pool) -> "View":
        from pesplib.problems.own_periods_view import OwnPeriodsView

        return OwnPeriodsView(pool)

    def _times_file(self) -> str | None:
        if self.given.event_periods is None:  # one of LinTim's models
            return super()._times_file()
        return None if self.given.event_ids.dtype == object else "timpasslib/Timetable.csv"
