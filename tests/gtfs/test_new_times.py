"""What a written feed keeps, read from its files alone."""

import zipfile

import numpy as np
import openpyxl
import pytest

import pesplib
from pesplib import InputError
from pesplib.api import problem_of
from pesplib.gtfs.archive import write_tables
from pesplib.gtfs.writing import retimed_tables
from pesplib.problems.sources import read_source
from pesplib.settings import Settings
from tests.gtfs import solving
from tests.gtfs.feeds import DATE, Maker, calls, contents, minutes, missed, shifts, table
from tests.lineplan.oracle import vehicles
from tests.processes import pesp
from tests.support import ROOT

# Whole routes move and are punctual, and only the rule in question holds them back.
PLAIN = {"together": "route", "late": [0], "late_chances": [1], "least_gain": 0, "rare_trips": 0}
PLAIN |= {"keep_parts": False, "keep_hours": False, "last_journeys": 1}


def solved(source, tmp_path, pairs=("AD",), **feed):
    return solving.solved(source, tmp_path, pairs, **PLAIN | feed)


def gained(before, after, first="bus", second="train"):
    """By how much the second route has moved against the first; each has moved as one."""
    (one,), (other,) = (shifts(before, after)[route] for route in (first, second))
    return other - one


def test_a_missed_connection_is_mended_and_all_else_stays(tmp_path):
    maker = missed()
    maker.service("sunday", "0000001")
    maker.trip("train", "DC", 1500, [9], service="sunday")
    maker.add("fare_attributes", fare_id="one", price="1.50")
    for row in maker.tables["stop_times"]:
        row["remark"] = 'says "hi", née'
        if row["stop_id"] == "C" and "sunday" not in row["trip_id"]:
            row["arrival_time"] = row["departure_time"] = ""
    before, after, result = solved(maker, tmp_path)
    assert gained(before, after) == 7
    assert result.mean_journey_time < result.mean_journey_time_before - 45
    old, new = zipfile.ZipFile(before), zipfile.ZipFile(after)
    assert old.namelist() == new.namelist()
    assert [name for name in old.namelist() if old.read(name) != new.read(name)] == [
        "stop_times.txt"
    ]
    for row, moved in zip(*(table(path, "stop_times") for path in (before, after)), strict=True):
        assert {k: bool(x) if "time" in k else x for k, x in row.items()} == {
            k: bool(x) if "time" in k else x for k, x in moved.items()
        }


def test_unchanged_times_give_the_same_files_although_the_feed_is_gone(tmp_path):
    maker = missed()
    maker.tables["stop_times"][0]["arrival_time"] = "6:10:00"
    path = maker.save(tmp_path / "feed.zip", prefix="city/", encoding="utf-8-sig")
    files = {name.removeprefix("city/"): content for name, content in contents(path).items()}
    stored, pool = tmp_path / "instance.parquet", tmp_path / "today.parquet"
    pesp("convert", path, "-o", stored)
    path.unlink()
    pesp("seed", stored, "-o", pool)
    pesp("export", stored, pool, "-o", tmp_path / "new.zip")
    assert contents(tmp_path / "new.zip") == files


def test_frozen_routes_limited_shifts_and_midnight(tmp_path):
    maker = missed()
    maker.trip("bus", "AB", 2, [10])
    assert shifts(*solved(maker, tmp_path, frozen="bus")[:2]) == {"bus": {0}, "train": {7}}
    assert min(shifts(*solved(maker, tmp_path, frozen="train")[:2])["bus"]) >= -2
    assert (
        max(
            abs(x)
            for own in shifts(*solved(maker, tmp_path, max_shift=3)[:2]).values()
            for x in own
        )
        == 3
    )
    with pytest.raises(InputError, match="no route 'tram'; did you mean 'train'"):
        solved(maker, tmp_path, frozen="tram")


def test_a_feed_in_seconds_moves_by_whole_minutes(tmp_path):
    maker = Maker()
    maker.line("bus", "AB", 10, [10 + 1 / 6])
    maker.line("train", "BCD", 15, [10, 10])
    assert gained(*solved(maker, tmp_path)[:2]) == 8


def test_a_block_of_another_day_does_not_overlap(tmp_path):
    maker = missed()
    maker.service("sunday", "0000001")
    maker.trip("train", "DB", 500, [20], service="sunday", block_id="7")
    maker.trip("bus", "BA", 528, [10], service="sunday", block_id="7")
    maker.trip("bus", "BA", 521, [10], block_id="7")  # never on the same day
    assert gained(*solved(maker, tmp_path, frozen="bus")[:2]) <= 3
    assert gained(*solved(maker, tmp_path, frozen="bus", turn=1)[:2]) == 7
    assert gained(*solved(maker, tmp_path, frozen="bus", keep_blocks=False)[:2]) == 7


@pytest.mark.parametrize("kind", [1, 2, 4])
def test_a_transfer_of_the_evening_holds(tmp_path, kind):
    maker = missed()
    first = maker.trip("train", "DE", 1300, [20])[0]["trip_id"]
    second = maker.trip("bus", "EA", 1324, [10])[0]["trip_id"]
    rule = {"from_trip_id": first, "to_trip_id": second} if kind > 1 else {}
    maker.add(
        "transfers",
        from_stop_id="E",
        to_stop_id="E",
        transfer_type=kind,
        min_transfer_time=120,
        **rule,
    )
    assert (0 if kind != 2 else -60) <= gained(*solved(maker, tmp_path)[:2]) <= 2
    assert gained(*solved(maker, tmp_path, keep_transfers=False)[:2]) == 7


def passing(path, stop):
    return sorted(
        (call[2], trip) for trip, own in calls(path).items() for call in own if call[0] == stop
    )


@pytest.mark.parametrize("express", [False, True])
def test_trains_keep_their_order_and_distance(tmp_path, express):
    maker = Maker()
    maker.line("1", "ABCD", 0, [5, 5, 5], kind=2)
    stops, runs = ("AD", [15]) if express else ("ABCD", [5, 5, 5])
    maker.line("2", stops, 6, runs, kind=109)
    maker.trip("1", "ABCD", 1456, [5, 5, 5], kind=2)  # at 0:16 of the next day
    maker.trip("2", stops, 6, runs, kind=109)
    before, after, _ = solved(maker, tmp_path, frozen="1")
    assert gained(before, after, "1", "2") == 4
    old, new = passing(before, "A"), passing(after, "A")
    assert [trip for _, trip in old] == [trip for _, trip in new]
    assert min(np.diff([time for time, _ in new])) >= 6
    assert gained(*solved(maker, tmp_path, keep_order=False)[:2], "1", "2") >= 15


def test_opposing_trains_that_never_meet_do_not_meet_afterwards(tmp_path):
    maker = missed(kind=2)
    maker.trip("bus", "CB", 1289, [10], kind=2)
    maker.trip("train", "BC", 1275, [10], kind=2)
    assert gained(*solved(maker, tmp_path)[:2]) <= 2


@pytest.mark.parametrize("mirrored", [False, True])
def test_directions_that_move_apart_need_no_more_vehicles(tmp_path, mirrored):
    maker = Maker()
    maker.line("bus", "AB", 0, [22], direction_id=0)
    maker.line("back" if mirrored else "bus", "BA", 30, [22], direction_id=1)
    maker.line("to", "BC", 20, [5], kind=4)
    maker.line("from", "DB", 30, [5], kind=4)
    counts = []
    for keep in (True, False):
        settings = {"together": "direction", "frozen": "to,from", "keep_vehicles": keep}
        _, after, result = solved(maker, tmp_path, ["AC", "DA"], **settings)
        buses = [own for trip, own in calls(after).items() if trip.startswith("b")]
        counts.append(vehicles([buses], 0, rounds=1))
        assert result.mean_journey_time < result.mean_journey_time_before
    assert counts == [1, 2]


@pytest.mark.parametrize("exact", [0, 1])
def test_frequencies_move_in_place_of_their_template(tmp_path, exact):
    maker = Maker()
    maker.line("bus", "AB", 10, [10])
    name = maker.trip("train", "BCD", 0, [10, 10])[0]["trip_id"]
    maker.add(
        "frequencies",
        trip_id=name,
        start_time="6:15:00",
        end_time="20:15:00",
        headway_secs=3600,
        exact_times=exact,
    )
    before, after, _ = solved(maker, tmp_path, frozen="bus")
    (row,) = table(after, "frequencies")
    assert shifts(before, after)["train"] == {0} and row["start_time"] == "06:22:00"
    assert row["end_time"] == ("20:21:59" if exact else "20:22:00")
    (row,) = table(solved(maker, tmp_path, frozen="bus", move_headways=False)[1], "frequencies")
    assert minutes(row["start_time"]) == 375 + 7 * exact


def test_a_route_with_a_flexible_trip_stays(tmp_path):
    maker = missed()
    for row in maker.trip("bus", "AB", 700, [5]):
        row.update(arrival_time="", departure_time="", start_pickup_drop_off_window="11:00:00")
    before, after, result = solved(maker, tmp_path)
    assert shifts(before, after) == {"bus": {0}, "train": {7}}
    assert problem_of(result.instance).input.irregular[0][-1] == "flexible"


def test_a_rare_trip_is_met_too(tmp_path):
    maker = missed()
    maker.trip("school", "DEFGH", 760, [5] * 4)
    before, after, _ = solved(maker, tmp_path, ["BH"], frozen="train", max_shift=14)
    assert shifts(before, after)["school"] == {-3}  # the train arrives at 12:35


def test_a_line_may_be_given_time_to_wait(tmp_path):
    maker = Maker()
    maker.line("bus", "ABC", 0, [10, 10])
    maker.line("in", "DEFB", 0, [4, 4, 3])
    maker.line("out", "BGHI", 12, [4, 4, 4])
    _, after, _ = solved(maker, tmp_path, ["DC", "AI", "AC"], frozen="in,out", extra_dwell=3)
    assert {own[1][2] - own[1][1] for trip, own in calls(after).items() if "bus" in trip} == {3}


def edited(tmp_path, edit, maker=None):
    path = (maker or missed()).save(tmp_path / "feed.zip")
    read_source(path, Settings()).write(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    edit(book)
    book.save(tmp_path / "plan.xlsx")
    return tmp_path / "plan.xlsx"


def test_an_edited_plan_is_applied_to_its_feed(tmp_path):
    def edit(book):
        book["pins"].append(["train", "B", None, 25])
        book["lines"]["D3"] = 8  # the bus is faster

    new = calls(
        solving.solved(edited(tmp_path, edit), tmp_path, ["AD"], late=[0], late_chances=[1])[1]
    )
    assert new["train B 375 week"][0][2] == 385
    assert new["bus A 1150 week"] == [("A", 1155, 1155), ("B", 1163, 1163)]


def test_a_pin_moves_only_what_it_must_and_its_feed_verifies(tmp_path):
    maker = missed()
    maker.line("link", "DE", 38, [10])
    maker.line("far", "EF", 5, [10])
    maker.add("transfers", from_stop_id="D", to_stop_id="D", transfer_type=1)
    path = edited(tmp_path, lambda book: book["pins"].append(["train", "B", None, 25]), maker)
    for sweeps in (0, 20):
        _, after, result = solving.solved(path, tmp_path, sweeps=sweeps)
        assert pesplib.verify(result.instance, after)["violations"] == []
        if not sweeps:
            moved = shifts(tmp_path / "feed.zip", after)
            assert moved["train"] == {10} and moved["bus"] == moved["far"] == {0}


def test_a_pin_does_not_tie_another_routes_weekdays_to_its_sundays(tmp_path):
    maker = missed()
    maker.line("link", "AE", 40, [10])
    maker.service("sunday", "0000001")
    arriving = maker.trip("bus", "BA", 600, [10], service="sunday")[0]["trip_id"]
    leaving = maker.trip("link", "AE", 612, [10], service="sunday")[0]["trip_id"]
    ends = {"from_stop_id": "A", "to_stop_id": "A", "from_trip_id": arriving, "to_trip_id": leaving}
    maker.add("transfers", **ends, transfer_type=1)
    path = edited(tmp_path, lambda book: book["pins"].append(["train", "B", None, 25]), maker)
    instance = pesplib.read(path, feed=PLAIN | {"together": "series"})
    feed, later = problem_of(instance).feed, {"train": 600, "bus": 300, "link": 0}
    moves = np.array([0 if "sunday" in name else later[name.split()[0]] for name in feed.trip_ids])
    write_tables(tmp_path / "new.zip", retimed_tables(feed, moves[feed.runs.trip], None))
    assert pesplib.verify(instance, tmp_path / "new.zip")["violations"] == []


@pytest.mark.parametrize(
    ("route", "seconds", "broken"), [("bus", 60, ""), ("train", 120, ""), ("train", 300, "pin")]
)
def test_a_feed_is_verified_against_a_pin_that_holds_today(tmp_path, route, seconds, broken):
    path = edited(tmp_path, lambda book: book["pins"].append(["train", "B", None, 15, 18]))
    instance = pesplib.read(path, feed=PLAIN)
    feed = problem_of(instance).feed
    moves = seconds * (feed.route[feed.runs.trip] == feed.route_ids.index(route))
    write_tables(tmp_path / "new.zip", retimed_tables(feed, moves, None))
    found = [own["message"] for own in pesplib.verify(instance, tmp_path / "new.zip")["violations"]]
    assert len(found) == bool(broken) and all(broken in message for message in found)


@pytest.mark.parametrize(
    ("cell", "value", "message"), [("B2", 30, "`every`"), ("C3", "C", "`station`")]
)
def test_an_edit_that_a_feed_cannot_take_is_refused(tmp_path, cell, value, message):
    with pytest.raises(InputError, match=f"{message} of the line 'bus' differs from the feed"):
        pesplib.read(edited(tmp_path, lambda book: book["lines"].__setitem__(cell, value)))


def test_a_setting_that_comes_too_late_is_refused(tmp_path):
    path = edited(tmp_path, lambda book: None)
    assert pesplib.read(path, feed={"start": "10:00", "frozen": "bus"})
    with pytest.raises(InputError, match="made with another feed.start"):
        pesplib.read(path, feed={"start": "11:00"})
    with pytest.raises(InputError, match="no GTFS feed, so --date does not apply"):
        pesplib.read(ROOT / "config/example", feed={"date": DATE})
