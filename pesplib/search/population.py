"""A population of core timetables that stays diverse, and the breeding of its children."""

import numpy as np

from pesplib.model.budget import Budget
from pesplib.search.annealer import Annealer, Candidate
from pesplib.search.evolve_kernels import cross, distances, sign

SIGNATURE = 2048  # the heaviest pairs between blocks, which stand for a timetable in distances
SAME = 0.002  # a distance below which two timetables always compete
CHILD_SWEEPS = 30
CHILD_HEAT = (0.03, 0.09)
DONATED = (0.1, 0.5)  # share of the blocks that a child takes from its second parent


class Population:
    def __init__(self, annealer: Annealer, size: int) -> None:
        self.annealer, self.size = annealer, size
        self.members: list[Candidate] = []
        land = annealer.land
        self._pairs = land.pairs[np.argsort(-land.pairs["mean"], kind="stable")[:SIGNATURE]]
        stakes = self._pairs["mean"] if self._pairs["mean"].any() else np.ones(len(self._pairs))
        self._stakes = np.rint(stakes / stakes.max() * 2**14).astype(np.int32)
        self._whole = int(self._stakes.sum())
        self._signatures = np.zeros((size, len(self._pairs)), dtype=np.uint8)
        totals = np.concatenate([[0], np.cumsum(land.links["mean"], dtype=np.float64)])
        self._coupling = np.diff(totals[land.link_starts]).astype(np.float32) + np.float32(1e-6)

    @property
    def best(self) -> Candidate:
        return min(self.members, key=lambda member: member.rank)

    def spread(self) -> float:
        """The mean distance from the best member to the others."""
        return float(self._distances(self._sign(self.best)).sum() / max(len(self.members) - 1, 1))

    def admit(self, child: Candidate, radius: float = 0.0) -> None:
        """A child competes with the members within `radius` of it, or else with the worst."""
        members, count = self.members, len(self.members)
        worst = max(range(count), key=lambda k: members[k].rank, default=0)
        if count == self.size and child.rank >= members[worst].rank:
            return
        signature = self._sign(child)
        apart = self._distances(signature)
        close = np.flatnonzero(apart < radius + SAME).tolist()
        if any(members[k].rank <= child.rank for k in close):
            return
        place = int(apart.argmin()) if close else worst if count == self.size else count
        members[place : place + 1] = [child]
        self._signatures[place] = signature

    def breed(self, rng: np.random.Generator, budget: Budget) -> Candidate:
        """Cross two members, or reheat a lone one. Reads the population and changes nothing."""
        annealer, count = self.annealer, len(self.members)
        first, other, share, heat = rng.random(4)
        parent = int(first * count)
        donor = self.members[(parent + 1 + int(other * (count - 1))) % count]
        times, scratch = self.members[parent].times.copy(), annealer.scratch(rng)
        size = 1 + int((DONATED[0] + share * (DONATED[1] - DONATED[0])) * annealer.blocks)
        cross(annealer.landscape(), scratch, times, donor.times, size, self._coupling)
        hot = CHILD_HEAT[0] + heat * (CHILD_HEAT[1] - CHILD_HEAT[0])
        return annealer.cool(times, scratch, hot, CHILD_SWEEPS, budget)

    def _sign(self, candidate: Candidate) -> np.ndarray:
        signature = np.empty(len(self._pairs), dtype=np.uint8)
        sign(self._pairs, candidate.times, self.annealer.land.period, signature)
        return signature

    def _distances(self, signature: np.ndarray) -> np.ndarray:
        result = np.empty(len(self.members))
        distances(self._signatures[: len(result)], signature, self._stakes, result)
        return result / self._whole
