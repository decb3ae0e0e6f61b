"""The modulo network simplex (Goerigk and Liebchen 2017, section 3.2)."""

from collections import Counter

import numpy as np

from pesplib.descent import mns_kernels
from pesplib.descent.mns_kernels import CORNER, TALLY, Cut, Growth, Tree
from pesplib.descent.polytrope import WORK, FlowPolytrope
from pesplib.descent.polytrope_walk import Walk
from pesplib.kernels import random_state
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.network.forest import spanning_forest
from pesplib.settings.engines import MnsSettings

BATCH = 20  # random cuts that must gain at once, for each cut that is forced


def mns(pool: Pool, budget: Budget, rng: np.random.Generator, settings: MnsSettings) -> None:
    """Descend from the pool's best timetable until no pivot and no cut improves it."""
    if not pool or budget.over:
        return
    simplex = _Simplex(pool, budget, rng, settings)
    walk, stuck = simplex.walk, False
    try:
        while not (stuck or budget.over or pool.settled):
            walk.follow()
            before = walk.value
            if not simplex.reoptimise():
                break
            simplex.pivots()
            simplex.single_node_cuts()
            if walk.value == before:
                simplex.other_trees()
            if walk.value == before and settings.multi_node_cuts:
                simplex.multi_node_cuts()
            stuck = walk.value == before and not budget.over
    finally:
        walk.report()
    earlier = pool.notes.get("mns", {})
    counts = {key: earlier.get(key, 0) + count for key, count in simplex.counts.items()}
    pool.notes["mns"] = counts | {"local_optimum": stuck or pool.settled}


class _Simplex:
    def __init__(
        self, pool: Pool, budget: Budget, rng: np.random.Generator, settings: MnsSettings
    ) -> None:
        self.instance, self.budget, self.rng, self.settings = pool.instance, budget, rng, settings
        self.walk = Walk(pool, "mns")
        self.polytrope = FlowPolytrope(pool.instance)
        self.counts = Counter(
            pivots=0, redrawn_trees=0, single_node_cuts=0, multi_node_cuts=0, forced_cuts=0
        )
        self.careful = False  # once the pool has refused a timetable, it is asked after every move
        flow, events = self.polytrope.flow, pool.instance.n_events
        activities = pool.instance.n_activities
        self.cut = Cut(
            period=flow.period,
            head=flow.head,
            span=flow.span,
            weight=flow.weight,
            start=flow.start,
            incident=flow.incident,
            opposite=flow.opposite,
            times=np.zeros(events, dtype=np.int64),
            slack=np.zeros(activities, dtype=np.int64),
            inside=np.zeros(events, dtype=bool),
            members=np.zeros(events, dtype=np.uint32),
            corners=np.zeros(flow.period + 1, dtype=CORNER),
            occupied=np.zeros(flow.period // 64 + 1, dtype=np.int64),
            tally=np.zeros(1, dtype=TALLY),
        )
        by_event = {name: np.zeros(events, np.int64) for name in Tree._fields if name != "barred"}
        self.tree = Tree(barred=np.zeros(activities, dtype=bool), **by_event)
        keys, queued = np.zeros((2, activities + 2), dtype=np.int64)
        self.growth = Growth(keys, queued, random_state(rng))

    def reoptimise(self) -> bool:
        """Go to the polytrope's optimum and take its spanning tree; False if time ran out."""
        finished = self._plant(self.walk.times)
        self.walk.step(self.polytrope.times)
        self._load(self.walk.times)
        return finished

    def pivots(self) -> None:
        """The inner loop: exchange one activity of the tree at a time while that gains."""
        tree, steepest, finished = self.tree, self.settings.pivot == "steepest", False
        while not (finished or self.budget.over):
            earlier, careful = (tree.parent.copy(), tree.activity.copy()), self.careful
            work = 0 if careful else WORK
            moves, finished = mns_kernels.pivot(self.cut, tree, self.growth.random, steepest, work)
            if not self._keep("pivots", moves):
                tree.parent[:], tree.activity[:] = earlier
                tree.barred[self.cut.tally[0]["last"]] = careful
                finished = False

    def single_node_cuts(self) -> None:
        events = self.rng.permutation(self.instance.n_events)
        while len(events) and not self.budget.over:
            careful = self.careful
            tried, moves = mns_kernels.single_node_cuts(self.cut, events, WORK, careful)
            if self._keep("single_node_cuts", moves) or careful:
                events = events[tried:]

    def other_trees(self) -> None:
        """Pivot from other trees of the same timetable, until one gains or the draws are used up.

        More activities are at a bound than a tree holds, and each tree offers other cuts. Where
        multi-node cuts follow, one draw is all: more would crowd them out of a short turn.
        """
        before, cut = self.walk.value, self.cut
        at_bound = (cut.slack == 0) | (cut.slack == cut.span)
        draws = self.settings.redraws
        for _ in range(min(draws, 1) if self.settings.multi_node_cuts else draws):
            if self.budget.over:
                return
            cost = np.where(at_bound, self.rng.random(len(at_bound)), 1.0)
            cost[cut.span == 0] = -1  # a cut across a fixed activity cannot shift
            forest = spanning_forest(self.instance, cost)
            self._take_tree(forest.parent, forest.activity)
            self.pivots()
            if self.walk.value < before:
                self.counts["redrawn_trees"] += 1
                return

    def multi_node_cuts(self) -> None:
        """Try random cuts until some gain, at once or after re-optimisation, or patience ends."""
        before = self.walk.value
        for _ in range(0, self.settings.patience * self.instance.n_events, BATCH):
            if self.budget.over or self.walk.follow():
                return
            moves = mns_kernels.multi_node_cuts(self.cut, self.growth, BATCH, 0, self.careful)
            self._keep("multi_node_cuts", moves)
            if self.walk.value == before and self.settings.forced_cuts:
                self._forced_cut()
            if self.walk.value < before:
                return

    def _forced_cut(self) -> None:
        """Shift a set far even at a loss, and keep that if the inner loop more than repays it."""
        cut, period = self.cut, self.instance.period
        margin = max(1, round(period * self.rng.uniform(1 / 8, 1 / 3)))
        if not mns_kernels.multi_node_cuts(cut, self.growth, BATCH, margin, True):
            return
        self._plant(cut.times)
        self._load(self.polytrope.times % period)
        finished = False
        while not (finished or self.budget.over):
            finished = mns_kernels.pivot(cut, self.tree, self.growth.random, False, WORK)[1]
        if cut.weight @ cut.slack < self.walk.value and self.walk.step(cut.times):
            self.counts["forced_cuts"] += 1
        self._load(self.walk.times)

    def _plant(self, times: np.ndarray) -> bool:
        """Take the optimal tree of a timetable's polytrope; False if time ran out."""
        finished = self.polytrope.enter(times, self.budget)
        events = self.polytrope.flow.events
        self._take_tree(events["parent"], events["activity"])
        return finished

    def _take_tree(self, parent: np.ndarray, activity: np.ndarray) -> None:
        self.tree.parent[:], self.tree.activity[:] = parent, activity
        self.tree.barred[:] = False

    def _keep(self, kind: str, moves: int) -> bool:
        """Hand the kernel's moves to the walk, or take them back if the pool refuses them."""
        if not moves or self.walk.step(self.cut.times):
            self.counts[kind] += moves
            return True
        self.careful = True
        self._load(self.walk.times)
        return False

    def _load(self, times: np.ndarray) -> None:
        self.cut.times[:], self.cut.slack[:] = times, self.instance.slack(times)
