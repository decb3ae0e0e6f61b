"""Compiles the kernels of a first run side by side, by running its methods on a toy network.

numba compiles on one core, so each method is rehearsed in a process of its own. A locked file in
the cache says who has taken a method and whether it is done, which lets islands share the work too.
"""

import contextlib
import gc
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from pesplib.errors import SolverError
from pesplib.kernel_cache import folder_of
from pesplib.model import clock
from pesplib.model.budget import Budget
from pesplib.model.demand import Demand
from pesplib.model.derive import changed
from pesplib.model.pool import Pool
from pesplib.model.problem import Problem
from pesplib.model.threads import side_by_side
from pesplib.passengers.problem import TravelTime
from pesplib.settings import Settings
from pesplib.settings.search import EvolveSettings

log = logging.getLogger(__name__)

PACKAGES = {"evolve": "annealing", "tns": "descent", "bound": "bounds", "reroute": "passengers"}
PATIENCE_SECONDS = 120.0  # for a method that another process has taken


def rehearse(methods: Sequence[str], budget: Budget) -> None:
    """Whatever this fails to compile is compiled when it is needed."""
    if not (missing := [method for method in methods if _missing(method)]):
        return
    from pesplib.worker import isolated

    waiting = Budget(until=lambda: budget.stopped)

    def in_worker(order: list[str]) -> None:
        # Dropping the call ends the worker, which would otherwise keep the compiler in memory.
        with contextlib.suppress(SolverError):
            next(isolated(_serve, (order,), waiting), None)

    orders = [missing[k:] + missing[:k] for k in range(min(len(missing), budget.cores))]
    tasks = [partial(_take_turns, missing, waiting, PATIENCE_SECONDS)]
    tasks += [partial(in_worker, order) for order in orders[1:]]
    clock.hold()
    try:
        side_by_side(tasks, budget)
    finally:
        clock.release()


def _serve(send: Callable[[object], None], methods: list[str]) -> None:
    _take_turns(methods, Budget(), 0.0)
    send(True)
    time.sleep(PATIENCE_SECONDS)


def _take_turns(methods: list[str], budget: Budget, patience: float) -> None:
    """Rehearse those that nobody has taken, and wait so long for the others."""
    left = [method for method in methods if budget.stopped or not _claim(method)]
    until = time.monotonic() + patience
    while left and time.monotonic() < until and not budget.stopped:
        time.sleep(0.05)
        left = [method for method in left if not _claim(method)]


def _claim(method: str) -> bool:
    """False while another process is at it."""
    from filelock import FileLock, Timeout

    if (mark := _mark(method)) is None:
        return True
    try:
        with FileLock(mark.with_suffix(".lock"), blocking=False):
            if _missing(method):
                with _without_collector():
                    _run(method)
                mark.write_text("compiled")
    except Timeout:
        return False
    except (OSError, NotImplementedError) as error:  # no locks, or no room
        log.debug("cannot rehearse %s: %r", method, error)
    return True


@contextlib.contextmanager
def _without_collector() -> Iterator[None]:
    """The compiler makes millions of objects, and Python would search them again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _missing(method: str) -> bool:
    """False where kernels cannot be kept, since a rehearsal would then be lost."""
    mark = _mark(method)
    return bool(mark and not (mark.exists() and mark.stat().st_size))


def _mark(method: str) -> Path | None:
    """It lies with the kernels, so it goes when they go or change."""
    sources = sorted((Path(__file__).parents[1] / PACKAGES[method]).glob("*_kernels.py"))
    folders = [folder for source in sources if (folder := folder_of(source))]
    return folders[0] / "".join([method, *(x.name[:4] for x in folders)]) if folders else None


def _run(method: str) -> None:
    from pesplib.lineplan.generator import generate_with_timetable
    from pesplib.settings.generate import GenerateSettings

    instance, times = generate_with_timetable(GenerateSettings(lines=3, stations=6, stops=5), 0)
    if method == "reroute":
        stations = np.unique(instance.event_labels["station"])
        demand = Demand(stations, stations, np.ones(len(stations)), 5.0, uniform=True)
        instance = changed(instance, demand=demand)
    problem = TravelTime(instance) if method == "reroute" else Problem(instance)
    pool, rng = Pool(problem), np.random.default_rng(0)
    pool.offer(times, "start")
    if method == "evolve":
        from pesplib.annealing.evolve import evolve

        evolve(pool, Budget(), rng, EvolveSettings(generations=1, population=2))
    elif method == "tns":
        from pesplib.descent.tns import tns

        tns(pool, Budget(), rng, Settings().tns)
    elif method == "bound":
        from pesplib.bounds.bound import bound

        bound(pool, Budget(), rng, Settings().bound)
    else:
        from pesplib.passengers.search import reroute

        reroute(pool, Budget(), rng, EvolveSettings(generations=2, population=2))
