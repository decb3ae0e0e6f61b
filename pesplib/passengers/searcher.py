"""One thread's share of the search: anneals and crossovers, with its routes kept up to date.

Temperatures and penalties are multiples of `unit_of_heat`.
"""

from collections.abc import Callable, Sequence

import numpy as np

from pesplib.model import clock
from pesplib.model.budget import Budget
from pesplib.model.cooling import Cooling
from pesplib.passengers.chain import Chain
from pesplib.passengers.cut_kernels import WORK
from pesplib.passengers.links import Contraction
from pesplib.passengers.routes import RoutePool, log_uniform
from pesplib.passengers.routing import Router
from pesplib.passengers.sweep_kernels import SweepOptions

SWEEP_OPTIONS = SweepOptions(
    lines=0.33, mixed=0.33, rides=0.5, lenient=0.5, penalty=0.1, inner=0.2, screened=0.8
)

# An anneal spends most of its time getting cool, and the rest, with all bounds kept, getting cold.
COOL = 0.012
COLD = 0.0004
COOL_AT = 0.8  # of its time
LEAST_COOLING = 3  # by then, even one that began cool is so many times cooler
FEWEST_STEPS = 100  # temperatures that it passes
CHUNK_SECONDS = 0.05  # of one call of the kernel, which cannot be interrupted
REPAIR_SWEEPS = 40
LENIENCY_CUT = 4  # after a repair has failed, so many times fewer sweeps may break bounds

SCRAMBLING_HEAT = 100
SCRAMBLING_SWEEPS = 4

# Ranges from which each child of a crossover draws.
DONATED_SHARES = (0.02, 0.5)  # of the blocks
CHILD_HEATS = (0.01, 0.1)
CHILD_SWEEPS = (1, 12)
CHILD_SECONDS = 0.1  # the most for those sweeps
CHILD_COLD = 0.004  # where they end, and a quench begins
CHILD_SCREENED = 0.95
QUENCH_SWEEPS = 12
QUENCH_COOLING = 3  # each is so many times colder than the last
EXPECTED_GAINS = 2  # a child is dropped once it lags by so many times its last sweep's gain
LEAST_GAIN = 1e-6  # less is taken for rounding

# Only a sample of the pairs is priced.
MOST_PAIRS = 60_000  # that hold routes
FEWEST_PAIRS = 1500
WANTED_SWEEPS = 600  # an anneal that would have fewer begins on a smaller sample
# A pair that is priced on its current route alone holds the timetable where it is. So a long
# anneal gains more from sweeps and from spare routes than from a larger sample.
MOST_FIRST_PAIRS = 4000
SAMPLE_GROWTH = 8  # how much that sample grows by the end
SPARE_PER_PAIR = 8  # routes that are priced beside the current ones,
SPARE_RANGE = (30_000, 120_000)  # and their least and greatest number in all
MOST_SPARE_WITH_WAIT = 8  # for each pair, where every route of a pair must be priced

# Routes are also learnt from random variations of the timetable: at first, and in each update.
FIRST_VARIATIONS = 20
VARIATIONS = 2
MOVES_PER_UPDATE = 4  # the time for moves, in multiples of the time for updating the routes
WANTED_UPDATES = 12  # an anneal that would have fewer gives its moves less time between them

# The first measurement of the pace: at which temperature, and for how long.
PACING_HEAT = 0.1
PACING_SECONDS = 0.01
# The clock of a counted run: a unit of the kernels' work, an update, and each pair in an update.
WORK_SECONDS = 5e-8
UPDATE_SECONDS = 0.002
PAIR_SECONDS = 3e-6
MOST_SPEEDUP = 10  # no processor is taken to be faster than that clock by more


class Searcher:
    """Call `load_kernels` and `prepare` first. All times are those of the nodes.

    If `counted`, its clock runs on the work done, and results repeat.
    """

    def __init__(
        self, router: Router, contraction: Contraction, rng: np.random.Generator, counted: bool
    ) -> None:
        self.rng = rng
        self.routes = RoutePool(router, contraction, MOST_PAIRS, rng)
        self.chain = Chain(contraction, rng)
        self.options = SWEEP_OPTIONS
        self._router = router
        self._counted = counted
        self._unit = 0.0
        self._updates = 0
        self._update_seconds = 0.0  # of the last update
        self._last_sweep_seconds = np.inf
        self._pair_seconds = 0.0  # of a sweep, for each pair in the sample

    def now(self) -> float:
        """Seconds on this thread's clock."""
        return self._work_done() if self._counted else clock.now()

    @property
    def sweep_seconds(self) -> float:
        """About how long a sweep takes in the midst of a long anneal."""
        return self._pair_seconds * min(len(self.routes.chosen), SAMPLE_GROWTH * FEWEST_PAIRS // 2)

    @property
    def round_seconds(self) -> float:
        """From one update of the routes to the next."""
        return (MOVES_PER_UPDATE + 1) * self._update_seconds

    def load_kernels(self, times: np.ndarray) -> None:
        """So that no thread takes loading or compiling for its pace."""
        self.update(times, FEWEST_PAIRS, variations=0)
        self.chain.sweep(self.options, [])

    def prepare(self, times: np.ndarray, unit: float, budget: Budget) -> None:
        """Take the unit of heat, gather first routes, and measure the pace."""
        for _ in range(FIRST_VARIATIONS):
            if not budget.over:
                self.routes.learn_variation(times)
        self.update(times, FEWEST_PAIRS)
        self._unit = unit
        self.options = SWEEP_OPTIONS._replace(penalty=SWEEP_OPTIONS.penalty * unit)
        self._sweep(self.options, PACING_HEAT, seconds=0)
        taken = self._stopwatch()
        sweeps = self._sweep(self.options, PACING_HEAT, PACING_SECONDS)
        self._pair_seconds = taken() / sweeps / min(FEWEST_PAIRS, len(self.routes.chosen))

    def scrambled(self, times: np.ndarray) -> np.ndarray:
        """Far from `times`, and feasible like them."""
        whole_lines = self.options._replace(lenient=0.0, rides=0.0, mixed=0.0, inner=0.0)
        self.chain.go_to(times)
        for _ in range(SCRAMBLING_SWEEPS):
            self.chain.sweep(whole_lines, SCRAMBLING_HEAT * self._unit)
        return self.chain.times

    def anneal(
        self,
        times: np.ndarray,
        hot: float,
        seconds: float,
        budget: Budget,
        publish: Callable[[np.ndarray], object] = lambda times: None,
    ) -> np.ndarray:
        """From feasible times to feasible times. `publish` gets some on the way."""
        chain, options, feasible = self.chain, self.options, times
        cool = min(COOL, hot / LEAST_COOLING)
        cooling = Cooling(hot, COLD, budget, seconds=seconds, via=(COOL_AT, cool), now=self.now)
        first_pairs = np.clip(
            seconds / WANTED_SWEEPS / self._pair_seconds, FEWEST_PAIRS, MOST_FIRST_PAIRS
        )
        progress = 0.0
        while progress < 1 and budget.remaining > self._update_seconds:
            # A cool anneal has no basin to choose, so it begins on the full sample.
            self.update(times, first_pairs * SAMPLE_GROWTH ** (progress**2 if hot > COOL else 1))
            for heat in cooling.until(self._next_update(cooling)):
                if cooling.progress > COOL_AT and options.lenient:
                    options = options._replace(lenient=0.0)
                    self._repair(heat, feasible, budget)
                self._sweep(options, heat, min(seconds / FEWEST_STEPS, CHUNK_SECONDS))
                if not chain.broken:
                    feasible = chain.times
            times, progress = chain.times, cooling.progress
            publish(feasible)
        return feasible

    def cross(self, parent: np.ndarray, donors: Sequence[np.ndarray], budget: Budget) -> np.ndarray:
        """The parent with whatever parts of the donors make it better."""
        began = self.now()
        for donor in donors:
            self.routes.learn(donor)
        self.update(parent, MOST_PAIRS, variations=1)
        until = self.now() + MOVES_PER_UPDATE * (self.now() - began)
        _, best = self.chain.measure()
        while self.now() < until and not budget.over:
            value = self._child(donors[int(self.rng.integers(len(donors)))], best, budget)
            if value < best:
                parent, best = self.chain.times, value
            self.chain.go_to(parent)
        return parent

    def update(self, times: np.ndarray, pairs: float, variations: int = VARIATIONS) -> None:
        """Learn the routes around `times`, and set the chain there with a new sample of pairs."""
        taken = self._stopwatch()
        pairs = int(min(pairs, len(self.routes.chosen)))
        for _ in range(variations):
            self.routes.learn_variation(times)
        spare = int(np.clip(SPARE_PER_PAIR * pairs, *SPARE_RANGE))
        if self._router.graph.origin_wait:
            spare = min(spare, MOST_SPARE_WITH_WAIT * pairs)
        self.chain.set_choices(self.routes.choices(times, pairs, spare), times)
        self._updates += 1
        self._update_seconds = taken()

    def _next_update(self, cooling: Cooling) -> float:
        """The moment up to which moves go on. An update just before the end would be wasted."""
        update = self._update_seconds
        moving = max(min(MOVES_PER_UPDATE * update, cooling.seconds / WANTED_UPDATES), update)
        moment = self.now() + moving
        if cooling.end - moment < 2 * update:
            return max(cooling.end, self.now() + update / 2)
        return moment

    def _child(self, donor: np.ndarray, to_beat: float, budget: Budget) -> float:
        """Cross the chain's timetable, and anneal it for as long as it may get below `to_beat`.

        Returns its value as the chain measures it, which is infinite if it breaks bounds.
        """
        chain, rng, unit = self.chain, self.rng, self._unit
        options = self.options._replace(screened=CHILD_SCREENED)
        chain.cross(donor, 1 + int(log_uniform(DONATED_SHARES, rng) * chain.n_blocks))
        affordable = 1 + int(CHILD_SECONDS / self.sweep_seconds)
        sweeps = min(int(log_uniform(CHILD_SWEEPS, rng)), affordable)
        hot = log_uniform(CHILD_HEATS, rng)
        chain.sweep(options, unit * hot * (CHILD_COLD / hot) ** (np.arange(sweeps) / sweeps))
        broken, value = chain.measure()
        for done in range(QUENCH_SWEEPS):
            before = value
            chain.sweep(options, unit * CHILD_COLD / QUENCH_COOLING**done)
            broken, value = chain.measure()
            may_win = value - EXPECTED_GAINS * (before - value) < to_beat - LEAST_GAIN * unit
            if budget.over or not (broken or may_win):
                break
        return np.inf if broken else value

    def _sweep(self, options: SweepOptions, heat: float, seconds: float) -> int:
        """Sweep for about this long, and at least once. Returns how often."""
        taken = self._stopwatch()
        sweeps = 1 + int(seconds / self._last_sweep_seconds)
        self.chain.sweep(options, np.full(sweeps, heat * self._unit))
        self._last_sweep_seconds = taken() / sweeps
        return sweeps

    def _repair(self, heat: float, feasible: np.ndarray, budget: Budget) -> None:
        """Let the penalties grow until all bounds hold, or else go back to when they last did."""
        for _ in range(REPAIR_SWEEPS):
            if self.chain.broken and not budget.over:
                self.chain.sweep(self.options._replace(screened=0.0), heat * self._unit)
        if self.chain.broken:
            self.chain.go_to(feasible)
            self.options = self.options._replace(
                penalty=2 * self.options.penalty, lenient=self.options.lenient / LENIENCY_CUT
            )

    def _work_done(self) -> float:
        update = UPDATE_SECONDS + PAIR_SECONDS * len(self.routes.chosen)
        return WORK_SECONDS * int(self.chain.mover.counts[WORK]) + update * self._updates

    def _stopwatch(self) -> Callable[[], float]:
        """The clock stands still while any thread compiles, so the work done sets a floor."""
        began, work_before = self.now(), self._work_done()
        return lambda: max(self.now() - began, (self._work_done() - work_before) / MOST_SPEEDUP)
