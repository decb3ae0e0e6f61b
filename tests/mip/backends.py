"""The back ends as parameters of a test. The commercial ones run under their wheels' licences."""

import functools
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

FREE = ["scip", "highs", "cbc"]
ALL = [*FREE, "gurobi", "cplex"]


def require(backend):
    if reason := _obstacle(backend):
        pytest.skip(reason)


def use_the_bundled_gurobi_licence():
    """Not the developer's own, which may name a server. Workers inherit the choice."""
    spec = importlib.util.find_spec("gurobipy")
    bundled = spec and next(Path(spec.origin).parent.rglob("gurobi.lic"), None)
    if bundled:
        os.environ["GRB_LICENSE_FILE"] = str(bundled)
    return bool(bundled)


@functools.cache
def _obstacle(backend):
    if backend == "cplex" and not importlib.util.find_spec("cplex"):
        return "needs the package cplex"
    if backend != "gurobi":
        return None
    if not use_the_bundled_gurobi_licence():
        return "needs the wheel gurobipy, with the licence that it bundles"
    line = [sys.executable, "-c", "import gurobipy; gurobipy.Model().optimize()"]
    tried = subprocess.run(line, capture_output=True, text=True)
    return tried.returncode and f"gurobipy does not work: {tried.stderr.strip()[-200:]}"
