"""What the release e37ed17 wrote for a feed, opened with the feed itself.

That release wrote the samples. In `town`, blocks and shared track tie some routes together, one
route has no regular trips, one meets no other, and one runs too early for today's network.
"""

import json
import shutil

import pytest

import pesplib
from pesplib.loading import load, load_pool
from pesplib.settings import load as settings
from tests.gtfs.feeds import calls, shifts, table
from tests.processes import pesp, pesp_json
from tests.support import AMPLE, ROOT

TOWN = ROOT / "tests/samples/version-2/town"
FEED = TOWN / "town.zip"
PAIR = ROOT / "tests/samples/version-2/feed"  # two hourly routes, which could move by any amount
FILES = ["solution.sol", "timetable.csv", "solution.parquet"]
LOOSER = {"max_shift": 30, "last_journeys": 1, "keep_parts": False, "keep_vehicles": False}
COUNTED = {"feed.sweeps": 5, "evolve.generations": 0, "evolve.population": 2}


@pytest.mark.parametrize("name", FILES)
def test_it_is_exported_as_it_was_and_not_called_feasible(name, tmp_path):
    done = pesp("export", FEED, TOWN / name, "-o", tmp_path / "new.zip", "--json")
    assert calls(tmp_path / "new.zip") == calls(TOWN / "gtfs.zip") != calls(FEED)
    said = json.loads(done.stdout)
    assert (said["status"], said["feasible"]) == ("outdated", False)
    assert "earlier release" in done.stderr and said["violations"][0]["message"] in done.stderr


@pytest.mark.parametrize("name", FILES)
def test_verify_and_compare_judge_it_like_the_feed_that_came_with_it(name):
    verdict = pesp_json("verify", FEED, TOWN / name, status=1)
    assert verdict == pesp_json("verify", FEED, TOWN / "gtfs.zip", status=1)
    messages = " ".join(violation["message"] for violation in verdict["violations"])
    assert "more than 15 minutes" in messages and "journeys get longer" in messages
    compared = pesp_json("compare", FEED, "today", TOWN / name, status=1)
    moved = {row["line"]: {row["shift"]} for row in compared["shifts"]}
    assert moved == shifts(FEED, TOWN / "gtfs.zip")


def test_the_report_names_the_rules_that_it_breaks(tmp_path):
    pesp("report", FEED, TOWN / "solution.sol", "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert ">outdated<" in page and "more than 15 minutes" in page


def test_a_pool_that_was_written_from_it_is_still_refused(tmp_path):
    pesp("convert", FEED, TOWN / "solution.sol", "-o", pool := tmp_path / "pool.parquet")
    assert "more than 15 minutes" in pesp("verify", FEED, pool, status=1).stderr


def test_as_a_start_it_is_set_aside_if_it_breaks_a_rule(caplog):
    result = pesplib.solve(FEED, AMPLE, cores=1, start=TOWN / "solution.sol", config=COUNTED)
    assert "1 of its 1 timetables break today's, and are set aside" in caplog.text
    assert pesplib.verify(FEED, result)["feasible"]


def test_every_timetable_of_a_pool_is_a_start_where_the_rules_allow_it(caplog):
    problem = load(FEED, settings.load({"feed": LOOSER}))
    pool = load_pool(problem, [TOWN / "solution.parquet"])
    assert len(pool) == 2 and "start" not in {member.method for member in pool}
    assert not caplog.text


def test_durations_take_the_clock_from_the_timetable_beside_them(tmp_path):
    feed, new = PAIR / "feed.zip", tmp_path / "new.zip"
    pesp("export", feed, PAIR / "solution.sol", "-o", new)
    assert calls(new) == calls(PAIR / "gtfs.zip")

    alone = shutil.copy(PAIR / "solution.sol", tmp_path)
    assert "does not tell where" in pesp("export", feed, alone, "-o", new).stderr
    now, then = shifts(feed, new), shifts(feed, PAIR / "gtfs.zip")
    assert {0} in now.values()
    assert (min(now["bus"]) - min(now["train"]) - min(then["bus"]) + min(then["train"])) % 60 == 0


@pytest.mark.parametrize("name", ["solution.sol", "timetable.csv"])
def test_a_file_that_was_altered_or_is_for_another_feed_is_refused(name, tmp_path):
    head, first, *rest = (TOWN / name).read_text().splitlines(keepends=True)
    altered = first.replace("10", "11")
    assert altered != first
    (tmp_path / name).write_text("".join([head, altered, *rest]))
    pesp("export", FEED, tmp_path / name, "-o", tmp_path / "new.zip", status=2)
    pesp("export", PAIR / "feed.zip", TOWN / name, "-o", tmp_path / "new.zip", status=2)


def test_a_workbook_keeps_its_reach_and_takes_its_durations(tmp_path):
    """It has a headway, and a pin for which the ferry must move by 23 minutes.

    That keeps the fleet only if vehicles take other trips than today.
    """
    folder, new = TOWN / "workbook", tmp_path / "new.zip"
    pesp("export", folder / "plan.xlsx", folder / "solution.sol", "-o", new)
    assert calls(new) == calls(folder / "gtfs.zip")
    instance = pesplib.read(folder / "plan.xlsx", feed={"sweeps": 5})
    verdict = pesplib.verify(instance, folder / "solution.sol")
    assert verdict["feasible"] and verdict == pesplib.verify(instance, folder / "gtfs.zip")
    result = pesplib.solve(instance, AMPLE, cores=1, start=folder / "solution.sol", config=COUNTED)
    result.write(new)
    assert shifts(FEED, new)["ferry"] == {23}


def test_a_new_workbook_states_what_an_old_one_leaves_to_that_releases_defaults(tmp_path):
    pesp("convert", FEED, "-o", tmp_path / "plan.xlsx")
    found = [load(x / "plan.xlsx").input.settings for x in (tmp_path, TOWN / "workbook")]
    assert [(own.max_shift, own.walk) for own in found] == [(15, 200), (30, 150)]


def test_a_configuration_with_that_releases_defaults_suits_every_input(tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text("feed: {walk: 150.0, max_shift: 30.0, together: route}")
    network = ROOT / "tests/samples/version-1/instance.parquet"
    for source in (network, FEED, TOWN / "workbook/plan.xlsx", PAIR / "instance.parquet"):
        assert "was made with" not in pesp("info", source, "--config", config).stderr
    pesp("convert", FEED, "-o", stored := tmp_path / "new.parquet")
    assert "feed.walk=200.0, which holds" in pesp("info", stored, "--config", config).stderr
    pesp("info", stored, "--set", "feed.walk=100", status=2)


def test_a_stored_instance_reads_feeds_and_writes_the_tables_of_a_feed(tmp_path):
    stored = load(PAIR / "instance.parquet")
    stored.source = PAIR / "feed.zip"
    best = load_pool(stored, [PAIR / "pool.parquet"]).best
    assert (stored.read_timetable(PAIR / "gtfs.zip").times == stored.shown_times(best)).all()
    for name, write in stored.outputs().items():
        write(tmp_path / name, best)
    compared = pesp_json("compare", PAIR / "instance.parquet", "today", PAIR / "pool.parquet")
    assert (compared["unserved_share"], compared["unserved"]) == (0, [])
    header, *rows = (line.split(",") for line in (tmp_path / "shifts.csv").read_text().split())
    assert header == ["route", "minutes"]
    assert {x: {float(y)} for x, y in rows} == shifts(stored.source, PAIR / "gtfs.zip")
    assert (tmp_path / "irregular.csv").read_text().startswith("route,trip_id,")
    assert table(tmp_path / "gtfs.zip", "stop_times") == table(PAIR / "gtfs.zip", "stop_times")
