"""Branch and cut on one of the formulations, after a heuristic and bounds of our own."""

import contextlib
import logging
import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from pesplib.bounds.bound import suits_tents
from pesplib.bounds.rows import Rows
from pesplib.bounds.skeleton import without_idle
from pesplib.descent.polytrope_walk import Walk
from pesplib.errors import InputError
from pesplib.feasibility.seed import seed
from pesplib.mip.backends import cost_unit, require_backend, solve_program
from pesplib.mip.formulations import Formulation
from pesplib.mip.model import formulate
from pesplib.mip.neighbourhoods import Neighbourhoods
from pesplib.mip.offsets import Offsets, best_within, keeping, offset_rows, require_basis
from pesplib.mip.program import Report
from pesplib.mip.tightening import Flips, Tents
from pesplib.model.anchored import expansion_of, given_bound, given_slack
from pesplib.model.budget import Budget
from pesplib.model.derive import with_fixed_weights
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool, Timetable
from pesplib.network.cycles import CycleBasis
from pesplib.settings.mip import MipSettings
from pesplib.settings.search import SeedSettings

log = logging.getLogger(__name__)

# Each step's share of the time that is left, by emphasis. The solver gets the rest.
HEURISTIC_SHARE = {"default": 0.5, "feasibility": 0.9}
TENT_SHARE = {"default": 0.7, "bound": 0.8}
CUT_SHARE = {"default": 0.1, "bound": 0.6}
FIRST_TURN_SECONDS, TURN_GROWTH = 10.0, 6
SMALLEST_COST = 1e-4  # in the solver's unit; its tolerances could turn less into a false bound
# With fractional weights, a tolerance is negligible below either of these shares.
OF_VALUE, OF_LIGHTEST = 1e-7, 1e-4
BEYOND_ROUNDING = 1e-6  # a bound that exceeds a timetable's value by this share is a solver's fault
SECOND_OPINION_SECONDS = 30.0  # for SAT, on a model that the solver calls infeasible


def mip(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: MipSettings,
    basis: CycleBasis | None = None,
    offsets: Offsets | None = None,
) -> None:
    """Solve from the pool's best timetable, if any, with the offsets of `basis` within `offsets`.

    `pool.notes["mip"]` describes the model that was solved. Its bound becomes the pool's, and its
    infeasibility the instance's, only if there are no `offsets`.
    """
    Mip(pool, rng, settings, basis, offsets).run(budget)


class Mip:
    """`mip` in several turns. The model, cuts and bounds last; the solver's tree does not."""

    def __init__(
        self,
        pool: Pool,
        rng: np.random.Generator,
        settings: MipSettings,
        basis: CycleBasis | None = None,
        offsets: Offsets | None = None,
    ) -> None:
        require_backend(settings.backend)
        require_basis(basis, offsets)
        self.pool, self.rng, self.settings = pool, rng, settings
        self.basis, self.offsets = basis, offsets
        instance = pool.instance
        factor = instance.period if settings.formulation == "arc" else 1  # the cost of an offset
        unit = cost_unit(instance.weight * factor, instance.integral)
        heavy = np.where(instance.weight >= SMALLEST_COST * unit, instance.weight, 0.0)
        modelled = with_fixed_weights(instance, weight=heavy)
        self.modelled = without_idle(modelled) if basis is None else modelled
        self.sides = []
        if basis is not None and offsets is not None:
            self.sides.append(offset_rows(instance, basis, offsets))
        self.value = math.inf  # of the best verified timetable within the offsets
        self.bounds: dict[str, float] = {}  # by what proved them
        self._contradicted = False  # whether a verified timetable has shown the solver wrong
        self._formulated: tuple[Formulation, list[Rows]] | None = None
        self._with_cuts = settings.cuts and settings.emphasis != "feasibility"
        wanted = self._with_cuts and settings.tents and offsets is None
        self._with_tents, self._seconds = wanted and suits_tents(instance), FIRST_TURN_SECONDS

    def run(self, budget: Budget) -> None:
        """Short turns come before a long one, since the solver may be quick where tents are not."""
        while self._with_tents and TURN_GROWTH * self._seconds < budget.remaining:
            turn, self._seconds = budget.part(at_most=self._seconds), TURN_GROWTH * self._seconds
            if self._turn(turn) != "limit":
                return
        self._turn(budget)

    def _turn(self, budget: Budget) -> str:
        settings, status = self.settings, "limit"
        self._start()
        running = budget.part(until=self._closed)
        if settings.heuristics and settings.emphasis != "bound" and not running.over:
            self._improve(running.part(HEURISTIC_SHARE[settings.emphasis]))
        if self._with_tents and not running.over:
            self._prove("tents", self._tents.bounds(running, TENT_SHARE[settings.emphasis]))
        if self._with_cuts and not running.over:
            part = running.part(CUT_SHARE[settings.emphasis])
            self._prove("flips", self._flips.bounds(part))
        if not running.over:
            status = self._branch(running, [self._flips.rows()] if self._with_cuts else [])
        return self._conclude(status)

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self.modelled, self.sides, self.rng, self.settings.backend)

    @cached_property
    def _tents(self) -> Tents:
        return Tents(self.pool, self.rng)

    @cached_property
    def _flips(self) -> Flips:
        return Flips(self.modelled, self.sides, self.rng)

    def _start(self) -> Timetable | None:
        if start := best_within(self.pool, self.basis, self.offsets):
            self.value = min(self.value, start.weighted_slack)
        return start

    def _closed(self) -> bool:
        proven = self.value <= max(self.bounds.values(), default=-math.inf)
        return proven or (self.offsets is None and self.pool.settled)

    def _prove(self, source: str, bounds: Iterable[float]) -> None:
        for bound in bounds:
            self.bounds[source] = max(self.bounds.get(source, 0), bound)
            if self.offsets is None:
                self.pool.raise_bound(self.bounds[source])
        self._start()

    def _improve(self, budget: Budget) -> None:
        if not self._neighbourhoods.useful:
            return
        if not self.pool and self.offsets is None:
            seed(self.pool, budget, self.rng, SeedSettings(count=1))
        if self._start():
            walk = Walk(self.pool, "mip", keeping(self.pool.instance, self.basis, self.offsets))
            self._neighbourhoods.improve(walk, budget, self.settings.emphasis == "feasibility")
            self._start()

    def _branch(self, budget: Budget, cuts: list[Rows]) -> str:
        """Run the solver on the whole model, and return its verdict."""
        instance, settings, status = self.pool.instance, self.settings, "limit"
        if self._formulated is None:
            self._formulated = formulate(self.modelled, settings, self.basis, self.offsets, budget)
        model, rows = self._formulated
        program, start = model.program(rows + cuts), self._start()
        values = model.values(start.times) if start else None
        backend, emphasis = settings.backend, settings.emphasis
        for report in solve_program(program, values, budget, self.rng, backend, emphasis):
            status = report.status
            if report.values is not None:
                times = model.timetable(report.values)
                slack = instance.slack(times)
                if (slack <= instance.span).all():
                    self.value = min(self.value, instance.weigh(slack))
                    self.pool.offer(times, "mip")
            if math.isfinite(report.bound):
                self._check_claim(report.bound - report.tolerance)
                if not self._contradicted:
                    self._prove("solver", [_safe(instance, report, self.value)])
        if status in ("infeasible", "doubtful"):
            self._ask_sat(budget)
        if status == "doubtful":
            status = "limit" if self.pool.conflict is None else "infeasible"
        self._check_claim(math.inf if status == "infeasible" else -math.inf)
        return "contradicted" if self._contradicted and status != "limit" else status

    def _ask_sat(self, budget: Budget) -> None:
        """An exact method may confirm that there is no timetable, or find one."""
        if self.offsets is None and not self.pool:
            turn = budget.part(at_most=SECOND_OPINION_SECONDS)
            with contextlib.suppress(InputError):  # the formula would not fit into memory
                seed(self.pool, turn, self.rng, SeedSettings(method="sat", count=1))

    def _check_claim(self, bound: float) -> None:
        """Drop all that the solver has proved, if a timetable beats this or an earlier bound."""
        self._start()
        claimed = max(bound, self.bounds.get("solver", -math.inf))
        if self._contradicted or claimed <= self.value * (1 + BEYOND_ROUNDING):
            return
        self._contradicted = True
        log.warning(
            "the back end '%s' rules out a timetable that is verified, so its bounds and its "
            "verdict are not used; try another back end",
            self.settings.backend,
        )
        withdrawn = self.bounds.pop("solver", None)
        if withdrawn is not None and self.pool.lower_bound == withdrawn:
            self.pool.lower_bound = max(self.bounds.values(), default=None)

    def _conclude(self, status: str) -> str:
        pool, value, bound = self.pool, self.value, max(self.bounds.values(), default=0.0)
        if status == "infeasible" and self.offsets is None and pool.conflict is None:
            pool.refute(pool.instance.activity_ids[~pool.instance.free].tolist())
        if self.offsets is None and pool:
            value, bound = pool.best.weighted_slack, max(bound, pool.lower_bound or 0)
            if pool.least_slack:
                bound = value  # with fractional weights, the pool allows for rounding
        if value <= bound:
            status, bound = "optimal", value
        elif status == "optimal":  # the solver is done, but its tolerances leave a gap
            status = "tolerance"
        elif pool.status == "infeasible":
            status = "infeasible"
        instance = pool.instance
        value = given_slack(instance, value) if value < math.inf else value
        bound = value if status == "optimal" else given_bound(instance, bound)
        pool.notes["mip"] = {
            "status": status,
            "optimal": status == "optimal",
            "restricted": self.offsets is not None,
            "objective": value if value < math.inf else None,
            "dual_bound": None if status == "infeasible" else bound,
            "gap": (value - bound) / (value or 1) if value < math.inf else None,
            "bounds": {source: given_bound(instance, x) for source, x in self.bounds.items()},
        }
        if self.settings.heuristics and (search := self._neighbourhoods).programs:
            counts = {"programs": search.programs, "gains": search.gains}
            pool.notes["mip"]["neighbourhoods"] = counts
        return status


def _safe(instance: Instance, report: Report, value: float) -> float:
    """A solver's bound less its tolerances. `value` is that of the best verified timetable."""
    if report.status == "optimal" and not instance.integral and value < math.inf:
        expansion, lightest = expansion_of(instance), instance.weight[instance.weight > 0].min()
        avoidable = value - float(expansion.constant) if expansion else value
        negligible = max(OF_VALUE * avoidable, OF_LIGHTEST * lightest)
        if value - report.bound + report.tolerance <= negligible:
            return value
    bound = report.bound - report.tolerance
    return min(math.ceil(bound) if instance.integral else bound, value)
