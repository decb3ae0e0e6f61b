"""A population of core timetables, and how far apart two of them are.

The distance is the share of the mean cost between blocks that lies on pairs whose time difference
has clearly moved. It runs from 0 to 1, and shifting a whole timetable does not change it.
"""

import math

import numpy as np

from pesplib.annealing.annealer import Annealer, Candidate
from pesplib.annealing.evolve_kernels import Rivals, fill_distances, fill_signature, mark_beaten
from pesplib.model.population import Population

SIGNATURE_PAIRS = 2048  # the heaviest pairs between blocks, which stand for a timetable
LARGEST_STAKE = 2**14  # stakes are whole numbers, and their sum fits into 32 bits
RESOLUTION = 0.002  # a distance below which two timetables always compete


class CorePopulation(Population[Candidate]):
    """A member keeps its place, which is its row in `times`, the array that breeding reads."""

    def __init__(self, annealer: Annealer, size: int) -> None:
        super().__init__(size, RESOLUTION)
        self.annealer = annealer
        self.times = np.zeros((size, len(annealer.block)), dtype=np.int32)
        pairs = annealer.land.pairs
        self._pairs = pairs[np.argsort(-pairs["mean"], kind="stable")[:SIGNATURE_PAIRS]]
        stakes = self._pairs["mean"] if self._pairs["mean"].any() else np.ones(len(self._pairs))
        self._stakes = np.rint(stakes / stakes.max() * LARGEST_STAKE).astype(np.int32)
        self._total_stake = int(self._stakes.sum())
        self._signatures = np.zeros((size, len(self._pairs)), dtype=np.uint8)
        self._costs = np.full(size, math.inf)
        # A child's distance to the nearest of these signatures must lie in this range.
        self._landmarks = self._signatures[:0]
        self._allowed_range = (0.0, math.inf)

    def distances(self, member: Candidate) -> np.ndarray:
        return self._between(self._signature(member), self._signatures[: len(self.members)])

    def hopeful(
        self, children: np.ndarray, costs: np.ndarray, parents: np.ndarray, radius: float
    ) -> np.ndarray:
        """The rows of `children` that beat the worst member and all within `radius`.

        Most do not, and `admit` would take much longer to find that out, and hold the GIL.
        """
        count, worst = len(self.members), self.to_beat
        rivals = Rivals(self._costs[:count], self._signatures, self._pairs, self._stakes)
        beaten = costs >= (math.inf if worst is None or worst.broken else worst.cost)
        period, reach = self.annealer.land.period, (radius + RESOLUTION) * self._total_stake
        signature = np.empty(len(self._pairs), dtype=np.uint8)
        mark_beaten(rivals, children, costs, parents, period, reach, signature, beaten)
        return np.flatnonzero(~beaten)

    def exclude(self, others: list[Candidate], radius: float) -> None:
        """From now on, admit nothing within `radius` of these."""
        self._landmarks = np.array([self._signature(other) for other in others])
        self._allowed_range = (radius, math.inf)

    def confine(self, centre: Candidate, radius: float) -> None:
        """From now on, admit only what is within `radius` of this."""
        self._landmarks = np.array([self._signature(centre)])
        self._allowed_range = (0.0, radius)

    def allows(self, child: Candidate) -> bool:
        """Whether it keeps to what `exclude` or `confine` has asked."""
        if not len(self._landmarks):
            return True
        least, most = self._allowed_range
        return bool(least <= self._between(self._signature(child), self._landmarks).min() < most)

    def distinct(self, candidates: list[Candidate], radius: float) -> list[Candidate]:
        """The candidates, best first, without those within `radius` of a better one that stays."""
        kept, signatures = [], self._signatures[:0]
        for candidate in sorted(candidates, key=lambda x: x.rank):
            signature = self._signature(candidate)
            if (self._between(signature, signatures) > radius).all():
                kept.append(candidate)
                signatures = np.vstack([signatures, signature])
        return kept

    def median_lags(self, share: float) -> bool:
        """Whether the median member costs more than the best and this share of it."""
        ranked = self.ranked
        return ranked[len(ranked) // 2].cost > (1 + share) * ranked[0].cost

    def _seated(self, child: Candidate, place: int) -> list[Candidate]:
        self._signatures[place] = self._signature(child)
        self.times[place] = child.times
        self._costs[place] = math.inf if child.broken else child.cost
        return super()._seated(child, place)

    def _signature(self, candidate: Candidate) -> np.ndarray:
        signature = np.empty(len(self._pairs), dtype=np.uint8)
        fill_signature(self._pairs, candidate.times, self.annealer.land.period, signature)
        return signature

    def _between(self, signature: np.ndarray, others: np.ndarray) -> np.ndarray:
        result = np.empty(len(others))
        fill_distances(others, signature, self._stakes, result)
        return result / self._total_stake
