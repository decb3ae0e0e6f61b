"""One run of a stage: its inputs, its budget, and the saving of its pool."""

import argparse
import contextlib
import hashlib
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pesplib import files, loading, system
from pesplib.cli import STARTED, command
from pesplib.errors import InputError
from pesplib.io import parquet
from pesplib.io.timetables import TIMETABLE_ENDINGS
from pesplib.model import clock
from pesplib.model.budget import Budget, available_cores
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.problems import running
from pesplib.problems.conflict import describe_conflict
from pesplib.problems.given import GivenProblem
from pesplib.schemes.methods import METHODS
from pesplib.schemes.stage_gains import TOO_LATE
from pesplib.settings import Settings
from pesplib.workflow.deadline import PROMISED, Deadline, after_startup, next_save
from pesplib.workflow.deliver import write_any

log = logging.getLogger(__name__)

LOADING_SECONDS = 0.5  # for the solvers' imports
SHOWING = ("export", "report", "convert", "deliver")  # the stages that change no timetable
COUNTED = ("anneal.sweeps", "evolve.generations")  # flags that replace the default time limit


class Job:
    def __init__(self, stage: str, args: argparse.Namespace, settings: Settings) -> None:
        self.stage = stage
        self.args, self.settings, self.output = args, settings, args.output
        self.rng = np.random.default_rng(settings.seed)
        self.saves_every_change = False  # or only those of the best timetable and the pool's size
        self._run, self._began = Deadline.inherited(), STARTED
        if self._run:
            self._run.report_compiling()
            self._began = clock.now() - self._run.read().spent
        if self.output and self.output.exists() and self.output.samefile(args.instance):
            raise InputError(f"{self.output} is the instance itself; choose another output")

    @cached_property
    def problem(self) -> GivenProblem:
        problem = loading.load(self.args.instance, self.settings)
        problem.require_stage(self.stage)
        return problem

    @property
    def instance(self) -> Instance:
        """As the solvers see it. Whatever writes a file goes back to the user's own."""
        return self.problem.instance

    @cached_property
    def pool(self) -> Pool:
        """The given timetables, with their history and proofs."""
        # A workflow may pass on the timetables of a related problem, such as a larger fleet's.
        strict = not self.args.checkpoint
        given = self.problem, self.args.solutions, self.settings.seed
        showing = strict and self.stage in SHOWING
        pool = loading.load_to_show(*given) if showing else loading.load_pool(*given, strict)
        pool.began = self._began
        return pool

    def empty_pool(self) -> Pool:
        """On the job's clock, for a stage that reads the given files in its own way."""
        pool = Pool(self.problem, self.settings.seed)
        pool.began = self._began
        return pool

    @cached_property
    def budget(self) -> Budget:
        """From the start of the process. Start-up ends when this is first asked for."""
        args, settings, _ = self.args, self.settings, self.pool
        counted = args.time_limit is None and set(COUNTED) & set(command.section_flags(args))
        seconds = math.inf if counted else settings.time_limit
        budget = Budget(seconds, settings.cores or available_cores())
        budget.began = STARTED
        after_startup(budget)
        if run := self._run:
            run.report_searching()
            left = args.until * run.seconds - run.read().elapsed
            budget.seconds = min(budget.seconds, budget.elapsed + left)
        return budget

    def borrow_time(self) -> None:
        """Give a job that starts late half of its own seconds, as far as the whole run has them."""
        if run := self._run:
            budget = self.budget
            least = min(PROMISED * self.settings.time_limit, run.seconds - run.read().elapsed)
            budget.seconds = max(budget.seconds, budget.elapsed + least)

    @property
    def late(self) -> bool:
        """Whether there is a timetable, and too little time left to load a search."""
        return bool(self.pool) and self.budget.remaining < LOADING_SECONDS

    @property
    def idle(self) -> bool:
        """Whether a workflow's job should only pass its pool on, as a late one must."""
        return bool(self.args.checkpoint) and (self.late or self.pool.settled)

    def pass_on(self) -> dict[str, Any]:
        """Write the pool as it came, where a workflow's job cannot do its work."""
        self._note_too_late()
        return self.write_pool()

    def _note_too_late(self) -> None:
        if self.args.checkpoint and not self.pool.settled:
            self.pool.notes[TOO_LATE] = True

    def run_method(self, name: str, **inputs: Any) -> dict[str, Any]:
        """Run a method of the table on the pool, write the pool, and return its summary."""
        self.problem.require_method(name)
        METHODS[name].function()  # its import belongs to the start-up
        with self._improving() as arguments:
            running.run_method(name, *arguments, **inputs)
        return self.write_pool()

    def improve(self, method: Callable[..., None], settings: Any, **inputs: Any) -> dict[str, Any]:
        """The same for any function that has the shape of a method, such as a step of a recipe."""
        self.problem.require_method(self.stage)
        with self._improving() as arguments:
            if self.pool.conflict is None:
                running.run_function(method, settings, *arguments, **inputs)
        return self.write_pool()

    @contextlib.contextmanager
    def _improving(
        self,
    ) -> Iterator[tuple[GivenProblem, Pool, Budget, np.random.Generator, Settings]]:
        with self.running():
            if self.late:
                self._note_too_late()
            loading.add_own_starts(self.problem, self.pool, warn=not self.args.checkpoint)
            yield self.problem, self.pool, self.budget, self.rng, self.settings

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Inside, an interrupt stops the budget, and the pool is saved every few seconds."""
        self._check_output()
        pool, done = self.pool, threading.Event()
        self._resume()
        saver = threading.Thread(target=self._keep_saving, args=(done,), daemon=True)
        saver.start()
        try:
            with system.on_interrupt(self.budget.stop):
                yield
        except BaseException:
            done.set()
            saver.join()
            if pool:
                self._save(finished=False)
            raise
        done.set()
        saver.join()
        if self.budget.stopped and self.args.checkpoint:  # the workflow must not take this as done
            self._save(finished=False)
            raise KeyboardInterrupt

    def write_pool(self, searched: bool = True) -> dict[str, Any]:
        """Write the pool to the output (its best timetable, for a text format) and summarise it."""
        if self.args.checkpoint:
            self._save(finished=True)
        if self.output and (self.pool or self.output.suffix.lower() not in TIMETABLE_ENDINGS):
            write_any(self.output, self.problem, self.pool)
        if self.pool.status == "infeasible":
            command.say(describe_conflict(self.pool))
        elif searched and not self.pool:
            log.info("no feasible timetable was found")
        # Within `pesp solve` this only ends a log, and a feed's figures would take seconds.
        return self.pool.summary(figures=self._run is None)

    def _check_output(self) -> None:
        """Fail before the search rather than after it."""
        if self.output:
            files.require_writable(self.output)

    @cached_property
    def _key(self) -> str:
        """Tells a checkpoint of this very job from one of other settings or inputs."""
        digest = hashlib.sha256(ascii((vars(self.args), self.settings)).encode())
        for path in self.args.solutions:
            digest.update(path.read_bytes())
        return digest.hexdigest()

    def _resume(self) -> None:
        path = self.args.checkpoint
        with contextlib.suppress(InputError):
            if path and parquet.read_table(path, "pool", self.instance)[1].get("job") == self._key:
                parquet.read_pool(path, self.pool)
                log.info("resuming from %d saved timetables", len(self.pool))

    def _save(self, finished: bool) -> None:
        if self.args.checkpoint:
            parquet.write_pool(self.args.checkpoint, self.pool, job=None if finished else self._key)
        elif self.output and (self.pool or self.output.suffix.lower() not in TIMETABLE_ENDINGS):
            write_any(self.output, self.problem, self.pool)

    def _keep_saving(self, done: threading.Event) -> None:
        pool, saved, shown, due = self.pool, None, None, 0.0
        while not done.wait(0.1):
            members = tuple(pool) if self.saves_every_change and pool else len(pool)
            state = (pool.best if pool else None, members, pool.lower_bound, pool.conflict)
            if state == saved or time.monotonic() < due or state == (None, 0, None, None):
                continue
            began, saved = time.thread_time(), state
            try:
                self._save(finished=False)
            except InputError as error:
                log.warning("%s", error)
            if pool:
                due = next_save(began)
            if pool and pool.best is not shown:
                shown = pool.best
                value = f"{pool.problem.shown(shown.value):,.10g}"
                log.info("%7.1f s  %s  (%s)", pool.elapsed, value, shown.method)
