"""Settings of the mixed-integer programs and of the lower bound."""

from dataclasses import dataclass
from typing import Literal

from pesplib.settings.option import option

Backend = Literal["scip", "highs", "cbc", "gurobi", "cplex"]
Emphasis = Literal["default", "feasibility", "bound"]


@dataclass(frozen=True)
class MipSettings:
    formulation: Literal["cycle", "arc", "combined"] = option(
        "cycle", "integer offsets on cycles, on all activities, or on those outside a tree"
    )
    backend: Backend = option("scip", "the solver; gurobi and cplex need your own installation")
    emphasis: Emphasis = option("default", "favour good timetables (feasibility) or the bound")
    cuts: bool = option(True, "add flip inequalities first, unless the emphasis is feasibility")
    odijk: bool = option(True, "state Odijk's bounds on the offsets of `cycle` and `combined`")
    tents: bool = option(True, "our addition: with cuts, also branch on tent inequalities first")
    heuristics: bool = option(
        True, "our addition: improve the start by small programs, unless the emphasis is bound"
    )


@dataclass(frozen=True)
class MaxCutSettings:
    backend: Backend = option("scip", "the solver; gurobi and cplex need your own installation")
    min_cuts: bool = option(True, "our addition: try minimum cuts before the programs")


@dataclass(frozen=True)
class BoundSettings:
    method: Literal["auto", "tents", "flips"] = option(
        "auto", "cuts on whole distributions, or on mean slacks; auto takes flips for long periods"
    )
    chords: bool = option(True, "tents: make the paths between two events agree")
    branching: bool = option(True, "tents: split into cases once cuts gain little")
    exact_separation: bool = option(
        True, "flips: search all cycles for a violated inequality once the trees yield few"
    )
