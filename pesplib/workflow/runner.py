"""Snakemake as a child process that ends, with all of its jobs, when we do."""

import contextlib
import os
import re
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from pesplib import bundle, system
from pesplib.cache import cache_folder
from pesplib.errors import InputError, SolverError
from pesplib.workflow import slurm
from pesplib.workflow.guard import REFUSED

GRACE = 3.0  # seconds for the jobs to save after an interrupt
CLUSTER_GRACE = 60.0  # for Snakemake to cancel the jobs that it has submitted


class Runner:
    """Runs in `folder`. The descriptor `lock` stays open for as long as any job lives."""

    def __init__(
        self,
        folder: Path,
        arguments: Sequence[str],
        log: Path,
        lock: int,
        cluster: Sequence[str] = (),
        variables: Mapping[str, str] | None = None,
    ) -> None:
        if not system.shell_can_work_in(folder):
            raise InputError(
                f"the workflow's jobs cannot run in {folder}; give that network folder a drive "
                "letter, or choose another with --out"
            )
        self._log, self._cluster = log, bool(cluster)
        command = [sys.executable, "-P", "-m", "pesplib.workflow.guard", *arguments]
        command += ["--snakefile", str(bundle.SNAKEFILE), "--scheduler", "greedy", "--nolock"]
        command += ["--rerun-incomplete", "--nocolor", "--workflow-profile", "none", *cluster]
        # Snakemake needs a writable cache of its own, which a read-only home does not offer.
        caches = {"PESP_CACHE": str(cache_folder()), "XDG_CACHE_HOME": str(folder / ".pesp")}
        environment = os.environ | caches | dict(variables or {})
        if cluster:
            environment |= slurm.site_variables(folder / ".pesp" / "bin")
        else:  # many sites set it for everyone, and it would send the jobs to a queue
            environment.pop("SNAKEMAKE_PROFILE", None)
        log.parent.mkdir(parents=True, exist_ok=True)
        for old in log.parent.rglob("*.log"):
            if "error: " in (text := old.read_text("utf-8", "replace")):
                old.write_text(text.replace("error: ", "earlier failure: "), "utf-8")
        with log.open("ab") as output:
            self._written = output.tell()
            self._group = system.ProcessGroup(
                command,
                environment,
                lock,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

    @property
    def running(self) -> bool:
        return self._group.leader.poll() is None

    def end(self) -> int:
        """Stop whatever still runs, and return Snakemake's exit status."""
        if self.running and self._cluster:
            self._group.interrupt_leader()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._group.leader.wait(CLUSTER_GRACE)
        if self.running:
            self._group.ask_to_stop()
            self._await_jobs()
        status = self._group.kill()
        if status and self._cluster:
            slurm.cancel_jobs(self._output())
        return status

    def failure(self) -> Exception:
        if errors := logged(self._log.parent, "error: "):
            path, text = errors[0]
            return InputError(f"{text} (from {path})")
        own = self._output()
        if REFUSED in own:
            return InputError(own[own.index(REFUSED) :].strip())
        return SolverError(f"the workflow failed; {self._log} names the cause or the job's log")

    def _output(self) -> str:
        """Of this Snakemake, without that of earlier ones in the same folder."""
        return self._log.read_bytes()[self._written :].decode(errors="replace")

    def _await_jobs(self) -> None:
        """Wait until the stages have saved and gone. Their shells end at once, so look for them."""
        import psutil

        def is_job(pid: int) -> bool:
            with contextlib.suppress(OSError, psutil.Error):
                return any(x.startswith("--checkpoint=") for x in psutil.Process(pid).cmdline())
            return False

        deadline = time.monotonic() + GRACE
        while time.monotonic() < deadline and any(map(is_job, self._group.members())):
            time.sleep(0.05)


def logged(folder: Path, prefix: str) -> list[tuple[Path, str]]:
    """The whole lines with this prefix in the jobs' logs."""
    found = []
    for path in sorted(folder.rglob("*.log")):
        with contextlib.suppress(OSError):
            lines = re.split(r"\r\n?|\n", system.peek(path).decode(errors="replace"))[:-1]
            found += [(path, x.removeprefix(prefix)) for x in lines if x.startswith(prefix)]
    return found
