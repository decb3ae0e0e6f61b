"""One thread's annealing of the travel time."""

import numpy as np
from numpy.typing import ArrayLike

from pesplib.kernels import random_state
from pesplib.passengers.choice_kernels import Choices
from pesplib.passengers.crossover_kernels import transplant
from pesplib.passengers.cut_kernels import STATE, Mover
from pesplib.passengers.links import Contraction, Links
from pesplib.passengers.move_kernels import NOISE_OFFSETS, measure, move, refresh
from pesplib.passengers.pricing_kernels import HIT, Prices
from pesplib.passengers.sweep_kernels import GRADES, CutForest, SweepOptions, sweeps
from pesplib.vector_kernels import WIDE


class Chain:
    """A timetable of the nodes, and the choices over which its moves are priced.

    It owns the kernels' working memory. Call `set_choices` before anything else.
    """

    def __init__(self, contraction: Contraction, rng: np.random.Generator) -> None:
        self._all_links = links = contraction.links
        nodes, count = contraction.n_nodes, len(links.tail)
        self.mover = Mover(
            times=np.zeros(nodes, np.int32),
            state=np.zeros(count, STATE),
            inside=np.zeros(nodes, np.int8),
            cut=np.zeros(count + 1, np.int32),
            sign=np.zeros(count, np.float32),
            shifts=np.zeros(WIDE, np.float32),
            costs=np.zeros(WIDE, np.float32),
            offered=np.zeros(links.period, np.int64),
            noise=-rng.gumbel(size=NOISE_OFFSETS + WIDE).astype(np.float32),
            random=random_state(rng),
            counts=np.zeros(2, np.int64),
        )
        self.forest = CutForest(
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
        self.n_blocks = contraction.n_blocks
        self._rows = np.zeros((count + 1) * WIDE, np.float32)

    def set_choices(self, choices: Choices, times: np.ndarray) -> None:
        """From now on, price moves over these choices, beginning at `times`."""
        links, count, width = self._all_links, len(choices.size), choices.width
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
        self.mover.state["slack"] = 0  # as in the lengths above
        self.go_to(times)

    @property
    def parts(self) -> tuple[Links, Choices, Prices, Mover]:
        """The first arguments of most kernels."""
        return self.links, self.choices, self.prices, self.mover

    @property
    def times(self) -> np.ndarray:
        """A copy of the present timetable."""
        return self.mover.times.copy()

    @property
    def broken(self) -> bool:
        """Whether it breaks a bound."""
        return bool((self.mover.state["slack"] > self.links.span).any())

    def go_to(self, times: np.ndarray) -> None:
        self.mover.times[:] = times
        refresh(*self.parts)

    def measure(self) -> tuple[int, float]:
        """The broken links, and the travel time over the choices but for a constant."""
        return measure(*self.parts)

    def sweep(self, options: SweepOptions, heats: ArrayLike) -> None:
        """One sweep at each temperature."""
        sweeps(*self.parts, self.forest, options, np.array(heats, dtype=float, ndmin=1))

    def cross(self, donor: np.ndarray, blocks: int) -> None:
        """Take some blocks from `donor`, at their best shift against the rest."""
        region, pull = self.forest.order, np.zeros(self.n_blocks)
        size = transplant(self.links, self.choices, self.mover, donor, blocks, region, pull)
        refresh(*self.parts)
        move(*self.parts, region[:size], heat=0.0, strict=False, small=False, screened=False)
