"""No gap or tolerance of a back end turns into a false optimum or a false bound."""

import math
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest

from pesplib.errors import SolverError
from pesplib.loading import load_instance
from pesplib.mip import through_pulp
from pesplib.mip.model import formulate
from pesplib.mip.program import Task
from pesplib.mip.solve import mip
from pesplib.model.budget import Budget
from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.settings.mip import MipSettings
from tests.mip.backends import ALL, require
from tests.support import AMPLE, all_timetables, brute_force, random_instance, run

FORMULATIONS = ["cycle", "arc", "combined"]
# Two activities cost 30 000 000 in any timetable, so a gap of 1e-4 hides all the others.
HEAVY, OPTIMUM = Path(__file__).with_name("gurobi-gap.txt"), 30_002_138
LOOSE = {
    "highs": "mip_rel_gap",
    "cbc": "ratioGap",
    "gurobi": "MIPGap",
    "cplex": "mip.tolerances.mipgap",
}


@pytest.mark.parametrize("backend", ALL)
def test_a_heavy_constant_does_not_hide_the_optimum(backend):
    require(backend)
    pool = run(mip, load_instance(HEAVY), MipSettings(backend=backend, tents=False))
    assert (pool.status, pool.best.weighted_slack, pool.lower_bound) == ("optimal", *[OPTIMUM] * 2)


@pytest.mark.parametrize("backend", LOOSE)
def test_a_solver_that_stops_at_a_gap_gives_its_bound_not_its_incumbent(
    backend, monkeypatch, tmp_path
):
    require(backend)
    monkeypatch.setitem(through_pulp.EXACTNESS[backend], LOOSE[backend], 0.1)
    instance, reports = load_instance(HEAVY), []
    model, rows = formulate(instance, MipSettings(), None, None, Budget())
    program, deadline = model.program(rows), time.monotonic() + AMPLE
    task = Task(program, None, backend, "default", 1, 1, deadline, str(tmp_path))
    through_pulp.solve_with_pulp(reports.append, task)
    assert reports[-1].status == "optimal"
    assert -math.inf < reports[-1].bound < OPTIMUM <= program.cost @ reports[-1].values


def stretched(seed, factor, weights):
    """An instance in a finer unit of time, its optimum, and its second best timetable."""
    small = random_instance(seed, activities=10)
    small = changed(small, weight=weights(np.random.default_rng(seed), small.n_activities))
    times, values = all_timetables(small)
    columns = small.tail, small.head, small.lower * factor, (small.lower + small.span) * factor
    instance = Instance(*columns, small.weight, period=small.period * factor)
    second = np.where(values > values.min(), values, np.inf).argmin()
    return instance, values.min() * factor, times[second] * factor


WEIGHTS = {
    "uneven": lambda rng, count: rng.choice([1, 2, 3, 10**6], count),
    "near ties": lambda rng, count: 1 + 1e-6 * rng.integers(4, size=count),
    "uneven fractions": lambda rng, count: rng.choice([1e-7, 3e-5, 0.37, 900.1], count),
}


@pytest.mark.parametrize("backend", ALL)
@pytest.mark.parametrize("weights", WEIGHTS)
def test_awkward_weights_and_long_periods_prove_nothing_false(backend, weights):
    require(backend)
    proven = 0
    for seed in range(6):
        instance, optimum, start = stretched(seed, [1, 14_400][seed % 2], WEIGHTS[weights])
        settings = MipSettings(FORMULATIONS[seed % 3], backend, cuts=False)
        pool = run(mip, instance, settings, starts=[start])
        assert (pool.lower_bound or 0) <= optimum * (1 + (0 if instance.integral else 1e-7))
        assert pool.notes["mip"]["status"] in ("optimal", "tolerance")
        assert (pool.notes["mip"]["status"] == "optimal") == (pool.status == "optimal")
        proven += pool.status == "optimal"
    assert proven


def test_a_licence_that_is_too_small_is_named():
    require("gurobi")
    events = np.arange(2500)
    ring = Instance(events, np.roll(events, 1), events % 7, events % 7 + 1, period=7)
    with pytest.raises(SolverError, match="^the back end 'gurobi' failed: .*licen"):
        run(mip, ring, MipSettings("arc", "gurobi", cuts=False))


def test_cbc_works_in_a_temporary_folder_with_spaces(tmp_path, monkeypatch):
    (folder := tmp_path / "my files").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    instance = random_instance(1)
    settings = MipSettings(backend="cbc", tents=False)
    assert run(mip, instance, settings).lower_bound == brute_force(instance)
