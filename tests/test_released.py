"""What earlier releases offered and stored still works.

`tests/samples/released` has what `surface.py` and `output_names.py` print under each release.
"""

import json
import shutil
import subprocess
import sys

import openpyxl
import pytest

from pesplib.loading import load, load_pool
from tests.processes import pesp, pesp_json
from tests.support import ROOT

SAMPLES = ROOT / "tests/samples"
RELEASES = ["a32939e", "e37ed17"]


def printed_by(script):
    return json.loads(subprocess.check_output([sys.executable, "-P", ROOT / "tests" / script]))


def released(release, what):
    return json.loads((SAMPLES / f"released/{release}-{what}.json").read_text())


def lost(then, now):
    """An argument that was required, and so ends in an asterisk, may have become optional."""
    missing = {
        name: {x.rstrip("*") for x in parts} - {x.rstrip("*") for x in now.get(name, ())}
        for name, parts in then.items()
    }
    return {name: parts for name, parts in missing.items() if parts}


def test_every_released_name_is_still_there_and_no_new_argument_is_required():
    surface = printed_by("surface.py")
    for release in RELEASES:
        assert not lost(then := released(release, "interface"), surface)
        for name, parts in then.items():
            assert {x for x in surface[name] if x.endswith("*")} <= set(parts), name


def test_every_released_key_file_and_column_is_still_written():
    names = printed_by("output_names.py")
    for release in RELEASES:
        assert not lost(released(release, "outputs"), names)


@pytest.mark.parametrize(
    "source", ["version-2/plan/instance.parquet", "version-3/plan/instance.parquet"]
)
def test_a_stored_plan_opens_whole_with_its_timetables_and_their_bound(source, tmp_path):
    pool, workbook = SAMPLES / "version-2/plan/pool.parquet", SAMPLES / "version-2/plan/plan.xlsx"
    pesp("convert", SAMPLES / source, "-o", again := tmp_path / "again.parquet")
    for path in (SAMPLES / source, again):
        assert load(path).network.plan == load(workbook).network.plan
        verdict = pesp_json("verify", path, pool)
        assert verdict["feasible"] and (verdict["vehicles"], verdict["vehicles_before"]) == (20, 21)
        journeys = verdict["mean_journey_time"], verdict["mean_journey_time_before"]
        assert journeys == pytest.approx((45.06, 48.44), abs=0.005)
        found = load_pool(load(path), [pool])
        assert len(found) == 3 and found.lower_bound == 38744


def test_a_released_workbook_takes_the_timetables_that_were_found_for_it():
    folder = SAMPLES / "version-2/plan"
    verdict = pesp_json("verify", folder / "plan.xlsx", folder / "pool.parquet")
    assert verdict["feasible"] and verdict["mean_journey_time"] == pytest.approx(45.06, abs=0.005)


def test_a_stored_feed_opens_although_the_feed_that_it_names_is_gone(tmp_path):
    folder = SAMPLES / "version-2/feed"
    verdict = pesp_json("verify", folder / "instance.parquet", folder / "pool.parquet")
    assert (
        verdict["feasible"] and verdict["mean_journey_time"] < verdict["mean_journey_time_before"]
    )
    pesp("report", folder / "instance.parquet", folder / "pool.parquet", "-o", tmp_path / "a.html")


def test_a_feeds_released_pool_and_workbook_still_belong_to_it(tmp_path):
    folder = SAMPLES / "version-2/feed"
    feed = shutil.copy(folder / "feed.zip", tmp_path)
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    (row,) = [row for row in book["settings"].iter_rows() if row[0].value == "feed"]
    row[1].value = str(feed)
    book.save(tmp_path / "plan.xlsx")
    looser = [f"--set=feed.{x}" for x in ("max_shift=30", "last_journeys=1", "keep_parts=false")]
    for source in (feed, tmp_path / "plan.xlsx"):
        done = pesp("verify", source, folder / "pool.parquet", status=1)
        assert ("no trip moves by more than 15 minutes" in done.stderr) == (source == feed)
        assert "whose rules were looser" in done.stderr
        verdict = pesp_json("verify", source, folder / "pool.parquet", *looser)
        compared = pesp_json("compare", source, "today", folder / "gtfs.zip", *looser)
        assert any(row["shift"] for row in compared["shifts"])
        assert compared["mean_journey_time"] == pytest.approx(verdict["mean_journey_time"])
