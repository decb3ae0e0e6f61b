"""The SCIP back end. It runs in a worker process."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMEMPHASIS, SCIP_PARAMSETTING
from pyscipopt.scip import Expr, ExprCons, Term

from pesplib.mip.program import Program, Report, Task

BOUND_SECONDS = 0.2  # between two reports of the dual bound
PRECISIONS = (1e-9, 1e-6)  # the finest feasibility tolerance that SCIP copes with, and its default
PROVABLE = 2000  # integer variables up to which a proof may come, and so repay a finer tolerance


def solve_with_scip(send: Callable[[Report], None], task: Task) -> None:
    model, variables = _build(task.program)
    _configure(model, task)
    if task.start is not None:
        start = model.createSol()
        for variable, value in zip(variables, task.start.tolist(), strict=True):
            model.setSolVal(start, variable, value)
        model.addSol(start)
    due, tolerance = 0.0, _precision(task.program) * task.program.reach

    def incumbent() -> np.ndarray:
        best = model.getBestSol()
        return np.array([model.getSolVal(best, variable) for variable in variables])

    def dual_bound() -> float:
        """Without open nodes SCIP gives the primal bound, which only its verdict can confirm."""
        bound = model.getDualbound()
        unconfirmed = model.getStatus() != "optimal" and model.isGE(bound, model.getPrimalbound())
        return -math.inf if unconfirmed or model.isInfinity(abs(bound)) else bound

    def on_event(_: Any, event: Any) -> None:
        nonlocal due
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            send(Report(incumbent()))
        elif time.monotonic() >= due:
            due = time.monotonic() + BOUND_SECONDS
            send(Report(bound=dual_bound(), tolerance=tolerance))

    # Not DUALBOUNDIMPROVED: it also fires while a tree is torn down, with a bound that is false.
    events = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.NODEFOCUSED, SCIP_EVENTTYPE.ROWADDEDLP]
    model.attachEventHandlerCallback(on_event, events)
    model.setParam("limits/time", max(task.deadline - time.monotonic(), 0.0))
    model.optimize()
    status = model.getStatus()
    verdict = status if status in ("optimal", "infeasible") else "limit"
    send(Report(incumbent() if model.getNSols() else None, dual_bound(), verdict, tolerance))
    model.free()


def _build(program: Program) -> tuple[Any, list[Any]]:
    model = pyscipopt.Model()
    model.hideOutput()
    columns = (program.low, program.high, program.cost, program.integer)
    variables = [
        model.addVar(name, "I" if integer else "C", low, high, cost)
        for name, low, high, cost, integer in zip(
            program.names, *(column.tolist() for column in columns), strict=True
        )
    ]
    terms = [Term(variable) for variable in variables]
    for entries, low, high in program.constraints():
        if entries:
            total = Expr({terms[column]: value for column, value in entries})
            sides = (side if math.isfinite(side) else None for side in (low, high))
            model.addCons(ExprCons(total, *sides))
    if program.whole:
        model.setObjIntegral()
    return model, variables


def _precision(program: Program) -> float:
    """SCIP can pass over a timetable that gains less than this times the program's `reach`."""
    if program.integer.sum() > PROVABLE:
        return PRECISIONS[1]
    wanted = 0.25 / max(program.reach, 1) if program.whole else 0.0
    return float(np.clip(wanted, *PRECISIONS))


def _configure(model: Any, task: Task) -> None:
    if task.emphasis == "feasibility":
        model.setEmphasis(SCIP_PARAMEMPHASIS.FEASIBILITY)
    elif task.emphasis == "bound":
        model.setHeuristics(SCIP_PARAMSETTING.FAST)
        model.setParam("nodeselection/bfs/stdpriority", 10**6)
    if task.nodes is not None:  # by default, a short run would end among the root's cuts
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setParam("branching/pscost/priority", 10**6)
        model.setParam("conflict/enable", False)
        model.setParam("limits/nodes", task.nodes)
    else:
        model.setParam("numerics/feastol", _precision(task.program))
    model.setParam("misc/catchctrlc", False)
    model.setParam("randomization/randomseedshift", task.seed)
