"""The modulo network simplex (Goerigk and Liebchen 2017, section 3.2)."""

from collections import Counter

import numpy as np

from pesplib.kernels import random_state
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.search import mns_kernels
from pesplib.search.mns_kernels import CORNER, TALLY, Cut, Growth, Tree
from pesplib.search.polytrope import WORK, FlowPolytrope
from pesplib.search.polytrope_walk import Walk
from pesplib.settings.engines import MnsSettings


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
        self.counts = Counter(pivots=0, single_node_cuts=0, multi_node_cuts=0)
        self.careful = False  # once the pool has refused a timetable, it is asked after every move
        flow, events = self.polytrope.flow, pool.instance.n_events
        activities = pool.instance.n_activities
        self.cut = Cut(
            flow.period,
            flow.head,
            flow.span,
            flow.weight,
            flow.start,
            flow.incident,
            flow.opposite,
            times=np.zeros(events, dtype=np.int64),
            slack=np.zeros(activities, dtype=np.int64),
            inside=np.zeros(events, dtype=bool),
            members=np.zeros(events, dtype=np.uint32),
            corners=np.zeros(flow.period + 1, dtype=CORNER),
            occupied=np.zeros(flow.period // 64 + 1, dtype=np.int64),
            tally=np.zeros(1, dtype=TALLY),
        )
        parent, activity, *scratch = np.zeros((8, events), dtype=np.int64)
        self.tree = Tree(parent, activity, np.zeros(activities, dtype=bool), *scratch)
        keys, queued = np.zeros((2, activities + 2), dtype=np.int64)
        self.growth = Growth(keys, queued, random_state(rng))

    def reoptimise(self) -> bool:
        """Go to the polytrope's optimum and take its spanning tree; False if time ran out."""
        finished = self.polytrope.enter(self.walk.times, self.budget)
        self.walk.step(self.polytrope.times)
        events = self.polytrope.flow.events
        self.tree.parent[:], self.tree.activity[:] = events["parent"], events["activity"]
        self._load()
        return finished

    def pivots(self) -> None:
        """The inner loop: exchange one activity of the tree at a time while that gains."""
        tree, steepest, finished = self.tree, self.settings.pivot == "steepest", False
        tree.barred[:] = False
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

    def multi_node_cuts(self) -> None:
        """Try random cuts until a batch of them gains, or patience ends."""
        left, before = self.settings.patience * self.instance.n_events, self.walk.value
        while left and self.walk.value == before and not self.budget.over:
            if self.walk.follow():
                return
            careful = self.careful
            tried, moves = mns_kernels.multi_node_cuts(self.cut, self.growth, left, WORK, careful)
            if self._keep("multi_node_cuts", moves) or careful:
                left -= tried

    def _keep(self, kind: str, moves: int) -> bool:
        """Hand the kernel's moves to the walk, or take them back if the pool refuses them."""
        if not moves or self.walk.step(self.cut.times):
            self.counts[kind] += moves
            return True
        self.careful = True
        self._load()
        return False

    def _load(self) -> None:
        self.cut.times[:], self.cut.slack[:] = self.walk.times, self.instance.slack(self.walk.times)
