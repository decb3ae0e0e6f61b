"""Runs the Snakefile for one instance, gathers its checkpoints, and ends it when asked to."""

import contextlib
import hashlib
import importlib
import json
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pesplib import files
from pesplib.errors import InputError
from pesplib.io import parquet
from pesplib.model import clock
from pesplib.model.pool import Pool, Timetable
from pesplib.model.select import select
from pesplib.problems.given import GivenProblem
from pesplib.schemes import stage_gains
from pesplib.settings import Settings, load
from pesplib.workflow import deadline, deliver
from pesplib.workflow.folder import Folder
from pesplib.workflow.jobs import CONVERTED, SELECTED, SOLVE_RUN
from pesplib.workflow.runner import Runner, logged

log = logging.getLogger(__name__)

RESUME_SECONDS = 10.0  # what a resumed run gets at least
REPORTING = "pesplib.report.page"
KEPT_NOTES = ("conflict_irreducible", "stratification", stage_gains.NOTE)


class Launcher:
    """`pool` holds the starts, and from then on the best of all that the jobs have saved."""

    def __init__(
        self,
        problem: GivenProblem,
        pool: Pool,
        settings: Settings,
        out: Path,
        show: Callable[[Pool, float, bool], None],
        cluster: Sequence[str] = (),
    ) -> None:
        self.pool, self.settings, self.folder = pool, settings, Folder(out)
        self._show, self._cluster = show, cluster
        self.problem, writing = problem, problem.closing_seconds(reading=pool.elapsed)
        self._closing = deadline.closing_seconds(settings, pool.instance.n_activities, writing)
        self._unavoidable = pool.elapsed, writing  # seconds
        self._stopping = False
        self._seen: dict[Path, int] = {}
        self._published: Timetable | None = None
        self._warnings: list[str] = []

    def stop(self) -> None:
        self._stopping = True

    def run(self) -> dict[str, Any]:
        folder, pool, limit = self.folder, self.pool, self.settings.time_limit
        with folder.locked() as lock, files.despite_open_files():
            state = folder.open(self._key())
            if state["status"]:
                log.info("this run is already complete; change a setting or --out to search again")
            elif state["spent"]:
                log.info("resuming after %.0f s", state["spent"])
            if not state["status"]:
                self._warn_if_too_short()
            floor = 0 if state["status"] else min(RESUME_SECONDS, limit / 2)
            resumed = state["spent"] if state["status"] else min(state["spent"], limit - floor)
            pool.began -= resumed
            summary = self._solve(lock, resumed, complete=bool(state["status"]))
            if not state["status"]:
                folder.record(pool.elapsed, None if self._stopping else pool.status)
            return summary

    def _warn_if_too_short(self) -> None:
        (reading, writing), settings = self._unavoidable, self.settings
        if writing and reading + writing > settings.time_limit + settings.overrun:
            self._warnings.append(
                f"the run will take longer than its time limit of {settings.time_limit:g} s: "
                f"reading has taken {reading:.0f} s, and writing will take about {writing:.0f} s"
            )
            log.warning("%s", self._warnings[-1])

    def _solve(self, lock: int, resumed: float, complete: bool) -> dict[str, Any]:
        """Search, unless the run is `complete`, and deliver. Returns the summary."""
        self._write_inputs()
        failure = None if complete else self._supervise(lock, resumed)
        self._gather(most=None)
        self._relay_warnings()
        if complete:  # delivering again adds nothing to the run's time
            self.pool.began = clock.now() - resumed
        if self._published is not None or not failure:
            summary = self._deliver()
        if failure:
            raise failure
        return summary

    def _key(self) -> str:
        """Whatever could change the results; paths do not."""
        instance = self.pool.instance
        settings = replace(self.settings, instances=(), starts=(), out="", events=None, demand=None)
        labels = {key: values.tolist() for key, values in instance.event_labels.items()}
        types = None if instance.activity_types is None else instance.activity_types.tolist()
        starts = [
            (member.times.tolist(), None if member.shifts is None else member.shifts.tolist())
            for member in self.pool
        ]
        facts = (self.problem.key, labels, types, load.differences(settings), starts)
        return hashlib.sha256(ascii(facts).encode()).hexdigest()

    def _write_inputs(self) -> None:
        """Jobs read these copies, so the user's paths and later edits cannot reach them."""
        inputs = self.folder.work / "input"
        if (inputs / "config.json").exists():
            return
        config = load.differences(replace(self.settings, period=None, events=None, demand=None))
        # The run's folder is named after its instance file.
        config |= {
            "instances": [f"{SOLVE_RUN}/input/{SOLVE_RUN}.parquet"],
            "out": ".",
            "starts": [],
        }
        # The second file spares the job `convert`, whose work was done on reading.
        first = inputs / f"{SOLVE_RUN}.parquet"
        parquet.write_instance(first, self.problem.given, self.problem.stored())
        files.copy(first, inputs.parent / CONVERTED)
        if self.pool:
            parquet.write_pool(inputs / "starts.parquet", self.pool)
            config["starts"] = [f"{SOLVE_RUN}/input/starts.parquet"]
        files.write_text(inputs / "config.json", json.dumps(config))

    def _start_workflow(
        self, lock: int, resumed: float, variables: dict[str, str]
    ) -> tuple[Runner, deadline.Deadline]:
        folder, seconds = self.folder, self.settings.time_limit - self._closing
        timer = deadline.Deadline.start(
            folder.private / "clock", seconds, self.pool.elapsed, resumed
        )
        words = [*self._targets(), "--cores", str(self.settings.cores)]
        words += ["--configfile", f"{SOLVE_RUN}/input/config.json", "--rerun-triggers", "mtime"]
        if not self._cluster:  # there each job has its planned time, however long it has queued
            variables = variables | {deadline.VARIABLE: str(timer.path)}
        output = folder.work / "logs" / "snakemake.txt"
        return Runner(folder.path, words, output, lock, self._cluster, variables), timer

    def _supervise(self, lock: int, resumed: float) -> Exception | None:
        """Run the workflow; returns what went wrong."""
        folder, pool, limit = self.folder, self.pool, self.settings.time_limit
        runner, timer = self._start_workflow(lock, resumed, {})
        recorded, enough = 0.0, False
        try:
            importlib.import_module(REPORTING)  # a core is idle now, and none at the end
            while runner.running and not self._stopping and not enough:
                time.sleep(0.05)
                if time.monotonic() > recorded + (5 if self._cluster else 0.5):
                    recorded = time.monotonic()
                    now = timer.read()
                    pool.began = clock.now() - now.spent
                    self._gather(most=1)
                    self._relay_warnings()
                    folder.record(pool.elapsed)
                    elapsed = now.spent if self._cluster else now.elapsed
                    self._show(pool, max(limit - elapsed, 0), now.compiled)
                    enough = self._enough(elapsed)
            pool.began = clock.now() - timer.read().spent
        finally:
            code = runner.end()
        return runner.failure() if code and not enough and not self._stopping else None

    def _targets(self) -> list[str]:
        """The files that Snakemake is asked for."""
        return [f"{SOLVE_RUN}/{SELECTED}"]

    def _enough(self, elapsed: float) -> bool:
        """Whether the jobs that are left are late, or can add nothing."""
        pool, settings = self.pool, self.settings
        proven = pool.status == "optimal" or pool.notes.get("conflict_irreducible") is True
        late = bool(pool) and elapsed > settings.time_limit + settings.overrun
        return (late and not self._cluster) or (proven and settings.with_bound)

    def _relay_warnings(self) -> None:
        for _, text in logged(self.folder.work / "logs", "warning: "):
            if text not in self._warnings:
                self._warnings.append(text)
                log.warning("%s", text)

    def _gather(self, most: int | None) -> None:
        """Read the first `most` timetables of each new checkpoint, or all of the final pool."""
        pool, checkpoints = self.pool, self.folder.work / "checkpoints"
        final = checkpoints / "select.parquet"  # not its output, which is removed if it is ended
        complete = most is None and final.exists()
        for path in sorted(checkpoints.rglob("[!.]*.parquet")):
            with contextlib.suppress(OSError, InputError):
                stamp = path.stat().st_mtime_ns
                if most is None or self._seen.get(path) != stamp:
                    self._seen[path] = stamp
                    notes = parquet.read_pool(path, pool, 1 if complete else most)
                    pool.notes |= {key: notes[key] for key in KEPT_NOTES if key in notes}
        if complete and pool:
            best = pool.best
            pool.keep([])
            parquet.read_pool(final, pool)
            pool.adopt(best)
        elif most is None:  # the run ended before its job `select`
            pool.keep(select(pool, self.settings.select.count, self.settings.select.distance))
            if self.settings.recipe == "papers":
                saved = sorted(checkpoints.glob("*.parquet"))
                pool.notes[stage_gains.NOTE] = stage_gains.gains_in_files(self.problem, saved)
        if most and pool and pool.best is not self._published:
            pool.keep([pool.best])
            deliver.write_solution(self.folder.path, pool)
        self._published = pool.best if pool else None

    def _run_facts(self) -> dict[str, Any]:
        """The summary's keys that tell of the run rather than of its result."""
        more: dict[str, Any] = {"recipe": self.settings.recipe, "cores": self.settings.cores}
        more |= {"time_limit": self.settings.time_limit, "interrupted": self._stopping}
        more |= {"warnings": self._warnings} if self._warnings else {}
        return more

    def _deliver(self) -> dict[str, Any]:
        more = self._run_facts()
        return deliver.deliver(
            self.folder.path / "summary.json", self.problem, self.pool, self.settings, **more
        )
