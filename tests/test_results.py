import csv

import pytest

import pesplib
from pesplib.io.parquet import first_timetable
from pesplib.io.timetables import export
from tests import checkers
from tests.support import ROOT, shared

with (ROOT / "results/best.csv").open() as file:
    CLAIMED = {row["instance"]: int(row["weighted_slack"]) for row in csv.DictReader(file)}


def test_every_stored_timetable_is_listed():
    assert {path.stem for path in (ROOT / "results/best").iterdir()} == set(CLAIMED)


@pytest.mark.parametrize("name", CLAIMED)
def test_an_independent_checker_confirms_the_best_timetable(name, tmp_path):
    instance = pesplib.read(path := shared(f"data/pesplib/{name}.txt"))
    times = first_timetable(ROOT / f"results/best/{name}.parquet", instance).times
    export(tmp_path / "best.sol", instance, times)
    assert checkers.weighted_slack(path, tmp_path / "best.sol") == CLAIMED[name]


with (ROOT / "results/travel_times.csv").open() as file:
    TRAVEL_TIMES = {row["instance"]: int(row["travel_time"]) for row in csv.DictReader(file)}


def test_every_stored_timetable_for_passengers_is_listed():
    assert {path.stem for path in (ROOT / "results/travel_times").iterdir()} == set(TRAVEL_TIMES)


@pytest.mark.parametrize("name", TRAVEL_TIMES)
def test_an_independent_checker_confirms_the_travel_time(name):
    folder, timetable = shared(f"data/timpasslib/{name}"), ROOT / f"results/travel_times/{name}.csv"
    assert checkers.travel_time(folder, timetable) == TRAVEL_TIMES[name]
