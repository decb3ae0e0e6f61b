"""One thread's annealing of the travel time."""

import numpy as np
from numpy.typing import ArrayLike

from pesplib.kernels import random_state
from pesplib.passengers.choice_kernels import Choices
from pesplib.passengers.crossover_kernels import transplant
from pesplib.passengers.cut_kernels import STATE, Mover
from pesplib.passengers.links import Contraction, Links
from pesplib.passengers.move_kernels import NOISE, measure, move, settle
from pesplib.passengers.pricing_kernels import HIT, Prices
from pesplib.passengers.sweep_kernels import GRADES, Forest, Recipe, sweeps
from pesplib.vector_kernels import WIDE


class Chain:
    """A timetable of the nodes, and the choices over which its moves are priced."""

    def __init__(self, contraction: Contraction, rng: np.random.Generator) -> None:
        self.whole = links = contraction.links
        nodes, count = contraction.nodes, len(links.tail)
        self.mover = Mover(
            times=np.zeros(nodes, np.int32),
            state=np.zeros(count, STATE),
            inside=np.zeros(nodes, np.int8),
            cut=np.zeros(count + 1, np.int32),
            sign=np.zeros(count, np.float32),
            shifts=np.zeros(WIDE, np.float32),
            costs=np.zeros(WIDE, np.float32),
            offered=np.zeros(links.period, np.int64),
            noise=-rng.gumbel(size=NOISE + WIDE).astype(np.float32),
            random=random_state(rng),
            counts=np.zeros(2, np.int64),
        )
        self.forest = Forest(
            grade=np.zeros(count, np.int32),
            ranked=np.zeros(count, np.int32),
            chosen=np.zeros(count, np.bool_),
            tally=np.zeros(GRADES, np.int32),
            root=np.zeros(nodes, np.int32),
            order=np.zeros(2 * nodes, np.int32),
            size=np.zeros(nodes, np.int32),
            above=np.zeros(nodes, np.int32),
            stack=np.zeros((nodes, 3), np.int32),
            cuts=np.zeros(nodes, np.int32),
        )
        self.blocks = len(links.first_member) - 1
        self._rows = np.zeros((count + 1) * WIDE, np.float32)

    def take(self, choices: Choices, times: np.ndarray) -> None:
        links, count, width = self.whole, len(choices.size), choices.width
        # Moves need not look at a free link that no route uses.
        matter = (links.span < links.period - 1) | (choices.weight != 0)
        matter |= np.diff(choices.first_use[: len(matter) + 1]) > 0
        ends = matter[links.end_link]
        self.links = links._replace(
            first_end=np.append(0, np.cumsum(ends))[links.first_end],
            end_link=links.end_link[ends],
            end_other=links.end_other[ends],
        )
        self.choices = choices
        self.prices = Prices(
            length=choices.base.copy(),
            order=np.tile(np.arange(width, dtype=np.uint8), count),
            first_hit=np.zeros(count, np.uint32),
            touched=np.empty(count + 1, np.uint32),
            hits=np.empty(len(choices.use) + 1, HIT),
            rows=self._rows,
            durations=np.zeros(width * WIDE, np.float32),
            starts=np.zeros(width, np.float32),
            groups=np.zeros((2, width + 1), np.int64),
        )
        self.mover.state["slack"] = 0
        self.go_to(times)

    @property
    def parts(self) -> tuple[Links, Choices, Prices, Mover]:
        return self.links, self.choices, self.prices, self.mover

    @property
    def times(self) -> np.ndarray:
        return self.mover.times.copy()

    @property
    def broken(self) -> bool:
        return bool((self.mover.state["slack"] > self.links.span).any())

    def go_to(self, times: np.ndarray) -> None:
        self.mover.times[:] = times
        settle(*self.parts)

    def measure(self) -> tuple[int, float]:
        return measure(*self.parts)

    def sweep(self, recipe: Recipe, heats: ArrayLike) -> None:
        sweeps(*self.parts, self.forest, recipe, np.array(heats, dtype=float, ndmin=1))

    def cross(self, donor: np.ndarray, blocks: int) -> None:
        """Take some blocks from `donor`, at their best shift against the rest."""
        region, pull = self.forest.order, np.zeros(self.blocks)
        size = transplant(self.links, self.choices, self.mover, donor, blocks, region, pull)
        settle(*self.parts)
        move(*self.parts, region[:size], 0.0, False, False, False)
