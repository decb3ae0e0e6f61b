"""A population of annealed timetables, improved by crossover and by annealing them again."""

import itertools
import logging
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.pool import Pool, Timetable
from pesplib.model.threads import side_by_side
from pesplib.passengers.breeder import Breeder, unit_of_heat
from pesplib.passengers.links import Contraction
from pesplib.passengers.population import METHOD, Member, Population
from pesplib.passengers.routes import between
from pesplib.passengers.routing import Router
from pesplib.settings.search import EvolveSettings

log = logging.getLogger(__name__)

# A round is the time from one update of a thread's routes to the next.
ROUNDS, FOUNDING = (30, 200), (0.8, 0.3)  # by rounds in all: the time's share for first members
# Hot anneals do better on average. Among many, cool ones find narrow basins that those pass by.
FOUNDER_HEATS, MANY = ((0.1, 0.18), (0.025, 0.18)), 20
THOROUGH = 8  # sweeps for each block, below which an anneal is too short to find a good basin
CROWDING, MOST = 2.0, 200  # the most members: for each square root of a round, and in all
# The ways to make a child: an anneal from a temperature in this range, or else crossover.
WAYS = ((0.018, 0.05), (0.003, 0.018), None)
REHEAT_ROUNDS = 6
START_HEAT, HEDGE = 0.012, 0.2  # for the first timetable; its share of one thread's founding
DONORS = 3
FAITH = 0.12  # the least share of the time that each way gets
RADIUS = 0.5  # of the first members' spread; it falls to zero by the end
POLISH_HEAT, POLISH_ROUNDS, POLISH_SHARE = 0.006, 10, 0.1
COUNTED_SIZE = 8  # with `generations`
EFFORT = 100  # sweeps for each (nodes x blocks)^1.5, after which a tiny network is done


class Evolution:
    """With `generations` set, one thread works, and nothing depends on the clock."""

    def __init__(
        self,
        pool: Pool,
        router: Router,
        budget: Budget,
        rng: np.random.Generator,
        settings: EvolveSettings,
    ) -> None:
        self.pool, self.settings, self.counted = pool, settings, settings.generations is not None
        self.contraction = Contraction(router, pool.best.times)
        self.population = Population(pool, router, self.contraction, budget, rng, self.counted)
        self.start = self.contraction.contract(pool.best.times)
        reserve = min(self.population.closing_seconds(), 0.2 * budget.remaining)
        self.budget = budget.part(at_most=budget.remaining - reserve)
        self.breeders = [
            Breeder(router, self.contraction, own, self.counted)
            for own in rng.spawn(1 if self.counted else budget.cores)
        ]
        self._unit = unit_of_heat(router, self.contraction, self.start, rng)
        self._children = 0
        self._gained, self._spent = np.zeros(len(WAYS)), np.zeros(len(WAYS))

    def run(self, starts: list[Timetable], hurried: bool) -> None:
        """If `hurried`, the pool's best timetable gets as long an anneal as a random one."""
        if not len(self.contraction.links.tail):  # every timetable is the same
            return
        population, first, part = self.population, self.breeders[0], self.budget.part(0.1)
        first.load_kernels(self.start)
        self._on_all(lambda breeder: breeder.prepare(self.start, self._unit, part))
        polish = POLISH_ROUNDS * first.round_seconds
        if not self.counted:
            enough = EFFORT * (self.contraction.nodes * first.chain.blocks) ** 1.5
            self.budget = self.budget.part(at_most=max(enough * first.sweep_seconds, 1.0))
            polish = min(polish, POLISH_SHARE * self.budget.seconds)
        if not self.budget.over:
            self._populate(starts, hurried)
        if population.members:
            breeding = self.budget.part(at_most=self.budget.remaining - polish)
            radius = RADIUS * population.spread()
            self._on_all(partial(self._improve, budget=breeding, radius=radius))
            self._on_all(partial(self._polish, seconds=min(polish, self.budget.remaining)))
            population.save()
        generations = self._children // population.size
        self.pool.notes |= {"generations": generations, "population": len(population.members)}

    def _on_all(self, task: Callable[[Breeder], object]) -> None:
        side_by_side([partial(task, breeder) for breeder in self.breeders], self.budget)

    def _plan(self) -> tuple[int, float]:
        """The number of members, and the seconds for annealing the first ones."""
        first, settings, cores = self.breeders[0], self.settings, len(self.breeders)
        if settings.generations is not None:
            size = settings.population or COUNTED_SIZE
            return size, size * first.round_seconds * (3 + settings.generations / 2)
        remaining = max(self.budget.remaining, 1e-3)
        rounds = remaining * cores / first.round_seconds
        seconds = remaining * float(np.interp(math.log(rounds), np.log(ROUNDS), FOUNDING))
        shortest = THOROUGH * first.chain.blocks * first.sweep_seconds
        size = min(CROWDING * rounds**0.5, seconds * cores / shortest, MOST)
        return settings.population or max(int(size), 1), seconds

    def _populate(self, starts: list[Timetable], hurried: bool) -> None:
        """Starts that this search made, as from an island, take the place of new members."""
        population, cores = self.population, len(self.breeders)
        size, seconds = self._plan()
        each = math.ceil(size / cores)
        population.size = max(each * cores + (size < MANY and not self.settings.population), 2)
        for start in starts[: population.size]:
            population.admit(population.judge(self.contraction.contract(start.times)))
        own = min(sum(start.method == METHOD for start in starts), len(population.members))
        log.debug("%d members, annealed for %.2f s each", population.size, seconds / each)

        heats = FOUNDER_HEATS[size >= MANY]

        def anneal(breeder: Breeder, times: np.ndarray, hot: float, seconds: float) -> None:
            times = breeder.anneal(times, hot, seconds, self.budget, population.glance)
            population.admit(population.judge(times))

        def found(breeder: Breeder) -> None:
            length, count = seconds / each, math.ceil((size - own) / cores)
            if count > 0 and (size < MANY or hurried) and breeder is self.breeders[0]:
                # With few sweeps to spare, this often beats an anneal from random times.
                share = 1 / count if hurried else HEDGE
                anneal(breeder, self.start, START_HEAT, share * seconds)
                count -= hurried
                length = (1 - share) * seconds / max(count, 1)
            for _ in range(count):
                if not self.budget.over:
                    hot = between(heats, breeder.rng)
                    anneal(breeder, breeder.scrambled(self.start), hot, length)

        self._on_all(found)

    def _improve(self, breeder: Breeder, budget: Budget, radius: float) -> None:
        population, generations = self.population, self.settings.generations
        children = math.inf if generations is None else generations * population.size
        for number in itertools.count():
            if number >= children or budget.remaining <= breeder.round_seconds:
                return
            used = number / children if self.counted else budget.elapsed / budget.seconds
            parent, donors = population.pick(DONORS, 1 + 2 * used, breeder.rng)
            began, way = breeder.now(), self._due_way()
            child = self._child(breeder, parent, donors, WAYS[way], budget)
            population.admit(child, radius * max(0, 1 - used / 0.9))
            self._children += 1
            self._gained *= 1 - 0.2 / population.size
            self._spent *= 1 - 0.2 / population.size
            self._gained[way] += math.sqrt(max(parent.value - child.value, 0))
            self._spent[way] += breeder.now() - began

    def _due_way(self) -> int:
        """Each way gets time as it has lately gained. Crossover pays only with very many tries."""
        rates = self._gained / (self._spent + 1e-9) if self._gained.any() else np.ones(len(WAYS))
        shares = FAITH + (1 - len(WAYS) * FAITH) * rates / rates.sum()
        return int(np.argmin(self._spent / shares))

    def _child(
        self,
        breeder: Breeder,
        parent: Member,
        donors: list[Member],
        heats: tuple[float, float] | None,
        budget: Budget,
    ) -> Member:
        if heats:
            seconds = min(REHEAT_ROUNDS * breeder.round_seconds, budget.remaining)
            times = breeder.anneal(parent.times, between(heats, breeder.rng), seconds, budget)
        else:
            times = breeder.breed(parent.times, [donor.times for donor in donors], budget)
        return parent if (times == parent.times).all() else self.population.judge(times)

    def _polish(self, breeder: Breeder, seconds: float) -> None:
        population = self.population
        if seconds > 0:
            times = breeder.anneal(population.members[0].times, POLISH_HEAT, seconds, self.budget)
            population.admit(population.judge(times))
