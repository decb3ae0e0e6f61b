"""Raising the bound: rounds of cuts and chords at the root, then splits of the weakest leaf."""

import heapq
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pesplib.bounds.chords import add_chords
from pesplib.bounds.core import Core
from pesplib.bounds.cut_kernels import FORBIDDEN
from pesplib.bounds.distributions import Distributions, Proof
from pesplib.bounds.splits import Window, best_window, likeliest_timetable
from pesplib.bounds.tents import violated
from pesplib.model.budget import Budget
from pesplib.model.threads import Team

SMALL = 600  # pairs up to which splits gain more than chords, and so begin early
STALLED = {
    True: 0.01,
    False: 1e-4,
}  # a gain over a third of the rounds, if splits begin early or not
FEWEST_ROUNDS = 24
CHORD_ROUNDS, CHORDS = (55, 75, 150, 300), 0.5  # when chords are added; how many for each pair
SWEEPS, MORE_SWEEPS, MOST_SWEEPS = 2, 0.04, 50  # in half a round: at first, added, and at most
LEAF_SWEEPS, LEAF_ROUNDS = 10, range(12, 200)
LEAF_STALLED = 0.1  # the share of its gain that a leaf must have made in its last two rounds
ROUNDED = 20_000  # pairs up to which leaves suggest timetables, which takes quadratic time
MOST_STEPS = 20_000_000  # in the cuts of all leaves; then they are improved, but no longer split


class Leaf(NamedTuple):
    value: int
    node: str
    proof: Proof
    probability: np.ndarray | None  # where its LP stopped
    window: Window | None  # how to split it


class Search:
    """The timetables are divided among the leaves, so the weakest leaf's value is the bound.

    `target` gives the value, in the core's unit, that would settle the instance. `offer` gets the
    timetables that the leaves suggest; they need not be feasible.
    """

    def __init__(
        self,
        core: Core,
        rng: np.random.Generator,
        target: Callable[[], int],
        offer: Callable[[np.ndarray], object],
        chords: bool = True,
        branching: bool = True,
    ) -> None:
        self.core, self.rng, self._target, self._offer = core, rng, target, offer
        self._branching, self._early = branching, branching and core.n_costly <= SMALL
        self._chords = chords and not self._early
        self.splits: dict[str, Window] = {}
        self.leaves: list[Leaf] = []  # a heap
        self.rounds = 0

    def restore(self, splits: dict[str, Window], proofs: dict[str, Proof | None]) -> None:
        """Take these splits, and start each leaf from its cuts."""
        self.splits = splits
        for node, proof in proofs.items():
            best = Distributions(self.core, self._cost(node), self.rng, proof).best
            heapq.heappush(self.leaves, Leaf(best.value, node, best.compact(), None, None))

    def bounds(self, budget: Budget) -> Iterator[int]:
        """The bound, at the start and whenever it may have risen."""
        yield self.leaves[0].value
        with Team(budget.cores, budget) as team:
            if not self.splits:
                yield from self._raise_root(budget, team)
            while self._branching and self.leaves[0].value < self._target() and not budget.over:
                weakest = self.leaves[0]
                self._branch(budget, team)
                yield self.leaves[0].value
                if self.leaves[0][:2] == weakest[:2] and self.leaves[0].window is None:
                    return  # every pair is fixed, and only the rounding of the weights is left

    def _raise_root(self, budget: Budget, team: Team) -> Iterator[int]:
        core, start = self.core, self.leaves[0].proof
        if start.value >= self._target() or budget.over:
            return
        lp, values = Distributions(core, core.cost, self.rng, start), [start.value]
        if len(lp.dual):
            lp.settle(budget, team)
        while not budget.over and values[-1] < self._target() and not self._stalled(values):
            if self._chords and self.rounds in CHORD_ROUNDS:
                due = CHORDS * (1 + CHORD_ROUNDS.index(self.rounds))
                add_chords(lp, math.ceil((1 + due) * core.n_costly) - len(core.tail))
            lp.add(violated(lp, budget, team))
            lp.improve(min(int(SWEEPS + MORE_SWEEPS * self.rounds), MOST_SWEEPS), budget, team)
            self.rounds += 1
            values.append(lp.best.value)
            self.leaves = [Leaf(lp.best.value, "", lp.best, None, None)]
            if self._early and self.rounds % 8 == 0:
                self._offer(likeliest_timetable(core, lp.probability))
            yield values[-1]
        if self._branching and not budget.over:
            self.leaves = [self._leaf("", lp)]

    def _stalled(self, values: list[int]) -> bool:
        """Whether the last third of the rounds gained too little."""
        gain = values[-1] - values[2 * len(values) // 3]
        enough = STALLED[self._early] * (values[-1] - self.core.least)
        return len(values) >= FEWEST_ROUNDS and gain <= enough

    def _branch(self, budget: Budget, team: Team) -> None:
        """Split as many of the weakest leaves as keep the team busy."""
        full = sum(len(leaf.proof.cuts.step) for leaf in self.leaves) > MOST_STEPS
        tasks: list[tuple[str, Leaf]] = []
        while self.leaves and self.leaves[0].value < self._target() and len(tasks) < team.size:
            leaf = heapq.heappop(self.leaves)
            if leaf.window is None or full:
                tasks.append((leaf.node, leaf))
            else:
                self.splits[leaf.node] = leaf.window
                tasks += [(leaf.node + case, leaf) for case in "01"]
        calls = [
            (*task, rng, budget)
            for task, rng in zip(tasks, self.rng.spawn(len(tasks)), strict=True)
        ]
        for begin in range(0, len(calls), team.size):
            for leaf in team.run(self._solve, calls[begin : begin + team.size]):
                heapq.heappush(self.leaves, leaf)

    def _solve(self, node: str, parent: Leaf, rng: np.random.Generator, budget: Budget) -> Leaf:
        lp = Distributions(self.core, self._cost(node), rng, parent.proof, parent.probability)
        alone, values = Team(1), [parent.value]
        if parent.probability is None:
            lp.settle(budget, alone)
        while lp.best.value < self._target() and not budget.over:
            if len(values) > 1:
                lp.add(violated(lp, budget, alone))
            lp.improve(LEAF_SWEEPS, budget, alone)
            values.append(lp.best.value)
            if len(values) > LEAF_ROUNDS.start:
                gain, latest = values[-1] - values[0], values[-1] - values[-3]
                if latest <= LEAF_STALLED * gain or len(values) > LEAF_ROUNDS.stop:
                    break
        return self._leaf(node, lp)

    def _leaf(self, node: str, lp: Distributions) -> Leaf:
        proof = lp.best.compact()
        if self.core.n_costly <= ROUNDED:
            self._offer(likeliest_timetable(self.core, lp.probability))
        if proof.value >= self._target():
            return Leaf(proof.value, node, proof, None, None)
        return Leaf(proof.value, node, proof, lp.probability, best_window(lp))

    def _cost(self, node: str) -> np.ndarray:
        cost, place = self.core.cost.copy(), self.core.pairs.place
        for depth, case in enumerate(node):
            pair, begin, end = self.splits[node[:depth]]
            cell = np.arange(place[pair + 1] - place[pair])
            inside = (begin <= cell) & (cell < end)
            cost[place[pair] + cell[inside != (case == "0")]] = FORBIDDEN
        return cost
