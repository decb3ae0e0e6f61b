"""Branch and cut on one of the formulations, and the export of its model."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pesplib.bounds.flips import CuttingPlanes, rounded
from pesplib.bounds.rows import Rows
from pesplib.bounds.skeleton import without_idle
from pesplib.errors import InputError
from pesplib.files import replacing
from pesplib.mip.backends import cost_unit, require_backend, solve_program
from pesplib.mip.formulations import (
    ArcFormulation,
    CombinedFormulation,
    CycleFormulation,
    Formulation,
    Offsets,
    offset_rows,
    within,
)
from pesplib.mip.program import Report
from pesplib.model.anchored import anchored
from pesplib.model.budget import Budget
from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool, Timetable
from pesplib.network.cycles import CycleBasis, cycle_basis, minimum_basis
from pesplib.settings.mip import MipSettings

MODEL_ENDINGS = (".lp", ".mps")
MINIMUM_BASIS_ACTIVITIES = 3000  # beyond, a minimum basis takes longer than a short turn
CUT_SHARE = {"default": 0.1, "bound": 0.6}  # of the time, by emphasis
CUT_PATIENCE = 10  # rounds in which the cuts must gain a thousandth
SMALLEST_COST = 1e-4  # in the solver's unit; its tolerances could turn less into a false bound
# With fractional weights, a tolerance is negligible below either of these shares.
OF_VALUE, OF_LIGHTEST = 1e-7, 1e-4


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
    require_backend(settings.backend)
    require_basis(basis, offsets)
    instance = pool.instance
    factor = instance.period if settings.formulation == "arc" else 1  # the cost of an offset
    unit = cost_unit(instance.weight * factor, instance.integral)
    heavy = np.where(instance.weight >= SMALLEST_COST * unit, instance.weight, 0.0)
    modelled = changed(instance, weight=heavy)
    if basis is None:
        modelled = without_idle(modelled)
    model, rows = formulate(modelled, settings, basis, offsets, budget)
    status, bound, value = "limit", 0.0, math.inf

    def prove(proven: float) -> None:
        nonlocal bound
        bound = max(bound, proven)
        if offsets is None:
            pool.raise_bound(bound)

    start = best_within(pool, basis, offsets)
    values = None
    if start is not None:
        values, value = model.values(start.times), start.weighted_slack
    running = budget.part(until=lambda: offsets is None and pool.settled)
    if settings.cuts and settings.emphasis != "feasibility":
        part = running.part(CUT_SHARE[settings.emphasis])
        rows = [*rows, _cuts(modelled, part, rng, basis, offsets, prove)]
    program = model.program(rows)
    for report in solve_program(program, values, running, rng, settings.backend, settings.emphasis):
        status = report.status
        if report.values is not None:
            times = model.timetable(report.values)
            slack = instance.slack(times)
            if (slack <= instance.span).all():
                value = min(value, instance.weigh(slack))
                pool.offer(times, "mip")
        if math.isfinite(report.bound):
            prove(_safe(instance, report, value))
    if status == "infeasible" and value < math.inf:
        status = "limit"  # a timetable in hand outweighs a solver's tolerances
    if status == "infeasible" and offsets is None:
        pool.refute(instance.activity_ids[~instance.free].tolist())
    if offsets is None and pool:
        value, bound = pool.best.weighted_slack, max(bound, pool.lower_bound or 0)
    if value <= bound:
        status, bound = "optimal", value
    elif status == "optimal":  # the solver is done, but its tolerances leave a gap
        status = "tolerance"
    pool.notes["mip"] = {
        "status": status,
        "optimal": status == "optimal",
        "restricted": offsets is not None,
        "objective": value if value < math.inf else None,
        "dual_bound": None if status == "infeasible" else bound,
        "gap": (value - bound) / (value or 1) if value < math.inf else None,
    }


def write_model(
    path: Path,
    instance: Instance,
    settings: MipSettings,
    basis: CycleBasis | None = None,
    offsets: Offsets | None = None,
) -> dict[str, int]:
    """Write the formulation, without cuts, as LP or MPS by the file's ending. Returns its size."""
    from pesplib.mip.through_pulp import write_program

    if path.suffix.lower() not in MODEL_ENDINGS:
        raise InputError(f"{path}: the ending names no model format; use .lp or .mps")
    require_basis(basis, offsets)
    model, rows = formulate(anchored(instance), settings, basis, offsets, Budget())
    program = model.program(rows)
    with replacing(path) as temporary:
        write_program(temporary, program)
    return {
        "variables": len(program.names),
        "integers": int(program.integer.sum()),
        "constraints": len(program.row_low),
    }


def formulate(
    instance: Instance,
    settings: MipSettings,
    basis: CycleBasis | None,
    offsets: Offsets | None,
    budget: Budget,
) -> tuple[Formulation, list[Rows]]:
    """The formulation, and the constraints on its slacks that `offsets` still ask for."""
    if settings.formulation == "cycle":
        return CycleFormulation(instance, basis or _default_basis(instance, budget), offsets), []
    rows = [offset_rows(instance, basis, offsets)] if basis and offsets is not None else []
    if settings.formulation == "arc":
        return ArcFormulation(instance), rows
    return CombinedFormulation(instance, cycle_basis(instance, "tree-span")), rows


def require_basis(basis: CycleBasis | None, offsets: Offsets | None) -> None:
    if basis is not None and not basis.integral:
        raise InputError("the cycle basis is not integral; make one with `cycle_basis`")
    if offsets is not None and (
        basis is None or any(np.shape(side) != basis.matrix.shape[:1] for side in offsets)
    ):
        raise InputError("bounds on offsets need a basis, and one entry for each of its cycles")


def best_within(pool: Pool, basis: CycleBasis | None, offsets: Offsets | None) -> Timetable | None:
    """The member of least slack among those that keep the bounds on offsets."""
    for member in sorted(pool, key=lambda member: member.weighted_slack):
        if basis is None or offsets is None or within(pool.instance, basis, offsets, member.times):
            return member
    return None


def _cuts(
    instance: Instance,
    budget: Budget,
    rng: np.random.Generator,
    basis: CycleBasis | None,
    offsets: Offsets | None,
    prove: Callable[[float], None],
) -> Rows:
    """The flip inequalities that carry the LP bound, which `prove` is told."""
    sides = [offset_rows(instance, basis, offsets)] if basis and offsets is not None else []
    planes, history = CuttingPlanes(instance, rng, exact=False, side_rows=sides), []
    for proven in planes.bounds(budget):
        if math.isinf(proven):  # left to the solver, whose verdict says what is infeasible
            break
        prove(rounded(instance, 0, proven))
        history.append(proven)
        if len(history) > CUT_PATIENCE and proven <= 1.001 * history[-CUT_PATIENCE]:
            break
    return planes.relaxation.binding()


def _default_basis(instance: Instance, budget: Budget) -> CycleBasis:
    if instance.n_activities <= MINIMUM_BASIS_ACTIVITIES:
        basis = minimum_basis(instance, instance.span, "min-span", budget.part(0.25))
        if basis is not None and basis.integral:
            return basis
    return cycle_basis(instance, "tree-span")


def _safe(instance: Instance, report: Report, value: float) -> float:
    """A solver's bound less its tolerances. `value` is that of the best verified timetable."""
    if report.status == "optimal" and not instance.integral and value < math.inf:
        negligible = max(OF_VALUE * value, OF_LIGHTEST * instance.weight[instance.weight > 0].min())
        if value - report.bound + report.tolerance <= negligible:
            return value
    bound = report.bound - report.tolerance
    return min(math.ceil(bound) if instance.integral else bound, value)
