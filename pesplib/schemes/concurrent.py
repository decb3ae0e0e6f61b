"""Several methods at once on one shared pool (Bortoletto, Lindner and Masing 2022, section 5)."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pesplib.feasibility.seed import seed
from pesplib.mip.offsets import Offsets, keeping
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool, Timetable
from pesplib.model.threads import side_by_side
from pesplib.network.cycles import CycleBasis
from pesplib.schemes.methods import METHODS
from pesplib.settings import Settings
from pesplib.settings.concurrent import PRESETS

TURNS = 20  # in one time limit, at first
TURN_SECONDS = (0.5, 10.0)
TURN_GROWTH = 1.5  # for the methods that begin afresh in each turn:
RESTARTING = ("mip", "maxcut", "evolve", "anneal")
LONG_RUNNING = ("evolve", "anneal")  # they gain from one long run, so the first gets its own cores


def concurrent(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: Settings,
    methods: Sequence[str] | None = None,
    basis: CycleBasis | None = None,
    offsets: Offsets | None = None,
) -> None:
    """Improve the pool until time is up or no method can; the trace credits each improvement.

    With `offsets`, only timetables whose cycle offsets in `basis` lie within them count.
    """
    chosen = settings.concurrent.methods or PRESETS[settings.concurrent.preset]
    names = list(dict.fromkeys(chosen if methods is None else methods))
    whole, budget = budget, budget.part(until=lambda: pool.settled)
    with pool.restricted_to(keeping(pool.instance, basis, offsets)):
        if not pool and offsets is None:
            seed(pool, budget, rng, settings.seeding)
        runs = {
            name: _method(name, pool, own, settings, basis, offsets)
            for name, own in zip(names, rng.spawn(len(names)), strict=True)
        }
        pool.notes["methods_began"] = round(pool.elapsed, 3)
        exhausted = _out_of_patience(pool, settings.concurrent.patience)
        budget = budget.part(until=lambda: exhausted() and rota.all_have_tried())
        tasks, cores, alone = [], budget.cores, threading.Event()
        alone.set()
        long = next((name for name in LONG_RUNNING if name in runs), None)
        if long and (cores > 1 or len(runs) == 1):
            run_long, taken = runs.pop(long), max(cores - len(runs), (cores + 1) // 2)

            def beside() -> None:
                run_long(budget.part(cores=taken))
                alone.set()

            alone.clear()
            tasks.append(beside)
            cores -= taken
        # With a core of its own, a method needs no turns if it looks at the pool by itself.
        # The MIP's solver cannot, so it is left alone only if nothing else runs.
        endless = [name for name in runs if name != "mip" or len(names) == 1]
        endless = endless if len(runs) <= cores else []
        turn = _first_turn(budget, settings.concurrent.patience, len(names))
        rota = _Rota(pool, budget, runs, turn, endless, settings.mns.multi_node_cuts, alone)
        side_by_side(tasks + [rota.work] * min(cores, len(runs)), budget)
    pool.notes["improvement_by_method"] = credits(pool)
    if settings.concurrent.patience is not None:
        pool.notes["stuck"] = not whole.over


def _first_turn(budget: Budget, patience: float | None, methods: int) -> float:
    """In seconds; short enough for every method to have a turn before patience runs out."""
    seconds = min(budget.seconds / TURNS, (patience or np.inf) / methods)
    return float(np.clip(seconds, *TURN_SECONDS))


def _out_of_patience(pool: Pool, seconds: float | None) -> Callable[[], bool]:
    """A test whether the best timetable has not been improved for so long, from now on."""
    if seconds is None:
        return lambda: False
    steps, since = len(pool.trace), pool.elapsed

    def exhausted() -> bool:
        nonlocal steps, since
        if not pool or len(pool.trace) != steps:
            steps, since = len(pool.trace), pool.elapsed
        return pool.elapsed - since > seconds

    return exhausted


def credits(pool: Pool) -> dict[str, float]:
    """How much each method has lowered the best value."""
    gains: dict[str, float] = {}
    for before, after in zip(pool.trace, pool.trace[1:], strict=False):
        gains[after.method] = gains.get(after.method, 0) + before.value - after.value
    return gains


def _method(
    name: str,
    pool: Pool,
    rng: np.random.Generator,
    settings: Settings,
    basis: CycleBasis | None,
    offsets: Offsets | None,
) -> Callable[[Budget], None]:
    """One turn of a method. The MIP keeps its model between turns, and tns what it has visited."""
    if name == "mip":
        from pesplib.mip.solve import Mip

        return Mip(pool, rng, settings.mip, basis, offsets).run
    more: tuple[object, ...] = ()
    if name == "tns":
        from pesplib.descent.tns import TnsMemory

        more = (basis, TnsMemory())
    elif name == "maxcut":
        more = (basis, offsets)
    function, own = METHODS[name].function(), METHODS[name].settings_in(settings)
    return lambda turn: function(pool, turn, rng, own, *more)


@dataclass
class _Seat:
    name: str
    run: Callable[[Budget], None]
    seconds: float  # of its next turn
    used: float = 0.0
    busy: bool = False
    gains_seen: int | None = None  # the length of the pool's trace when its last turn ended
    stuck: bool = False  # whether it has ended a turn early, with no gain
    stuck_at: Timetable | None = None  # the best timetable at that time, if there was one


class _Rota:
    """A free core goes to the method that has had the least time and has something to do."""

    def __init__(
        self,
        pool: Pool,
        budget: Budget,
        runs: dict[str, Callable[[Budget], None]],
        turn: float,
        endless: list[str],
        random_cuts: bool,
        alone: threading.Event,
    ) -> None:
        """Until `alone` is set, a method outside the rota may bring a better timetable."""
        self._alone, self._endless = alone, endless
        self._pool, self._budget, self._random_cuts = pool, budget, random_cuts
        self._seats = [
            _Seat(name, run, np.inf if name in RESTARTING and name in endless else turn)
            for name, run in runs.items()
        ]
        self._changed = threading.Condition()

    def work(self) -> None:
        while seat := self._take():
            turn = self._budget.part(at_most=seat.seconds, cores=1)
            before = self._best()
            seat.run(turn)
            with self._changed:
                seat.busy, seat.used = False, seat.used + turn.elapsed
                seat.gains_seen = len(self._pool.trace)
                if turn.over:
                    seat.seconds *= TURN_GROWTH if seat.name in RESTARTING else 1
                elif seat.name == "mip" and self._pool.notes.get("mip", {}).get("optimal"):
                    self._budget.stop()
                elif self._best() is before:
                    seat.stuck, seat.stuck_at = True, before
                self._changed.notify_all()

    def all_have_tried(self) -> bool:
        """Whether each method has ended a turn since the last gain, or has a core of its own."""
        gains = len(self._pool.trace)
        return all(seat.gains_seen == gains or seat.name in self._endless for seat in self._seats)

    def _best(self) -> Timetable | None:
        return self._pool.best if self._pool else None

    def _take(self) -> _Seat | None:
        with self._changed:
            while not self._budget.over:
                best, free = self._best(), [seat for seat in self._seats if not seat.busy]
                ready = [seat for seat in free if not seat.stuck or seat.stuck_at is not best]
                if self._pool and self._random_cuts:  # more tries may yet find one
                    ready = ready or [seat for seat in free if seat.name == "mns"]
                if ready:
                    seat = min(ready, key=lambda seat: seat.used)
                    seat.busy = True
                    return seat
                if len(free) == len(self._seats) and self._alone.is_set():
                    return None
                self._changed.wait(0.1)
            return None
