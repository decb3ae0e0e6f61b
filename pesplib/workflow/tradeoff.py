"""Runs the jobs of `pesp tradeoff`, and gathers their timetables into one curve."""

import contextlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from pesplib.errors import InputError
from pesplib.model.pool import Pool
from pesplib.settings import Settings
from pesplib.tradeoff import outputs
from pesplib.tradeoff.curve import Curve
from pesplib.workflow import waves
from pesplib.workflow.jobs import SOLVE_RUN
from pesplib.workflow.launch import Launcher

POINT_SECONDS, POINT_ACTIVITY = 0.03, 4e-5  # to check and write a point, and more for each activity
SAVING_SECONDS = 0.5  # for the last jobs to end by themselves
MOST_CLOSING = 0.2  # the share of the time limit that all points may take


class TradeoffLauncher(Launcher):
    """The curve holds the starts, and from then on all that the jobs have saved."""

    def __init__(
        self,
        curve: Curve,
        settings: Settings,
        out: Path,
        show: Callable[[Pool, float, bool], None],
        cluster: Sequence[str] = (),
    ) -> None:
        self.curve, problem = curve, curve.problem
        sizes = len(problem.fleet_sizes())
        settings = waves.scheduled(settings, sizes)
        super().__init__(problem, curve.pool, settings, out, show, cluster)
        self._jobs, self._waves = settings.tradeoff.jobs or 1, settings.tradeoff.waves or 1
        points = min(sizes, self._jobs * self._waves)
        writing = points * (POINT_SECONDS + POINT_ACTIVITY * problem.given.n_activities)
        self._closing += min(writing, MOST_CLOSING * settings.time_limit)

    def _targets(self) -> list[str]:
        return waves.pools(SOLVE_RUN, self._waves, self._jobs)

    def _enough(self, elapsed: float) -> bool:
        """Also where the waves that are left have no time, or nothing to find."""
        searching_ends = self.settings.time_limit - self._closing
        if self.pool and not self._cluster and elapsed > searching_ends + SAVING_SECONDS:
            return True
        points = self.curve.points
        ideal = self.pool.status == "optimal" and points[-1].vehicles == self.curve.fewest_possible
        return ideal or self.pool.status == "infeasible" or super()._enough(elapsed)

    def _gather(self, most: int | None) -> None:
        for path in sorted((self.folder.work / "checkpoints").glob("[!.]*.parquet")):
            with contextlib.suppress(OSError, InputError):
                stamp = path.stat().st_mtime_ns
                if self._seen.get(path) != stamp:
                    self.curve.read(path)
                    self._seen[path] = stamp
        self._published = self.pool.best if self.pool else None

    def _deliver(self) -> dict[str, Any]:
        more = self._run_facts()
        del more["recipe"]
        return outputs.deliver(self.folder.path, self.curve, self.settings, **more)
