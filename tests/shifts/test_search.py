"""The changes that the search makes, what is said of them, and the settings that steer it."""

import csv
import itertools

import numpy as np
import pytest

import pesplib
from pesplib import InputError
from pesplib.api import problem_of
from pesplib.model.problem import Solution
from pesplib.settings import load
from tests.gtfs.feeds import Maker, missed, shifts
from tests.gtfs.solving import solved
from tests.processes import pesp, pesp_json
from tests.support import AMPLE


def two_feeders(tmp_path):
    """Both miss the train at H, and ten times as many come from A as from B."""
    maker = Maker()
    maker.line("a", "AH", 10, [10])
    maker.line("b", "BH", 12, [10])
    maker.line("train", "HC", 18, [10], kind=2)
    (tmp_path / "demand.csv").write_text("from,to,passengers\nA,C,10\nB,C,1\n")
    config = {"demand": str(tmp_path / "demand.csv"), "feed.frozen": "train", "feed.sweeps": 60}
    return maker.save(tmp_path / "feed.zip"), config


def best_of(path, config, cores=1):
    result = pesplib.solve(path, time_limit=AMPLE, cores=cores, config=config)
    result.write(path.with_name("new.zip"))
    return {route: own.pop() for route, own in shifts(path, path.with_name("new.zip")).items()}


@pytest.mark.parametrize(("most", "cores"), [(0, 1), (1, 1), (None, 1), (None, 2)])
def test_the_best_changes_are_those_that_trying_all_finds(tmp_path, most, cores):
    path, config = two_feeders(tmp_path)
    config["max_changes"] = most
    problem = problem_of(path, load.load(config))
    values = {}
    for a, b in itertools.product([0, *range(-13, -3)], repeat=2):
        seconds = 60 * np.array([a, b, 0])[problem.feed.route]
        solution = problem.fitted(Solution(problem.periodic.today, shifts=seconds))
        if not problem.faults(solution):
            values[a, b] = problem.value(solution)
    found = best_of(path, config, cores)
    assert (found["a"], found["b"]) == min(values, key=values.get)
    assert np.count_nonzero(list(found.values())) == (2 if most is None else most)


def test_a_change_must_earn_the_least_gain(tmp_path):
    path, config = two_feeders(tmp_path)
    # With 42 trips, mending b's connection saves about 170 minutes for an average trip's load.
    found = best_of(path, config | {"feed.least_gain": 400})
    assert found["a"] < 0 == found["b"]


def test_each_change_has_its_own_gain_and_connections_and_the_sol_file_has_them_all(tmp_path):
    path, config = two_feeders(tmp_path)
    flags = [word for key, value in config.items() for word in ("--set", f"{key}={value}")]
    summary = pesp_json("solve", path, *flags, "--time-limit", 2.9, "--out", tmp_path / "out")
    with open(tmp_path / "out/changes.csv", encoding="utf-8-sig") as file:
        first, second = csv.DictReader(file)
    assert (first["route"], first["direction"], first["days"]) == ("a", "to H", "Mon-Fri")
    assert first["connections_made"].startswith("a onto train at H, 14 times")
    assert float(first["gain_percent"]) == pytest.approx(10 * float(second["gain_percent"]), 0.2)
    verdict = pesp_json("verify", path, tmp_path / "out/solution.sol", *flags)
    assert verdict["feasible"] and verdict["mean_journey_time"] == summary["mean_journey_time"]


def test_each_repeat_of_a_frequency_counts_as_a_trip(tmp_path):
    maker = Maker()
    name = maker.trip("bus", "AB", 370, [10])[0]["trip_id"]
    times = {"start_time": "06:10:00", "end_time": "19:40:00", "headway_secs": 3600}
    maker.add("frequencies", trip_id=name, exact_times=1, **times)
    maker.line("train", "BCD", 15, [10, 10])
    _, after, result = solved(maker, tmp_path, ["AD"], frozen="train")
    problem = problem_of(result.instance)
    solution = problem.fitted(problem.read_timetable(after))
    for file, column in (("changes.csv", "trips"), ("shifts.csv", "trips_moved")):
        problem.outputs()[file](tmp_path / file, solution)
        with open(tmp_path / file, encoding="utf-8-sig") as text:
            assert next(csv.DictReader(text))[column] == "14"


def test_a_date_that_gets_none_of_a_few_changes_is_told_so(tmp_path, caplog):
    maker = missed()
    maker.service("sunday", "0000001")
    maker.line("bus", "AB", 10, [10], service="sunday")
    maker.line("train", "BCD", 15, [10, 10], service="sunday")
    (tmp_path / "demand.csv").write_text("from,to,passengers\nA,D,1\n")
    config = {"demand": str(tmp_path / "demand.csv"), "max_changes": 1}
    config["feed"] = {"date": "2026-05-17", "sweeps": 60}
    pesplib.solve(maker.save(tmp_path / "feed.zip"), time_limit=AMPLE, cores=1, config=config)
    assert "0.1 %: all changes that --max-changes allows are made" in caplog.text


def test_a_lone_route_is_not_moved_for_a_later_last_trip_unless_that_is_asked_for(tmp_path):
    maker = Maker()
    maker.line("bus", "AB", 40, [10])
    assert shifts(*solved(maker, tmp_path, keep_parts=False)[:2])["bus"] == {0}
    found = shifts(*solved(maker, tmp_path, keep_parts=False, later_journeys=True)[:2])
    assert found["bus"] == {15}


def test_what_is_given_goes_before_a_workbooks_settings(tmp_path):
    path, book = missed().save(tmp_path / "feed.zip"), tmp_path / "plan.xlsx"
    made = ("--set", "feed.keep_vehicles=false", "--set", "feed.max_shift=2", "--freeze", "bus")
    pesp("convert", path, *made, "-o", book)
    own = problem_of(book).input
    assert not own.settings.keep_vehicles and own.reach.max() == 120 and own.frozen.any()
    given = {"keep_vehicles": True, "max_shift": 15, "frozen": []}
    own = problem_of(book, load.load({"feed": given})).input
    assert own.settings.keep_vehicles and own.reach.min() == 900 and not own.frozen.any()


def test_a_time_of_day_needs_its_colon(tmp_path):
    path = missed().save(tmp_path / "feed.zip")
    with pytest.raises(InputError, match="'1000' is not a time of day"):
        problem_of(path, load.load(load.assignments(["feed.start=1000"])))
    (tmp_path / "config.yaml").write_text("feed:\n  start: 10:00\n")
    assert load.load(load.read_file(tmp_path / "config.yaml")).feed.start == "10:00"
