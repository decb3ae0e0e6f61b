"""The main search: slowly cooled founders, then crossover and short anneals in a population."""

import logging
import math

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.search.annealer import HOT, PENALTIES, QUENCH, Candidate, on_cores
from pesplib.search.core import Core, search_cores
from pesplib.search.population import CHILD_SWEEPS, Population
from pesplib.settings.search import EvolveSettings

log = logging.getLogger(__name__)

FOUNDING = 0.2  # share of all sweeps
CROWDING = 0.45  # members for each square root of a child
RADIUS = 0.5  # of the founders' spread; it falls to zero by the end
POLISH_SWEEPS = 200
SAVE_SECONDS = 15.0


def evolve(pool: Pool, budget: Budget, rng: np.random.Generator, settings: EvolveSettings) -> None:
    """Search until the budget or the generations run out, and leave the population in the pool."""
    if settings.generations is None and math.isinf(budget.seconds):
        raise ValueError("evolve needs a time limit or a number of generations")

    def search(core: Core, part: Budget) -> None:
        _Evolution(core, part, rng, settings).run()

    search_cores(pool, budget, rng, "evolve", search)


class _Evolution:
    def __init__(
        self, core: Core, budget: Budget, rng: np.random.Generator, settings: EvolveSettings
    ) -> None:
        self.core, self.annealer, self.budget, self.rng = core, core.annealer, budget, rng
        self.generations = settings.generations
        child = CHILD_SWEEPS + QUENCH
        if settings.generations is None:
            sweeps = self.annealer.rate * budget.cores * budget.remaining
            size = settings.population or int(np.clip(CROWDING * (sweeps / child) ** 0.5, 4, 400))
        else:
            size = settings.population or 16
            sweeps = (settings.generations + 10) * size * child
        self.founder_sweeps = max(int(FOUNDING * sweeps / size), CHILD_SWEEPS)
        self.population = Population(self.annealer, size)

    def run(self) -> None:
        core, population = self.core, self.population
        reserve = 0.0 if self.generations is not None else 1.5 * POLISH_SWEEPS / self.annealer.rate
        budget = self.budget.part(
            at_most=max(self.budget.remaining - reserve, 0.9 * self.budget.remaining)
        )
        self._found(budget)
        generations = self._breed(budget.part())
        leaders = sorted(population.members, key=lambda member: member.rank)
        leaders = leaders[: 1 if self.generations is not None else self.budget.cores]
        tasks = zip(leaders, map(self.annealer.scratch, self.rng.spawn(len(leaders))), strict=True)
        for polished in on_cores(
            lambda task: self.annealer.polish(*task, POLISH_SWEEPS, self.budget),
            tasks,
            self.budget.cores,
        ):
            population.admit(polished)
            core.publish(polished)
        self._save()
        core.pool.notes |= {"generations": generations, "population": len(population.members)}

    def _found(self, budget: Budget) -> None:
        core, annealer, population = self.core, self.annealer, self.population
        for start in core.starts:
            if len(population.members) < population.size:
                population.admit(start, 0.03)
        feasible = [start for start in core.starts if not start.broken]

        def founder(task: tuple[int, np.random.Generator]) -> Candidate | None:
            number, rng = task
            if number and budget.over:
                return None
            times, scratch = annealer.random_times(rng), annealer.scratch(rng)
            result = annealer.cool(times, scratch, HOT, self.founder_sweeps, budget)
            if result.broken and feasible:
                start = feasible[number % len(feasible)].times
                result = annealer.cool(
                    start, scratch, HOT, self.founder_sweeps // 4, budget, hard=True
                )
            core.publish(result)
            return result

        missing = population.size - len(population.members)
        log.info("%d founders of %d sweeps each", missing, self.founder_sweeps)
        for result in on_cores(founder, enumerate(self.rng.spawn(missing)), budget.cores):
            if result:
                population.admit(result)

    def _breed(self, budget: Budget) -> int:
        """Children are bred in batches and admitted in order, so that runs can repeat exactly."""
        population, pool = self.population, self.core.pool
        spread, generation, saved = population.spread(), 0, 0.0
        batch = (
            population.size
            if self.generations is not None
            else max(population.size // budget.cores, 4) * budget.cores
        )
        known = pool.best if pool else None

        def child(rng: np.random.Generator) -> Candidate | None:
            return None if budget.over else population.breed(rng, budget)

        while not budget.over and generation != self.generations:
            used = (
                generation / self.generations
                if self.generations
                else budget.elapsed / budget.seconds
            )
            radius = RADIUS * spread * max(0, 1 - used / 0.95)
            children = [x for x in on_cores(child, self.rng.spawn(batch), budget.cores) if x]
            if pool and pool.best is not known and pool.best.method != self.core.method:
                known = pool.best  # found meanwhile by another method
                children.append(self.core.candidate(known))
            for candidate in children:
                population.admit(candidate, radius)
            self._adapt_penalty(children)
            self.core.publish(population.best)
            generation += 1
            if self.generations is None and budget.elapsed > saved + SAVE_SECONDS:
                self._save()
                saved = budget.elapsed
        return generation

    def _adapt_penalty(self, children: list[Candidate]) -> None:
        broken = sum(child.broken > 0 for child in children) / max(len(children), 1)
        if broken > 0.6:
            self.annealer.level = min(self.annealer.level + 1, len(PENALTIES) - 1)
        elif broken < 0.1:
            self.annealer.level = max(self.annealer.level - 1, 1)

    def _save(self) -> None:
        """Put the population in place of its forerunners, so that a later run can go on from it."""
        pool = self.core.pool
        pool.keep([x for k, x in enumerate(pool) if not k or x.method != self.core.method])
        for member in sorted(self.population.members, key=lambda x: x.rank)[: pool.capacity]:
            if self.budget.elapsed < self.budget.seconds + 0.5:
                self.core.offer(member)
