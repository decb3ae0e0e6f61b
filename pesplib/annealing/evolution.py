"""One population's life: slowly cooled founders, then crossover and short anneals."""

import logging
import math
import threading

import numpy as np

from pesplib.annealing.annealer import FIRST_LEVEL, HARD_LEVEL, Annealer, Candidate
from pesplib.annealing.breeding import Breeder
from pesplib.annealing.callbacks import Callbacks
from pesplib.annealing.chain_kernels import CHAINS
from pesplib.annealing.founders import group_lengths, random_founders, reheated_founders
from pesplib.annealing.lockstep import lockstep_sweeps
from pesplib.annealing.population import CorePopulation
from pesplib.model.budget import Budget
from pesplib.model.threads import on_cores
from pesplib.settings.search import EvolveSettings

log = logging.getLogger(__name__)

# Under a time limit, the sweeps that it allows decide the population's size and its founders.
SIZE_PER_ROOT_SWEEP = 0.24  # members for each square root of a sweep
SIZE_RANGE = (CHAINS, 800)
FOUNDER_SHARE = 0.2  # of all sweeps
FEWEST_FOUNDER_SWEEPS = 20
FOUNDER_DEADLINE = 0.5  # of the time, since the rate of sweeps was only a first estimate
# With `generations` instead:
COUNTED_SIZE = 16
COUNTED_FOUNDER_SWEEPS = 50  # for each founder,
FOUNDER_SWEEPS_PER_GENERATION = 5  # and so many more

START_RADIUS = 0.03  # starts that are closer than this count as one
FIRST_RADIUS = 0.3  # of the founders' spread: a child competes with the members this close
RADIUS_END = 0.95  # of the breeding: by then that radius has fallen to zero
# Where one basin is far below all others, the members kept apart are bad ones. So while the median
# member costs more than the best by these shares, at first and at last, the radius shrinks faster.
ALLOWED_LAG = (0.2, 0.01)
FOCUS_RATE = 30  # it then shrinks by a factor of e in each 30th of the breeding
HALFWAY = 0.6  # of the breeding: the members are good by then, and still differ

# Shares of the children that break bounds: the penalty rises above one, and falls below the other.
MANY_BROKEN = 0.6
FEW_BROKEN = 0.1

POLISH_SWEEPS = 200
LEAST_BREEDING_SHARE = 0.9  # of the time after the founders, however slow the polish is
PUBLISH_SECONDS = 0.3  # verifying a timetable costs as much as several children
SAVE_SECONDS = 15.0


class Evolution:
    """Call `populate` or `populate_near`, then `breed`, then `polish`; the result is `best`.

    With `settings.generations`, nothing here depends on the clock or on the number of cores.
    """

    def __init__(
        self,
        annealer: Annealer,
        callbacks: Callbacks,
        budget: Budget,
        rng: np.random.Generator,
        settings: EvolveSettings,
    ) -> None:
        self.annealer = annealer
        self.callbacks = callbacks
        self.budget = budget
        self.rng = rng
        self._last_generation = settings.generations
        self._timed = settings.generations is None
        size, self._founder_sweeps = _plan(lockstep_sweeps(annealer, budget), settings)
        self.population = CorePopulation(annealer, size)
        self.halfway_members: list[Candidate] = []
        self._children = 0
        self._progress = 0.0  # of the breeding, from 0 to 1
        self._breadth = 1.0  # what is left of the radius after focusing
        self._published_at = 0.0
        self._saved_at = 0.0

    @property
    def best(self) -> Candidate:
        return self.population.best

    @property
    def generations(self) -> int:
        """So far. A generation is as many children as the population has places."""
        return self._children // self.population.size

    def populate(self, starts: list[Candidate], feasible: list[Candidate]) -> None:
        """Admit the starts, and fill the other places with founders from random times.

        A founder that ends with broken bounds begins again from one of the `feasible` timetables.
        """
        population, budget, sweeps = self.population, self.budget, self._founder_sweeps
        for start in starts:
            population.admit(start, START_RADIUS)
        missing = population.size - len(population.members)
        deadline = budget.part(FOUNDER_DEADLINE if self._timed else 1)
        lengths = group_lengths(missing, missing * sweeps, budget.cores if self._timed else 1)
        log.debug("groups of founders with %s sweeps", lengths)
        founders = random_founders(
            self.annealer, lengths, feasible, budget, deadline, self.rng, self.callbacks.publish
        )
        for founder in founders:
            population.admit(founder)

    def populate_near(self, leader: Candidate, radius: float) -> None:
        """Fill the population with reheated copies of `leader`, and keep it within `radius`."""
        population, budget = self.population, self.budget.part(FOUNDER_DEADLINE)
        population.confine(leader, radius)
        population.admit(leader)
        for result in reheated_founders(population, leader, self._founder_sweeps, budget, self.rng):
            population.admit(result)

    def breed(self) -> None:
        """Breed children in batches and admit them in order. Time for `polish` is left over.

        Under a time limit each core breeds batches of its own, so that none waits for another.
        Otherwise the cores share each batch, which is a generation.
        """
        population, left = self.population, self.budget.remaining
        reserve = 2 * POLISH_SWEEPS / self.annealer.rate if self._timed else 0
        budget = self.budget.part(at_most=max(left - reserve, LEAST_BREEDING_SHARE * left))
        threads = budget.cores if self._timed else 1
        groups = math.ceil(population.size / threads / CHAINS)
        batch = groups * CHAINS if self._timed else population.size
        first_radius = FIRST_RADIUS * population.spread()
        breeder, lock = Breeder(population), threading.Lock()

        def breed_batches(rng: np.random.Generator) -> None:
            own = budget.part(cores=budget.cores // threads)
            while not own.over and self.generations != self._last_generation:
                with lock:
                    self._advance(budget)
                    radius = first_radius * self._breadth * max(0, 1 - self._progress / RADIUS_END)
                children = breeder.breed(batch, radius, rng, own, favour=2 - self._breadth)
                with lock:
                    for child in children + self.callbacks.immigrants():
                        population.admit(child, radius)
                    self._children += batch
                    if self._progress <= HALFWAY:
                        self.halfway_members = population.members
                    self._adapt_penalty(children)
                    self._report()

        on_cores(breed_batches, self.rng.spawn(threads) if threads > 1 else [self.rng], budget)
        self.callbacks.publish(self.best)

    def polish(self) -> None:
        """Polish the best member or, under a time limit, one for each core."""
        annealer, budget = self.annealer, self.budget
        leaders = self.population.ranked[: budget.cores if self._timed else 1]
        rngs = self.rng.spawn(len(leaders))

        def polished(number: int) -> Candidate:
            scratch = annealer.scratch(rngs[number])
            return annealer.polish(leaders[number], scratch, POLISH_SWEEPS, budget)

        for result in on_cores(polished, range(len(leaders)), budget):
            self.population.admit(result)
            self.callbacks.publish(result)

    def _advance(self, breeding: Budget) -> None:
        """Bring the progress up to date, and the breadth for the time since the last call."""
        before = self._progress
        if self._last_generation:
            self._progress = self.generations / self._last_generation
        else:
            self._progress = breeding.elapsed / breeding.seconds
        allowed = float(np.interp(self._progress, (0, 1), ALLOWED_LAG))
        rate = -FOCUS_RATE if self.population.median_lags(allowed) else FOCUS_RATE
        self._breadth = min(1.0, self._breadth * math.exp(rate * (self._progress - before)))

    def _adapt_penalty(self, children: list[Candidate]) -> None:
        annealer = self.annealer
        broken = sum(child.broken > 0 for child in children)
        if broken > MANY_BROKEN * len(children):
            annealer.penalty_level = min(annealer.penalty_level + 1, HARD_LEVEL)
        elif broken < FEW_BROKEN * len(children):
            annealer.penalty_level = max(annealer.penalty_level - 1, FIRST_LEVEL)

    def _report(self) -> None:
        """Publish the best member and save the population, as each is due."""
        now = self.budget.elapsed
        if not self._timed or now > self._published_at + PUBLISH_SECONDS:
            self.callbacks.publish(self.best)
            self._published_at = now
        if self._timed and now > self._saved_at + SAVE_SECONDS:
            self.callbacks.save(self.population.ranked, self.budget)
            self._saved_at = now


def _plan(sweeps: float, settings: EvolveSettings) -> tuple[int, int]:
    """The population's size, and the mean number of sweeps for a founder."""
    if settings.generations is not None:
        each = COUNTED_FOUNDER_SWEEPS + FOUNDER_SWEEPS_PER_GENERATION * settings.generations
        return settings.population or COUNTED_SIZE, each
    wanted = float(np.clip(SIZE_PER_ROOT_SWEEP * sweeps**0.5, *SIZE_RANGE))
    size = settings.population or CHAINS * round(wanted / CHAINS)
    return size, max(int(FOUNDER_SHARE * sweeps / size), FEWEST_FOUNDER_SWEEPS)
