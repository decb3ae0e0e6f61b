"""The pool of candidate routes, which grows by shortest paths and drops the routes not taken."""

import numpy as np

from pesplib.passengers.choice_kernels import Choices, lay_out
from pesplib.passengers.links import RIDE, Contraction
from pesplib.passengers.pricing_kernels import ROUTES
from pesplib.passengers.route_kernels import CURRENT, ROUTE, Routes, Steps, compact, gather
from pesplib.passengers.routing import Router

AFRESH = 0.5  # share of the what-ifs that draw all slacks anew, to find routes of good timetables
SLACKS = (0.05, 0.6)  # the range for how long those are at most, in spans
MEMORY = 0.97  # what a route keeps of its score with each search
SHIFTED = (0.03, 0.5)  # the range for the share of blocks that a what-if moves
REACH = (0.05, 2.0)  # for how far, in periods; among frequent lines, only small shifts matter
PERFECT = (0.02, 0.4)  # for the share of slacks that it takes away


class RoutePool:
    """Routes for at most `most` pairs. Of more, a sample by passengers stands for the rest."""

    def __init__(
        self, router: Router, contraction: Contraction, most: int, rng: np.random.Generator
    ) -> None:
        self.router, self.contraction, self.rng = router, contraction, rng
        served = np.flatnonzero(router.served)
        chosen, self.chance = _sample(router.passengers[served], most, rng)
        self.chosen = served[chosen]
        self.pairs = router.pairs(self.chosen, router.passengers[self.chosen])
        shape = len(chosen), 2 * ROUTES if router.graph.origin_wait else ROUTES
        arena, used = np.empty(1024 + 32 * len(chosen), np.int32), np.zeros(1, np.int64)
        self.routes = Routes(np.zeros(shape, ROUTE), np.zeros(shape, np.float32), arena, used)
        self._steps = Steps(
            contraction.step_link, contraction.step_base, contraction.node, contraction.offset
        )

    def learn(self, times: np.ndarray, slack: np.ndarray | None = None) -> None:
        """Add the best routes on a timetable of the nodes, or with other slacks than its own."""
        router, contraction, goal = self.router, self.contraction, 0
        lengths = contraction.lengths(contraction.slack(times) if slack is None else slack)
        given = router.graph, router.entries(contraction.expand(times)), self.pairs, self._steps
        while (goal := gather(*given, lengths, self.routes, MEMORY, goal)) >= 0:
            held = int(self.routes.slots["size"].sum(where=self.routes.score > 0))
            arena = np.empty(2 * held + len(lengths) + 1024, np.int32)
            compact(self.routes, arena)
            self.routes = self.routes._replace(arena=arena)

    def imagine(self, times: np.ndarray) -> None:
        """Add the best routes after a random change: what passengers would do after a move."""
        links, rng = self.contraction.links, self.rng
        if rng.random() < AFRESH:
            longest = between(SLACKS, rng) * links.span * (links.kind != RIDE)
            return self.learn(times, np.floor(rng.random(len(longest)) * (longest + 1)))
        blocks = len(links.first_member) - 1
        shifted, perfect = between(SHIFTED, rng), between(PERFECT, rng)
        reach = int(min(between(REACH, rng), 0.5) * links.period) + 1
        shifts = rng.integers(-reach, reach + 1, size=blocks) * (rng.random(blocks) < shifted)
        times = (times + shifts[links.block]) % links.period
        slack = self.contraction.slack(times)
        return self.learn(times, slack * (rng.random(len(slack)) > perfect))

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
            weight *= contraction.links.kind == RIDE
        kept, wait = current | (worth > least), router.graph.origin_wait
        return lay_out(self.routes, rows, kept, passengers, weight, contraction.nodes, wait)


def between(ends: tuple[float, float], rng: np.random.Generator) -> float:
    """A draw that is uniform on the logarithmic scale."""
    return float(ends[0] * (ends[1] / ends[0]) ** rng.random())


def _sample(
    passengers: np.ndarray, most: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """About `most` pairs by systematic sampling, and the chance that each had."""
    if len(passengers) <= most:
        return np.arange(len(passengers)), np.ones(len(passengers))
    chance = passengers * (most / passengers.sum())
    for _ in range(8):  # what the heaviest cannot take goes to the others
        sure = chance >= 1
        chance = np.minimum(chance * (most - sure.sum()) / chance[~sure].sum(), 1)
        chance[sure] = 1
    order = rng.permutation(len(chance))
    marks = np.floor(np.cumsum(chance[order]) + rng.random())
    chosen = np.sort(order[np.diff(marks, prepend=0) > 0])
    return chosen, chance[chosen]
