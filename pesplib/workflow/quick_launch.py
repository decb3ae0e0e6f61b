"""The launcher of a run that has one searching job, which it runs itself as a head start."""

import logging
import math
import time
from typing import Any

from pesplib import system
from pesplib.model.budget import Budget
from pesplib.model.select import select
from pesplib.settings import Settings
from pesplib.workflow import deadline, deliver
from pesplib.workflow.head_start import HeadStart
from pesplib.workflow.jobs import HANDOVER, HANDOVER_VARIABLE, SOLVE_RUN
from pesplib.workflow.launch import KEPT_NOTES, Launcher
from pesplib.workflow.runner import GRACE, Runner

log = logging.getLogger(__name__)

WORKFLOW_SECONDS = 3.0  # with less time left, Snakemake could not finish, and is not started
LAST_JOB_SECONDS = 0.2  # how long past the limit the job `select` is awaited
SHOW_SECONDS = 0.5


def has_one_search(settings: Settings) -> bool:
    one_job = settings.islands == settings.epochs == 1 and not settings.with_bound
    return settings.recipe == "auto" and one_job


class QuickLauncher(Launcher):
    def _solve(self, lock: int, resumed: float, complete: bool) -> dict[str, Any]:
        """Search while Snakemake starts, and deliver while its jobs collect the results."""
        if complete:
            return super()._solve(lock, resumed, complete)
        pool, settings = self.pool, self.settings
        left = settings.time_limit - self._closing
        seconds = max(left - pool.elapsed, deadline.PROMISED * (left - resumed))
        budget = Budget(seconds, settings.cores or 1, until=lambda: self._stopping)
        search = HeadStart(self.problem, pool, settings, self.folder.work)
        search.start(budget)
        runner = None
        try:
            self._write_inputs()
            if seconds >= WORKFLOW_SECONDS and system.shell_can_work_in(self.folder.path):
                handover = {HANDOVER_VARIABLE: f"{SOLVE_RUN}/{HANDOVER}"}
                runner = self._start_workflow(lock, resumed, handover)[0]
            self._watch(search, budget)
            budget.stop()
            pool.close()
            search.save()
            finished = not self._stopping and not search.failure
            if finished:
                search.hand_over_search()
            self._warnings += search.warnings
            pool.notes = {key: pool.notes[key] for key in KEPT_NOTES if key in pool.notes}
            pool.keep(select(pool, settings.select.count, settings.select.distance))
            if finished:
                search.hand_over_selection()
            if pool or not search.failure:
                summary = self._deliver()
            if search.failure:
                raise search.failure
            if runner:
                self._await(runner)
        finally:
            budget.stop()
            if runner:
                runner.end()
        if finished and not self._stopping:
            search.stand_in_for_workflow()
        return summary

    def _watch(self, search: HeadStart, budget: Budget) -> None:
        """Show the progress and save better timetables, until the search has ended or is late."""
        pool, due, patience = self.pool, 0.0, math.inf
        while not search.done and time.monotonic() < patience:
            if self._stopping:  # a kernel that is being compiled cannot be stopped
                patience = min(patience, time.monotonic() + GRACE)
            elif pool and budget.elapsed > budget.seconds + self._closing + self.settings.overrun:
                return
            if pool and pool.best is not self._published and time.monotonic() >= due:
                began, self._published = time.thread_time(), pool.best
                deliver.write_solution(self.folder.path, pool)
                search.save()
                due = deadline.next_save(began)
            self.folder.record(pool.elapsed)
            self._show(pool, budget.remaining + self._closing, False)
            search.news.wait(SHOW_SECONDS)
            search.news.clear()

    def _await(self, runner: Runner) -> None:
        """Let the workflow finish, unless it is late or the answer is proven already."""
        end = self.settings.time_limit + min(self.settings.overrun, LAST_JOB_SECONDS)
        while runner.running:
            if self._stopping or self.pool.settled or self.pool.elapsed > end:
                return
            time.sleep(0.02)
        if runner.end():
            log.warning("the result is complete, but %s", runner.failure())
