"""Runs the Snakefile for one instance, gathers its checkpoints, and ends it when asked to."""

import contextlib
import hashlib
import json
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pesplib import bundle
from pesplib.errors import InputError, SolverError
from pesplib.io import files, parquet
from pesplib.model import clock
from pesplib.model.pool import Pool, Timetable
from pesplib.settings import Settings, load
from pesplib.workflow import deliver, run_clock
from pesplib.workflow.folder import Folder
from pesplib.workflow.plan import SOLVE_RUN

log = logging.getLogger(__name__)

GRACE = 3.0  # seconds for the jobs to save after an interrupt
CLOSING = 1.2  # seconds kept back for the last job and the report
RESUME_SECONDS = 10.0  # what a resumed run gets at least


class Launcher:
    """`pool` holds the starts, and from then on the best of all that the jobs have saved."""

    def __init__(
        self,
        pool: Pool,
        settings: Settings,
        out: Path,
        show: Callable[[Pool, float, bool], None],
        options: Sequence[str] = (),
    ) -> None:
        self.pool, self.settings, self.folder = pool, settings, Folder(out)
        self._show, self._options = show, options
        self._stopping = False
        self._seen: dict[Path, int] = {}
        self._published: Timetable | None = None

    def stop(self) -> None:
        self._stopping = True

    def run(self) -> dict[str, Any]:
        folder, pool, limit = self.folder, self.pool, self.settings.time_limit
        with folder.locked() as lock:
            state = folder.open(self._key())
            if state["status"]:
                log.info("this run is already complete; change a setting or --out to search again")
            elif state["spent"]:
                log.info("resuming after %.0f s", state["spent"])
            floor = 0 if state["status"] else min(RESUME_SECONDS, limit / 2)
            pool.began -= state["spent"] if state["status"] else min(state["spent"], limit - floor)
            self._write_inputs()
            code = 0 if state["status"] else self._supervise(lock)
            self._gather(most=None)
            if self._published is not None or not code or self._stopping:
                summary = self._deliver()
            if code and not self._stopping:
                raise self._failure()
            folder.record(pool.elapsed, None if self._stopping else pool.status)
            return summary

    def _key(self) -> str:
        """Whatever could change the results; paths do not."""
        instance = self.pool.instance
        settings = replace(self.settings, instances=(), starts=(), out="", events=None)
        labels = {key: values.tolist() for key, values in instance.event_labels.items()}
        types = None if instance.activity_types is None else instance.activity_types.tolist()
        demand = instance.demand and [
            getattr(x, "tolist", lambda x=x: x)() for x in vars(instance.demand).values()
        ]
        starts = [member.times.tolist() for member in self.pool]
        facts = (instance.fingerprint, labels, types, demand, load.differences(settings), starts)
        return hashlib.sha256(ascii(facts).encode()).hexdigest()

    def _write_inputs(self) -> None:
        """Jobs read these copies, so the user's paths and later edits cannot reach them."""
        inputs = self.folder.work / "input"
        if (inputs / "config.json").exists():
            return
        config = load.differences(replace(self.settings, period=None, events=None))
        # The run's folder is named after its instance file.
        config |= {
            "instances": [f"{SOLVE_RUN}/input/{SOLVE_RUN}.parquet"],
            "out": ".",
            "starts": [],
        }
        parquet.write_instance(inputs / f"{SOLVE_RUN}.parquet", self.pool.instance)
        if self.pool:
            parquet.write_pool(inputs / "starts.parquet", self.pool)
            config["starts"] = [f"{SOLVE_RUN}/input/starts.parquet"]
        files.write_text(inputs / "config.json", json.dumps(config))

    def _supervise(self, lock: int) -> int:
        folder, pool, limit = self.folder, self.pool, self.settings.time_limit
        timer = run_clock.RunClock.start(
            folder.private / "clock", limit - min(CLOSING, 0.05 * limit), pool.elapsed
        )
        process = self._start(lock, timer)
        try:
            recorded = 0.0
            while process.poll() is None and not self._stopping:
                time.sleep(0.05)
                if time.monotonic() > recorded + 0.5:
                    recorded = time.monotonic()
                    pool.began = clock.now() - timer.elapsed
                    self._gather(most=1)
                    folder.record(pool.elapsed)
                    self._show(pool, max(limit - pool.elapsed, 0), timer.compiling)
            pool.began = clock.now() - timer.elapsed
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGTERM)
                self._await_jobs(process)
            assert process.stdin
            process.stdin.close()  # the guard now kills whatever is left
        return process.wait()

    def _start(self, lock: int, timer: run_clock.RunClock) -> "subprocess.Popen[bytes]":
        folder = self.folder
        command = [
            *(sys.executable, "-P", "-m", "pesplib.workflow.guard"),
            f"{SOLVE_RUN}/select/pool.parquet",
            *("--snakefile", str(bundle.SNAKEFILE), "--cores", str(self.settings.cores)),
            *("--configfile", f"{SOLVE_RUN}/input/config.json", "--scheduler", "greedy"),
            *("--nolock", "--rerun-incomplete", "--rerun-triggers", "mtime", "--nocolor"),
            *self._options,
        ]
        (folder.work / "logs").mkdir(exist_ok=True)
        for old in (folder.work / "logs").rglob("*.log"):
            if "error: " in (text := old.read_text(errors="replace")):
                old.write_text(text.replace("error: ", "earlier failure: "))
        with (folder.work / "logs" / "snakemake.txt").open("ab") as output:
            return subprocess.Popen(
                command,
                cwd=folder.path,
                env=os.environ | {run_clock.VARIABLE: str(timer.path)} | _cache_for(folder),
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,
                pass_fds=[lock],
            )

    def _await_jobs(self, process: "subprocess.Popen[bytes]") -> None:
        """Wait until the stages have saved and gone. Their shells end at once, so look for them."""
        import psutil

        def is_job(other: Any) -> bool:
            with contextlib.suppress(OSError, psutil.Error):
                mine = os.getpgid(other.pid) == process.pid
                return mine and any(word.startswith("--checkpoint=") for word in other.cmdline())
            return False

        deadline = time.monotonic() + GRACE
        while time.monotonic() < deadline and any(map(is_job, psutil.process_iter())):
            time.sleep(0.05)

    def _gather(self, most: int | None) -> None:
        """Read the first `most` timetables of each new checkpoint, or all of the final pool."""
        pool, final = self.pool, self.folder.work / "select" / "pool.parquet"
        complete = most is None and (self.folder.work / "checkpoints" / "select.parquet").exists()
        for path in sorted((self.folder.work / "checkpoints").rglob("[!.]*.parquet")):
            with contextlib.suppress(OSError, InputError):
                stamp = path.stat().st_mtime_ns
                if most is None or self._seen.get(path) != stamp:
                    self._seen[path] = stamp
                    notes = parquet.read_pool(path, pool, 1 if complete else most)
                    pool.notes |= {key: notes[key] for key in KEPT_NOTES if key in notes}
        if complete and final.exists() and pool:
            best = pool.best
            pool.keep([])
            parquet.read_pool(final, pool)
            pool.adopt(best)
        if most and pool and pool.best is not self._published:
            pool.keep([pool.best])
            deliver.write_solution(self.folder.path, pool)
        self._published = pool.best if pool else None

    def _deliver(self) -> dict[str, Any]:
        more: dict[str, Any] = {"recipe": self.settings.recipe, "cores": self.settings.cores}
        more |= {"time_limit": self.settings.time_limit, "interrupted": self._stopping}
        return deliver.deliver(self.folder.path / "summary.json", self.pool, self.settings, **more)

    def _failure(self) -> Exception:
        logs = self.folder.work / "logs"
        for path in sorted(logs.rglob("*.log")):
            for line in path.read_text(errors="replace").splitlines():
                if line.startswith("error: "):
                    return InputError(f"{line.removeprefix('error: ')} (from {path})")
        return SolverError(f"a job failed; {logs / 'snakemake.txt'} names it and its log")


KEPT_NOTES = ("conflict_irreducible",)


def _cache_for(folder: Folder) -> dict[str, str]:
    """Snakemake needs a writable cache of its own, which a read-only home does not offer."""
    from pesplib.cache import cache_folder

    return {"PESP_CACHE": str(cache_folder()), "XDG_CACHE_HOME": str(folder.private)}
