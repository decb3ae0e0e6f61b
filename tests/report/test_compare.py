import json
import re
from dataclasses import replace

import numpy as np
import pytest

import pesplib
from pesplib.api import problem_of
from pesplib.cli import readable
from pesplib.io import parquet, timetables
from pesplib.lineplan.generator import generate
from pesplib.report import feed_days
from pesplib.report.view import Clock
from pesplib.settings.generate import GenerateSettings
from pesplib.shifts import records
from pesplib.shifts.figures import Compared
from tests.gtfs.feeds import DATE, Maker
from tests.processes import pesp, pesp_json
from tests.report import browser
from tests.support import AMPLE, ROOT, shared

PLAN = ROOT / "config/plan"


def valley(folder, bus, run=22, more=""):
    """The train leaves Brook at :20, and a change takes 2 minutes."""
    folder.mkdir()
    (folder / "lines.csv").write_text(
        "line,every,station,run,dwell,one_way,today\n"
        "IC,60,Alton,,,yes,0\nIC,,Brook,18,2,,\nIC,,Carr,25,,,\n"
        f"Bus,60,Dell,,,yes,{bus}\nBus,,Brook,{run},,,\n{more}"
    )
    (folder / "demand.csv").write_text("from,to,passengers\nAlton,Carr,30\nDell,Carr,10\n")
    return folder


def feed(path, bus=10, train=15, stops="AB", late=0):
    """Trips keep their ids whatever their times. `late` delays a single bus."""
    maker = Maker()
    maker.line("bus", stops, bus, [10])
    maker.line("train", "BCD", train, [10, 10])
    ids = {row["trip_id"]: str(k) for k, row in enumerate(maker.tables["trips"])}
    for row in maker.tables["trips"] + maker.tables["stop_times"]:
        row["trip_id"] = ids[row["trip_id"]]
    if late:
        maker.tables["stop_times"][1] |= dict.fromkeys(("arrival_time", "departure_time"), late)
    return maker.save(path)


def text_of(path):
    body = path.read_text(encoding="utf-8").split("<body>")[1].split("<script>")[0]
    return re.sub(r"(<[^>]*>|\s)+", " ", body)


def test_a_plan_whose_gain_is_known_by_hand(tmp_path):
    old, new = valley(tmp_path / "old", 10), valley(tmp_path / "new", 56)
    found = pesp_json("compare", old, "today", new, "-o", tmp_path / "page.html")
    assert found["mean_journey_time_before"] == 30 + (30 * 45 + 10 * (22 + 48 + 25)) / 40
    assert found["mean_journey_time"] == 30 + (30 * 45 + 10 * (22 + 2 + 25)) / 40
    assert (found["changing_per_passenger_before"], found["changing_per_passenger"]) == (12, 0.5)
    assert {row["line"]: row["shift"] for row in found["shifts"]} == {"Bus": -14, "IC": 0}
    assert (found["shorter_share"], found["longer_share"]) == (0.25, 0)
    (transfer,), (station,) = found["transfers"], found["stations"]
    assert (transfer["station"], transfer["from_line"], transfer["gain"]) == ("Brook", "Bus", 460)
    assert (station["station"], station["time_before"], station["time"]) == ("Dell", 125, 79)
    text = text_of(tmp_path / "page.html")
    assert "Brook Bus from Dell IC to Carr 10 48.0 2.0 −46.0" in text
    assert "0:56 ━ Bus Brook Brook 1:18" in text
    assert not re.search("slack|activit|event|counts alike", text, re.IGNORECASE)
    back = pesp("compare", old, new, old).stdout
    assert "mean journey in minutes: 87.50 (before 76.00; 15.1 % more)" in back
    assert "station that loses most: journeys from Dell" in back


def test_what_is_no_timetable_for_the_plan_is_refused_or_marked(tmp_path):
    old = valley(tmp_path / "old", 10)
    other = valley(tmp_path / "other", 10, more="Bus,,Carr,9,,,\n")
    assert "other lines, stops" in pesp("compare", old, old, other, status=2).stderr
    blank = valley(tmp_path / "blank", "")
    assert "no times of today" in pesp("compare", blank, "today", old, status=2).stderr
    assert "belongs to none" in pesp("compare", old, old, feed(tmp_path / "f.zip"), status=2).stderr
    assert "end its name in .html" in pesp("compare", old, old, old, "-o", "x.csv", status=2).stderr
    fast = valley(tmp_path / "fast", 10, run=20)
    done = pesp("compare", old, old, fast, "-o", tmp_path / "page.html", status=1)
    assert "feasible: no (before yes)" in done.stdout and "'Bus'" in done.stderr
    assert "breaks the instance" in text_of(tmp_path / "page.html")


def test_two_feeds(tmp_path):
    old, new = feed(tmp_path / "old.zip"), feed(tmp_path / "new.zip", bus=5, train=17)
    (tmp_path / "demand.csv").write_text("from,to,hour,passengers\nA,D,10,3\nB,C,10,1\n")
    line = ["--date", DATE, "--demand", tmp_path / "demand.csv"]
    found = pesp_json("compare", old, old, new, *line, "-o", tmp_path / "page.html")
    assert {row["line"]: row["shift"] for row in found["shifts"]} == {"bus": -5, "train": 2}
    # From A it saves an hour less 7 minutes, but only if the bus is on time, as 6 in 10 are.
    (day,) = found["by_day"]
    saved = day["mean_journey_time_on_time_before"] - day["mean_journey_time_on_time"]
    assert saved == pytest.approx(0.75 * 53, abs=1e-3)
    (station,) = found["stations"]
    assert station["station"] == "A"
    assert station["time_before"] - station["time"] == pytest.approx(0.6 * 60 - 7, abs=1e-3)
    assert (found["shorter_share"], found["longer_share"], found["changes"]) == (0.75, 0, 2)
    text = text_of(tmp_path / "page.html")
    assert "bus to B Mon-Fri 06:10–19:10 14 −5" in text and "modelled" not in text
    assert "makes bus onto train at B" in text and "Gain against the number of changes" in text
    assert "10:05 ━ bus B B 10:15" in text and "Journeys from here" in text

    back = pesp("compare", old, new, old, *line, "-o", tmp_path / "page.html").stdout
    assert "journeys that lose most on 2026-05-12:\n  A to D: " in back and "changes:" not in back
    assert re.search(r"who lose +75.0 %", back)
    assert "A D 75.0 %" in text_of(tmp_path / "page.html")


def test_a_feed_that_breaks_a_rule_is_compared_and_one_with_other_trips_is_not(tmp_path):
    old, far = feed(tmp_path / "old.zip"), feed(tmp_path / "far.zip", bus=50)
    done = pesp("compare", old, "today", far, "-o", tmp_path / "page.html", status=1)
    assert "feasible: no (before yes)" in done.stdout and "demand: modelled" in done.stdout
    assert "The demand is modelled" in text_of(tmp_path / "page.html")
    assert "'bus'" in pesp("verify", old, far, status=1).stderr
    for name, change, message in (
        ("late", {"late": "06:21:00"}, "the trip '0' has other running or dwell times"),
        ("stops", {"stops": "AC"}, "has other stops"),
    ):
        other = feed(tmp_path / f"{name}.zip", **change)
        assert message in pesp("compare", old, "today", other, status=2).stderr


def test_a_plan_in_conflict_shows_its_rows(tmp_path):
    plan = pesplib.LinePlan()
    plan.add_line("<i>", 60, ["A", "B", "C"], [5, 5], one_way=True)
    plan.pin("<i>", "A", 0)
    plan.pin("<i>", "B", 30)
    pesplib.solve(plan, AMPLE, 1).write(tmp_path / "page.html")
    text = text_of(tmp_path / "page.html")
    assert "infeasible" in text and "&lt;i&gt;" in text and "activit" not in text


def test_fixed_weights_gain_what_the_transfers_gain(tmp_path):
    (path := tmp_path / "net.txt").write_text("3 3 10\n1;1;2;2;4;5\n2;2;3;1;10;7\n3;1;3;0;9;2\n")
    (tmp_path / "a.csv").write_text("event,time\n1,0\n2,2\n3,8\n")
    (tmp_path / "b.sol").write_text("1;2\n2;1\n3;3\n")
    line = ["compare", path, tmp_path / "a.csv", tmp_path / "b.sol"]
    found = pesp_json(*line, "-o", tmp_path / "page.html")
    assert (found["weighted_slack_before"], found["weighted_slack"]) == (51, 6)
    assert [row["gain"] for row in found["transfers"]] == [35, 10]
    assert "weighted slack: 6\n  before: 51 (88.2 % less)" in pesp(*line).stdout
    assert "no timetable of today" in pesp(*line[:2], "today", line[3], status=2).stderr


def test_a_line_that_moves_as_a_whole_has_that_shift(tmp_path):
    instance = generate(GenerateSettings(), 0)
    before, line = pesplib.solve(instance, recipe="seed").times, instance.event_labels["line"]
    parquet.write_instance(tmp_path / "net.parquet", instance)
    timetables.export(tmp_path / "a.csv", instance, before)
    timetables.export(tmp_path / "b.csv", instance, before - 3 * (line == line[0]))
    found = pesp_json("compare", "net.parquet", "a.csv", "b.csv", cwd=tmp_path)
    assert {(x["line"], x["shift"]) for x in found["shifts"]} == {
        (name, -3 * (name == line[0])) for name in line
    }


def test_timpasslib_brings_its_own_timetable(tmp_path):
    folder = shared("data/timpasslib/toy_2")
    pesplib.solve(folder, recipe="seed").write(new := tmp_path / "new.parquet")
    found = pesp_json("compare", folder, "today", new, "-o", tmp_path / "page.html")
    for key, path in (("travel_time_before", folder / "Timetable.csv"), ("travel_time", new)):
        assert found[key] == pesp_json("verify", folder, path)["travel_time"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    counted = {"evolve.generations": 2, "evolve.population": 4}
    pesplib.solve(PLAN, AMPLE, cores=1, config=counted).write(folder / "found.parquet")
    pesp("deliver", PLAN, folder / "found.parquet", "-o", folder / "summary.json")
    return folder


def test_the_page_and_the_comparison_agree_with_the_summary(run):
    summary = json.loads((run / "summary.json").read_text())
    found = pesp_json("compare", PLAN, "today", run)
    common = found.keys() & summary.keys()
    assert len(common) > 15 and all(found[key] == summary[key] for key in common)
    before, after = summary["mean_journey_time_before"], summary["mean_journey_time"]
    text = text_of(run / "report.html")
    assert f"Mean journey in minutes {before:.2f} {after:.2f}" in text
    assert f"Vehicles {summary['vehicles']} before {summary['vehicles_before']}" in text
    total = summary["travel_time"] / summary["time_per_passenger"]
    assert sum(x["gain"] for x in found["stations"]) == pytest.approx(total * (before - after))
    listed = np.loadtxt(run / "shifts.csv", str, delimiter=",", skiprows=1, encoding="utf-8-sig")
    own = {(x["line"], x["towards"], x["shift"]) for x in found["shifts"]}
    assert own == {(line, towards, float(shift)) for line, towards, shift in listed}
    assert re.search("Fernholm – Alderford|Alderford – Fernholm", text)


@pytest.mark.skipif(not browser.PROGRAM, reason="Chromium is not installed")
def test_the_search_filters_in_a_browser(run, tmp_path):
    with browser.browser(tmp_path) as tab:
        tab.open(run / "report.html")
        assert len(tab.visible("#lines summary b")) == 7
        tab.search("QUÄRN")
        assert tab.visible("#lines summary b") == ["Bus 20"]
        assert tab.visible("#stations summary b") == ["Quarnstead"]
        assert tab.visible("#stations table") and not tab.visible("#corridors")
        tab.search("central")
        assert tab.visible("#stations summary b") == ["Central"]
        tab.search("nowhere")
        assert tab.visible("output") == ["Nothing found"] and not tab.visible("section")
        tab.search("")
        assert len(tab.visible("#stations summary b")) == 20


@pytest.mark.parametrize(
    ("clock", "time", "text"),
    [
        (Clock(60), 5, "5"),
        (Clock(120, 2), 11, ":05:30"),
        (Clock(120, 1), 65, "1:05"),
        (Clock(3600, 60, 36000), 3660, "11:01"),
    ],
)
def test_clock_times(clock, time, text):
    assert clock.time(time) == text


def test_a_gain_without_the_days_end_stands_beside_the_whole(tmp_path):
    problem = problem_of(feed(tmp_path / "feed.zip"))
    whole = problem.assessment(problem.today)
    assessment = replace(whole, by_day=[replace(whole.by_day[0], served=Compared(50, 49))])
    text = "\n".join(readable.lines(records.summary(assessment)))
    assert "later last journeys: 49.00 (before 50.00; 2.0 % less)" in text
    assert "later last journeys</td>" in feed_days.days(assessment)
