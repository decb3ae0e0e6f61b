"""The Python interface: the same library code as `pesp`, in the caller's process."""

import copy
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Number
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from pesplib import loading
from pesplib.errors import InputError
from pesplib.lineplan.handle import LinePlan
from pesplib.model import values
from pesplib.model.budget import Budget, available_cores
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.stored import Stored
from pesplib.model.threads import side_by_side
from pesplib.model.verdict import GivenTimetable
from pesplib.problems import shown_solutions
from pesplib.problems.given import GivenProblem
from pesplib.problems.running import run_method
from pesplib.result import Result
from pesplib.schemes.methods import METHODS
from pesplib.settings import Settings, load
from pesplib.workflow.deadline import after_startup

__all__ = ["Instance", "LinePlan", "Progress", "Result", "read", "solve", "verify"]

File = str | PathLike[str]
Start = Result | File | Mapping[Any, int] | np.ndarray | Iterable[int]

PROGRESS_SECONDS = 0.2  # between two calls of `solve`'s callback


@dataclass(frozen=True)
class Progress:
    """The state of a running search, as `solve` passes it to its `progress` callback.

    Attributes:
        seconds: The time since the search began.
        measure: What is minimised: "weighted slack", "travel time" or "mean journey" (in minutes).
        best: That measure of the best timetable so far, or None before the first.
        lower_bound: The best proven bound on the weighted slack, or None.
    """

    seconds: float
    measure: str
    best: float | None
    lower_bound: float | None


class _InstanceWithTables(Instance):
    """`read` has always returned an `Instance`, so a plan's or a feed's carries the rest along."""

    def __init__(self, instance: Instance, stored: Stored) -> None:
        vars(self).update(vars(instance))
        self._stored = stored


def read(
    path: File | LinePlan,
    period: int | None = None,
    events: File | None = None,
    *,
    origin_wait: float | None = None,
    demand: File | None = None,
    feed: Mapping[str, Any] | None = None,
    netzgrafik: Mapping[str, Any] | None = None,
) -> Instance:
    """Read any supported file or folder, which is recognised by its content.

    Args:
        path: A network, a line plan, a GTFS feed or a Netzgrafik; or a `LinePlan`.
        period: For a file that states none, or to override it. A line plan's is in minutes.
        events: The path of a table of events that goes with a table of activities.
        origin_wait: How much a minute of waiting at the origin counts, beside a minute of travel.
            Left out, it is the input's own: 1 for a line plan and a feed, and 0 for TimPassLib.
        demand: The path of a table of passengers between stations, for a line plan, a feed or a
            Netzgrafik.
        feed: Keys of the section `feed` of config/default.yaml, such as `date`.
        netzgrafik: Keys of the section `netzgrafik`, such as `unlock`.

    Returns:
        The events and activities. A line plan, a feed or a Netzgrafik has further rules, such as
        a limit on vehicles. The instance carries these along, and `solve` and `verify` keep them.

    Raises:
        InputError: The input cannot be used; the message names the place and the cause.
        LimitError: It is too large for the limits or for this machine's memory.

    Example:
        ```python
        instance = pesplib.read("R1L1.txt", period=60)
        ```
    """
    settings = replace(
        load.load({"origin_wait": origin_wait, "feed": feed or {}, "netzgrafik": netzgrafik or {}}),
        period=period,
        events=str(events) if events else None,
        demand=str(demand) if demand else None,
    )
    return _instance_of(problem_of(path, settings))


def solve(
    instance: Instance | LinePlan | File,
    time_limit: float | None = None,
    cores: int | None = None,
    seed: int | None = None,
    *,
    recipe: str | None = None,
    start: Start | Iterable[Start] | None = None,
    bound: bool = False,
    config: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Search for the best timetable. Ctrl-C returns the best so far.

    Args:
        instance: An `Instance`, a `LinePlan`, or the path of any input that `read` takes.
        time_limit: In seconds; 60 if left out. The search ends earlier if it proves its result.
            Compiling, which the first call after an install must do, is not counted.
        cores: How many processor cores to use; all if left out.
        seed: Starts the random generator; 0 if left out.
        recipe: "auto" (the default), "concurrent", "iterative", "merge", "incremental" or
            "papers"; or a single method: "seed", "anneal", "evolve", "reroute", "mns", "tns",
            "mip", "maxcut" or "bound".
        start: One timetable or a list of them, in any form that `verify` takes. The result is
            never worse than the best of them.
        bound: Whether to prove a lower bound on the weighted slack too. That takes one of the
            cores, or half of the time if there is only one.
        config: Any keys of config/default.yaml, either nested or with dots, such as
            `{"mip.backend": "highs"}` or `{"feed": {"date": "2026-05-12"}}`.
        progress: Is called with a `Progress` about five times a second and once at the end, in
            the caller's thread. If it raises `StopIteration`, the search ends and returns its
            best. Any other error also ends the search, and is raised.

    Returns:
        The result, also where there is no timetable; see its `status`.

    Raises:
        InputError: The input or a setting cannot be used, or a start breaks a rule.
        SolverError: A MIP or SAT solver has failed.

    Example:
        ```python
        result = pesplib.solve("plan.xlsx", time_limit=10, progress=print)
        result.write("report.html")
        ```
    """
    arguments = {"time_limit": time_limit, "cores": cores, "seed": seed}
    given = {key: _plain(value) for key, value in arguments.items() if value is not None}
    settings = load.load(config or {}, given)
    settings = replace(settings, with_bound=bound or settings.with_bound)
    name = recipe or settings.recipe
    if name not in METHODS:
        raise InputError(f"there is no recipe '{name}'; choose from {', '.join(METHODS)}")
    budget = Budget(settings.time_limit, settings.cores or available_cores())
    problem = problem_of(instance, settings)
    problem.require_method(name)
    pool = loading.load_pool(problem, settings.starts, settings.seed)
    for one in _listed(start):
        _add_start(problem, pool, one)
    pool.start = pool.best if pool else None
    loading.add_own_starts(problem, pool)

    def report() -> None:
        if progress is not None:
            best = problem.shown(pool.best.value) if pool else None
            progress(Progress(pool.elapsed, problem.measure, best, pool.given_bound))

    _supervise(lambda: _run(name, problem, pool, budget, settings), budget, report)
    if pool:
        shown_solutions.remember(problem, pool.best)
    return Result._of(_instance_of(problem), problem, pool)


def verify(instance: Instance | LinePlan | File, timetable: Start) -> dict[str, Any]:
    """Check a timetable against every rule.

    Args:
        instance: An `Instance`, a `LinePlan`, or the path of any input that `read` takes.
        timetable: A `Result`, the path of a solution file, times by event id, or times in the
            order of `instance.event_ids`.

    Returns:
        What `pesp verify --json` prints: `feasible`, `weighted_slack`, `weighted_tension` and
        `violations`, each of which has a `message`. Where passengers are routed and the timetable
        is feasible, it also has figures such as `travel_time`.

    Raises:
        InputError: The timetable is not one for this instance.

    Example:
        ```python
        assert pesplib.verify(instance, result)["feasible"]
        ```
    """
    problem = problem_of(instance)
    return problem.verify(_given(problem, timetable))


def problem_of(
    source: Instance | LinePlan | File, settings: Settings | None = None
) -> GivenProblem:
    """The problem behind any argument that stands for one."""
    settings = settings or Settings()
    if isinstance(source, LinePlan):
        from pesplib.problems.sources import source_of

        problem: GivenProblem = source_of(copy.deepcopy(source._plan), settings).problem(settings)
    elif isinstance(source, Instance):
        stored = source._stored if isinstance(source, _InstanceWithTables) else None
        problem = loading.problem_for(source, stored)
        problem.require_settings(settings)
    else:
        return loading.load(Path(source), settings)
    if settings.origin_wait is not None:
        problem = problem.with_origin_wait(settings.origin_wait)
    return problem


def _instance_of(problem: GivenProblem) -> Instance:
    if isinstance(problem.given, _InstanceWithTables) or not (stored := problem.stored()):
        return problem.given
    return _InstanceWithTables(problem.given, stored)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic | np.ndarray) else value


def _run(name: str, problem: GivenProblem, pool: Pool, budget: Budget, settings: Settings) -> None:
    def run(method: str, part: Budget, rng: np.random.Generator) -> None:
        run_method(method, problem, pool, part, rng, settings)

    METHODS[name].function()  # its import belongs to the start-up
    after_startup(budget)
    rng = np.random.default_rng(settings.seed)
    if not settings.with_bound:
        run(name, budget, rng)
    elif budget.cores == 1:
        run(name, budget.part(0.5), rng)
        run("bound", budget, rng)
    else:
        other, alone = rng.spawn(1)[0], budget.part(cores=1, until=lambda: pool.settled)
        search = budget.part(cores=budget.cores - 1)
        side_by_side([lambda: run(name, search, rng), lambda: run("bound", alone, other)], budget)


def _supervise(task: Callable[[], None], budget: Budget, report: Callable[[], None]) -> None:
    """Run the task in a thread, so that Ctrl-C or the callback can end it in good order."""
    failures: list[BaseException] = []
    done = threading.Event()

    def guarded() -> None:
        try:
            task()
        except BaseException as error:
            failures.append(error)
        done.set()

    threading.Thread(target=guarded, daemon=True).start()
    try:
        while not done.wait(PROGRESS_SECONDS):
            report()
        if not failures:
            report()
    except (KeyboardInterrupt, StopIteration):
        pass
    finally:
        budget.stop()
        done.wait()
    if failures:
        raise failures[0]


def _listed(start: Any) -> list[Any]:
    """A list of numbers is one timetable, and any other list holds several."""
    if start is None:
        return []
    if isinstance(start, Result | str | PathLike | Mapping) or not isinstance(start, Iterable):
        return [start]
    items = list(start)
    return [items] if items and all(isinstance(item, Number) for item in items) else items


def _add_start(problem: GivenProblem, pool: Pool, start: Any) -> None:
    if isinstance(start, str | PathLike):
        pool.absorb(loading.load_pool(problem, [Path(start)], pool.seed))
    elif isinstance(start, Result) and start._problem.key == problem.key:
        pool.absorb(start._pool)
    else:
        loading.add_start(problem, pool, _given(problem, start), "the start")


def _given(problem: GivenProblem, timetable: Any) -> GivenTimetable:
    if isinstance(timetable, str | PathLike):
        return problem.read_timetable(Path(timetable))
    instance, shifts = problem.given, None
    if isinstance(timetable, Result):
        timetable, shifts = _own_times(timetable), timetable._pool.best.shifts
    if isinstance(timetable, Mapping):
        ids = instance.event_ids.tolist()
        if missing := [event for event in ids if event not in timetable]:
            raise InputError(f"the timetable has no time for the event {missing[0]!r}")
        timetable = [timetable[event] for event in ids]
    if isinstance(timetable, Iterable) and not isinstance(timetable, np.ndarray):
        timetable = list(timetable)
    times = np.asarray(timetable)
    if times.shape != (instance.n_events,) or times.dtype.kind not in "iuf":
        raise InputError(
            f"a timetable needs one whole number for each of {instance.n_events} events"
        )
    times = values.whole(times, "time", lambda k: f"event {instance.event_ids[k]}", 2**53)
    recalled = shown_solutions.recalled(problem, times) if shifts is None else None
    return recalled or GivenTimetable(times, shifts=shifts)


def _own_times(result: Result) -> dict[int | str, int]:
    """By event: those of its solution, which for a feed are before the trips' own shifts."""
    events, best = result.timetable, result._pool.best
    if best.shifts is None:
        return events
    return dict(zip(events, best.times[: len(events)].tolist(), strict=True))
