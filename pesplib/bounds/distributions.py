"""The LP that gives each pair a distribution over its differences, under a changing set of cuts."""

from typing import NamedTuple

import numpy as np

from pesplib.bounds import distribution_kernels as kernels
from pesplib.bounds.core import Core
from pesplib.bounds.cut_kernels import FORBIDDEN, Cuts, mark_distinct, price
from pesplib.bounds.cuts import chosen, joined, no_cuts
from pesplib.model.alignment import aligned
from pesplib.model.budget import Budget
from pesplib.model.threads import Team

CELLS_A_CALL = 300_000_000  # sweeps times terms times period, between two looks at the budget
TERMS_A_THREAD = 10_000  # with fewer, threads mostly take each other's cache lines
SETTLING = 6  # rounds, and sweeps in each, that recover the distributions of a certificate
MOST_DUALS = 2.0**59  # the sum over all steps of multiplier * Q(alpha), which keeps sums in 64 bits


class Proof(NamedTuple):
    """Cuts with whole multipliers, and the bound that they give in the core's unit."""

    value: int
    cuts: Cuts
    multiplier: np.ndarray

    def compact(self) -> "Proof":
        used = np.flatnonzero(self.multiplier)
        return Proof(self.value, chosen(self.cuts, used), self.multiplier[used])


class Distributions:
    """`cost` is the core's, or forbids more. `best` is the strongest proof so far."""

    def __init__(
        self,
        core: Core,
        cost: np.ndarray,
        rng: np.random.Generator,
        start: Proof | None = None,
        probability: np.ndarray | None = None,
    ) -> None:
        self.core, self.rng = core, rng
        self.cuts = start.cuts if start else no_cuts()
        self.dual = start.multiplier / 2 if start else np.zeros(0)
        self.probability = np.zeros(0, np.float32)
        distance = np.arange(2 * core.period + 8) % core.period
        self._arch = (distance * (core.period - distance)).astype(np.float32)
        self.best = Proof(-FORBIDDEN, self.cuts, self.dual)
        self.grow(cost)
        if probability is None:
            self._start_at(self._reduced == 0, 0)
        else:
            self.probability[:] = probability

    def grow(self, cost: np.ndarray) -> None:
        """Take in the core's new chords, with uniform distributions."""
        pairs, known = self.core.pairs, self.probability
        self.cost, self.probability = cost, aligned(len(cost), np.float32)
        self._wish, self._reduced = aligned(len(cost), np.float32), aligned(len(cost), np.float32)
        self._reach = np.repeat(pairs.reach, np.diff(pairs.place)).astype(np.float32)
        self._bends = np.zeros((len(pairs.first), pairs.period), np.int64)
        self.probability[: len(known)] = known
        self._start_at(cost == 0, len(known))
        self.best = max(self._prove(self.dual), self.best, key=lambda proof: proof.value)

    def weights(self) -> np.ndarray:
        """The duals for cuts that are scaled to the right-hand side 1."""
        return self.dual * self.cuts.alpha * (self.core.period - self.cuts.alpha)

    def add(self, cuts: Cuts) -> None:
        """Add cuts, and drop those without a dual."""
        every, fresh = joined(self.cuts, cuts), np.zeros(len(cuts.alpha))
        wanted = np.append(self.dual > 0, fresh == 0)
        seen = np.zeros(2 << len(wanted).bit_length(), np.int64)
        mark_distinct(every, self.core.period, seen, wanted)
        # Coordinate ascent needs a random order, and is fastest if that is the order in memory.
        kept = self.rng.permutation(np.flatnonzero(wanted))
        self.cuts, self.dual = chosen(every, kept), np.append(self.dual, fresh)[kept]

    def improve(self, sweeps: int, budget: Budget, team: Team) -> None:
        """Take twice so many proximal steps, and go on from the mean duals of the second half."""
        pairs, terms = self.core.pairs, self._terms()
        np.subtract(self.probability, self._reach * self._reduced, out=self._wish)
        at = kernels.Iterate(
            self.probability, self._wish, self.dual.copy(), np.zeros(len(self.dual))
        )
        chunk = 1 + CELLS_A_CALL // (len(terms.reach) * pairs.period + len(self.cost))
        threads = min(1 + len(terms.reach) // TERMS_A_THREAD, team.size)
        scratch = np.empty((threads, kernels.LONGEST, 2), np.float32)
        for _ in range(2):
            at.dual_sum[:], taken = 0, 0
            while taken < sweeps and not (taken and budget.over):
                count, tickets = min(chunk, sweeps - taken), np.zeros(1, np.int64)
                team.run(
                    kernels.sweep, [(pairs, terms, at, tickets, count, own) for own in scratch]
                )
                taken += count
        self.dual = at.dual_sum / taken
        proof = self._prove(self.dual)
        if proof.value > self.best.value:
            self.best = proof

    def settle(self, budget: Budget, team: Team) -> None:
        """Find the distributions that go with given duals, which stay as they are."""
        dual = self.dual
        for _ in range(SETTLING):
            self.improve(SETTLING, budget, team)
            self.dual = dual
            self._prove(dual)

    def _prove(self, dual: np.ndarray) -> Proof:
        """Also leaves the reduced costs from which the next steps start."""
        cuts, period = self.cuts, self.core.period
        multiplier = np.rint(2 * np.nan_to_num(dual, posinf=0).clip(min=0))
        size = (multiplier * np.diff(cuts.start) * cuts.alpha * (period - cuts.alpha)).sum()
        multiplier = (multiplier * min(MOST_DUALS / (size + 1), 1)).astype(np.int64)
        value = price(self.core.pairs, self.cost, cuts, multiplier, self._bends, self._reduced)
        return Proof(self.core.constant + value, cuts, multiplier)

    def _terms(self) -> kernels.Terms:
        count = len(self.cuts.step)
        cells = np.zeros((count + 16, 4), np.int32)  # the kernel looks ahead
        side, stiffness = np.empty((2, len(self.dual)))
        reach = np.empty(count, np.float32)
        terms = kernels.Terms(self.cuts.start, cells, reach, side, stiffness, self._arch)
        kernels.write_terms(self.core.pairs, self.cuts, terms)
        return terms

    def _start_at(self, cells: np.ndarray, begin: int) -> None:
        """From the cell `begin` on, spread each pair's probability evenly over these cells."""
        place = self.core.pairs.place
        count = np.repeat(np.add.reduceat(cells, place[:-1]), np.diff(place))
        self.probability[begin:] = (cells / np.maximum(count, 1))[begin:]
