"""The default recipe's one search, begun in the launcher so that it need not wait for Snakemake.

Starting Snakemake and then a job that reads the problem again would take a large part of a short
run. The workflow's own jobs are then `handover.py`, which only collects the results.
"""

import contextlib
import logging
import threading
from pathlib import Path

import numpy as np

from pesplib import files
from pesplib.errors import InputError
from pesplib.io import parquet
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool, Timetable
from pesplib.problems.given import GivenProblem
from pesplib.problems.running import run_method
from pesplib.settings import Settings
from pesplib.workflow import handover
from pesplib.workflow.jobs import FIRST_SEARCH, FIRST_SEARCHED, HANDOVER, SELECT, SELECTED, job_seed

THREAD = "head start"  # its name
OUTPUTS = {FIRST_SEARCH: FIRST_SEARCHED, SELECT: SELECTED}


class HeadStart(logging.Handler):
    """Searches on `pool` in a thread. As a handler, it keeps the job's log and its warnings."""

    def __init__(self, problem: GivenProblem, pool: Pool, settings: Settings, work: Path) -> None:
        super().__init__()
        self._problem, self._pool, self._settings = problem, pool, settings
        self._work, self._folder = work, work / HANDOVER
        self._log_file = handover.log_of(self._folder, FIRST_SEARCH)
        self.warnings: list[str] = []
        self.failure: Exception | None = None
        self.done = False
        self.news = threading.Event()  # is set at the first timetable, and at the end

    def start(self, budget: Budget) -> None:
        for job in OUTPUTS:
            handover.pool_of(self._folder, job).unlink(missing_ok=True)
        files.write_text(self._log_file, "")
        self._pool.seed = job_seed(self._settings.seed, FIRST_SEARCH)
        # A killed run may have published a better timetable than its checkpoint holds.
        paths = (self._checkpoint(FIRST_SEARCH), self._work.parent / "solution.parquet")
        if saved := [path for path in paths if path.exists()]:
            for path in saved:
                with contextlib.suppress(InputError):
                    parquet.read_pool(path, self._pool)
            self._log(f"resuming from {len(self._pool)} saved timetables")
        if not self._pool:
            self._pool.on_best = self._announce_first
        logging.getLogger("pesplib").addHandler(self)
        threading.Thread(target=self._search, args=(budget,), name=THREAD, daemon=True).start()

    def save(self) -> None:
        parquet.write_pool(self._checkpoint(FIRST_SEARCH), self._pool)
        if self._pool:
            best = self._pool.best
            value = f"{self._problem.shown(best.value):,.10g}"
            self._log(f"{self._pool.elapsed:7.1f} s  {value}  ({best.method})")

    def hand_over_search(self) -> None:
        """After the last `save`."""
        files.copy(self._checkpoint(FIRST_SEARCH), handover.pool_of(self._folder, FIRST_SEARCH))

    def hand_over_selection(self) -> None:
        """Once the pool holds only the selected timetables."""
        parquet.write_pool(self._checkpoint(SELECT), self._pool)
        files.copy(self._checkpoint(SELECT), handover.pool_of(self._folder, SELECT))

    def stand_in_for_workflow(self) -> None:
        """Leave the stages' pools and the search's log where the workflow has not got to it."""
        for job, output in OUTPUTS.items():
            if not (self._work / output).exists():
                files.copy(self._checkpoint(job), self._work / output)
        files.copy(self._log_file, self._work / "logs" / f"{FIRST_SEARCH}.log")

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING and record.getMessage() not in self.warnings:
            self.warnings.append(record.getMessage())
        self._log(record.getMessage())

    def _checkpoint(self, job: str) -> Path:
        return self._work / "checkpoints" / f"{job}.parquet"

    def _search(self, budget: Budget) -> None:
        rng = np.random.default_rng(self._pool.seed)
        try:
            run_method("auto", self._problem, self._pool, budget, rng, self._settings)
        except Exception as error:
            self.failure = error
        finally:
            logging.getLogger("pesplib").removeHandler(self)
            self.done = True
            self.news.set()

    def _announce_first(self, timetable: Timetable) -> None:
        self._pool.on_best = lambda timetable: None
        self.news.set()

    def _log(self, line: str) -> None:
        with (
            contextlib.suppress(OSError),
            self._log_file.open("a", encoding="utf-8", errors="replace") as log,
        ):
            print(line, file=log)
