"""Programs as PuLP problems: solved by HiGHS, CBC, Gurobi or CPLEX, or written as LP or MPS."""

import contextlib
import math
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from pesplib.errors import SolverError
from pesplib.mip.program import Program, Report, Task

FIRST_ROUND_SECONDS = 10.0
ROUND_GROWTH = 4
BOUND_SECONDS = 0.2
EMPHASES: dict[str, dict[str, Any]] = {
    "highs": {"feasibility": 0.3, "default": 0.05, "bound": 0.01},  # mip_heuristic_effort
    "cbc": {"feasibility": ["proximity on"], "default": [], "bound": ["nodeStrategy fewest"]},
    "gurobi": {"feasibility": 1, "default": 0, "bound": 3},  # MIPFocus
    "cplex": {"feasibility": 1, "default": 0, "bound": 3},  # emphasis.mip
}
# Under the solvers' own names, since PuLP takes `gapRel=0` for "not given" with Gurobi.
# HiGHS, Gurobi and CPLEX would stop at a relative gap of 1e-4. An offset that is off by the
# 1e-5 that the last two accept as whole moves a time by nearly 1 in the longest period.
# CBC's preprocessing can cut off the optimum, and then calls what is left optimal.
EXACTNESS: dict[str, dict[str, float | str]] = {
    "highs": {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0},
    "cbc": {"ratioGap": 0.0, "allowableGap": 0.0, "preprocess": "off"},
    "gurobi": {"MIPGap": 0.0, "MIPGapAbs": 0.0, "IntFeasTol": 1e-9},
    "cplex": {
        "mip.tolerances.mipgap": 0.0,
        "mip.tolerances.absmipgap": 0.0,
        "mip.tolerances.integrality": 1e-9,
    },
}


def write_program(path: Path, program: Program) -> None:
    """Readers disagree on constants in the objective, so a variable fixed at 1 carries it."""
    problem, _ = _build(program)
    if program.constant:
        problem.objective.addterm(problem.add_variable("one", 1, 1), program.constant)
    if path.suffix.lower() == ".lp":
        problem.writeLP(str(path))
    else:
        problem.writeMPS(str(path))


def solve_with_pulp(send: Callable[[Report], None], task: Task) -> None:
    problem, variables = _build(task.program)
    try:
        if task.backend == "highs":
            _solve_with_highs(send, task, problem, variables)
        else:
            _solve_in_rounds(send, task, problem, variables)
    except Exception as error:
        if not type(error).__module__.startswith(("pulp", "gurobipy", "cplex")):
            raise
        raise SolverError(f"the back end '{task.backend}' failed: {error}") from None


def _build(program: Program) -> tuple[Any, list[Any]]:
    problem = pulp.LpProblem("pesp", pulp.LpMinimize)
    columns = (program.low.tolist(), program.high.tolist(), program.integer.tolist())
    variables = [
        problem.add_variable(name, low, high, pulp.LpInteger if integer else pulp.LpContinuous)
        for name, low, high, integer in zip(program.names, *columns, strict=True)
    ]
    # Zero costs stay, since PuLP forgets a variable that appears nowhere.
    problem.setObjective(
        pulp.LpAffineExpression(list(zip(variables, program.cost.tolist(), strict=True)))
    )
    for entries, low, high in program.constraints():
        if not entries and low <= 0 <= high:
            continue
        total = pulp.LpAffineExpression([(variables[column], value) for column, value in entries])
        if low == high:
            sides = [(pulp.LpConstraintEQ, low)]
        else:
            sides = [(pulp.LpConstraintGE, low), (pulp.LpConstraintLE, high)]
        for sense, side in sides:
            if math.isfinite(side):
                problem.addConstraint(pulp.LpConstraint(total, sense, rhs=side))
    return problem, variables


def _solve_with_highs(
    send: Callable[[Report], None], task: Task, problem: Any, variables: list[Any]
) -> None:
    """PuLP loads the model; the start, incumbents and bounds need HiGHS's own interface."""
    import highspy

    effort = EMPHASES["highs"][task.emphasis]
    own = {"random_seed": task.seed, "mip_heuristic_effort": effort, **EXACTNESS["highs"]}
    if task.nodes is not None:
        own["mip_max_nodes"] = task.nodes
    solver = pulp.HiGHS(msg=False, **own)
    solver.createAndConfigureSolver(problem)
    solver.buildSolverModel(problem)
    highs, due = problem.solverModel, 0.0
    place = np.array([variable.index for variable in variables], dtype=np.int32)
    if task.start is not None:
        highs.setSolution(len(place), place, task.start)

    def on_progress(event: Any) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + BOUND_SECONDS
            if math.isfinite(event.data_out.mip_dual_bound):
                send(Report(bound=event.data_out.mip_dual_bound))

    highs.cbMipImprovingSolution.subscribe(
        lambda event: send(Report(np.array(event.data_out.mip_solution)[place]))
    )
    highs.cbMipInterrupt.subscribe(on_progress)
    highs.setOptionValue("time_limit", max(task.deadline - time.monotonic(), 0.0))
    solver.callSolver(problem)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        send(Report(status="infeasible"))
        return
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value)[place] if found else None
    branched = task.program.integer.any()
    if status == highspy.HighsModelStatus.kOptimal:
        bound = min(info.objective_function_value, info.mip_dual_bound if branched else math.inf)
        send(Report(values, bound, "optimal"))
    elif branched:
        send(Report(values, info.mip_dual_bound))


def _solve_in_rounds(
    send: Callable[[Report], None], task: Task, problem: Any, variables: list[Any]
) -> None:
    """These solvers report only when they end, so they run in ever longer warm-started rounds."""
    solve = {"cbc": _run_cbc, "gurobi": _run_gurobi, "cplex": _run_cplex}[task.backend]
    program, start, length = task.program, task.start, FIRST_ROUND_SECONDS
    while (left := task.deadline - time.monotonic()) > 0:
        if start is not None:
            for variable, value in zip(variables, start.tolist(), strict=True):
                variable.setInitialValue(value, check=False)
        seconds = length if left > 2 * length else 0.85 * left  # they overrun their limits
        status, bound = solve(task, problem, seconds, start is not None)
        if status in ("infeasible", "doubtful"):
            send(Report(status=status))
            return
        if status != "empty":
            values = np.array([variable.varValue or 0.0 for variable in variables])
            start = np.clip(values, program.low, program.high)
        if status == "optimal":
            send(Report(start, min(bound, float(program.cost @ values)), status))
            return
        send(Report(start, bound))
        length *= ROUND_GROWTH


# Each returns "optimal", "infeasible", "limit" or "empty" (no solution yet), and its dual bound.
# "Optimal" may mean within a gap, so the incumbent's value alone is no bound. An infinite bound
# says that the solver has closed the gap and states none.


def _run_cbc(task: Task, problem: Any, seconds: float, warm: bool) -> tuple[str, float]:
    try:
        return _call_cbc(task, problem, seconds, warm, EXACTNESS["cbc"])
    except pulp.PulpSolverError:
        # Without preprocessing, CBC crashes where tightening the bounds shows a contradiction.
        # A run with it tells that from any other failure, but its word is no proof.
        options = EXACTNESS["cbc"] | {"preprocess": "on"}
        if _call_cbc(task, problem, seconds, warm, options)[0] != "infeasible":
            raise
        return "doubtful", -math.inf


def _call_cbc(
    task: Task, problem: Any, seconds: float, warm: bool, options: dict[str, float | str]
) -> tuple[str, float]:
    log, own = Path(task.folder) / "cbc.log", {"randomCbcSeed": task.seed, **options}
    solver = pulp.COIN_CMD(
        path=pulp.PULP_CBC_CMD.pulp_cbc_path,
        msg=False,
        timeLimit=seconds,
        warmStart=warm,
        logPath=str(log),
        options=[*(f"{key} {x}" for key, x in own.items()), *EMPHASES["cbc"][task.emphasis]],
    )
    solver.tmpDir = "."  # PuLP would split the folder's name at its spaces
    began = time.monotonic()
    with contextlib.chdir(task.folder):
        problem.solve(solver)
    if problem.status == pulp.LpStatusInfeasible:
        # CBC also says so when the time runs out before it branches.
        return "infeasible" if time.monotonic() - began < seconds else "empty", -math.inf
    verdicts = {pulp.LpSolutionOptimal: "optimal", pulp.LpSolutionIntegerFeasible: "limit"}
    status = verdicts.get(problem.sol_status, "empty")
    if stated := re.search(r"^Lower bound:\s+(-?\d+\.\d+)$", log.read_text(), re.MULTILINE):
        return status, float(stated[1]) - 1e-3  # printed with three decimals
    return status, math.inf if status == "optimal" else -math.inf


def _run_gurobi(task: Task, problem: Any, seconds: float, warm: bool) -> tuple[str, float]:
    from gurobipy import GRB

    focus = EMPHASES["gurobi"][task.emphasis]
    own = {"Threads": task.cores, "Seed": task.seed, "MIPFocus": focus, **EXACTNESS["gurobi"]}
    solver = pulp.GUROBI(msg=False, timeLimit=seconds, warmStart=warm, **own)
    problem.solve(solver)
    model = problem.solverModel
    verdicts = {GRB.OPTIMAL: "optimal", GRB.INFEASIBLE: "infeasible", GRB.INF_OR_UNBD: "infeasible"}
    status = verdicts.get(model.Status, "limit" if model.SolCount else "empty")
    bound = getattr(model, "ObjBound", -math.inf)
    solver.close()
    return status, bound


def _run_cplex(task: Task, problem: Any, seconds: float, warm: bool) -> tuple[str, float]:
    own = {"emphasis.mip": EMPHASES["cplex"][task.emphasis], "randomseed": task.seed}
    solver = pulp.CPLEX_PY(
        msg=False,
        timeLimit=seconds,
        warmStart=warm,
        threads=task.cores,
        **own,
        **EXACTNESS["cplex"],
    )
    problem.solve(solver)
    solution = problem.solverModel.solution
    code, codes = solution.get_status(), solution.status
    if code in (codes.optimal, codes.MIP_optimal):
        return "optimal", math.inf
    if code == codes.optimal_tolerance:
        return "optimal", solution.MIP.get_best_objective()
    if code in (codes.infeasible, codes.MIP_infeasible, codes.MIP_infeasible_or_unbounded):
        return "infeasible", -math.inf
    bound = solution.MIP.get_best_objective() if task.program.integer.any() else -math.inf
    return "limit" if solution.is_primal_feasible() else "empty", bound
