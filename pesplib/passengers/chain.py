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
        self._contraction = contraction
        nodes, count = contraction.n_nodes, len(contraction.lasting)
        self.mover = Mover(
            times=np.zeros(nodes, np.int32),
            state=np.zeros(count, STATE),
            inside=np.zeros(nodes, np.int8),
            cut=np.zeros(count + 1, np.int32),
            sign=np.zeros(count, np.float32),
            shifts=np.zeros(WIDE, np.float32),
            costs=np.zeros(WIDE, np.float32),
            offered=np.zeros(contraction.links.period, np.int64),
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
        self._rows = np.zeros(0, np.float32)

    def set_choices(self, choices: Choices, times: np.ndarray) -> None:
        """From now on, price moves over these choices, beginning at `times`."""
        count, width = len(choices.size), choices.width
        self.links = self._contraction.folded(choices.link)
        self._make_room(len(choices.link))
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
        self.go_to(times)

    def _make_room(self, links: int) -> None:
        """For so many links, without slack as yet. The lasting ones keep their penalties."""
        state, lasting = np.zeros(links, STATE), len(self._contraction.lasting)
        state["penalty"][:lasting] = self.mover.state["penalty"][:lasting]
        self.mover = self.mover._replace(
            state=state, cut=np.zeros(links + 1, np.int32), sign=np.zeros(links, np.float32)
        )
        self.forest = self.forest._replace(
            grade=np.zeros(links, np.int32),
            ranked=np.zeros(links, np.int32),
            chosen=np.zeros(links, np.bool_),
        )
        if len(self._rows) < (links + 1) * WIDE:
            self._rows = np.zeros(2 * (links + 1) * WIDE, np.float32)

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
