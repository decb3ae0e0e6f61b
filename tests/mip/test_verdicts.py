"""What a foreign solver says counts only as far as tested settings and our own checks back it."""

import numpy as np
import pytest

from pesplib.mip import solve
from pesplib.mip.program import Report
from pesplib.model.instance import Instance
from pesplib.settings.mip import MipSettings
from tests.mip.backends import ALL, require
from tests.support import all_timetables, brute_force, run

SOLVER_ALONE = {"cuts": False, "heuristics": False}


def two_events(weights=(7, 7, 19, 2)):
    """With its preprocessing, CBC calls 83 optimal here."""
    return Instance([2, 2, 1, 1], [1, 1, 2, 2], [2, 3, 5, 3], [6, 6, 10, 6], weights, period=6)


@pytest.mark.parametrize("backend", ALL)
def test_parallel_activities_do_not_mislead_a_back_end(backend):
    require(backend)
    assert brute_force(two_events()) == 74
    others = np.random.default_rng(0).integers(1, 20, (5, 4))
    for instance in (two_events(), *map(two_events, others)):
        pool = run(solve.mip, instance, MipSettings("arc", backend, **SOLVER_ALONE))
        assert pool.best.weighted_slack == pool.lower_bound == brute_force(instance)


def test_cbc_gives_a_verdict_where_it_crashes_without_preprocessing():
    instance = Instance(
        [0, 0, 1, 1, 1, 1, 0, 0, 0],
        [1, 1, 0, 0, 0, 0, 1, 1, 1],
        [0, 0, 1, 2, 7, 7, 2, 6, 1],
        [6, 5, 5, 7, 11, 12, 8, 12, 6],
        [10, 9, 5, 11, 13, 4, 7, 3, 4],
        period=8,
    )
    assert brute_force(instance) is None
    pool = run(solve.mip, instance, MipSettings("cycle", "cbc", **SOLVER_ALONE))
    assert pool.status == "infeasible"


def with_a_solver_that_says(monkeypatch, reports, starts=()):
    monkeypatch.setattr(solve, "solve_program", lambda *_: iter(reports))
    return run(solve.mip, two_events(), MipSettings("arc", **SOLVER_ALONE), starts=starts)


def test_a_bound_above_a_verified_timetable_voids_the_solvers_bounds(monkeypatch, caplog):
    times, values = all_timetables(two_events())
    worst = values.max()
    reports = [Report(bound=worst - 1), Report(bound=worst + 1, status="optimal")]
    pool = with_a_solver_that_says(monkeypatch, reports, [times[values.argmax()]])
    assert (pool.status, pool.lower_bound) == ("feasible", None)
    assert pool.notes["mip"]["status"] == "contradicted" and "not used" in caplog.text


def test_a_false_infeasible_is_overturned(monkeypatch):
    pool = with_a_solver_that_says(monkeypatch, [Report(status="infeasible")])
    assert (pool.status, pool.conflict) == ("feasible", None)
    assert pool.notes["mip"]["status"] == "contradicted"
