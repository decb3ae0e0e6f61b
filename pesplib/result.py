"""What `pesplib.solve` returns."""

from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from pesplib.errors import InputError
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.problems.given import GivenProblem


@dataclass(frozen=True, eq=False)
class Result:
    """The best timetable that a search has found, or the reason why there is none.

    A figure that does not apply is None.

    Attributes:
        instance: What was solved.
        status: "optimal", "feasible", "infeasible" (proven) or "unknown" (none found in time).
            The last two have no timetable.
        weighted_slack: The sum over all activities of weight times duration above the lower bound.
        weighted_tension: The sum over all activities of weight times duration.
        lower_bound: A weighted slack that no timetable can get below, if one has been proven.
        travel_time: The sum of all passengers' journeys, where they choose their routes.
        conflict: If infeasible, the ids of activities that cannot hold together.
        seconds: How long the search took.
        times: Each event's time, from 0 to its period less one, in the order of
            `instance.event_ids`. For a feed, these are one period of the new feed's regular trips.
        conflict_pins: The ids of the events whose pins belong to the conflict.
        mean_journey_time: For a line plan, a feed or a Netzgrafik: the average passenger's minutes
            from turning up to arriving.
        mean_journey_time_before: The same for today's times, if the input has them.
        vehicles: How many vehicles such a timetable needs.
        vehicles_before: The same for today's times.
        conflict_rows: If a line plan is infeasible, its rules that cannot hold together, in words.
        conflicts: For a Netzgrafik, how many pairs of trains are too close on a section.
        conflicts_before: The same for the file's own times.
    """

    instance: Instance
    status: str
    weighted_slack: float | None
    weighted_tension: float | None
    lower_bound: float | None
    travel_time: float | None
    conflict: list[int | str] | None
    seconds: float
    times: np.ndarray | None = field(repr=False)
    _problem: GivenProblem = field(repr=False)
    _pool: Pool = field(repr=False)
    conflict_pins: list[int | str] | None = None
    mean_journey_time: float | None = None
    mean_journey_time_before: float | None = None
    vehicles: int | None = None
    vehicles_before: int | None = None
    conflict_rows: list[str] | None = None
    conflicts: int | None = None
    conflicts_before: int | None = None

    @classmethod
    def _of(cls, instance: Instance, problem: GivenProblem, pool: Pool) -> Self:
        times = problem.shown_times(pool.best) if pool else None
        known = pool.summary() | {"instance": instance, "times": times}
        known |= {"_problem": problem, "_pool": pool}
        values: dict[str, Any] = {item.name: known.get(item.name) for item in fields(cls)}
        return cls(**values)

    @property
    def timetable(self) -> dict[int | str, int]:
        """The time of each event, by its id. Raises `InputError` if there is no timetable."""
        times = self._require_times().tolist()
        return dict(zip(self.instance.event_ids.tolist(), times, strict=True))

    @property
    def durations(self) -> np.ndarray:
        """Each activity's duration, in the order of `instance.activity_ids`.

        Raises `InputError` if there is no timetable.
        """
        return self.instance.lower + self.instance.slack(self._require_times())

    def write(self, path: str | PathLike[str]) -> None:
        """Write a file in the format that its name's ending asks for.

        Args:
            path: `.html` gives the report. `.sol`, `.tim`, `.json`, `.csv`, `.tsv` and `.xlsx`
                give the best timetable, and for a GTFS feed `.zip` gives the feed with its new
                times. For a Netzgrafik `.json` gives the editor's file, and so does a name that
                ends in `netzgrafik.json` for a line plan. Any other ending, such as `.parquet`,
                gives a Parquet file with all timetables that were kept.

        Raises:
            InputError: The file cannot be written, or needs a timetable and there is none.

        Example:
            ```python
            result.write("timetable.csv")
            ```
        """
        from pesplib.workflow.deliver import write_any

        write_any(Path(path), self._problem, self._pool)

    def _require_times(self) -> np.ndarray:
        if self.times is None:
            raise InputError(f"there is no timetable: the status is {self.status}")
        return self.times
