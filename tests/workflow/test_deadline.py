"""Start-up never uses up a time limit. A late clock stands in for a slow machine."""

import argparse
from types import SimpleNamespace

import pytest

import pesplib
from pesplib import loading
from pesplib.cli import job
from pesplib.model import clock
from pesplib.settings import load
from pesplib.workflow import deadline
from pesplib.workflow.deadline import Deadline, closing_seconds
from pesplib.workflow.launch import Launcher
from tests.support import AMPLE

NOW = 10_000.0


@pytest.fixture
def frozen(monkeypatch):
    monkeypatch.setattr(deadline, "time", SimpleNamespace(time=lambda: NOW))


def reading(path, events, now, promised=5):
    began = NOW - now
    lines = [f"{began} 10 {promised}", *(f"{began + at} {event}" for at, event in events)]
    path.write_text("\n".join(lines) + "\n")
    return Deadline(path).read()


@pytest.mark.parametrize(
    ("events", "now", "elapsed", "spent"),
    [
        ([(3, "searching 1")], 8, 8, 8),
        ([], 40, 5, 40),
        ([(40, "searching 1")], 42, 7, 42),
        ([(40, "searching 1"), (41, "searching -1"), (70, "searching 1")], 72, 8, 72),
        ([(40, "searching 1"), (46, "searching -1")], 50, 15, 50),
        ([(2, "searching 1"), (3, "compiling 1"), (33, "compiling -1")], 34, 4, 4),
    ],
)
def test_the_clock_waits_only_while_search_is_owed(frozen, tmp_path, events, now, elapsed, spent):
    assert reading(tmp_path / "clock", events, now)[:2] == (elapsed, spent)


def test_a_resumed_run_is_promised_half_of_what_is_left(frozen, tmp_path):
    assert Deadline.start(tmp_path / "clock", 100, 500, resumed=80).read().elapsed == 90


@pytest.mark.parametrize("inside_a_run", [False, True])
def test_a_job_that_starts_late_has_half_of_its_time(
    network_file, tmp_path, monkeypatch, inside_a_run
):
    monkeypatch.setattr(job, "STARTED", clock.now() - 5000)
    monkeypatch.setattr(clock, "listeners", [])
    if inside_a_run:
        Deadline.start(tmp_path / "clock", 1000, elapsed=9000)
        monkeypatch.setenv(deadline.VARIABLE, str(tmp_path / "clock"))
    given = {"instance": network_file, "solutions": [], "time_limit": 1000, "until": 1.0}
    late = job.Job(
        "auto",
        argparse.Namespace(**given, output=None, checkpoint=None),
        load.load({"time_limit": 1000}),
    )
    assert 400 < late.budget.remaining <= 500


def tight(period, last):
    """A cycle of four that no spanning tree at its lower bounds closes; `last` = 5 cannot."""
    lower, upper = [1, 1, 1, last], [2, 2, 2, last]
    return pesplib.Instance([1, 2, 3, 4], [2, 3, 4, 1], lower, upper, period=period)


@pytest.mark.parametrize(
    "recipe", ["auto", "concurrent", "iterative", "merge", "incremental", "papers"]
)
def test_a_tiny_network_gets_its_answer_in_no_time_at_all(recipe):
    for period in (60, 600):
        assert pesplib.solve(tight(period, period - 5), 1e-9, recipe=recipe).times is not None
        assert pesplib.solve(tight(period, 5), 1e-9, recipe=recipe).conflict == [1, 2, 3, 4]


def test_a_late_solve_still_searches_and_reports_the_time_that_it_took(network_file, tmp_path):
    problem = loading.load(network_file)
    pool = loading.load_pool(problem, [])
    pool.offer(pesplib.solve(pool.instance, recipe="seed").times, "start")
    start, pool.began = pool.best.value, pool.began - 10 * AMPLE
    settings = load.load({"time_limit": AMPLE, "cores": 1, "evolve.generations": 1})
    summary = Launcher(problem, pool, settings, tmp_path, lambda *_: None).run()
    assert summary["weighted_slack"] < start and summary["seconds"] > 10 * AMPLE


def test_closing_takes_longer_for_a_large_network_or_feed_but_leaves_half_of_the_time():
    settings = load.load({"time_limit": 300})
    small, large, feed, huge = (
        closing_seconds(settings, *size)
        for size in ((6000, 0), (200_000, 0), (6000, 9), (1e8, 900))
    )
    assert small < 1.5 < large < feed < huge < 152
    assert closing_seconds(load.load({"time_limit": 300, "islands": 2}), 6000) > 2 * small


@pytest.mark.parametrize(("run_has", "borrowed"), [(3000, 500), (200, 200)])
def test_a_late_job_may_borrow_from_the_rest_of_the_run(
    frozen, network_file, tmp_path, monkeypatch, run_has, borrowed
):
    monkeypatch.setattr(clock, "listeners", [])
    (tmp_path / "clock").write_text(f"{NOW - 9000 + run_has} 9000 0\n")
    monkeypatch.setenv(deadline.VARIABLE, str(tmp_path / "clock"))
    given = {"instance": network_file, "solutions": [], "time_limit": 1000, "until": 0.5}
    arguments = argparse.Namespace(**given, output=None, checkpoint=None)
    late = job.Job("fleet-size", arguments, load.load({"time_limit": 1000}))
    assert late.budget.over
    late.borrow_time()
    assert borrowed - 100 < late.budget.remaining <= borrowed
