"""A feed's solution as periodic times: in files, in Python, and on a large regular service."""

import csv

import numpy as np
import pytest

import pesplib
from pesplib.gtfs import periodic
from tests.gtfs.feeds import Maker, calls, missed
from tests.gtfs.solving import solved
from tests.processes import pesp, pesp_json


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The two directions of a route move apart, and a trip that does not repeat moves alone."""
    maker = missed()
    maker.line("bus", "BA", 42, [10])
    maker.line("train", "DCB", 25, [10, 10])
    maker.trip("late", "DE", 12 * 60 + 34, [10])
    pairs = ["AD", "DA", "AE"]
    folder = tmp_path_factory.mktemp("run")
    before, after, result = solved(maker, folder, pairs, keep_vehicles=False, keep_hours=False)
    options = {"feed": {"keep_vehicles": False, "keep_hours": False}}
    return before, after, result, pesplib.read(before, demand=folder / "demand.csv", **options)


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx", ".json", ".tim", ".sol"])
def test_every_format_gives_the_whole_solution_back(run, ending, tmp_path):
    _, _, result, instance = run
    result.write(path := tmp_path / f"timetable{ending}")
    verdict = pesplib.verify(instance, path)
    assert verdict["feasible"] and verdict == pesplib.verify(instance, result)
    assert verdict["mean_journey_time"] < verdict["mean_journey_time_before"]


def test_the_times_are_those_of_the_new_feed_and_stand_for_the_result(run):
    before, after, result, instance = run
    names = dict(zip(instance.event_labels["name"], result.times.tolist(), strict=True))
    trips = {"bus to B>1 A dep": "bus A 610 week", "bus to A>1 B dep": "bus B 642 week"}
    trips |= {"train to D>1 B dep": "train B 615 week", "train to B>1 D dep": "train D 625 week"}
    assert [names[x] for x in trips] == [calls(after)[x][0][2] % 60 for x in trips.values()]
    assert len({calls(after)[x][0][2] - calls(before)[x][0][2] for x in trips.values()}) > 2
    for times in (result.times, result.times.tolist(), result.timetable):
        verdict = pesplib.verify(result.instance, times)
        assert verdict["mean_journey_time"] == result.mean_journey_time


def test_rows_may_be_sorted_but_no_shift_may_be_lost_or_time_be_broken(run, tmp_path):
    _, _, result, instance = run
    result.write(path := tmp_path / "timetable.csv")
    header, *rows = csv.reader(path.read_text().splitlines())

    def verdict():
        path.write_text("".join(",".join(row) + "\n" for row in [header, *reversed(rows)]))
        return pesplib.verify(instance, path)

    assert header[-1] == "trip_shifts" and verdict()["feasible"]
    rows[1][1] = str(int(rows[1][1]) + 1)
    assert "running and dwell times" in verdict()["violations"][0]["message"]
    rows[1][-1] = ""
    with pytest.raises(pesplib.InputError, match="trip_shifts is not as it was written"):
        verdict()


def test_directions_that_move_apart_have_a_row_each(tmp_path):
    maker = missed(direction_id=0)
    maker.line("bus", "BA", 42, [10], direction_id=1)
    feed = maker.save(tmp_path / "feed.zip")
    compared = pesp_json("compare", feed, "today", feed, "--set=feed.together=direction")
    names = [row["line"] for row in compared["shifts"]]
    assert names == ["bus direction 0", "bus direction 1", "train direction 0"]
    assert all(row["vehicles"] for row in compared["shifts"])


def grid():
    """Five routes across five others, with 25 stops."""
    maker, names = Maker(), np.array([[f"{x}{y}" for x in "ABCDE"] for y in range(5)])
    for k, stops in enumerate([*names.tolist(), *names.T.tolist()]):
        for way in (stops, stops[::-1]):
            maker.line(str(k), way, 7 * k % 30, [4] * 4, every=30, hours=(9, 13))
    return maker


@pytest.mark.parametrize("counted", [False, True])
def test_a_large_regular_service_has_its_figures_from_a_sample(counted, tmp_path, monkeypatch):
    maker, demand = grid(), tmp_path / "demand.csv"
    stops = [row["stop_id"] for row in maker.tables["stops"]]
    rows = [f"{a},{b},{1 + k % 3}\n" for a in stops for k, b in enumerate(stops) if a != b]
    demand.write_text("from,to,passengers\n" + "".join(rows))
    feed, more = maker.save(tmp_path / "feed.zip"), ["--demand", demand] if counted else []
    exact = pesp_json("verify", feed, feed, *more)
    described = pesp_json("info", feed, *more)
    monkeypatch.setattr(periodic, "LARGE", 100)
    sampled = pesp_json("verify", feed, feed, *more)
    assert sampled.keys() == exact.keys() and None not in sampled.values()
    assert sampled["time_per_passenger"] != exact["time_per_passenger"]
    assert sampled["time_per_passenger"] == pytest.approx(exact["time_per_passenger"], rel=0.05)
    assert pesp_json("info", feed, *more)["activities"] == described["activities"]
    compared = pesp_json("compare", feed, "today", feed, *more)
    assert compared["time_per_passenger"] == pytest.approx(sampled["time_per_passenger"])


def test_a_large_regular_service_has_its_timetables(tmp_path, monkeypatch):
    monkeypatch.setattr(periodic, "LARGE", 1)
    feed, new, result = solved(missed(), tmp_path, ["AD"])
    problem = result._problem
    assert problem.periodic.lacks_changes and calls(new) != calls(feed)
    for name in ("timetable.csv", "departures.csv"):
        problem.outputs()[name](tmp_path / name, result._pool.best)
    verdict = pesplib.verify(result.instance, tmp_path / "timetable.csv")
    assert verdict["mean_journey_time"] == result.mean_journey_time
    rows = csv.DictReader((tmp_path / "departures.csv").read_text().splitlines())
    assert int(next(rows)["departure"]) == calls(new)["bus A 610 week"][0][2] % 60
    result.write(tmp_path / "page.html")


def test_a_feed_without_a_periodic_network_has_none_to_export(tmp_path):
    maker = Maker()
    maker.trip("bus", "AB", 600, [10])
    feed = maker.save(tmp_path / "feed.zip")
    for command in ("convert", "export"):
        assert (
            "no periodic network" in pesp(command, feed, "-o", tmp_path / "a.txt", status=2).stderr
        )
    pesp("convert", feed, "-o", tmp_path / "a.parquet")
