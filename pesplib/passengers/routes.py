"""The pool of candidate routes, which grows by shortest paths and drops the routes not taken."""

import numpy as np

from pesplib.passengers.choice_kernels import Choices, lay_out, mark_links
from pesplib.passengers.links import RIDE, Contraction
from pesplib.passengers.pricing_kernels import ROUTES
from pesplib.passengers.route_kernels import CURRENT, ROUTE, Routes, Steps, compact, gather
from pesplib.passengers.routing import Router

SCORE_KEPT = 0.97  # what a route keeps of its score with each search

# This share of the variations draws all slacks anew, to find the routes of good timetables.
NEW_SLACKS_SHARE = 0.5
LONGEST_SLACKS = (0.05, 0.6)  # the range for how long those are at most, in spans
# The others shift some blocks and take some slacks away. They draw from these ranges.
SHIFTED_SHARES = (0.03, 0.5)  # of the blocks
LONGEST_SHIFTS = (0.05, 2.0)  # in periods; among frequent lines, only small shifts matter
ZEROED_SHARES = (0.02, 0.4)  # of the slacks

# Room for the routes' links, which grows as needed.
FIRST_LINKS_PER_PAIR = 32
SPARE_LINKS = 1024
CAPPING_ROUNDS = 8  # see `_sample`


class RoutePool:
    """Routes for at most `most` pairs. Of more, a sample by passengers stands for the rest.

    `chosen` lists those pairs by the router's numbers, and `chance` is how likely each was to be.
    All times are those of the nodes.
    """

    def __init__(
        self, router: Router, contraction: Contraction, most: int, rng: np.random.Generator
    ) -> None:
        self.router = router
        self.contraction = contraction
        self.rng = rng
        served = np.flatnonzero(router.served)
        chosen, self.chance = _sample(router.passengers[served], most, rng)
        self.chosen = served[chosen]
        self.pairs = router.pairs(self.chosen, router.passengers[self.chosen])
        shape = len(chosen), 2 * ROUTES if router.graph.origin_wait else ROUTES
        self.routes = Routes(
            slots=np.zeros(shape, ROUTE),
            score=np.zeros(shape, np.float32),
            arena=np.empty(FIRST_LINKS_PER_PAIR * len(chosen) + SPARE_LINKS, np.int32),
            used=np.zeros(1, np.int64),
        )

    def learn(self, times: np.ndarray, slack: np.ndarray | None = None) -> None:
        """Add the best routes on a timetable of the nodes, or with other slacks than its own."""
        contraction, folding = self.contraction, self.contraction.folding
        lengths = contraction.lengths(contraction.slack(times) if slack is None else slack)
        entries = self.router.entries(contraction.expand(times))
        graph, kept = self.router.thinned(lengths)
        lengths, goal = lengths[kept], 0
        steps = Steps(
            link=contraction.step_link[kept],
            base=contraction.step_base[kept],
            node=contraction.node,
            offset=contraction.offset,
        )
        while True:
            goal = gather(
                graph, entries, self.pairs, steps, folding, lengths, self.routes, SCORE_KEPT, goal
            )
            if goal < 0:
                return
            # The arena was full at this goal.
            held = int(self.routes.slots["size"].sum(where=self.routes.score > 0))
            arena = np.empty(2 * held + len(lengths) + SPARE_LINKS, np.int32)
            compact(self.routes, arena)
            self.routes = self.routes._replace(arena=arena)

    def learn_variation(self, times: np.ndarray) -> None:
        """Add the best routes after a random change: what passengers would do after a move."""
        links, rng = self.contraction.links, self.rng
        if rng.random() < NEW_SLACKS_SHARE:
            longest = log_uniform(LONGEST_SLACKS, rng) * links.span
            longest[links.kind == RIDE] = 0
            self.learn(times, np.floor(rng.random(len(longest)) * (longest + 1)))
            return
        blocks = self.contraction.n_blocks
        shifted, zeroed = log_uniform(SHIFTED_SHARES, rng), log_uniform(ZEROED_SHARES, rng)
        # Half a period either way reaches every time.
        reach = int(min(log_uniform(LONGEST_SHIFTS, rng), 0.5) * links.period) + 1
        shifts = rng.integers(-reach, reach + 1, size=blocks)
        shifts[rng.random(blocks) >= shifted] = 0
        times = (times + shifts[links.block]) % links.period
        slack = self.contraction.slack(times)
        slack[rng.random(len(slack)) <= zeroed] = 0
        self.learn(times, slack)

    def choices(self, times: np.ndarray, pairs: int, spare: int) -> Choices:
        """For a sample of `pairs`: the routes taken on `times`, and `spare` others in all."""
        self.learn(times)
        router, contraction = self.router, self.contraction
        stake = self.pairs.passengers / self.chance
        rows, chance = _sample(stake, pairs, self.rng)
        passengers = self.pairs.passengers[rows] / (self.chance[rows] * chance)
        score = self.routes.score[rows]
        worth = score * passengers.astype(np.float32)[:, None]
        current = score > CURRENT
        others = worth[(worth > 0) & ~current]
        least = np.partition(others, -spare - 1)[-spare - 1] if len(others) > spare else 0
        weight = np.zeros(len(contraction.links.tail))
        if len(rows) < router.served.sum():
            # Rides vary little, so weights make up for the sample's error on them.
            rest = router.passengers.copy()
            rest[self.chosen[rows]] -= passengers
            weight = contraction.link_loads(router.step_loads(contraction.expand(times), rest))
            weight[contraction.links.kind != RIDE] = 0
        kept, wait = current | (worth > least), router.graph.origin_wait
        marks = np.zeros(contraction.folding.link.size, dtype=bool)
        mark_links(self.routes, rows, kept, marks)
        lasting = contraction.lasting
        marks[lasting] = False
        used = np.append(lasting, np.flatnonzero(marks))
        numbers = np.empty(len(marks), np.int32)
        numbers[used] = np.arange(len(used))
        weight = np.append(weight[lasting], np.zeros(len(used) - len(lasting)))
        nodes = contraction.n_nodes
        return lay_out(self.routes, rows, kept, passengers, used, numbers, weight, nodes, wait)


def log_uniform(ends: tuple[float, float], rng: np.random.Generator) -> float:
    """A draw between two ends that is uniform on the logarithmic scale."""
    return float(ends[0] * (ends[1] / ends[0]) ** rng.random())


def _sample(
    passengers: np.ndarray, most: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """About `most` pairs by systematic sampling, and the chance that each had."""
    if len(passengers) <= most:
        return np.arange(len(passengers)), np.ones(len(passengers))
    chance = passengers * (most / passengers.sum())
    for _ in range(CAPPING_ROUNDS):  # what the heaviest cannot take goes to the others
        sure = chance >= 1
        chance = np.minimum(chance * (most - sure.sum()) / chance[~sure].sum(), 1)
        chance[sure] = 1
    order = rng.permutation(len(chance))
    marks = np.floor(np.cumsum(chance[order]) + rng.random())
    chosen = np.sort(order[np.diff(marks, prepend=0) > 0])
    return chosen, chance[chosen]
