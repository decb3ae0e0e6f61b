"""The main search: slowly cooled founders, then crossover and short anneals in a population."""

import logging
import math

import numpy as np

from pesplib.annealing.annealer import HOT, LONG, PENALTIES, Candidate, falling, on_cores
from pesplib.annealing.core import Core, search_cores
from pesplib.annealing.population import Population
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.settings.search import EvolveSettings

log = logging.getLogger(__name__)

FOUNDING = 0.2  # share of all sweeps
CROWDING = 0.24  # members for each square root of a sweep
SIZES = (4, 800)
# Founders take turns in these. Slow cooling finds deep basins, but always much the same ones.
LENGTHS = np.array([10, 1, 1, 1, 1]) / 2.8  # of the mean number of sweeps
INNER_SHARES = (0.3, 0.1, 0.03)
FOUNDER_HEAT = (0.22, 0.025)  # the range in which the basin is decided
RADIUS = 0.3  # of the founders' spread; it falls to zero by the end
LAG = (0.2, 0.01)  # how much dearer than the best the median member may be, at first and at last
PACE = 30  # while it is dearer, the radius shrinks by e in each such part of the time
START_RADIUS = 0.03  # starts that are closer than this count as one
COUNTED_SIZE, COUNTED_FOUNDER = 16, 5  # with `generations`: members; founder's sweeps for each
# A larger population settles in a wrong basin about as often, so long runs hold several trials.
TRIALS, TRIAL_SWEEPS = (3, 8), 400_000  # how many, if any, and the least length of one
TRYING = 0.7  # their share of the time; the rest breeds their survivors with each other
HALFWAY = 0.6  # of a trial's breeding: its members are good by then, and still differ
POLISH_SWEEPS = 200
SAVE_SECONDS = 15.0


def evolve(pool: Pool, budget: Budget, rng: np.random.Generator, settings: EvolveSettings) -> None:
    """Search until the budget or the generations run out, and leave the population in the pool."""
    if settings.generations is None and math.isinf(budget.seconds):
        raise ValueError("evolve needs a time limit or a number of generations")

    def search(core: Core, part: Budget) -> None:
        count = _trials(core, part) if settings.generations is None else 0
        trying, level, survivors = part.part(TRYING), core.annealer.level, list[Candidate]()
        for number in range(count):
            if not trying.over:
                log.debug("trial %d of %d", number + 1, count)
                trial = _Evolution(core, trying.part(1 / (count - number)), rng, settings)
                survivors += trial.run([])
                core.annealer.level = level
        if not (survivors and part.stopped):  # else the pool keeps the trial's population
            survivors.sort(key=lambda member: member.rank)
            _Evolution(core, part, rng, settings).run(core.starts + survivors)

    search_cores(pool, budget, rng, "evolve", search)


def _sweeps(core: Core, budget: Budget) -> float:
    return core.annealer.rate * budget.cores * budget.remaining


def _trials(core: Core, budget: Budget) -> int:
    count = int(TRYING * _sweeps(core, budget) / TRIAL_SWEEPS)
    return min(count, TRIALS[1]) if count >= TRIALS[0] else 0


class _Evolution:
    """With `generations` set, nothing here depends on the clock or on the number of cores."""

    def __init__(
        self, core: Core, budget: Budget, rng: np.random.Generator, settings: EvolveSettings
    ) -> None:
        self.core, self.annealer, self.budget, self.rng = core, core.annealer, budget, rng
        self.generations, self.timed = settings.generations, settings.generations is None
        if settings.generations is None:
            sweeps = _sweeps(core, budget)
            size = settings.population or int(np.clip(CROWDING * sweeps**0.5, *SIZES))
            self.founder_sweeps = max(int(FOUNDING * sweeps / size), 20)
        else:
            size = settings.population or COUNTED_SIZE
            self.founder_sweeps = COUNTED_FOUNDER * (settings.generations + 10)
        self.population = Population(self.annealer, size)
        self._halfway: list[Candidate] = []

    def run(self, starts: list[Candidate]) -> list[Candidate]:
        """Returns the survivors: the best member, and all from halfway."""
        core, population, whole = self.core, self.population, self.budget
        reserve = 2 * POLISH_SWEEPS / self.annealer.rate if self.timed else 0
        budget = whole.part(at_most=max(whole.remaining - reserve, 0.9 * whole.remaining))
        self._found(starts, budget)
        generations = self._breed(budget.part())

        def polish(task: tuple[Candidate, np.random.Generator]) -> Candidate:
            scratch = self.annealer.scratch(task[1])
            return self.annealer.polish(task[0], scratch, POLISH_SWEEPS, whole)

        leaders = population.ranked[: whole.cores if self.timed else 1]
        tasks = zip(leaders, self.rng.spawn(len(leaders)), strict=True)
        for polished in on_cores(polish, tasks, whole.cores):
            population.admit(polished)
            core.publish(polished)
        self._save()
        core.pool.notes |= {"generations": generations, "population": len(population.members)}
        return population.ranked[:1] + self._halfway

    def _found(self, starts: list[Candidate], budget: Budget) -> None:
        core, annealer, population = self.core, self.annealer, self.population
        for start in starts:
            population.admit(start, START_RADIUS)
        feasible = [start.times for start in core.starts if not start.broken]
        missing = population.size - len(population.members)
        # The rate of sweeps was a first estimate; slow founders must not take all the time.
        founding = budget.part(2.5 * FOUNDING if self.timed else 1)
        long = bool(self.founder_sweeps * LENGTHS.max() >= LONG)

        def founder(task: tuple[int, np.random.Generator]) -> Candidate | None:
            number, rng = task
            if number and founding.over:
                return None
            scratch, times = annealer.scratch(rng), annealer.random_times(rng)
            sweeps = int(self.founder_sweeps * LENGTHS[number % len(LENGTHS)]) + 10
            inner = INNER_SHARES[number % len(INNER_SHARES)]
            roaming = long and number % 2 == 1  # either kind of root misses some deep basins
            heats = falling(*FOUNDER_HEAT, sweeps - sweeps // 10)
            annealer.run(times, scratch, heats, budget, inner=inner, roaming=roaming)
            result = annealer.cool(times, scratch, FOUNDER_HEAT[1], sweeps // 10, budget)
            if result.broken and feasible:
                start = feasible[number % len(feasible)]
                result = annealer.cool(start, scratch, HOT, sweeps // 4, budget, hard=True)
            core.publish(result)
            return result

        log.debug("%d founders of %d sweeps each", missing, self.founder_sweeps)
        for result in on_cores(founder, enumerate(self.rng.spawn(missing)), budget.cores):
            if result:
                population.admit(result)

    def _breed(self, budget: Budget) -> int:
        """Children are bred in batches and admitted in order. Returns the number of batches."""
        population, pool = self.population, self.core.pool
        spread, generation, saved = population.spread(), 0, 0.0
        batch = max(population.size, 8 * budget.cores) if self.timed else population.size
        known = pool.best if pool else None
        breadth, used = 1.0, 0.0
        while not budget.over and generation != self.generations:
            before, used = used, budget.elapsed / budget.seconds
            used = generation / self.generations if self.generations else used
            # Where one basin is far below all others, keeping members apart keeps only bad ones.
            pace = -PACE if population.lags(float(np.interp(used, (0, 1), LAG))) else PACE
            breadth = min(1.0, breadth * math.exp(pace * (used - before)))
            children = population.breed(batch, self.rng, budget, favour=2 - breadth)
            if pool and pool.best is not known and pool.best.method != self.core.method:
                known = pool.best  # found meanwhile by another method
                children.append(self.core.candidate(known))
            for candidate in children:
                population.admit(candidate, RADIUS * spread * breadth * max(0, 1 - used / 0.95))
            self._adapt_penalty(children)
            if used <= HALFWAY:
                self._halfway = list(population.members)
            self.core.publish(population.ranked[0])
            generation += 1
            if self.timed and budget.elapsed > saved + SAVE_SECONDS:
                self._save()
                saved = budget.elapsed
        return generation

    def _adapt_penalty(self, children: list[Candidate]) -> None:
        broken = sum(child.broken > 0 for child in children)
        if broken > 0.6 * len(children):
            self.annealer.level = min(self.annealer.level + 1, len(PENALTIES) - 1)
        elif broken < 0.1 * len(children):
            self.annealer.level = max(self.annealer.level - 1, 1)

    def _save(self) -> None:
        """Put the population in place of its forerunners, so that a later run can go on from it."""
        pool, budget = self.core.pool, self.budget
        pool.keep([x for k, x in enumerate(pool) if not k or x.method != self.core.method])
        grace = min(0.5, 0.1 * budget.seconds)
        for member in self.population.ranked[: pool.capacity]:
            if budget.elapsed < budget.seconds + grace:
                self.core.offer(member)
