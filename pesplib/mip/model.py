"""The formulation that the settings ask for, and its export."""

from pathlib import Path

from pesplib.bounds.rows import Rows
from pesplib.errors import InputError
from pesplib.files import replacing
from pesplib.io.instance_columns import refuse_periods
from pesplib.mip.formulations import (
    ArcFormulation,
    CombinedFormulation,
    CycleFormulation,
    Formulation,
)
from pesplib.mip.offsets import Offsets, offset_rows, require_basis
from pesplib.model.anchored import anchored, as_given
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.network.cycles import CycleBasis, cycle_basis, minimum_basis
from pesplib.settings.mip import MipSettings

MODEL_ENDINGS = (".lp", ".mps")
MINIMUM_BASIS_ACTIVITIES = 3000  # beyond, a minimum basis takes longer than a short turn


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
    refuse_periods(path, as_given(instance), "the model")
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
        cycles = basis or _default_basis(instance, budget)
        return CycleFormulation(instance, cycles, offsets, settings.odijk), []
    rows = [offset_rows(instance, basis, offsets)] if basis and offsets is not None else []
    if settings.formulation == "arc":
        return ArcFormulation(instance), rows
    return CombinedFormulation(instance, cycle_basis(instance, "tree-span"), settings.odijk), rows


def _default_basis(instance: Instance, budget: Budget) -> CycleBasis:
    if instance.n_activities <= MINIMUM_BASIS_ACTIVITIES:
        basis = minimum_basis(instance, instance.span, "min-span", budget.part(0.25))
        if basis is not None and basis.integral:
            return basis
    return cycle_basis(instance, "tree-span")
