"""Short searches look for different basins; what they found is bred together, and deepened."""

import copy
import itertools
import logging
import math

import numpy as np

from pesplib.annealing.annealer import Annealer, Candidate
from pesplib.annealing.deepening import deepen
from pesplib.annealing.evolution import Evolution, Keeper, Relay, sweeps_in
from pesplib.annealing.lanes import in_lanes
from pesplib.annealing.slow import anneal_slowly
from pesplib.model.budget import Budget
from pesplib.settings.search import EvolveSettings

log = logging.getLogger(__name__)

TRYING = 0.5  # their share of the time
MIXING = 0.4  # of the rest; then the best basins are deepened
FEWEST = 5  # fewer trials find less than one population does
SHORTEST, SQUARED = 10_000, 1.3  # sweeps that a trial needs: at least, and for each block squared
MANY = 0.025  # trials for each square root of their sweeps
FREE = 3  # one in so many may go anywhere
APART = 0.07  # closer survivors count as one, so that every trial is heard
BERTH = 0.55  # of the founders' spread: how far the others keep from all earlier results


def evolve_in_trials(
    annealer: Annealer,
    keeper: Keeper,
    starts: list[Candidate],
    budget: Budget,
    rng: np.random.Generator,
    settings: EvolveSettings,
) -> Evolution:
    """Returns the mixed evolution, which alone knows of the starts, with all results in it."""
    trials = Trials(annealer, keeper, [start for start in starts if not start.broken], settings)
    if settings.generations is None:
        trials.hold(budget.part(TRYING), rng)
    mixing = budget.part(MIXING) if trials.survivors else budget
    last = Evolution(annealer, keeper, mixing, rng, settings)
    for survivor in sorted(trials.survivors, key=lambda x: x.rank):
        last.population.admit(survivor, APART)
    last.found(starts, trials.feasible)
    last.breed()
    last.polish()
    if trials.survivors:
        deepen(last, budget, rng, settings)
    return last


def count_trials(sweeps: float, blocks: int) -> int:
    count = int(min(sweeps / max(SHORTEST, SQUARED * blocks**2), MANY * sweeps**0.5))
    return count if count >= FEWEST else 0


class Trials:
    """A trial is a small evolution or one slow anneal, whichever has done better so far."""

    def __init__(
        self,
        annealer: Annealer,
        keeper: Keeper,
        feasible: list[Candidate],
        settings: EvolveSettings,
    ) -> None:
        self._annealer, self._keeper, self._settings = annealer, Relay(keeper), settings
        self.feasible, self.survivors = feasible, list[Candidate]()
        self.evolved, self.annealed = list[Candidate](), list[Candidate]()
        self._numbers, self._spread = itertools.count(), 0.0

    def hold(self, budget: Budget, rng: np.random.Generator) -> None:
        """Small populations share cores badly, so the trials run side by side."""
        count = count_trials(sweeps_in(budget, self._annealer), self._annealer.blocks)
        if count:
            lanes = min(count, budget.cores)
            sizes = np.ones(lanes * math.ceil(count / lanes))
            in_lanes(lambda _, part, own: self.run(part, own), sizes, budget, rng)
            results = ([round(x.cost, 2) for x in kind] for kind in (self.evolved, self.annealed))
            log.debug("trials evolved to %s and annealed to %s", *results)

    def run(self, budget: Budget, rng: np.random.Generator) -> None:
        annealer, number = copy.copy(self._annealer), next(self._numbers)  # with its own penalty
        free = number % FREE == 0
        if number == 1 or (self._annealing_leads and not free):
            result = anneal_slowly(annealer, budget, rng, self._keeper.publish)
            self.annealed.append(result)
            self.survivors.append(result)
            return self._keeper.publish(result)
        trial = Evolution(annealer, self._keeper, budget, rng, self._settings)
        if self.evolved and not free:
            trial.population.shun(list(self.evolved), BERTH * self._spread)
        trial.found([], self.feasible)
        self._spread = self._spread or trial.population.spread()
        trial.breed()
        self.evolved.append(trial.best)
        self.survivors += [trial.best, *trial.halfway]
        return None

    @property
    def _annealing_leads(self) -> bool:
        """So it does where all lines carry about the same weight."""
        ranks = [[x.rank for x in kind] for kind in (self.annealed, self.evolved)]
        return all(ranks) and min(ranks[0]) < min(ranks[1])
