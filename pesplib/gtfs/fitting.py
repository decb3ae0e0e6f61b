"""Fits the routes' shifts to the feed itself, where rare and irregular trips count too.

A move shifts a route, or some that rules tie together. Its amount is chosen on a sample of the
destinations that favours the routes' own stops, and then checked on many more. Between such
descents, a few sweeps trust the sample alone, and its noise leads out of the local optimum.
"""

import threading
from collections.abc import Callable

import numpy as np

from pesplib.gtfs.journey_kernels import LANES
from pesplib.gtfs.journeys import Passengers
from pesplib.gtfs.service_day import ServiceDay
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.model.threads import side_by_side

INERTIA = 1e-4  # the share of the mean journey that moving all trips by a minute must gain
TRIED = 20  # amounts of a move, before those around the best
CHECKED = 4e7  # rides times destinations, for checking a move
PATIENCE = 4  # descents in vain for each route, after which the search ends
OFFER_SECONDS = 10.0


def fit(
    pool: Pool, day: ServiceDay, start: np.ndarray, budget: Budget, rng: np.random.Generator
) -> None:
    """Improve on `start`, and then on the best so far, until nothing moves or time is up."""
    fitting = _Fitting(pool, day)
    if not fitting.take(start) and not (pool and fitting.take(pool.best.times)):
        return
    fitting.offer()
    stale, noisy = 0, 0
    while not budget.over and stale < PATIENCE * len(fitting.shifts):
        best = fitting.best
        for _ in range(noisy):
            fitting.sweep(budget, rng, checked=False)
        while fitting.sweep(budget, rng, checked=True):
            fitting.offer()
        fitting.offer()
        stale, noisy = (stale + 1) * (fitting.best >= best), 1
        if pool and fitting.take(pool.best.times):
            fitting.shake(rng)


class _Fitting:
    """Threads share `shifts`, and each replaces it by a changed copy."""

    def __init__(self, pool: Pool, day: ServiceDay) -> None:
        self.pool, self.day, self.journeys = pool, day, day.journeys
        instance, layout, rides = pool.instance, day.network.layout, day.journeys.rides
        number = {name: k for k, name in enumerate(layout.shift_event)}
        self.route = np.full(instance.n_events, -1)  # -1 is the clock, which never moves
        self.route[list(layout.shift_event.values())] = list(number.values())
        for course in layout.courses:
            self.route[course.events] = number[course.line.route]
        ends = self.route[instance.tail], self.route[instance.head]
        self.rules = np.flatnonzero(~instance.free & (ends[0] != ends[1]))
        self.tail, self.head = ends[0][self.rules], ends[1][self.rules]
        self.earlier, self.later = np.array(list(day.network.reach.values())).T
        self.ride_route = day.slots.route[rides.departure_slot]
        self.size = np.bincount(self.ride_route + 1, minlength=len(number) + 1)[1:] / len(rides.run)
        # Journey planners may ignore the rules for routes and trips; their users must not lose.
        self.views = [rides]
        if (day.plain_changes != rides.change).any():
            self.views.append(rides._replace(change=day.plain_changes))
        self.today = [self.journeys.mean(self.journeys.still, view) for view in self.views]
        self.blocks = max(int(CHECKED / len(rides.run) / LANES), 2)
        self.lock, self.best = threading.Lock(), np.inf
        if pool and self.take(pool.best.times):
            self.best = self._cost(self.shifts, self.journeys.all)

    def take(self, times: np.ndarray) -> bool:
        """Go on from a timetable, with its shifts rounded to the step. False if that breaks it."""
        day, instance = self.day, self.pool.instance
        shifts = day.shifts(times)
        self.base = times - np.append(shifts, 0)[self.route]
        self.stretch = day.moves(times) - np.append(shifts, 0)[day.slots.route] * day.unit
        self.slack, self.span = instance.slack(self.base)[self.rules], instance.span[self.rules]
        for rounding in (np.rint, np.floor, np.ceil, np.zeros_like):
            self.shifts = (rounding(shifts / day.step) * day.step).astype(np.int64)
            if self._amounts(self.shifts, np.ones(len(shifts), bool), np.zeros(1, int)).size:
                return True
        return False

    def offer(self) -> None:
        shifts, began, self._due = self.shifts, self.pool.elapsed, np.inf
        if (cost := self._cost(shifts, self.journeys.all)) < self.best - 1e-9:
            others = zip(self.views[1:], self.today[1:], strict=True)
            if not self.pool or all(
                self.journeys.mean(self._moves(shifts), x) <= y for x, y in others
            ):
                self.best = cost
                self.pool.offer(self.base + np.append(shifts, 0)[self.route], "fit")
        self._due = self.pool.elapsed + max(OFFER_SECONDS, 15 * (self.pool.elapsed - began))

    def sweep(self, budget: Budget, rng: np.random.Generator, checked: bool) -> bool:
        """Try to move each route. Returns whether any did."""
        queue, before = self._sets(rng), self.shifts

        def work(rng: np.random.Generator) -> None:
            while queue and not budget.over:
                with self.lock:
                    moved = queue.pop() if queue else None
                if moved is not None:
                    self._move(moved, rng, checked, budget)
                if checked and self.pool.elapsed > self._due:
                    self.offer()

        tasks: list[Callable[[], None]] = [lambda x=x: work(x) for x in rng.spawn(budget.cores)]  # type: ignore[misc]
        side_by_side(tasks, budget)
        return bool((self.shifts != before).any()) and not budget.over

    def shake(self, rng: np.random.Generator) -> None:
        for moved in self._sets(rng)[: 2 + len(self.shifts) // 10]:
            self._apply(moved, rng.choice(self._choices(self.shifts, moved)))

    def _sets(self, rng: np.random.Generator) -> list[np.ndarray]:
        """Each route with those that are fixed to it, and with some of those that hem it in."""
        count, between = len(self.shifts), (self.tail >= 0) & (self.head >= 0)
        found: dict[bytes, np.ndarray] = {}
        for ties in (
            self.span == 0,
            (self.span == 0) | (rng.random(len(between)) < rng.random()),
            between,
        ):
            label, (tail, head) = (
                np.arange(count),
                (x[ties & between] for x in (self.tail, self.head)),
            )
            while (label[tail] != label[head]).any():
                least = np.minimum(label[tail], label[head])
                np.minimum.at(label, tail, least)
                np.minimum.at(label, head, least)
            found |= {(own := label == k).tobytes(): own for k in np.unique(label)}
        sets = [own for own in found.values() if self.size[own].any()]
        return [sets[k] for k in rng.permutation(len(sets))]

    def _choices(self, shifts: np.ndarray, moved: np.ndarray) -> np.ndarray:
        low, high = (-self.earlier - shifts)[moved].max(), (self.later - shifts)[moved].min()
        step = self.day.step
        return self._amounts(shifts, moved, np.arange(-(-low // step), high // step + 1) * step)

    def _amounts(self, shifts: np.ndarray, moved: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """Those by which the marked routes can move, keeping every activity."""
        inside, now = np.append(moved, False).astype(int), np.append(shifts, 0)
        slack, sign = (
            self.slack + now[self.head] - now[self.tail],
            inside[self.head] - inside[self.tail],
        )
        period, cut = self.pool.instance.period, sign != 0
        if (slack[~cut] % period > self.span[~cut]).any():
            return amounts[:0]
        return amounts[
            ((slack[cut] + amounts[:, None] * sign[cut]) % period <= self.span[cut]).all(axis=1)
        ]

    def _move(
        self, moved: np.ndarray, rng: np.random.Generator, checked: bool, budget: Budget
    ) -> None:
        shifts = self.shifts
        if len(amounts := self._choices(shifts, moved)) < 2:
            return
        liking = self._liking(moved)
        some, costs = self.journeys.sample(liking, 1, rng), dict[int, float]()

        def best_of(tried: np.ndarray) -> int:
            for amount in tried.tolist():
                if amount not in costs and not (costs and budget.over):
                    costs[amount] = self._cost(shifts + amount * moved, some)
            return min(costs, key=lambda amount: (costs[amount], abs(amount)))

        stride = -(-len(amounts) // TRIED)
        place = np.searchsorted(
            amounts, best_of(np.append(0, amounts[rng.integers(stride) :: stride]))
        )
        while stride > 1:
            stride = -(-stride // 2)
            around = np.clip([place - stride, place + stride], 0, len(amounts) - 1)
            place = np.searchsorted(amounts, best_of(amounts[around]))
        amount = int(amounts[place])
        if amount and checked and some is not self.journeys.all:
            many, shifts = self.journeys.sample(liking, self.blocks, rng), self.shifts
            if self._cost(shifts + amount * moved, many) >= self._cost(shifts, many):
                return
        if amount:
            self._apply(moved, amount)

    def _apply(self, moved: np.ndarray, amount: int) -> None:
        with self.lock:  # another thread may have moved a neighbour meanwhile
            if amount in self._choices(self.shifts, moved):
                self.shifts = self.shifts + amount * moved

    def _liking(self, moved: np.ndarray) -> np.ndarray:
        """By destination. Half the draws go to the routes' stops, by their share of the calls."""
        journeys, rides = self.journeys, self.journeys.rides
        stations = rides.station[rides.alights.clip(0)]
        own = np.bincount(
            stations, np.append(moved, False)[self.ride_route], len(journeys.stations)
        )
        share = own / np.bincount(stations, minlength=len(own)).clip(1)
        local = share[journeys.all.goals.ravel()] * journeys.by_goal
        return journeys.by_goal / journeys.passengers + local / (local.sum() or 1)

    def _moves(self, shifts: np.ndarray) -> np.ndarray:
        moves = self.stretch + np.append(shifts, 0)[self.day.slots.route] * self.day.unit
        return moves.astype(np.int32)

    def _cost(self, shifts: np.ndarray, some: Passengers) -> float:
        moves, minutes = self._moves(shifts), self.size @ np.abs(shifts) * self.day.unit / 60
        mean = np.mean([self.journeys.mean(moves, view, some) for view in self.views])
        return float(mean + INERTIA * self.today[0] * minutes)
