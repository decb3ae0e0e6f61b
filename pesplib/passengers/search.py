"""The search for the least travel time: annealed timetables, and crossovers among them."""

import itertools
import logging
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pesplib.annealing.evolve import evolve
from pesplib.errors import InputError
from pesplib.model import clock
from pesplib.model.budget import Budget
from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.threads import side_by_side
from pesplib.passengers.breeder import STAY, Breeder
from pesplib.passengers.links import Contraction
from pesplib.passengers.population import Member, Population
from pesplib.passengers.routes import between
from pesplib.passengers.routing import Router
from pesplib.settings.search import EvolveSettings

log = logging.getLogger(__name__)

METHOD = "reroute"
# A round is the time in which one parent is bred. With few, long anneals are the better use of it.
ROUNDS, FOUNDING = (30, 300), (0.85, 0.35)  # and the share of the time for anneals at each end
CROWDING, MOST = 2.0, 200  # members for each square root of a round, and in all, at most
THOROUGH = 8  # sweeps for each block, below which an anneal is too short to find a good basin
FOUNDER_HEAT = (0.025, 0.12)
DONORS = 3
REHEATED, REHEAT, RSEC = 0.0, (0.02, 0.05), 6
EFFORT = 100  # sweeps, for each (nodes x blocks)^1.5: a tiny network does not need all the time
RADIUS = 0.5  # of the first members' spread; it falls to zero by the end
POLISH_HEAT, POLISH_ROUNDS, POLISH_SHARE = 0.01, 10, 0.12
COUNTED_SIZE = 8  # with `generations`
FIRST_SHARE = 0.05  # of the time, for a first timetable with fixed weights
SAVE_SECONDS = 2.0
READ_STEPS = 5e7  # whoever reads the pool routes each member; a quarter of a second in all


def reroute(pool: Pool, budget: Budget, rng: np.random.Generator, settings: EvolveSettings) -> None:
    """Search until the budget or the generations run out, and leave the population in the pool."""
    if settings.generations is None and math.isinf(budget.seconds):
        raise ValueError("reroute needs a time limit or a number of generations")
    if pool.instance.demand is None:
        raise InputError(
            f"'{pool.instance.name}' has fixed weights and no demand between stations, so there is "
            "nobody to route; use evolve"
        )
    pool.router = router = pool.router if isinstance(pool.router, Router) else Router(pool.instance)
    budget, given = budget.part(until=lambda: pool.settled), list(pool)
    if not pool:
        _first_timetable(pool, budget, rng, settings)
    if pool and not budget.over:
        _Search(pool, router, budget, rng, settings).run(bool(given))


def affordable(instance: Instance) -> int:
    """How many timetables a pool with demand should hold at most."""
    return int(READ_STEPS / (len(set(instance.event_labels["station"])) * instance.n_activities))


def _first_timetable(
    pool: Pool, budget: Budget, rng: np.random.Generator, settings: EvolveSettings
) -> None:
    """The annealer with fixed weights copes with tight bounds, and explains infeasibility."""
    inner = pool.for_instance(changed(pool.instance))
    patience = FIRST_SHARE * budget.seconds if settings.generations is None else math.inf
    part = budget.part(until=lambda: bool(inner) and budget.elapsed > patience)
    evolve(inner, part, rng, EvolveSettings(generations=0, population=2))
    if inner:
        pool.offer(inner.best.times, inner.best.method)
    elif inner.conflict is not None:
        pool.notes |= inner.notes
        pool.refute(inner.conflict)


class _Search:
    """With `generations` set, one thread works, and nothing depends on the clock."""

    def __init__(
        self,
        pool: Pool,
        router: Router,
        budget: Budget,
        rng: np.random.Generator,
        settings: EvolveSettings,
    ) -> None:
        self.pool, self.router, self.settings = pool, router, settings
        self.counted = settings.generations is not None
        self.contraction = Contraction(router, pool.best.times)
        self.population = Population(router, self.contraction, rng)
        began = clock.now()
        self.start = self.population.judge(self.contraction.contract(pool.best.times))
        self.routing_seconds = clock.now() - began
        self.whole = budget
        self.budget = budget.part(
            at_most=max(budget.remaining - 4 * self.routing_seconds, 0.8 * budget.remaining)
        )
        self._rngs = rng.spawn(1 if self.counted else budget.cores)
        self._saved, self._bred = 0.0, 0

    def run(self, warm: bool) -> None:
        if not len(self.contraction.links.tail):
            return
        breeders = self._prepare()
        if self.budget.over:
            return
        enough = EFFORT * (self.contraction.nodes * breeders[0].chain.blocks) ** 1.5
        if not self.counted:
            self.budget = self.budget.part(at_most=max(enough * breeders[0].sweep_seconds, 1.0))
        population, budget, settings = self.population, self.budget, self.settings
        round_seconds = 1.3 * (STAY + 1) * max(x.update_seconds for x in breeders)
        if settings.generations is None:
            rounds = budget.remaining * len(breeders) / round_seconds
            founding = budget.remaining * float(
                np.interp(math.log(rounds), np.log(ROUNDS), FOUNDING)
            )
            shortest = THOROUGH * breeders[0].chain.blocks * breeders[0].sweep_seconds
            size = min(CROWDING * rounds**0.5, founding * len(breeders) / shortest, MOST)
            size = settings.population or max(int(size), 2)
        else:
            size = settings.population or COUNTED_SIZE
            founding = size * round_seconds * (3 + settings.generations / 2)
        population.size = size
        missing = size - (self._adopt_starts() if warm else 0)
        if missing > 0:
            each = math.ceil(missing / len(breeders))
            population.size = max(size, each * len(breeders))
            self._on_all(breeders, partial(self._found, count=each, seconds=founding / each))
        polish = POLISH_ROUNDS * round_seconds
        if not self.counted:
            polish = min(polish, POLISH_SHARE * budget.seconds)
        if population.members:
            breeding = budget.part(at_most=budget.remaining - polish)
            radius = RADIUS * population.spread()
            self._on_all(breeders, partial(self._breed, budget=breeding, radius=radius))
            self._on_all(breeders, partial(self._polish, seconds=min(polish, budget.remaining)))
        self._save()
        self.pool.notes |= {
            "generations": self._bred // population.size,
            "population": len(population.members),
        }

    def _prepare(self) -> list[Breeder]:
        breeders = [Breeder(self.router, self.contraction, rng, self.counted) for rng in self._rngs]
        avoidable, part = self.start.value - self.router.bound, self.budget.part(0.1)
        self._on_all(breeders, lambda breeder: breeder.prepare(self.start.times, avoidable, part))
        return breeders

    def _on_all(self, breeders: list[Breeder], task: Callable[[Breeder], object]) -> None:
        side_by_side([partial(task, breeder) for breeder in breeders], self.whole)

    def _adopt_starts(self) -> int:
        """Returns how many are this search's own, and so need no anneal in their place."""
        starts = list(self.pool)[: self.population.size]
        for start in starts:
            self.population.admit(self.population.judge(self.contraction.contract(start.times)))
        return min(sum(start.method == METHOD for start in starts), len(self.population.members))

    def _found(self, breeder: Breeder, count: int, seconds: float) -> None:
        for _ in range(count):
            if not self.budget.over:
                times = breeder.anneal(
                    breeder.scrambled(self.start.times),
                    between(FOUNDER_HEAT, breeder.rng),
                    seconds,
                    self.budget,
                    self._glance,
                )
                self._admit(times)

    def _breed(self, breeder: Breeder, budget: Budget, radius: float) -> None:
        population, generations = self.population, self.settings.generations
        rounds = math.inf if generations is None else generations * population.size
        for number in itertools.count():
            if number >= rounds or budget.remaining <= 2 * breeder.update_seconds:
                return
            used = number / rounds if self.counted else budget.elapsed / budget.seconds
            parent, donors = population.pick(DONORS, breeder.rng)
            if breeder.rng.random() < REHEATED:
                seconds = min(RSEC * STAY * breeder.update_seconds, budget.remaining)
                child = breeder.anneal(parent.times, between(REHEAT, breeder.rng), seconds, budget)
            else:
                child = breeder.breed(parent.times, [donor.times for donor in donors], budget)
            if (child != parent.times).any():
                self._admit(child, radius * max(0, 1 - used / 0.9))
            self._bred += 1

    def _polish(self, breeder: Breeder, seconds: float) -> None:
        if seconds > 0:
            self._admit(
                breeder.anneal(self.population.members[0].times, POLISH_HEAT, seconds, self.budget)
            )

    def _admit(self, times: np.ndarray, radius: float = 0.0) -> None:
        member = self.population.judge(times)
        self.population.admit(member, radius)
        log.debug(
            "%.1f s: %s", self.whole.elapsed, [round(x.value) for x in self.population.members]
        )
        if member.value < self.pool.best.value:
            self._offer(member)
        if self._due(5):
            self._save()

    def _glance(self, times: np.ndarray) -> None:
        """A long anneal's timetable may already be the best, and must not be lost with the run."""
        if self._due(1) and (member := self.population.judge(times)).value < self.pool.best.value:
            self._offer(member)

    def _due(self, patience: float) -> bool:
        pause = patience * max(SAVE_SECONDS, 30 * self.routing_seconds)
        if self.counted or self.budget.elapsed < self._saved + pause:
            return False
        self._saved = self.budget.elapsed
        return True

    def _offer(self, member: Member) -> None:
        self.pool.offer(self.contraction.expand(member.times), METHOD)

    def _save(self) -> None:
        """Put the population in place of its forerunners, so that a later run can go on from it."""
        pool, members = self.pool, self.population.members[: self.pool.capacity]
        values = {member.value for member in members}
        pool.keep(
            [x for k, x in enumerate(pool) if not k or x.method != METHOD or x.value in values]
        )
        for member in members:
            if self.whole.elapsed < self.whole.seconds + 0.5:
                self._offer(member)
