"""Solves a program with any back end, in a process that can be stopped at any moment."""

import importlib.util
import math
import tempfile
import time
from collections.abc import Callable, Iterator

import numpy as np

from pesplib.errors import InputError
from pesplib.mip.program import Program, Report, Task
from pesplib.model.budget import Budget
from pesplib.worker import isolated

GRACE_SECONDS = 0.3  # for a solver that keeps its limit to hand in its result
LARGEST_COST = 2.0**20
NO_BOUND = 1e20  # from here on, solvers mean infinity
# In the solver's unit. With all gaps at zero, CBC still passes over a gain of 1e-5.
ABSOLUTE_TOLERANCE = 1e-5
RELATIVE_TOLERANCE = {"optimal": 1e-9, "limit": 1e-6, "infeasible": 0.0, "doubtful": 0.0}
OWN_PACKAGES = {"gurobi": "gurobipy", "cplex": "cplex"}


def require_backend(backend: str) -> None:
    package = OWN_PACKAGES.get(backend)
    if package and importlib.util.find_spec(package) is None:
        raise InputError(
            f"the back end '{backend}' needs the Python package '{package}' and a licence; "
            "install it, or use scip, highs or cbc"
        )


def cost_unit(cost: np.ndarray, whole: bool) -> float:
    """A power of two that brings the largest cost into the range that solvers handle well.

    Fractions go to the top of that range, where absolute tolerances hide the least.
    """
    largest = float(np.abs(cost).max(initial=0))
    if largest == 0 or (whole and largest <= LARGEST_COST):
        return 1.0
    return max(2.0 ** math.ceil(math.log2(largest)) / LARGEST_COST, 2.0**-1000)


def solve_program(
    program: Program,
    start: np.ndarray | None,
    budget: Budget,
    rng: np.random.Generator,
    backend: str,
    emphasis: str = "default",
    nodes: int | None = None,
) -> Iterator[Report]:
    """The solver's reports as they come, with bounds on the program's own objective."""
    if program.contradictory:
        yield Report(status="infeasible")
        return
    if budget.over:
        return
    unit = cost_unit(program.cost, program.whole)
    seed, deadline = int(rng.integers(1, 2**30)), time.monotonic() + min(budget.remaining, 1e8)
    with tempfile.TemporaryDirectory(prefix="pesplib-", ignore_cleanup_errors=True) as folder:
        task = Task(
            program=program.divided(unit),
            start=start,
            backend=backend,
            emphasis=emphasis,
            seed=seed,
            cores=budget.cores,
            deadline=deadline,
            folder=folder,
            nodes=nodes,
        )
        for report in isolated(_work, (task,), budget, GRACE_SECONDS):
            yield _in_own_unit(report, unit, program.constant)


def _in_own_unit(report: Report, unit: float, constant: float) -> Report:
    if not abs(report.bound) < NO_BOUND:
        return report._replace(bound=-math.inf)
    seen = report.bound * unit
    size = max(abs(seen), abs(seen + constant))
    absolute = (ABSOLUTE_TOLERANCE + report.tolerance) * unit
    tolerance = RELATIVE_TOLERANCE[report.status] * size + absolute
    return report._replace(bound=seen + constant, tolerance=tolerance)


def _work(send: Callable[[Report], None], task: Task) -> None:
    """Back ends leave the objective's constant out."""
    if task.backend == "scip":
        from pesplib.mip.scip import solve_with_scip

        solve_with_scip(send, task)
    else:
        from pesplib.mip.through_pulp import solve_with_pulp

        solve_with_pulp(send, task)
