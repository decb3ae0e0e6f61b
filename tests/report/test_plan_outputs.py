"""What a planner reads: clock times, each line's timetable, the rules, and who loses."""

import csv
import html
import itertools
import math
import re

import numpy as np
import openpyxl
import pytest

import pesplib
from pesplib import LinePlan
from pesplib.api import problem_of
from pesplib.lineplan import findings
from pesplib.model.pool import Pool
from pesplib.report import dial
from pesplib.report.clock import Clock
from pesplib.report.page import write_report
from tests.processes import pesp, pesp_json


def railway(**today):
    """The local waits at B for the express, which passes there. C to D is a single track."""
    plan = LinePlan()
    times = {"today": today.get("local", 50), "today_back": 30, "turn": 4}
    plan.add_line("S", 60, ["A", "B", "C", "D"], [10, 10.5, 8], dwell=[0, 6, 1, 0], **times)
    plan.add_line("IC", 60, ["A", "C"], 14, today=today.get("express", 56), today_back=10, turn=3)
    plan.add_line("Bus", 30, ["C", "E", "F"], 5, stop=False, today=2, one_way=True)
    plan.add_station("C", platforms=3)
    plan.headway("A", "C", 3)
    plan.single_track("C", "D", margin=1)
    return plan


def written(plan, folder):
    """The outputs of a run whose result is today's timetable."""
    problem = problem_of(plan)
    pool = Pool(problem)
    assert pool.offer(problem.today.times, "today")
    for name, write in problem.outputs().items():
        write(folder / name, pool.best)
    write_report(folder / "report.html", problem.view(pool))
    return (folder / "report.html").read_text(encoding="utf-8")


def section(page, name):
    return re.search(f'<section id="{name}">.*?</section>', page, re.DOTALL)[0]


def fold(part, name):
    return re.search(f'<details data-find="{name}[\n"].*?</details>', part, re.DOTALL)[0]


def rows(part):
    cells = (
        re.findall("<t[dh].*?>(.*?)</t[dh]>", x) for x in re.findall("<tr.*?</tr>", part, re.S)
    )
    return [[html.unescape(re.sub("<.*?>|━ ", "", text)) for text in row] for row in cells]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    railway().write(folder / "plan.xlsx")
    return folder, written(folder / "plan.xlsx", folder)


def test_departures_have_clock_times_that_run_on_and_mark_passing_trains(run):
    with (run[0] / "departures.csv").open(encoding="utf-8-sig") as file:
        calls = list(csv.DictReader(file))
    local = [x for x in calls if (x["line"], x["direction"]) == ("S", ">")]
    assert [x["departure"] for x in local] == ["100", "12", "35", ""]  # half minutes, as released
    assert [(x["arrival_time"], x["departure_time"]) for x in local] == [
        ("", "0:50"),
        ("1:00", "1:06"),
        ("1:16:30", "1:17:30"),
        ("1:25:30", ""),
    ]
    assert [bool(x["platform"]) for x in local] == [False, False, True, False]
    passing = next(x for x in calls if x["station"] == "E")
    assert (passing["departure_time"], passing["stop"]) == ("", "no")
    assert passing["remark"] == "passes at 0:07"


def test_each_line_has_its_timetable_in_the_workbook_and_in_the_report(run):
    folder, page = run
    book = openpyxl.load_workbook(folder / "timetable_by_line.xlsx")
    assert book.sheetnames == ["S", "IC", "Bus"]
    sheet = [[text or "" for text in row] for row in book["IC"].values]
    assert sheet[0][0] == "IC: every 60 minutes, 2 vehicles"
    out = sheet[5:11]
    assert out[3][0] == "Platform" and set(out[3][2].split("/")) <= set("123")
    assert out[:3] + out[4:] == [
        ["A", "dep", "0:56", "1:56"],
        ["B", "pass", "|", "|"],
        ["C", "arr", "1:10", "2:10"],
        ["Turn (min)", "", "60", "60"],
        ["Goes on as", "", "IC 2:10", "IC 3:10"],
    ]
    assert rows(fold(section(page, "timetables"), "IC"))[:6] == out
    assert ["E", "pass", "(0:07)", "(0:37)"] in rows(fold(section(page, "timetables"), "Bus"))


@pytest.mark.parametrize("name", ["timetable_by_line.xlsx", "departures.csv"])
def test_the_written_timetables_are_read_back(run, name):
    plan, problem = run[0] / "plan.xlsx", problem_of(run[0] / "plan.xlsx")
    verdict = pesplib.verify(plan, run[0] / name)
    assert verdict["feasible"]
    assert verdict["mean_journey_time"] == pytest.approx(problem.mean_journey(problem.today))


def test_uneven_trips_a_ring_and_odd_names_are_read_back_too(tmp_path):
    plan = LinePlan()
    plan.add_line("a/b", 60, ["A", "B"], 7, offsets=[0, 20], today=50, today_back=5)
    plan.add_line("a:b", 20, ["A", "C", "D", "A"], 4, one_way=True, today=3)
    plan.add_line("Demand", 5, ["=1+1", "B"], 70, today=1, today_back=2)
    plan.pin("a:b", "A", 3)
    written(plan, tmp_path)
    book = openpyxl.load_workbook(tmp_path / "timetable_by_line.xlsx")
    assert book.sheetnames == ["a_b", "a_b_2", "Demand_2"]
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)
    for name in ("timetable_by_line.xlsx", "departures.csv"):
        verdict = pesplib.verify(plan, tmp_path / name)
        assert verdict["mean_journey_time"] == pytest.approx(verdict["mean_journey_time_before"])


def test_a_station_lists_no_passing_train_and_no_arrival_before_its_departure(run):
    stations = section(run[1], "stations")
    assert rows(fold(stations, "A"))[1:] == [
        ["0:50", "S", "B", "D", "1:25:30"],
        ["0:56", "IC", "C", "C", "1:10"],
    ]
    assert {row[1] for row in rows(fold(stations, "B"))[1:]} == {"S"}
    assert 'data-find="E' not in stations


def test_diagrams_follow_the_tracks_and_a_line_keeps_its_colour(run, tmp_path):
    page = run[1]
    assert "IC: A to C" in section(page, "corridors")
    assert fold(section(page, "lines"), "S").count('class="single"') == 1
    colours = {}
    drawn = re.findall(r'class="(c\d+)"><title>(?::\S+ )?(\w+)[: ]', page.split('id="progress"')[0])
    for colour, line in drawn + re.findall(r'class="(c\d+)">━ </b>(\w+)', page):
        colours.setdefault(line, set()).add(colour)
    assert sorted(map(len, colours.values())) == [1, 1, 1]
    assert len(set.union(*colours.values())) == 3
    plan = LinePlan()
    for name, via in (("S", None), ("T", None), ("IC", "tunnel")):
        plan.add_line(name, 60, ["A", "B"], 9, via=via, today=0, today_back=20)
    corridors = section(written(plan, tmp_path), "corridors")
    assert "T: A to B" in corridors and "IC: A to B" not in corridors


def test_the_rules_that_bind_are_those_that_a_minute_would_break():
    for express in range(60):
        plan = LinePlan()
        plan.add_line("S", 30, ["A", "B"], 12, today=0, one_way=True)
        plan.add_line("IC", 60, ["A", "B"], 8, today=express, one_way=True)
        plan.add_line("Bus", 60, ["B", "C"], 5, today=30, one_way=True)
        plan.headway("A", "B", 3)
        plan.connect("B", "IC", "Bus", 10)
        plan.pin("IC", "A", 14, latest=25)
        problem = problem_of(plan)
        arguments = problem.network, problem.given, problem.network.today
        allowed = {
            "headway": [x for x in range(60) if 7 <= x % 30 <= 27],
            "connection": range(12, 21),
            "leaves 'A' from": range(14, 26),
        }
        broken = " ".join(text.split(";")[0] for text in findings.broken(*arguments))
        binding = " ".join(finding.rule for finding in findings.binding(*arguments))
        for rule, times in allowed.items():
            assert (rule in broken) == (express not in times), (rule, express)
            if express in times:
                at_limit = express - 1 not in times or express + 1 not in times
                assert (rule in binding) == at_limit, (rule, express)


def test_the_report_lists_binding_and_broken_rules_and_who_loses(tmp_path):
    plan = railway(express=51)
    plan.pin("Bus", "C", 20)
    plan.write(tmp_path / "plan")
    pesp("seed", tmp_path / "plan", "-o", tmp_path / "new.parquet")
    arguments = tmp_path / "plan", "today", tmp_path / "new.parquet", "-o", tmp_path / "page.html"
    result = pesp_json("compare", *arguments)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    broken = rows(section(page, "broken"))[1:]
    assert [row[-1] for row in broken] == ["pins.csv, line 2", "headways.csv, line 2"]
    assert "'S' (towards 'D') at 'A' at 0:50 and 'IC' (towards 'C') at 'A' at 0:51" in broken[1][1]
    assert "pins.csv, line 2" in section(page, "rules") and "activit" not in page
    worst = result["pairs"][-1]
    assert result["longer_share"] > 0 and worst["time"] > worst["time_before"]
    losing = rows(section(page, "pairs").partition("Lose most")[2])[1]
    assert losing[:2] == [worst["from"], worst["to"]] and "None loses" not in page


def test_a_verdict_speaks_of_the_plan_and_not_of_activities(tmp_path):
    railway(express=51).write(tmp_path / "plan")
    (message, *_) = (x["message"] for x in pesplib.verify(*[tmp_path / "plan"] * 2)["violations"])
    assert "headways.csv, line 2" in message and "activity" not in message
    assert "'S' leaves 'A' at 0:50 and 'IC' leaves 'A' at 0:51" in message


@pytest.mark.parametrize("count", [1, 5, 30, 45, 85, 300])
def test_the_labels_of_a_clock_do_not_overlap(count):
    rng = np.random.default_rng(count)
    times = (rng.integers(-4, 5, count) + rng.choice([0, 0, 30], count)) % 60
    if count > 100:
        times = rng.integers(0, 3600, count) / 60
    marks = [dial.Mark(int(60 * time), f"IC {k}", "c0", "Z") for k, time in enumerate(times)]
    picture = dial.dial(Clock(3600, 60), marks, marks)
    assert picture.count(" from Z") == picture.count(" to Z") == count
    for face in picture.split("</svg>"):
        ends = []  # of the labels, where they are nearest to the centre
        for turn, x, text in re.findall(r'rotate\((\S+)\)" x="(\S+)".*?>(.*?)<', face):
            radius, angle = abs(float(x)), math.radians(float(turn) + 180 * (float(x) < 0))
            radius -= dial.LETTER_WIDTH * len(text) if radius < dial.RADIUS else 0
            ends.append((radius * math.cos(angle), radius * math.sin(angle)))
        assert all(math.dist(a, b) > 11 for a, b in itertools.combinations(ends, 2))
