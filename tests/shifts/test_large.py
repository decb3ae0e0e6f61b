"""Feeds that are too large for the usual search, and time limits that are too short for a feed."""

import numpy as np
import pytest

import pesplib
from pesplib.api import problem_of
from pesplib.model import clock
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.problems import feed as feed_problem
from pesplib.settings import load
from pesplib.shifts import coarse, districts, pace, whole_days
from pesplib.shifts import day as day_module
from pesplib.shifts.board import Board
from pesplib.shifts.price_kernels import Groups
from pesplib.shifts.series import Series
from pesplib.shifts.sketch import Detail
from pesplib.workflow import deadline
from pesplib.workflow.quick_launch import QuickLauncher
from tests.gtfs.dispatcher import Dispatcher
from tests.gtfs.feeds import Maker, missed, shifts
from tests.gtfs.solving import solved
from tests.gtfs.test_rules import DATES, random_feed
from tests.processes import pesp_json
from tests.shifts.test_search import best_of, two_feeders
from tests.support import AMPLE


@pytest.fixture
def large(monkeypatch):
    """Every feed counts as large, and has several districts."""
    monkeypatch.setattr(whole_days, "LARGE_RIDES", 0)
    monkeypatch.setattr(districts, "OWN_RIDES", 60)


def board_of(path):
    problem = problem_of(path, load.load({}))
    days, terms = problem.days, problem.solutions.terms(problem.today.times)
    return Board(days, Series(days), terms, Detail(np.inf, np.inf), days.today)


@pytest.mark.parametrize("seed", range(3))
def test_moves_in_bulk_keep_every_rule_on_every_day(tmp_path, large, seed):
    before, after, result = solved(random_feed(seed), tmp_path, least_gain=0, sweeps=2)
    days = [Dispatcher(before, after, date) for date in DATES]
    assert [day.faults() for day in days] == [[]] * len(DATES)
    assert any(any(day.shifts) for day in days)
    assert result.mean_journey_time < result.mean_journey_time_before


@pytest.mark.parametrize(("most", "moved"), [(0, ""), (1, "a"), (None, "ab")])
def test_moves_in_bulk_mend_the_connections_that_matter_most(tmp_path, large, most, moved):
    path, config = two_feeders(tmp_path)
    found = best_of(path, config | {"max_changes": most}, cores=2)
    assert [route for route, minutes in sorted(found.items()) if minutes < 0] == list(moved)


def test_a_large_feeds_changes_have_their_gains_and_connections(tmp_path, large):
    path, config = two_feeders(tmp_path)
    result = pesplib.solve(path, time_limit=AMPLE, cores=1, config=config)
    result.write(tmp_path / "new.zip")
    problem = problem_of(path, load.load(config))
    written = problem.fitted(problem.read_timetable(tmp_path / "new.zip"))
    first, second = problem.assessment(written).changes
    assert first.estimated and first.gain == pytest.approx(10 * second.gain, 0.3)
    made = first.made[0]
    assert (made.from_route, made.to_route, made.place, made.times) == ("a", "train", "H", 14)


def test_the_prices_of_districts_add_up_to_those_of_the_whole_day(tmp_path, large, monkeypatch):
    monkeypatch.setattr(districts, "COVERED", 2.0)  # so each reaches everywhere
    board, rng = board_of(random_feed(0).save(tmp_path / "feed.zip")), np.random.default_rng(0)
    sketch, movers = board.sketch(0), np.flatnonzero(board.runs_on[:, 0])
    amounts = np.tile([0, -180, 240], (len(movers), 1))
    groups = Groups(np.arange(len(movers) + 1), movers, np.full(len(movers), 3), amounts)
    divided = districts.Districts(sketch)
    with districts.team_for(2) as team:
        found = divided.estimates(board.state.shifts, groups, 0.0, rng, team)
    whole = sketch.estimates(board.state.shifts, groups, sketch.passengers(1, rng), 0.0)
    assert len(divided.areas) > 2 and whole.any()
    assert found == pytest.approx(whole, abs=1e-3 * abs(whole).max())


def test_a_district_holds_a_bounded_part_of_the_day(tmp_path, large, monkeypatch):
    board = board_of(random_feed(0).save(tmp_path / "feed.zip"))
    sketch, sizes, part = board.sketch(0), [], districts._part
    monkeypatch.setattr(districts, "MOST_RIDES", sketch.rides // 2)
    monkeypatch.setattr(districts, "_part", lambda *x: sizes.append(len(x[1])) or part(*x))
    with districts.team_for(1) as team:
        pairs, _ = districts.Districts(sketch).changes_made(
            board.state.shifts, np.random.default_rng(0), team
        )
    rides = sketch.plain.rides
    assert 0 < max(sizes) <= sketch.rides // 2
    assert (rides.place[pairs[:, 0]] == rides.origin[pairs[:, 1]]).all()


def test_the_demand_between_many_groups_of_places_needs_no_table(tmp_path, monkeypatch):
    day = board_of(random_feed(0).save(tmp_path / "feed.zip")).days.days[0]
    group = np.arange(len(day.places)) // 2 * 2
    monkeypatch.setattr(coarse, "_stand_ins", lambda *_: group)
    monkeypatch.setattr(coarse, "MOST_PAIRS", 0)
    kept, demand = coarse.coarsened(day.places, day.demand, np.arange(len(day.feed.trip_ids)), 1)
    members, whole = kept[:, None] == group, day.demand.towards(np.arange(len(group)))[0]
    expected = members @ whole @ members.T * (1 - np.eye(len(kept)))
    assert demand.towards(np.array([2, 0]))[0] == pytest.approx(expected[:, [2, 0]])


def test_many_places_on_many_days_are_sampled_however_few_the_rides(tmp_path, monkeypatch):
    maker = Maker()
    maker.line("long", [f"S{k}" for k in range(200)], 0, [1] * 199)
    path = maker.save(tmp_path / "feed.zip")
    assert not board_of(path).days.days[0].sampled
    monkeypatch.setattr(whole_days, "MOST_PAIRS", 200 * 128)
    assert board_of(path).days.days[0].passengers.daily.size == 200 * 128


def test_the_time_for_listing_the_changes_follows_the_machines_speed(tmp_path):
    days = board_of(missed().save(tmp_path / "feed.zip")).days
    usual = pace.explaining(days)
    for day in days.days:
        day.scan_seconds *= 10
    assert pace.explaining(days) == pytest.approx(10 * usual) and usual > 0


def test_a_pause_during_a_brief_scan_does_not_swell_the_time_for_listing(tmp_path, monkeypatch):
    days = board_of(missed().save(tmp_path / "feed.zip")).days
    scans, scan = [], day_module.journeys
    monkeypatch.setattr(day_module, "journeys", lambda *x: scans.append(x) or scan(*x))
    # Each scan takes a millisecond, but the first that is timed on its own takes a second.
    monkeypatch.setattr(clock, "now", lambda: 1e-3 * len(scans) + (len(scans) >= 2))
    days.outcomes(days.today)
    assert days.days[0].scan_seconds == pytest.approx(1e-3)


def test_rounds_that_find_no_move_do_not_blame_the_time_limit(tmp_path, large, caplog):
    solved(missed(), tmp_path, frozen="bus,train")
    assert "frozen routes stay" in caplog.text and "--time-limit" not in caplog.text


def test_a_search_without_time_for_its_audits_says_so(tmp_path, caplog):
    days = board_of(missed().save(tmp_path / "feed.zip")).days
    assert pace.can_search(days, Budget(AMPLE)) and not caplog.text
    days.days[0].seconds = 10 * AMPLE
    assert not pace.can_search(days, Budget(AMPLE))
    assert f"needs at least {25 * AMPLE:.0f} s" in caplog.text


def test_a_limit_too_short_for_reading_and_writing_is_named_and_the_feed_written(tmp_path):
    path, settings = missed().save(tmp_path / "feed.zip"), load.load({"time_limit": 0.01})
    problem = problem_of(path, settings)
    pool = Pool(problem)
    pool.offer(problem.today.times, "today", shifts=problem.starts()[0].shifts)
    pool.began -= 100
    summary = QuickLauncher(problem, pool, settings, tmp_path / "out", lambda *_: None).run()
    assert "longer than its time limit of 0.01 s: reading has taken" in summary["warnings"][0]
    assert shifts(path, tmp_path / "out/gtfs.zip")


@pytest.mark.parametrize("within_solve", [False, True])
def test_the_jobs_of_a_run_leave_the_figures_to_its_end(tmp_path, monkeypatch, within_solve):
    path, calls, assess = missed().save(tmp_path / "feed.zip"), [], feed_problem.assess
    monkeypatch.setattr(feed_problem, "assess", lambda *x: calls.append(x) or assess(*x))
    monkeypatch.setattr(clock, "listeners", [])
    if within_solve:
        deadline.Deadline.start(tmp_path / "clock", AMPLE, 0)
        monkeypatch.setenv(deadline.VARIABLE, str(tmp_path / "clock"))
    summary = pesp_json("seed", path, "-o", tmp_path / "pool.parquet")
    assert summary["status"] == "feasible" and len(calls) == (0 if within_solve else 1)
