import csv
import json
import re
import signal

import pytest

from pesplib import LinePlan
from tests.lineplan.oracle import mean_journey, run, vehicles
from tests.processes import pesp, pesp_json, start, wait_for
from tests.support import AMPLE, ROOT
from tests.tradeoff.plans import COUNTED, EVERY, TURN, crossing, true_curve

FLAGS = ["--time-limit", AMPLE, "--cores=2", "--set=tradeoff.waves=2"]
FLAGS += [f"--set={key}={value}" for key, value in COUNTED.items()]
LINES = """line,every,station,run,turn,today,today_back
1,4,A,,1,0,
1,,X,1,,,
1,,B,2,,,1
2,4,C,,1,0,
2,,X,2,,,
2,,D,3,,,0
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The plan of `crossing`, with today's times and a name that must stay text."""
    plan = tmp_path_factory.mktemp("tradeoff") / "<i>plan"
    plan.mkdir()
    (plan / "lines.csv").write_text(LINES)
    (plan / "settings.csv").write_text("setting,value\nchange,0\n")
    out = plan.parent / "out"
    return plan, out, pesp_json("tradeoff", plan, *FLAGS, "--out", out)


def table(out):
    with (out / "tradeoff.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_table_is_that_of_brute_force(finished):
    _, out, summary = finished
    found = {int(row["vehicles"]): float(row["mean_journey_time"]) for row in table(out)}
    assert found == pytest.approx(true_curve())
    assert [point["vehicles"] for point in summary["points"]] == list(found)
    assert (summary["vehicles_bound"], summary["sizes_not_searched"]) == (min(found), [])
    assert summary["points"][1]["gain_per_vehicle"] == pytest.approx((found[5] - found[7]) / 2)


def test_each_timetable_is_what_its_row_says(finished):
    out = finished[1]
    for row in table(out):
        folder = out / row["timetable"]
        for name in ("timetable.csv", "solution.parquet", "departures.csv"):
            verdict = pesp_json("verify", folder / "instance.parquet", folder / name)
            assert verdict["vehicles"] == int(row["vehicles"])
            assert verdict["mean_journey_time"] == float(row["mean_journey_time"])
    smallest, largest = out / "by-vehicles/5", out / "by-vehicles/7"
    pesp("verify", smallest / "instance.parquet", largest / "timetable.csv", status=1)


def test_sizes_are_jobs_that_start_from_each_others_results(finished):
    logs = finished[1] / "work/logs"
    first = [(logs / f"fleet-size-1-{job}.log").read_text() for job in (1, 2)]
    assert "any number of" in first[0] and "at most 5 " in first[1]
    inputs = re.findall("input: (.*)", (logs / "snakemake.txt").read_text())
    assert sum("wave-1-job-1" in x and "wave-1-job-2" in x for x in inputs) == 2


def test_the_page_shows_the_curve_and_today(finished):
    _, out, summary = finished
    first = [run("AXB", 0, [1, 0, 2])], [run("BXA", 1, [2, 0, 1])]
    second = [run("CXD", 0, [2, 0, 3])], [run("DXC", 0, [3, 0, 2])]
    fleet = vehicles(first, EVERY, TURN) + vehicles(second, EVERY, TURN)
    today = fleet, mean_journey([trip for (trip,) in first + second], EVERY, 0)
    assert (summary["vehicles_before"], summary["mean_journey_time_before"]) == pytest.approx(today)
    page = (out / "report.html").read_text()
    dots = re.findall("<circle[^>]*><title>(.*?)</title>", page)
    assert dots == [f"{n} vehicles, {x:.2f} minutes" for n, x in (today, *true_curve().items())]
    assert ">today<" in page and "&lt;i&gt;plan" in page and "<i>" not in page
    assert all((out / link).exists() for link in re.findall('href="(.*?)"', page))


def test_a_finished_run_is_delivered_again_in_words(finished):
    plan, out, _ = finished
    before = table(out)
    done = pesp("tradeoff", plan, *FLAGS, "--out", out)
    assert "already complete" in done.stderr and table(out) == before
    assert re.search(rf"(?m)^ +5 +{true_curve()[5]:.2f}$", done.stdout) and "Today:" in done.stdout


def test_an_interrupt_leaves_the_curve_so_far(tmp_path):
    line = ("tradeoff", ROOT / "config/plan", "--time-limit", 10 * AMPLE, "--cores=1", "--json")
    checkpoint = tmp_path / "work/checkpoints/wave-1-job-1.parquet"
    with start(*line, "--out", tmp_path) as process:
        try:
            wait_for(checkpoint.exists, process)
        finally:
            process.send_signal(signal.SIGINT)
        summary = json.loads(process.communicate()[0])
    assert process.returncode == 0 and summary["interrupted"]
    assert float(table(tmp_path)[-1]["mean_journey_time"]) <= summary["mean_journey_time_before"]


def test_rules_that_no_fleet_can_keep_are_named(tmp_path):
    plan = crossing()
    plan.pin("1", "A", 0)
    plan.pin("1", "X", 3, towards="B")
    plan.write(tmp_path / "plan.xlsx")
    done = pesp("tradeoff", tmp_path / "plan.xlsx", *FLAGS, "--out", tmp_path / "out", status=3)
    assert "pins" in done.stderr and "pins" in (tmp_path / "out/report.html").read_text()
    assert table(tmp_path / "out") == []


def test_what_can_take_no_limit_is_refused_by_name(tmp_path, network_file):
    def refusal(*words):
        return pesp("tradeoff", *words, "--out", tmp_path / "out", status=2).stderr

    uneven = LinePlan()
    uneven.add_line("owl", 60, "AB", 5, offsets=[0, 20])
    uneven.write(tmp_path / "plan.xlsx")
    assert "'owl' has offsets" in refusal(tmp_path / "plan.xlsx")
    assert "'net work' is a network of events" in refusal(network_file)
    for name in ("feed.zip", "instance.parquet"):
        assert "is a GTFS feed" in refusal(ROOT / "tests/samples/version-2/feed" / name)
    assert "islands" in refusal(ROOT / "config/plan", "--set=islands=2")
    assert not (tmp_path / "out").exists()
