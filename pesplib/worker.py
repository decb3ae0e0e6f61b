"""Runs third-party solvers in child processes, where they can always be stopped in time.

SCIP, CBC and CaDiCaL overrun short limits and ignore signals; a process does not. Idle workers
are reused, since starting one costs its imports. A worker ends when its parent does.
"""

import atexit
import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pesplib import system
from pesplib.errors import InputError, SolverError
from pesplib.model.budget import Budget

LINGER_SECONDS = 0.1  # after a stop; a worker that ends by itself spares the next one's start
PATIENCE_SECONDS = 60.0  # for a worker to get the processor time that it was promised

_idle: "queue.SimpleQueue[_Worker]" = queue.SimpleQueue()


def isolated(
    function: Callable[..., object],
    arguments: tuple[Any, ...],
    budget: Budget,
    grace: float = 0.0,
    least: float = 0.0,
) -> Iterator[Any]:
    """Call `function(send, *arguments)` in a worker and yield whatever it passes to `send`.

    The worker is killed when the budget is stopped, `grace` seconds after its time is up, or when
    the iterator is dropped. `function` must be importable, and everything else picklable.
    It gets `least` seconds of processor time after its imports, however late that makes it.
    """
    worker, finished = _take(), False
    try:
        worker.submit(function, arguments)
        for kind, value in _arrivals(worker, budget, grace, least):
            if kind == "started":
                worker.pid, worker.started_at = value
                continue
            if kind == "message":
                yield value
                continue
            finished = kind != "died"
            if kind == "done":
                return
            raise InputError(value) if kind == "refused" else SolverError(value)
    finally:
        if finished:
            _idle.put(worker)
        else:
            worker.kill()


def _arrivals(
    worker: "_Worker", budget: Budget, grace: float, least: float
) -> Iterator[tuple[str, Any]]:
    """Messages until the budget ends, then those that had come by that time."""
    messages, stopped_at = worker.messages, math.inf

    def running() -> bool:
        nonlocal stopped_at
        if budget.stopped:
            stopped_at = min(stopped_at, time.monotonic())
            return time.monotonic() < stopped_at + LINGER_SECONDS
        late = budget.elapsed - budget.seconds - grace
        return late < 0 or (least > 0 and late < PATIENCE_SECONDS and worker.worked() < least)

    while running():
        try:
            message = messages.get(timeout=0.02)
        except queue.Empty:
            continue
        yield message
    for _ in range(messages.qsize()):
        yield messages.get()


class _Worker:
    def __init__(self) -> None:
        start = f"import sys; sys.path.append({str(Path(__file__).parents[1])!r}); "
        self._group = system.ProcessGroup(  # so that a solver's own children end with it
            [sys.executable, "-P", "-c", start + "from pesplib.worker import _serve; _serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.process = self._group.leader
        self.pid = self.process.pid  # until it says otherwise: on Windows, that may be a launcher
        self.messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self.started_at = math.inf  # its processor time when it began the current call
        threading.Thread(target=self._listen, daemon=True).start()

    def submit(self, function: Callable[..., object], arguments: tuple[Any, ...]) -> None:
        assert self.process.stdin
        self.started_at = math.inf
        with contextlib.suppress(OSError):  # the listener reports the death
            pickle.dump((function, arguments), self.process.stdin)
            self.process.stdin.flush()

    def worked(self) -> float:
        """Processor seconds in the current call."""
        import psutil

        try:
            used = psutil.Process(self.pid).cpu_times()
        except psutil.Error:
            return math.inf
        return max(float(used.user + used.system) - self.started_at, 0.0)

    def kill(self) -> None:
        self._group.kill()
        with contextlib.suppress(OSError):
            assert self.process.stdin
            self.process.stdin.close()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                self.messages.put(pickle.load(self.process.stdout))
        self.messages.put(
            ("died", "a solver process ended abruptly; it may have run out of memory")
        )


def _take() -> _Worker:
    with contextlib.suppress(queue.Empty):
        while (worker := _idle.get_nowait()).process.poll() is not None:
            worker.kill()
        return worker
    return _Worker()


@atexit.register
def _dismiss() -> None:
    while not _idle.empty():
        _idle.get().kill()


def _serve() -> None:
    system.lead_group()
    channel, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # solvers print

    def post(kind: str, value: Any) -> None:
        with lock:
            pickle.dump((kind, value), channel)
            channel.flush()

    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            post("started", (os.getpid(), time.process_time()))
            try:
                function(lambda value: post("message", value), *arguments)
            except InputError as error:
                post("refused", str(error))
            except SolverError as error:
                post("failed", str(error))
            except Exception:
                post("failed", traceback.format_exc())
            else:
                post("done", None)
