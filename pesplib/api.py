"""The Python interface: the same library code as `pesp`, in the caller's process."""

import copy
import importlib
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from pesplib import loading
from pesplib.errors import InputError
from pesplib.io.timetables import read_solution
from pesplib.lineplan.handle import LinePlan
from pesplib.model import values
from pesplib.model.anchored import as_given
from pesplib.model.budget import Budget, available_cores
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool, Timetable
from pesplib.model.verdict import GivenTimetable
from pesplib.model.verdict import verify as check
from pesplib.planning import outcome
from pesplib.settings import Settings, load
from pesplib.workflow.deadline import after_startup

File = str | PathLike[str]

# The improving methods: their module, function, and section of the settings (None: all of them).
_METHODS: dict[str, tuple[str, str, str | None]] = {
    "seed": ("feasibility.seed", "seed", "seeding"),
    "anneal": ("annealing.anneal", "anneal", "anneal"),
    "evolve": ("annealing.evolve", "evolve", "evolve"),
    "reroute": ("passengers.search", "reroute", "evolve"),
    "mns": ("descent.mns", "mns", "mns"),
    "tns": ("descent.tns", "tns", "tns"),
    "mip": ("mip.solve", "mip", "mip"),
    "maxcut": ("mip.maxcut", "max_cut", "maxcut"),
    "bound": ("bounds.bound", "bound", "bound"),
    **{
        recipe: (f"schemes.{recipe}", recipe, None)
        for recipe in ("auto", "concurrent", "iterative", "merge", "incremental")
    },
}
_PLAN_KEYS = "mean_journey_time mean_journey_time_before vehicles vehicles_before conflict_rows"
_NEED_A_START = ("mns", "tns", "maxcut")


@dataclass(frozen=True, eq=False)
class Result:
    """`status` is optimal, feasible, infeasible or unknown; the last two have no timetable."""

    instance: Instance
    status: str
    weighted_slack: float | None
    weighted_tension: float | None
    lower_bound: float | None
    travel_time: float | None
    conflict: list[int | str] | None
    seconds: float
    times: np.ndarray | None = field(repr=False)  # in the order of `instance.event_ids`
    _pool: Pool = field(repr=False)
    conflict_pins: list[int | str] | None = None  # the events whose pins belong to the conflict
    # Of a line plan or a feed; journeys are in minutes, with the wait at the origin.
    mean_journey_time: float | None = None
    mean_journey_time_before: float | None = None
    vehicles: int | None = None
    vehicles_before: int | None = None
    conflict_rows: list[str] | None = None

    @property
    def timetable(self) -> dict[int | str, int]:
        """The time of each event, by its id."""
        times = self._require_times().tolist()
        return dict(zip(self.instance.event_ids.tolist(), times, strict=True))

    @property
    def durations(self) -> np.ndarray:
        """In the order of `instance.activity_ids`."""
        return self.instance.lower + self.instance.slack(self._require_times())

    def write(self, path: File) -> None:
        """By the ending: all timetables (.parquet), the report (.html), or the best timetable.

        For a GTFS feed, .zip is the feed with its new times.
        """
        from pesplib.workflow.deliver import write_any

        write_any(Path(path), self._pool)

    def _require_times(self) -> np.ndarray:
        if self.times is None:
            raise InputError(f"there is no timetable: the status is {self.status}")
        return self.times


Start = Result | File | Mapping[Any, int] | np.ndarray


def read(
    path: File | LinePlan,
    period: int | None = None,
    events: File | None = None,
    *,
    origin_wait: float | None = None,
    demand: File | None = None,
    feed: Mapping[str, Any] | None = None,
) -> Instance:
    """Read any supported file or folder, or build a line plan's network.

    `events` is an events table for a table of activities, and `demand` a table of passengers for a
    plan or a feed. `feed` holds keys of that section of config/default.yaml, such as `date`.
    """
    settings = load.load({"origin_wait": origin_wait, "feed": feed or {}})
    tables = {"events": events and str(events), "demand": demand and str(demand)}
    return _read(path, replace(settings, period=period, **tables))  # type: ignore[arg-type]


def _read(source: File | LinePlan, settings: Settings) -> Instance:
    if not isinstance(source, LinePlan):
        return loading.load_with(Path(source), settings)
    from pesplib.planning.sources import source_of

    instance = loading.routed(source_of(copy.deepcopy(source._plan), settings).instance())
    return loading.with_origin_wait(instance, settings.origin_wait)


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
) -> Result:
    """Search for `time_limit` seconds (60) on `cores` (all). Ctrl-C returns the best so far.

    `recipe` may also name a single method. `config` holds any keys of config/default.yaml. A start
    is a result, a solution file, times by event id, or an array of times.
    """
    given = {"time_limit": time_limit, "cores": cores, "seed": seed}
    plain = {key: getattr(x, "item", lambda x=x: x)() for key, x in given.items() if x is not None}
    settings = load.load(config or {}, plain)
    name = recipe or settings.recipe
    if name not in _METHODS:
        raise InputError(f"there is no recipe '{name}'; choose from {', '.join(_METHODS)}")
    budget = Budget(settings.time_limit, settings.cores or available_cores())
    if isinstance(instance, Instance):
        loading.require_fitting(instance, settings)
    else:
        instance = _read(instance, settings)
    instance = loading.with_origin_wait(instance, settings.origin_wait)
    pool = loading.load_pool(instance, settings.starts, settings.seed)
    several = isinstance(start, list | tuple) and not all(isinstance(x, int) for x in start)
    for one in start if several else [] if start is None else [start]:  # type: ignore[union-attr]
        _add_start(pool, one)
    pool.start = pool.best if pool else None
    outcome.add_today(pool)
    settings = replace(settings, with_bound=bound or settings.with_bound)
    _interruptibly(lambda: _run(name, pool, budget, settings), budget)
    summary = pool.summary()
    keys = "status weighted_slack weighted_tension lower_bound travel_time conflict seconds"
    found: dict[str, Any] = {key: summary.get(key) for key in [*keys.split(), "conflict_pins"]}
    found |= {key: summary.get(key) for key in _PLAN_KEYS.split()}
    times = pool.best.times[: instance.n_events] if pool else None
    return Result(instance, **found, times=times, _pool=pool)


def verify(instance: Instance, timetable: Start) -> dict[str, Any]:
    """What `pesp verify --json` prints: feasible, weighted_slack, weighted_tension, violations."""
    if isinstance(timetable, str | PathLike):
        return loading.judge(instance, read_solution(Path(timetable), instance))
    return loading.judge(instance, GivenTimetable(_times(instance, timetable)))


def _run(name: str, pool: Pool, budget: Budget, settings: Settings) -> None:
    from pesplib.model.threads import side_by_side

    def call(method: str, part: Budget, rng: np.random.Generator) -> None:
        module, function, section = _METHODS[method]
        own = getattr(settings, section) if section else settings
        getattr(importlib.import_module(f"pesplib.{module}"), function)(pool, part, rng, own)

    importlib.import_module(f"pesplib.{_METHODS[name][0]}")
    after_startup(budget)
    rng = np.random.default_rng(settings.seed)
    if name in _NEED_A_START and not pool:
        call("seed", budget, rng)
        if not pool:
            return
    if not settings.with_bound:
        call(name, budget, rng)
    elif budget.cores == 1:
        call(name, budget.part(0.5), rng)
        call("bound", budget, rng)
    else:
        other, alone = rng.spawn(1)[0], budget.part(cores=1, until=lambda: pool.settled)
        search = budget.part(cores=budget.cores - 1)
        side_by_side([lambda: call(name, search, rng), lambda: call("bound", alone, other)], budget)


def _interruptibly(task: Callable[[], None], budget: Budget) -> None:
    """Run in a thread, so that Ctrl-C can end the search in good order."""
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
        done.wait()
    except KeyboardInterrupt:
        budget.stop()
        done.wait()
    if failures:
        raise failures[0]


def _add_start(pool: Pool, start: Any) -> None:
    instance = as_given(pool.instance)
    if isinstance(start, str | PathLike):
        pool.absorb(loading.load_pool(instance, [Path(start)], pool.seed))
    elif isinstance(start, Result) and start.instance.fingerprint == instance.fingerprint:
        pool.absorb(start._pool)
    else:
        times = _times(instance, start)
        if broken := check(instance, GivenTimetable(times)).violations:
            raise InputError(
                f"the start breaks the instance in {len(broken)} places, first at {broken[0]}; "
                "`verify` lists them"
            )
        for fault in outcome.faults(pool, times)[:1]:
            raise InputError(f"the start cannot be used; {fault}")
        pool.adopt(Timetable(times, 0, "start", pool.seed, 0.0))


def _times(instance: Instance, timetable: Any) -> np.ndarray:
    if isinstance(timetable, Result):
        timetable = timetable.timetable
    if isinstance(timetable, Mapping):
        ids = instance.event_ids.tolist()
        if missing := [event for event in ids if event not in timetable]:
            raise InputError(f"the timetable has no time for the event {missing[0]!r}")
        timetable = [timetable[event] for event in ids]
    times = np.asarray(timetable)
    if times.shape != (instance.n_events,) or times.dtype.kind not in "iuf":
        raise InputError(
            f"a timetable needs one whole number for each of {instance.n_events} events"
        )
    return values.whole(times, "time", lambda k: f"event {instance.event_ids[k]}", 2**53)
