"""A population of core timetables that stays diverse, and the breeding of its children."""

import math

import numpy as np

from pesplib.annealing.annealer import INNER, SHIFTS, Annealer, Candidate, falling, on_cores
from pesplib.annealing.evolve_kernels import ORDER, breed, distances, sign
from pesplib.model.budget import Budget

SIGNATURE = 2048  # the heaviest pairs between blocks, which stand for a timetable in distances
SAME = 0.002  # a distance below which two timetables always compete
CHILD_HEAT = (0.003, 0.03)  # the range for a child's one warm sweep
CHILD_QUENCH = falling(0.004, 1e-5, 2)
TASK_SECONDS = 0.025
DONATED = (0.02, 0.5)  # share of the blocks that a child takes from its second parent


class Population:
    def __init__(self, annealer: Annealer, size: int) -> None:
        self.annealer, self.size = annealer, size
        self.members: list[Candidate] = []
        self._bar, self._worst = (math.inf, math.inf), 0  # the rank to beat, and who has it
        land = annealer.land
        self._pairs = land.pairs[np.argsort(-land.pairs["mean"], kind="stable")[:SIGNATURE]]
        stakes = self._pairs["mean"] if self._pairs["mean"].any() else np.ones(len(self._pairs))
        self._stakes = np.rint(stakes / stakes.max() * 2**14).astype(np.int32)
        self._whole = int(self._stakes.sum())
        self._signatures = np.zeros((size, len(self._pairs)), dtype=np.uint8)
        self._marks, self._allowed = self._signatures[:0], (0.0, math.inf)  # and the distance
        self._times = np.zeros((size, len(land.members)), dtype=np.int32)
        totals = np.concatenate([[0], np.cumsum(land.links["mean"], dtype=np.float64)])
        self._coupling = np.diff(totals[land.link_starts]).astype(np.float32) + np.float32(1e-6)

    @property
    def ranked(self) -> list[Candidate]:
        return sorted(self.members, key=lambda member: member.rank)

    def shun(self, others: list[Candidate], radius: float) -> None:
        """From now on, admit nothing within `radius` of these."""
        self._marks, self._allowed = np.array([self._sign(x) for x in others]), (radius, math.inf)

    def confine(self, home: Candidate, radius: float) -> None:
        """From now on, admit only what is within `radius` of this."""
        self._marks, self._allowed = self._sign(home)[np.newaxis], (0.0, radius)

    def allows(self, candidate: Candidate) -> bool:
        """Whether it keeps to what `shun` or `confine` has asked."""
        if not len(self._marks):
            return True
        least, most = self._allowed
        return bool(least <= self._distances(self._sign(candidate), self._marks).min() < most)

    def distinct(self, candidates: list[Candidate], radius: float) -> list[Candidate]:
        """Best first, without those that have a better one of the result within `radius`."""
        kept, signatures = [], self._signatures[:0]
        for candidate in sorted(candidates, key=lambda x: x.rank):
            signature = self._sign(candidate)
            if (self._distances(signature, signatures) > radius).all():
                kept.append(candidate)
                signatures = np.vstack([signatures, signature])
        return kept

    def spread(self) -> float:
        """The mean distance from the best member to the others."""
        return float(
            self._distances(self._sign(self.ranked[0])).sum() / max(len(self.members) - 1, 1)
        )

    def lags(self, share: float) -> bool:
        """Whether the median member costs more than the best and this share of it."""
        ranked = self.ranked
        return ranked[len(ranked) // 2].cost > (1 + share) * ranked[0].cost

    def admit(self, child: Candidate, radius: float = 0.0) -> None:
        """A child competes with the members within `radius` of it, or else with the worst."""
        members, count = self.members, len(self.members)
        if child.rank >= self._bar or (members and not self.allows(child)):
            return
        signature = self._sign(child)
        apart = self._distances(signature)
        close = np.flatnonzero(apart < radius + SAME).tolist()
        if any(members[k].rank <= child.rank for k in close):
            return
        place = int(apart.argmin()) if close else self._worst if count == self.size else count
        members[place : place + 1] = [child]
        self._signatures[place], self._times[place] = signature, child.times
        if len(members) == self.size:
            self._bar, self._worst = max((x.rank, k) for k, x in enumerate(members))

    def breed(
        self, count: int, rng: np.random.Generator, budget: Budget, favour: float = 1.0
    ) -> list[Candidate]:
        """Those of `count` children that could be admitted. The cores do not change them.

        With a `favour` above 1, better members are parents more often. Another thread may admit
        meanwhile: a parent that is being overwritten only makes an odd child.
        """
        annealer, size = self.annealer, len(self.members)
        orders = np.zeros(count, dtype=ORDER)
        by_rank = np.array(sorted(range(size), key=lambda k: self.members[k].rank))
        orders["parent"] = by_rank[(size * rng.random(count) ** favour).astype(int)]
        orders["donor"] = (orders["parent"] + rng.integers(1, max(size, 2), size=count)) % size
        least, most = DONATED
        orders["blocks"] = 1 + least * (most / least) ** rng.random(count) * annealer.blocks
        orders["seed"] = rng.integers(2**63, size=count)
        hot = rng.uniform(*CHILD_HEAT, size=(count, 1))
        temperatures = np.hstack([hot, np.tile(CHILD_QUENCH, (count, 1))]).astype(np.float32)
        children = np.empty((count, self._times.shape[1]), dtype=np.int32)
        land, moves = annealer.landscape(), (INNER, SHIFTS)
        step = 1 + int(TASK_SECONDS * annealer.rate / temperatures.shape[1])
        step = min(step, math.ceil(count / budget.cores))

        def task(first: int) -> list[Candidate]:
            if budget.over:
                return []
            part, scratch = slice(first, first + step), annealer.scratch(None)
            work = orders[part], temperatures[part], children[part]
            breed(land, scratch, self._times, self._coupling, *work, moves)
            litter = []
            hopeful = orders["cost"][part] < (math.inf if self._bar[0] else self._bar[1])
            for order, times in zip(orders[part][hopeful], children[part][hopeful], strict=True):
                scratch.random[0] = order["seed"] + np.uint64(1)
                child = Candidate(int(order["broken"]), float(order["cost"]), times.copy())
                litter.append(annealer.repair(child, scratch, budget))
            return litter

        litters = on_cores(task, range(0, count, step), budget.cores)
        return [child for litter in litters for child in litter]

    def _sign(self, candidate: Candidate) -> np.ndarray:
        signature = np.empty(len(self._pairs), dtype=np.uint8)
        sign(self._pairs, candidate.times, self.annealer.land.period, signature)
        return signature

    def _distances(self, signature: np.ndarray, others: np.ndarray | None = None) -> np.ndarray:
        """To other signatures, by default the members'."""
        others = self._signatures[: len(self.members)] if others is None else others
        result = np.empty(len(others))
        distances(others, signature, self._stakes, result)
        return result / self._whole
