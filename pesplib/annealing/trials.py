"""Short searches look for different basins; what they found is bred together, and deepened."""

import copy
import itertools
import logging
import math

import numpy as np

from pesplib.annealing.annealer import Annealer, Candidate
from pesplib.annealing.callbacks import Callbacks
from pesplib.annealing.deepening import deepen
from pesplib.annealing.evolution import Evolution
from pesplib.annealing.lockstep import lockstep_sweeps
from pesplib.annealing.slow import anneal_slowly
from pesplib.model.budget import Budget
from pesplib.model.threads import share_budget
from pesplib.settings.search import EvolveSettings

log = logging.getLogger(__name__)

TRIALS_SHARE = 0.5  # of the time
MIXING_SHARE = 0.4  # of the rest; then the best basins are deepened

FEWEST_TRIALS = 5  # fewer find less than one population does
TRIALS_PER_ROOT_SWEEP = 0.025  # at most so many for each square root of their sweeps in all
# The sweeps that a trial needs: at least, and for each block squared.
FEWEST_SWEEPS = 10_000
SWEEPS_PER_SQUARED_BLOCK = 1.3

UNRESTRICTED_EVERY = 3  # one trial in so many may go anywhere
EXCLUDED_RADIUS = 0.55  # of the founders' spread: how far the others keep from all earlier results
SURVIVOR_RADIUS = 0.07  # closer survivors count as one, so that no trial fills the population


def evolve_in_trials(
    annealer: Annealer,
    callbacks: Callbacks,
    starts: list[Candidate],
    budget: Budget,
    rng: np.random.Generator,
    settings: EvolveSettings,
) -> Evolution:
    """Return the mixed evolution, which alone knows of the starts, with all results in it.

    With `settings.generations`, or with too little time for trials, it is the only one.
    """
    feasible = [start for start in starts if not start.broken]
    trials = Trials(annealer, callbacks, feasible, settings)
    if settings.generations is None:
        trials.run_all(budget.part(TRIALS_SHARE), rng)
    mixing = budget.part(MIXING_SHARE) if trials.survivors else budget
    mixed = Evolution(annealer, callbacks, mixing, rng, settings)
    for survivor in sorted(trials.survivors, key=lambda x: x.rank):
        mixed.population.admit(survivor, SURVIVOR_RADIUS)
    mixed.populate(starts, feasible)
    mixed.breed()
    mixed.polish()
    if trials.survivors:
        deepen(mixed, budget, rng, settings)
    return mixed


def count_trials(sweeps: float, blocks: int) -> int:
    """How many trials share these sweeps; none if too few would."""
    needed = max(FEWEST_SWEEPS, SWEEPS_PER_SQUARED_BLOCK * blocks**2)
    count = int(min(sweeps / needed, TRIALS_PER_ROOT_SWEEP * sweeps**0.5))
    return count if count >= FEWEST_TRIALS else 0


class Trials:
    """A trial is a small evolution or one slow anneal, whichever has done better so far.

    `evolved` and `annealed` hold the results of either kind. `survivors` holds them all, and the
    evolutions' members from halfway.
    """

    def __init__(
        self,
        annealer: Annealer,
        callbacks: Callbacks,
        feasible: list[Candidate],
        settings: EvolveSettings,
    ) -> None:
        self.evolved: list[Candidate] = []
        self.annealed: list[Candidate] = []
        self.survivors: list[Candidate] = []
        self._annealer = annealer
        self._callbacks = Callbacks(publish=callbacks.publish)
        self._feasible = feasible
        self._settings = settings
        self._numbers = itertools.count()
        self._founders_spread = 0.0  # in the first trial

    def run_all(self, budget: Budget, rng: np.random.Generator) -> None:
        """Small populations share cores badly, so the trials run side by side."""
        count = count_trials(lockstep_sweeps(self._annealer, budget), self._annealer.n_blocks)
        if not count:
            return
        threads = min(count, budget.cores)
        count = threads * math.ceil(count / threads)
        rngs = rng.spawn(count)
        share_budget(lambda k, part: self.run_one(part, rngs[k]), np.ones(count), budget)
        log.debug(
            "trials evolved to %s and annealed to %s",
            [round(result.cost, 2) for result in self.evolved],
            [round(result.cost, 2) for result in self.annealed],
        )

    def run_one(self, budget: Budget, rng: np.random.Generator) -> None:
        """The next trial. The second is always an anneal, so that both kinds get a try."""
        if budget.over:
            return
        annealer = copy.copy(self._annealer)  # with a penalty level of its own
        number = next(self._numbers)
        restricted = number % UNRESTRICTED_EVERY != 0
        if number == 1 or (restricted and self._annealing_leads):
            self._anneal(annealer, budget, rng)
        else:
            self._evolve(annealer, budget, rng, restricted)

    def _anneal(self, annealer: Annealer, budget: Budget, rng: np.random.Generator) -> None:
        result = anneal_slowly(annealer, budget, rng, self._callbacks.publish)
        self.annealed.append(result)
        self.survivors.append(result)
        self._callbacks.publish(result)

    def _evolve(
        self, annealer: Annealer, budget: Budget, rng: np.random.Generator, restricted: bool
    ) -> None:
        trial = Evolution(annealer, self._callbacks, budget, rng, self._settings)
        if restricted and self.evolved:
            trial.population.exclude(list(self.evolved), EXCLUDED_RADIUS * self._founders_spread)
        trial.populate([], self._feasible)
        self._founders_spread = self._founders_spread or trial.population.spread()
        trial.breed()
        self.evolved.append(trial.best)
        self.survivors += [trial.best, *trial.halfway_members]

    @property
    def _annealing_leads(self) -> bool:
        """So it does where all lines carry about the same weight."""
        if not self.annealed or not self.evolved:
            return False
        return min(x.rank for x in self.annealed) < min(x.rank for x in self.evolved)
