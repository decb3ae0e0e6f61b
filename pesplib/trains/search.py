"""The search: some annealed timetables, and then crossings of them that are annealed again."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.threads import side_by_side
from pesplib.trains.anneal_kernels import Climate
from pesplib.trains.breeding import Stock
from pesplib.trains.chain import Chain, Compiled, Found
from pesplib.trains.cooling import Cooler, Schedule, scale_of
from pesplib.trains.journeys import Journeys
from pesplib.trains.railway import Railway

Offer = Callable[[np.ndarray], bool]  # takes times, and says whether they keep all rules

FOUNDING = Schedule(hot=0.16, cold=0.03, work=600, rise=20.0, fall=1.0)
# Rules are dear from the start here, since a chain that breaks them forgets its parents.
BREEDING = (
    Schedule(hot=0.04, cold=0.015, work=60, cheapest=10.0),
    Schedule(hot=0.07, cold=0.02, work=100, cheapest=6.0),
    Schedule(hot=0.12, cold=0.02, work=200, cheapest=4.0),
)
POLISHING = Schedule(hot=0.01, cold=0.002, work=100, cheapest=30.0)
FOUNDING_SHARE, POLISHING_SHARE = 0.35, 0.03  # of the budget
MEMBERS = 8
APART = 0.15  # the share of nodes in which members differ at first; it falls to 0

MENDING_HEATS = (0.3, 0.2, 0.12, 0.5)  # in broken rules, in turn
MENDING_MOVES = 200  # for each node, at each heat
MENDING_RISE = 3.0
MENDING_ROUNDS = 24


def first_timetable(
    railway: Railway, budget: Budget, rng: np.random.Generator
) -> np.ndarray | None:
    """Any times that keep the hard rules, near today's if there are such. None proves nothing."""
    compiled = _compiled(replace(railway, step=1), [])
    chain, nodes = Chain(compiled, rng), compiled.nodes
    chain.go_to(_cold_start(compiled, rng))
    for heat in np.resize(MENDING_HEATS, MENDING_ROUNDS).tolist():
        if not chain.best:
            moves = MENDING_MOVES * len(nodes)
            chain.run(Climate(heat, False, 1.0, MENDING_RISE / moves, 1 / moves), moves)
        if budget.over:
            break
    return nodes.times_of(chain.best.node_times) if chain.best else None


def search_trains(
    railway: Railway,
    starts: Sequence[np.ndarray],
    offer: Offer,
    budget: Budget,
    rng: np.random.Generator,
    coolings: int | None = None,
) -> None:
    """Offer ever better timetables, until the budget is over or so many coolings are done.

    The starts come best first. There may be none, and they may break rules.
    """
    if coolings is None and math.isinf(budget.seconds):
        raise ValueError("the search for trains needs a time limit or a number of coolings")
    compiled = _compiled(railway, starts)
    if len(compiled.nodes) > 1 and not budget.over:
        _Search(compiled, offer, budget.part(), coolings).run(starts, rng)


class _Search:
    def __init__(self, compiled: Compiled, offer: Offer, budget: Budget, coolings: int | None):
        self._compiled, self._offer, self._budget = compiled, offer, budget
        self._coolings, self._begun = coolings, 0
        self._stock, self._lock = Stock(compiled), threading.Lock()
        self._best: Found | None = None  # of those that were accepted

    def run(self, starts: Sequence[np.ndarray], rng: np.random.Generator) -> None:
        compiled = self._compiled
        origins = [compiled.nodes.read(times) for times in starts] or [_cold_start(compiled, rng)]
        scale = scale_of(compiled, origins[0], rng)
        rngs = rng.spawn(self._budget.cores)
        coolers = [Cooler(Chain(compiled, own), scale, self._publish) for own in rngs]
        for origin in origins[:MEMBERS]:
            coolers[0].chain.go_to(origin)
            self._keep(coolers[0].chain.best)
        main = self._budget.part(1 - POLISHING_SHARE)
        pairs = zip(coolers, rngs, strict=True)
        side_by_side([partial(self._work, *own, origins[0], main) for own in pairs], self._budget)
        if best := self._best:
            self._keep(coolers[0].cool(best.node_times, POLISHING, self._budget.part()))

    def _work(
        self, cooler: Cooler, rng: np.random.Generator, origin: np.ndarray, budget: Budget
    ) -> None:
        while not budget.over and self._begin_cooling():
            if self._progress() < FOUNDING_SHARE or not self._stock.members:
                start, schedule = origin, FOUNDING
            else:
                start, schedule = self._stock.offspring(rng), BREEDING[rng.integers(len(BREEDING))]
            self._keep(cooler.cool(start, schedule, budget.part()))

    def _begin_cooling(self) -> bool:
        with self._lock:
            self._begun += 1
            return self._coolings is None or self._begun <= self._coolings

    def _progress(self) -> float:
        if self._coolings is None:
            return self._budget.elapsed / self._budget.seconds
        return (self._begun - 1) / max(self._coolings, 1)

    def _keep(self, found: Found | None) -> None:
        if found and self._publish(found):
            self._stock.add(found, MEMBERS, APART * max(1 - self._progress(), 0))

    def _publish(self, found: Found) -> bool:
        """Offer it if it is the best. False if it turns out to break a rule after all."""
        with self._lock:
            if self._best and self._best.rank <= found.rank:
                return True
            if accepted := self._offer(self._compiled.nodes.times_of(found.node_times)):
                self._best = found
            return accepted


def _compiled(railway: Railway, starts: Sequence[np.ndarray]) -> Compiled:
    known = [*starts] if railway.today is None else [*starts, railway.today]
    return Compiled(railway, Journeys(railway), next(filter(railway.keeps_mirrors, known), None))


def _cold_start(compiled: Compiled, rng: np.random.Generator) -> np.ndarray:
    """Today's times, or else each course with its least times from a random minute."""
    railway = compiled.railway
    if railway.today is not None:
        return compiled.nodes.read(railway.today)
    times = np.zeros(railway.instance.n_events, np.int64)
    for course in railway.courses:
        first = rng.integers(course.every) + np.append(0, np.cumsum(course.least))
        times[course.events] = course.starts[:, None] + first
    return compiled.nodes.read(times)
