"""A population of annealed timetables, improved by crossover and by annealing them again.

Time is planned in rounds. A round lasts from one update of a thread's routes to the next.
"""

import itertools
import logging
import math
from collections.abc import Callable

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.pool import Pool, Timetable
from pesplib.model.threads import on_cores
from pesplib.passengers.heat import unit_of_heat
from pesplib.passengers.links import Contraction
from pesplib.passengers.operators import Operator, OperatorShares
from pesplib.passengers.population import METHOD, Member, RoutedPopulation
from pesplib.passengers.routes import log_uniform
from pesplib.passengers.routing import Router
from pesplib.passengers.searcher import Searcher
from pesplib.settings.search import EvolveSettings

log = logging.getLogger(__name__)

# The most of the time that goes to first routes, to the last anneal, and to saving the members.
PREPARING_SHARE = 0.1
POLISH_SHARE = 0.1
CLOSING_SHARE = 0.2
# A tiny network is done after so many sweeps for each (nodes x blocks)^1.5, but not at once.
ENOUGH_SWEEPS = 100
SHORTEST_SECONDS = 1.0

# The first members' share of the time, for a run of few rounds in all and for one of many.
FOUNDER_SHARES = (0.8, 0.3)
FEW_AND_MANY_ROUNDS = (30, 200)
FOUNDER_SWEEPS_PER_BLOCK = 8  # an anneal with fewer is too short to find a good basin
SIZE_PER_ROOT_ROUND = 2.0  # at most so many members for each square root of a round
LARGEST_SIZE = 200
# With `generations` instead:
COUNTED_SIZE = 8
COUNTED_FOUNDER_ROUNDS = 3  # for each founder, and one more for every two generations

# Hot anneals do better on average. Among many, cool ones find narrow basins that those pass by.
MANY_FOUNDERS = 20
HEATS_OF_FEW = (0.1, 0.18)
HEATS_OF_MANY = (0.025, 0.18)
# With few sweeps to spare, a cool anneal of the start often beats one from random times.
START_HEAT = 0.012
START_SHARE = 0.2  # of one thread's time for founders

DONORS = 3  # that a crossover draws from
CHILD_ROUNDS = 6  # of a child's anneal
LAST_FAVOUR = 3  # for good parents; it rises from 1, which is none
FIRST_RADIUS = 0.5  # of the founders' spread: a child competes with the members this close
RADIUS_END = 0.9  # of the breeding: by then that radius has fallen to zero
POLISH_HEAT = 0.006
POLISH_ROUNDS = 10


class RoutedEvolution:
    """Improves a pool that holds a timetable.

    With `settings.generations`, one thread works, and nothing depends on the clock.
    """

    def __init__(
        self,
        pool: Pool,
        router: Router,
        budget: Budget,
        rng: np.random.Generator,
        settings: EvolveSettings,
    ) -> None:
        self._pool = pool
        self._settings = settings
        self._counted = settings.generations is not None
        self._contraction = contraction = Contraction(router)
        self._population = RoutedPopulation(pool, router, contraction, budget, rng, self._counted)
        self._start = contraction.contract(pool.best.times)
        reserve = min(self._population.closing_seconds(), CLOSING_SHARE * budget.remaining)
        self._budget = budget.part(at_most=budget.remaining - reserve)
        self._searchers = [
            Searcher(router, contraction, own, self._counted)
            for own in rng.spawn(1 if self._counted else budget.cores)
        ]
        self._unit = unit_of_heat(router, contraction, self._start, rng)
        self._children = 0

    def run(self, starts: list[Timetable], hurried: bool, plain: bool) -> None:
        """Search from the timetables that the user gave, and leave the members in the pool.

        If `hurried`, the pool's best timetable gets as long an anneal as a random one. If it is
        `plain`, no search has worked on it, and it gets none.
        """
        contraction, population, first = self._contraction, self._population, self._searchers[0]
        if not len(contraction.links.tail):  # every timetable is the same
            return
        preparing = self._budget.part(PREPARING_SHARE)
        first.load_kernels(self._start)
        self._on_all(lambda searcher: searcher.prepare(self._start, self._unit, preparing))
        polish_seconds = POLISH_ROUNDS * first.round_seconds
        if not self._counted:
            sweeps = ENOUGH_SWEEPS * (contraction.n_nodes * contraction.n_blocks) ** 1.5
            enough = max(sweeps * first.sweep_seconds, SHORTEST_SECONDS)
            self._budget = self._budget.part(at_most=enough)
            polish_seconds = min(polish_seconds, POLISH_SHARE * self._budget.seconds)
        if not self._budget.over:
            self._populate(starts, hurried, plain)
        if population.members:
            self._breed(self._budget.part(at_most=self._budget.remaining - polish_seconds))
            self._polish(min(polish_seconds, self._budget.remaining))
            population.save()
        generations = self._children // population.size
        self._pool.notes |= {"generations": generations, "population": len(population.members)}

    def _on_all(self, task: Callable[[Searcher], object]) -> None:
        on_cores(task, self._searchers, self._budget)

    def _plan(self) -> tuple[int, float]:
        """The number of founders, and each thread's seconds for annealing them."""
        first, settings, threads = self._searchers[0], self._settings, len(self._searchers)
        if settings.generations is not None:
            size = settings.population or COUNTED_SIZE
            rounds = COUNTED_FOUNDER_ROUNDS + settings.generations / 2
            return size, size * first.round_seconds * rounds
        remaining = max(self._budget.remaining, 1e-3)  # for the logarithm
        rounds = remaining * threads / first.round_seconds
        share = np.interp(math.log(rounds), np.log(FEW_AND_MANY_ROUNDS), FOUNDER_SHARES)
        seconds = remaining * float(share)
        shortest = FOUNDER_SWEEPS_PER_BLOCK * self._contraction.n_blocks * first.sweep_seconds
        most = min(SIZE_PER_ROOT_ROUND * rounds**0.5, seconds * threads / shortest, LARGEST_SIZE)
        return settings.population or max(int(most), 1), seconds

    def _populate(self, starts: list[Timetable], hurried: bool, plain: bool) -> None:
        """Starts that this search made, as from an island, take the place of founders."""
        population, threads = self._population, len(self._searchers)
        founders, seconds = self._plan()
        few = founders < MANY_FOUNDERS
        per_thread = math.ceil(founders / threads)
        size = per_thread * threads
        if few and not plain and not self._settings.population:
            size += 1  # for the annealed start
        population.size = max(size, 2)
        for start in starts[: population.size]:
            population.admit(population.evaluate(self._contraction.contract(start.times)))
        inherited = min(sum(start.method == METHOD for start in starts), len(population.members))
        log.debug("%d members, annealed for %.2f s each", population.size, seconds / per_thread)

        def anneal(searcher: Searcher, times: np.ndarray, hot: float, length: float) -> None:
            times = searcher.anneal(times, hot, length, self._budget, population.publish)
            population.admit(population.evaluate(times))

        def anneal_founders(searcher: Searcher) -> None:
            count, length = math.ceil((founders - inherited) / threads), seconds / per_thread
            if count > 0 and (few or hurried) and not plain and searcher is self._searchers[0]:
                share = START_SHARE
                if hurried:  # the start takes a founder's turn
                    share = 1 / count
                    count -= 1
                anneal(searcher, self._start, START_HEAT, share * seconds)
                length = (1 - share) * seconds / max(count, 1)
            for _ in range(count):
                if not self._budget.over:
                    hot = log_uniform(HEATS_OF_FEW if few else HEATS_OF_MANY, searcher.rng)
                    anneal(searcher, searcher.scrambled(self._start), hot, length)

        self._on_all(anneal_founders)

    def _breed(self, budget: Budget) -> None:
        """Each thread makes one child after another, until the time or the generations are up."""
        population, generations = self._population, self._settings.generations
        children = math.inf if generations is None else generations * population.size
        first_radius = FIRST_RADIUS * population.spread()
        shares = OperatorShares(population.size)

        def make_children(searcher: Searcher) -> None:
            for number in itertools.count():
                if number >= children or budget.remaining <= searcher.round_seconds:
                    return
                progress = number / children if self._counted else budget.elapsed / budget.seconds
                favour = 1 + (LAST_FAVOUR - 1) * progress
                parent, donors = population.pick(DONORS, favour, searcher.rng)
                began, operator = searcher.now(), shares.due()
                child = self._child(searcher, operator, parent, donors, budget)
                population.admit(child, first_radius * max(0, 1 - progress / RADIUS_END))
                shares.record(operator, parent.value - child.value, searcher.now() - began)
                self._children += 1

        self._on_all(make_children)

    def _child(
        self,
        searcher: Searcher,
        operator: Operator,
        parent: Member,
        donors: list[Member],
        budget: Budget,
    ) -> Member:
        if operator.heats:
            hot = log_uniform(operator.heats, searcher.rng)
            seconds = min(CHILD_ROUNDS * searcher.round_seconds, budget.remaining)
            times = searcher.anneal(parent.times, hot, seconds, budget)
        else:
            times = searcher.cross(parent.times, [donor.times for donor in donors], budget)
        return parent if (times == parent.times).all() else self._population.evaluate(times)

    def _polish(self, seconds: float) -> None:
        """Each thread gives the best member a last, cold anneal."""
        population = self._population

        def polish(searcher: Searcher) -> None:
            times = searcher.anneal(population.best.times, POLISH_HEAT, seconds, self._budget)
            population.admit(population.evaluate(times))

        if seconds > 0:
            self._on_all(polish)
