"""One population's life: slowly cooled founders, then crossover and short anneals."""

import logging
import math
import threading

import numpy as np

from pesplib.annealing.annealer import HOT, PENALTIES, Annealer, Candidate, falling, on_cores, roams
from pesplib.annealing.population import Population
from pesplib.model.budget import Budget
from pesplib.settings.search import EvolveSettings

log = logging.getLogger(__name__)

FOUNDING = 0.2  # share of all sweeps
CROWDING = 0.24  # members for each square root of a sweep
SIZES = (4, 800)
# Founders take turns in these. Slow cooling finds deep basins, but always much the same ones.
LENGTHS = np.array([10, 1, 1, 1, 1]) / 2.8  # of the mean number of sweeps
INNER_SHARES = (0.3, 0.1, 0.03)
FOUNDER_HEAT = (0.22, 0.025)  # the range in which the basin is decided
REHEAT, WARMER, COOLER = 0.11, 1.02, 0.94  # so three reheats in four stay in their basin
RADIUS = 0.3  # of the founders' spread; it falls to zero by the end
LAG = (0.2, 0.01)  # how much dearer than the best the median member may be, at first and at last
PACE = 30  # while it is dearer, the radius shrinks by e in each such part of the time
START_RADIUS = 0.03  # starts that are closer than this count as one
COUNTED_SIZE, COUNTED_FOUNDER = 16, 5  # with `generations`: members; founder's sweeps for each
HALFWAY = 0.6  # of the breeding: the members are good by then, and still differ
POLISH_SWEEPS = 200
PUBLISH_SECONDS, SAVE_SECONDS = 0.3, 15.0


class Keeper:
    """What an evolution tells the world, and hears from it. This one does neither."""

    def publish(self, candidate: Candidate) -> None:
        """A candidate that may be the best so far."""

    def save(self, members: list[Candidate], budget: Budget) -> None:
        """The population, best first."""

    def news(self) -> list[Candidate]:
        """What other methods have found meanwhile."""
        return []


class Relay(Keeper):
    """For an evolution that is one of many: only its best candidates concern the world."""

    def __init__(self, keeper: Keeper) -> None:
        self._keeper = keeper

    def publish(self, candidate: Candidate) -> None:
        self._keeper.publish(candidate)


def sweeps_in(budget: Budget, annealer: Annealer) -> float:
    return annealer.rate * budget.cores * budget.remaining


class Evolution:
    """With `generations` set, nothing here depends on the clock or on the number of cores."""

    def __init__(
        self,
        annealer: Annealer,
        keeper: Keeper,
        budget: Budget,
        rng: np.random.Generator,
        settings: EvolveSettings,
    ) -> None:
        self.annealer, self.keeper, self.budget, self.rng = annealer, keeper, budget, rng
        self._limit, self._timed = settings.generations, settings.generations is None
        if settings.generations is None:
            sweeps = sweeps_in(budget, annealer)
            size = settings.population or int(np.clip(CROWDING * sweeps**0.5, *SIZES))
            self._founder_sweeps = max(int(FOUNDING * sweeps / size), 20)
        else:
            size = settings.population or COUNTED_SIZE
            self._founder_sweeps = COUNTED_FOUNDER * (settings.generations + 10)
        self.population = Population(annealer, size)
        self.generations = 0
        self.halfway: list[Candidate] = []
        self._published = self._saved = 0.0

    @property
    def best(self) -> Candidate:
        return self.population.ranked[0]

    def found(self, starts: list[Candidate], feasible: list[Candidate]) -> None:
        """Fill the population. A founder that breaks bounds begins again from a `feasible` one."""
        annealer, population, budget = self.annealer, self.population, self.budget
        for start in starts:
            population.admit(start, START_RADIUS)
        missing = population.size - len(population.members)
        # The rate of sweeps was a first estimate; slow founders must not take all the time.
        founding = budget.part(2.5 * FOUNDING if self._timed else 1)
        long = roams(self._founder_sweeps * LENGTHS.max())

        def founder(task: tuple[int, np.random.Generator]) -> Candidate | None:
            number, rng = task
            if number and founding.over:
                return None
            scratch, times = annealer.scratch(rng), annealer.random_times(rng)
            sweeps = int(self._founder_sweeps * LENGTHS[number % len(LENGTHS)]) + 10
            inner = INNER_SHARES[number % len(INNER_SHARES)]
            roaming = long and number % 2 == 1  # either kind of root misses some deep basins
            heats = falling(*FOUNDER_HEAT, sweeps - sweeps // 10)
            annealer.run(times, scratch, heats, budget, inner=inner, roaming=roaming)
            result = annealer.cool(times, scratch, heats[-1], sweeps // 10, budget, roaming=roaming)
            if result.broken and feasible:
                start = feasible[number % len(feasible)].times
                result = annealer.cool(start, scratch, HOT, sweeps // 4, budget, True, roaming)
            self.keeper.publish(result)
            return result

        log.debug("%d founders of %d sweeps each", missing, self._founder_sweeps)
        for result in on_cores(founder, enumerate(self.rng.spawn(missing)), budget.cores):
            if result:
                population.admit(result)

    def found_near(self, leader: Candidate, radius: float) -> None:
        """Fill the population with reheated copies of `leader`, and keep it within `radius`."""
        annealer, population, founding = self.annealer, self.population, self.budget.part(0.5)
        population.confine(leader, radius)
        population.admit(leader)
        heat = REHEAT

        def founder(rng: np.random.Generator) -> Candidate:
            nonlocal heat
            scratch, sweeps = annealer.scratch(rng), self._founder_sweeps
            result = annealer.cool(leader.times, scratch, heat, sweeps, founding, roaming=True)
            heat *= WARMER if population.allows(result) else COOLER
            return result

        for result in on_cores(founder, self.rng.spawn(population.size - 1), founding.cores):
            population.admit(result)

    def breed(self) -> None:
        """Children are bred in batches and admitted in order. Time for `polish` is left over.

        Under a time limit each core breeds batches of its own, so that none waits for another.
        """
        population, left, lock = self.population, self.budget.remaining, threading.Lock()
        reserve = 2 * POLISH_SWEEPS / self.annealer.rate if self._timed else 0
        budget = self.budget.part(at_most=max(left - reserve, 0.9 * left))
        lanes = budget.cores if self._timed else 1
        batch = max(population.size // lanes, 8) if self._timed else population.size
        spread, breadth, used, bred = population.spread(), 1.0, 0.0, 0

        def lane(rng: np.random.Generator) -> None:
            nonlocal breadth, used, bred
            own = budget.part(cores=budget.cores // lanes)
            while not own.over and self.generations != self._limit:
                with lock:
                    before, used = used, budget.elapsed / budget.seconds
                    used = self.generations / self._limit if self._limit else used
                    # Where one basin is far below all others, the members kept apart are bad ones.
                    pace = -PACE if population.lags(float(np.interp(used, (0, 1), LAG))) else PACE
                    breadth = min(1.0, breadth * math.exp(pace * (used - before)))
                children = population.breed(batch, rng, own, favour=2 - breadth)
                with lock:
                    self._admit(children, RADIUS * spread * breadth * max(0, 1 - used / 0.95))
                    if used <= HALFWAY:
                        self.halfway = list(population.members)
                    bred += batch
                    self.generations = bred // population.size
                    self._tell()

        on_cores(lane, self.rng.spawn(lanes) if lanes > 1 else [self.rng], lanes)
        self.keeper.publish(self.best)

    def polish(self) -> None:
        annealer, budget = self.annealer, self.budget

        def polished(task: tuple[Candidate, np.random.Generator]) -> Candidate:
            return annealer.polish(task[0], annealer.scratch(task[1]), POLISH_SWEEPS, budget)

        leaders = self.population.ranked[: budget.cores if self._timed else 1]
        tasks = zip(leaders, self.rng.spawn(len(leaders)), strict=True)
        for result in on_cores(polished, tasks, budget.cores):
            self.population.admit(result)
            self.keeper.publish(result)

    def _tell(self) -> None:
        """Verifying a timetable costs as much as several children, so not each step is told."""
        now = self.budget.elapsed
        if not self._timed or now > self._published + PUBLISH_SECONDS:
            self.keeper.publish(self.best)
            self._published = now
        if self._timed and now > self._saved + SAVE_SECONDS:
            self.keeper.save(self.population.ranked, self.budget)
            self._saved = now

    def _admit(self, children: list[Candidate], radius: float) -> None:
        """The penalty follows the share of them that break bounds."""
        for candidate in children + self.keeper.news():
            self.population.admit(candidate, radius)
        broken = sum(child.broken > 0 for child in children)
        if broken > 0.6 * len(children):
            self.annealer.level = min(self.annealer.level + 1, len(PENALTIES) - 1)
        elif broken < 0.1 * len(children):
            self.annealer.level = max(self.annealer.level - 1, 1)
