"""One thread's share of the search: anneals and crossovers, with its routes kept up to date."""

from collections.abc import Callable, Sequence

import numpy as np

from pesplib.model import clock
from pesplib.model.budget import Budget
from pesplib.passengers.chain import Chain
from pesplib.passengers.cut_kernels import WORK
from pesplib.passengers.links import Contraction
from pesplib.passengers.routes import RoutePool, between
from pesplib.passengers.routing import Router
from pesplib.passengers.sweep_kernels import Recipe

# Temperatures and penalties are multiples of the unit: what a block loses at a random time.
HOT, COOL, COLD = 0.1, 0.012, 0.0004
COOL_FROM = 0.8  # of an anneal's time
RECIPE = Recipe(
    lines=0.33, mixed=0.33, rides=0.5, lenient=0.5, penalty=0.1, inner=0.2, screened=0.8
)
DONATED = (0.02, 0.5)  # the range for the share of blocks that a child takes from a donor
CHILD_HEAT, CHILD_COLD, CHILD_SWEEPS, CHILD_SECONDS = (0.01, 0.1), 0.004, (1, 12), 0.1
HOPE = 2  # a child is dropped once it lags by more than this many times its last sweep's gain
QUENCH_SWEEPS = 12
SCRAMBLING_SWEEPS, REPAIR_SWEEPS = 4, 40
SCALE = 2.2  # the unit, for each block's part in the difference of two random timetables
POOLED = 60_000  # the most pairs that get routes
FEWEST = 1500  # pairs in a sample
WANTED_SWEEPS = 600  # an anneal that would have fewer begins on a sample of the pairs
WIDENING = 8  # how much that sample grows by the end
SPARE = (4, 30_000, 60_000)  # routes beside the current ones: for each pair, at least, at most
WAITING_SPARE = 8  # for each pair at most, where every route of a pair must be priced
FIRST_WHAT_IFS, WHAT_IFS = 20, 2
STAY = 4  # the time for moves, in multiples of the time for updating the routes
CHUNK_SECONDS = 0.05
WORK_SECONDS, PAIR_SECONDS = 5e-8, 3e-6  # what a counted run takes a unit of work and a pair for


def unit_of_heat(
    router: Router, contraction: Contraction, times: np.ndarray, rng: np.random.Generator
) -> float:
    """About what a block loses at a random time, from how much two random timetables differ."""
    links, blocks = contraction.links, len(contraction.links.first_member) - 1
    shifted = (
        times + rng.integers(links.period, size=blocks)[links.block]
        for _ in range(2 + min(100 // blocks, 12))
    )
    served = router.served
    by_pair = [router.times_by_pair(contraction.expand(x))[1][served] for x in shifted]
    apart = np.abs(np.diff(by_pair, axis=0)).mean(axis=0) @ router.passengers[served]
    # With a single line, only the slack of its rides is at stake.
    return max(SCALE * float(apart), float(router.passengers.sum()) / 100) / blocks


class Breeder:
    """Times are those of the nodes. If `counted`, its clock runs on work, and results repeat."""

    def __init__(
        self, router: Router, contraction: Contraction, rng: np.random.Generator, counted: bool
    ) -> None:
        self.router, self.contraction, self.rng, self.counted = router, contraction, rng, counted
        self.routes = RoutePool(router, contraction, POOLED, rng)
        self.chain, self.recipe = Chain(contraction, rng), RECIPE
        self.unit = self.update_seconds = self.pair_seconds = 0.0
        self._updates, self._last_sweep = 0, np.inf

    def now(self) -> float:
        return self._worked() if self.counted else clock.now()

    def _worked(self) -> float:
        update = 0.002 + PAIR_SECONDS * len(self.routes.chosen)
        return WORK_SECONDS * int(self.chain.mover.counts[WORK]) + update * self._updates

    def _stopwatch(self) -> Callable[[], float]:
        """The clock stands still while any thread compiles, so the work done sets a floor."""
        began, worked = self.now(), self._worked()
        return lambda: max(self.now() - began, (self._worked() - worked) / 10)

    @property
    def sweep_seconds(self) -> float:
        """About how long a sweep takes in the midst of a long anneal."""
        return self.pair_seconds * min(len(self.routes.chosen), WIDENING * FEWEST // 2)

    @property
    def round_seconds(self) -> float:
        return (STAY + 1) * self.update_seconds

    def load_kernels(self, times: np.ndarray) -> None:
        """So that no thread takes loading or compiling for its pace."""
        self.update(times, FEWEST, what_ifs=0)
        self.chain.sweep(self.recipe, [])

    def prepare(self, times: np.ndarray, unit: float, budget: Budget) -> None:
        """Gather first routes, and measure the pace."""
        for _ in range(FIRST_WHAT_IFS):
            if not budget.over:
                self.routes.imagine(times)
        self.update(times, FEWEST)
        self.unit = unit
        self.recipe = RECIPE._replace(penalty=RECIPE.penalty * self.unit)
        self._sweep(self.recipe, HOT, 0)
        taken = self._stopwatch()
        sweeps = self._sweep(self.recipe, HOT, 0.01)
        self.pair_seconds = taken() / sweeps / min(FEWEST, len(self.routes.chosen))

    def scrambled(self, times: np.ndarray) -> np.ndarray:
        """Far from `times`, and feasible like them."""
        self.chain.go_to(times)
        for _ in range(SCRAMBLING_SWEEPS):
            self.chain.sweep(
                self.recipe._replace(lenient=0.0, rides=0.0, mixed=0.0, inner=0.0), 100 * self.unit
            )
        return self.chain.times

    def anneal(
        self,
        times: np.ndarray,
        hot: float,
        seconds: float,
        budget: Budget,
        progress: Callable[[np.ndarray], object] = lambda times: None,
    ) -> np.ndarray:
        """From feasible times to feasible times. `progress` gets some on the way."""
        chain, began, done = self.chain, self.now(), 0.0
        pairs = max(seconds / WANTED_SWEEPS / self.pair_seconds, FEWEST)
        schedule = (0, COOL_FROM, 1), np.log([hot, min(COOL, hot / 3), COLD])
        recipe, whole = self.recipe, times
        while done < 1 and budget.remaining > self.update_seconds:
            self.update(times, pairs * WIDENING ** (done**2 if hot > COOL else 1))
            stay = max(min(STAY * self.update_seconds, seconds / 12), self.update_seconds)
            until = self.now() + stay
            if began + seconds - until < 2 * self.update_seconds:
                until = max(began + seconds, self.now() + self.update_seconds / 2)
            while self.now() < until and not budget.over:
                done = (self.now() - began) / seconds
                heat = np.exp(np.interp(done, *schedule))
                if done > COOL_FROM and recipe.lenient:
                    recipe = recipe._replace(lenient=0.0)
                    self._repair(heat, whole, budget)
                self._sweep(recipe, heat, min(seconds / 100, CHUNK_SECONDS))
                whole = whole if chain.broken else chain.times
            times, done = chain.times, (self.now() - began) / seconds
            progress(whole)
        return whole

    def breed(self, parent: np.ndarray, donors: Sequence[np.ndarray], budget: Budget) -> np.ndarray:
        """The parent with whatever parts of the donors make it better."""
        began = self.now()
        for donor in donors:
            self.routes.learn(donor)
        self.update(parent, POOLED, what_ifs=1)
        until, best = self.now() + STAY * (self.now() - began), self.chain.measure()[1]
        while self.now() < until and not budget.over:
            value = self._child(donors[int(self.rng.integers(len(donors)))], best, budget)
            if value < best:
                parent, best = self.chain.times, value
            self.chain.go_to(parent)
        return parent

    def _child(self, donor: np.ndarray, bar: float, budget: Budget) -> float:
        """Cross the chain's timetable, and anneal it for as long as it may get below `bar`."""
        chain, rng, recipe = self.chain, self.rng, self.recipe._replace(screened=0.95)
        chain.cross(donor, 1 + int(between(DONATED, rng) * chain.blocks))
        most = 1 + int(CHILD_SECONDS / self.sweep_seconds)
        count, hot = min(int(between(CHILD_SWEEPS, rng)), most), between(CHILD_HEAT, rng)
        chain.sweep(recipe, self.unit * hot * (CHILD_COLD / hot) ** (np.arange(count) / count))
        broken, value = chain.measure()
        for done in range(QUENCH_SWEEPS):
            chain.sweep(recipe, self.unit * CHILD_COLD / 3**done)
            before, (broken, value) = value, chain.measure()
            if budget.over or not (
                broken or value + HOPE * (value - before) < bar - 1e-6 * self.unit
            ):
                break
        return np.inf if broken else value

    def update(self, times: np.ndarray, pairs: float, what_ifs: int = WHAT_IFS) -> None:
        taken, pairs = self._stopwatch(), int(min(pairs, len(self.routes.chosen)))
        for _ in range(what_ifs):
            self.routes.imagine(times)
        spare = int(np.clip(SPARE[0] * pairs, *SPARE[1:]))
        spare = min(spare, WAITING_SPARE * pairs) if self.router.graph.origin_wait else spare
        self.chain.take(self.routes.choices(times, pairs, spare), times)
        self._updates += 1
        self.update_seconds = taken()

    def _sweep(self, recipe: Recipe, heat: float, seconds: float) -> int:
        taken, sweeps = self._stopwatch(), 1 + int(seconds / self._last_sweep)
        self.chain.sweep(recipe, np.full(sweeps, heat * self.unit))
        self._last_sweep = taken() / sweeps
        return sweeps

    def _repair(self, heat: float, whole: np.ndarray, budget: Budget) -> None:
        """Let the penalties grow until all bounds hold, or else go back to when they last did."""
        for _ in range(REPAIR_SWEEPS):
            if self.chain.broken and not budget.over:
                self.chain.sweep(self.recipe._replace(screened=0.0), heat * self.unit)
        if self.chain.broken:
            self.chain.go_to(whole)
            self.recipe = self.recipe._replace(
                penalty=2 * self.recipe.penalty, lenient=self.recipe.lenient / 4
            )
