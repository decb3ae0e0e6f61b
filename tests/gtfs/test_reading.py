"""The format's traps, each on a feed of our own."""

import csv
import zipfile

import pytest

import pesplib
from pesplib import InputError, LimitError
from pesplib.gtfs import members
from pesplib.gtfs.conversion import Conversion
from pesplib.settings.feed import FeedSettings
from tests.gtfs.feeds import DATE, Maker, missed


def converted(maker, tmp_path, saving=None, **settings):
    path = maker.save(tmp_path / "feed.zip", **saving or {})
    return Conversion(path, FeedSettings(**{"date": DATE} | settings))


def lines(conversion):
    return {
        line.name: (line.every, line.stops[0].today, [(x.station, x.run) for x in line.stops])
        for line in conversion.plan.lines
    }


def journey(maker, tmp_path, start="AD"):
    """Today's mean journey between two stops from 10 to 12, on the feed and on its plan."""
    rows = f"from,to,hour,passengers\n{start[0]},{start[1]},10-12,1\n"
    (tmp_path / "demand.csv").write_text(rows)
    punctual = {"late": [0], "late_chances": [1], "change_penalty": 0, "give_up": 600}
    path = maker.save(tmp_path / "feed.zip")
    verdict = pesplib.verify(
        pesplib.read(path, demand=tmp_path / "demand.csv", feed=punctual), path
    )
    return round(verdict["mean_journey_time"], 3), verdict["time_per_passenger"]


MISSED = {
    "bus": (60, 10, [("A", None), ("B", 10)]),
    "train": (60, 15, [("B", None), ("C", 10), ("D", 10)]),
}


@pytest.mark.parametrize(
    "saving",
    [
        {"encoding": "utf-8-sig"},
        {"quoting": csv.QUOTE_ALL},
        {"lineterminator": "\n"},
        {"prefix": "city/"},
    ],
)
def test_files_in_any_legal_form(tmp_path, saving):
    maker = missed(kind=700)
    for name, rows in maker.tables.items():
        maker.tables[name] = [dict(reversed(row.items())) for row in reversed(rows)]
    for row in maker.tables["stop_times"]:
        row["stop_sequence"] = 2 + 4 * row["stop_sequence"] ** 2  # 6, 18, 38 sort otherwise as text
        row["arrival_time"] = row["arrival_time"].lstrip("0")
    assert lines(converted(maker, tmp_path, saving)) == MISSED


def test_a_folder_and_ids_that_differ_only_as_text(tmp_path):
    maker = Maker()
    maker.line("1", ["1", "01", "1.0"], 0, [5, 5])
    zipfile.ZipFile(maker.save(tmp_path / "feed.zip")).extractall(tmp_path / "feed")
    assert len(set(pesplib.read(tmp_path / "feed").event_labels["station"]) - {""}) == 3


def test_night_trips_belong_to_the_day_before(tmp_path):
    maker = Maker()
    maker.line("night", "AB", 5, [10], hours=(23, 29))
    assert lines(converted(maker, tmp_path, start="1:00"))["night"][:2] == (60, 5)
    assert lines(converted(maker, tmp_path, start="25:00"))["night"][:2] == (60, 5)
    with pytest.raises(InputError, match="no trip starts on 2026-05-11"):  # a Monday
        converted(maker, tmp_path, start="1:00", date="2026-05-11")


def test_blank_times_equal_times_and_a_stop_that_is_visited_twice(tmp_path):
    maker = Maker()
    for rows in maker.line("loop", "ABCDBA", 0, [1, 1, 7, 0, 4]):
        for row in rows[1:3]:
            row["arrival_time"] = row["departure_time"] = ""
    (line,) = converted(maker, tmp_path).plan.lines
    assert [x.run for x in line.stops[1:]] == [3, 3, 3, 0, 4] and not line.closed
    assert journey(maker, tmp_path, "CB") == (33, 33)
    maker.tables["stop_times"][0].update(arrival_time="", departure_time="")
    with pytest.raises(InputError, match="line 2: a trip's first and last stop need a time"):
        converted(maker, tmp_path)


def test_patterns_uneven_intervals_and_irregular_trips(tmp_path):
    maker = Maker()
    maker.line("1", "ABC", 0, [5, 5], every=20)
    maker.line("1", "AB", 7, [5])
    maker.line("1", "AB", 27, [5])
    maker.trip("school", "AC", 633, [9])
    conversion = converted(maker, tmp_path)
    found = {line.name: (line.every, line.offsets) for line in conversion.plan.lines}
    assert found == {"1 to C": (20, ()), "1 to B": (60, (0, 20))}
    assert conversion.service.share == pytest.approx(10 / 11)
    assert conversion.irregular()[1:] == [
        ["school", "school A 633 week", "10:33:00", "A", "C", "does not repeat"]
    ]


@pytest.mark.parametrize(("every", "period"), [(30, 60), (40, 120), (45, 45), (120, 120)])
def test_the_period_is_found(tmp_path, every, period):
    maker = Maker()
    maker.line("1", "AB", 3, [5], every=every)
    plan = converted(maker, tmp_path).plan
    assert (plan.options.period, plan.lines[0].every) == (period, every)


def test_a_feed_without_regular_service_is_refused(tmp_path):
    maker = Maker()
    for start in (371, 455, 604, 641, 687, 781, 893):
        maker.trip("1", "AB", start, [5])
    with pytest.raises(InputError, match="no regular service on 2026-05-12 .* 0% of its 3 trips"):
        converted(maker, tmp_path)


def test_calendars(tmp_path):
    maker = missed()
    maker.line("fair", "AD", 0, [9], service="fair")
    maker.add("calendar_dates", service_id="fair", date="20260505", exception_type=1)
    maker.add("calendar_dates", service_id="week", date="20260506", exception_type=2)
    assert converted(maker, tmp_path, date=None).plan.feed["date"] == "2026-05-07"
    assert "fair" in lines(converted(maker, tmp_path, date="2026-05-05"))
    with pytest.raises(InputError, match="no trip runs on 2026-05-06; .* 2026-05-01 to 2026-06-30"):
        converted(maker, tmp_path, date="2026-05-06")
    del maker.tables["calendar"]
    assert list(lines(converted(maker, tmp_path, date=None))) == ["fair"]


def test_a_frequency_makes_a_trip_a_template(tmp_path):
    maker = Maker()
    name = maker.trip("1", "AB", 0, [5])[0]["trip_id"]
    maker.add(
        "frequencies", trip_id=name, start_time="8:05:00", end_time="11:05:00", headway_secs=900
    )
    conversion = converted(maker, tmp_path)
    assert lines(conversion)["1"] == (15, 5, [("A", None), ("B", 5)])
    assert conversion.feed.begins(conversion.feed.runs).max() == 60 * (10 * 60 + 50)


def test_nobody_changes_where_boarding_is_forbidden(tmp_path):
    maker = missed()
    for rows in maker.line("express", "XBD", 20, [5, 5]):
        rows[1]["pickup_type"] = 3
    assert journey(maker, tmp_path) == (30 + 20, 30 + 20)
    for row in maker.tables["stop_times"]:
        row["pickup_type"] = 1 if row.get("pickup_type") else ""
    assert journey(maker, tmp_path) == (30 + 85, 30 + 85)


def test_closer_transfer_rules_beat_wider_ones(tmp_path):
    maker = Maker()
    bus = maker.line("bus", ["A", "B1"], 0, [10])
    train = maker.line("train", ["B2", "D"], 13, [10])
    maker.line("slow", "AD", 0, [200])
    assert journey(maker, tmp_path) == (230, 230)  # a kilometre apart
    for stop in ("B1", "B2"):
        maker.stop(stop, parent_station="missing")
    assert journey(maker, tmp_path) == (53, 53)
    ends = {"from_stop_id": "B1", "to_stop_id": "B2"}
    maker.add(
        "transfers",
        from_stop_id="missing",
        to_stop_id="missing",
        transfer_type=2,
        min_transfer_time=190,
    )
    assert journey(maker, tmp_path) == (113, 113)
    maker.add("transfers", from_stop_id="B2", to_stop_id="B1", transfer_type=1)
    assert journey(maker, tmp_path) == (113, 113)
    maker.add("transfers", **ends, transfer_type=3)
    assert journey(maker, tmp_path) == (230, 230)
    maker.add("transfers", **ends, from_route_id="bus", transfer_type=0)
    assert journey(maker, tmp_path) == (53, 53)
    trips = {"from_trip_id": bus[5][0]["trip_id"], "to_trip_id": train[5][0]["trip_id"]}
    maker.add("transfers", **ends, **trips, transfer_type=3)
    assert journey(maker, tmp_path) == (83, 53)  # a plan knows no single trips


def platforms():
    """The bus reaches one platform of a station, and the train leaves another 7 minutes later."""
    maker = Maker()
    maker.line("bus", "AB", 0, [10])
    maker.line("train", "PD", 17, [10])
    for stop in "BP":
        maker.stop(stop, parent_station="S")
    maker.stop("S", location_type=1)
    return maker


def change_minutes(maker, tmp_path):
    return {(x.origin, x.destination): x.change for x in converted(maker, tmp_path).plan.walks}


@pytest.mark.parametrize("kind", ["", 0, 1, 2])
def test_a_least_transfer_time_counts_on_every_type(tmp_path, kind):
    maker = platforms()
    ends = {"from_stop_id": "B", "to_stop_id": "P"}
    maker.add("transfers", **ends, transfer_type=kind, min_transfer_time=480)
    assert change_minutes(maker, tmp_path) == {("B", "P"): 8, ("P", "B"): 2}


def test_a_change_takes_the_quickest_way_along_the_pathways(tmp_path):
    maker = platforms()
    maker.stop("hall", parent_station="S", location_type=3)
    maker.stop("front", parent_station="P", location_type=4)
    maker.add("pathways", from_stop_id="B", to_stop_id="hall", is_bidirectional=1, length=216)
    for start, end, time in (("hall", "front", 300), ("B", "P", 600), ("P", "hall", 60)):
        maker.add("pathways", from_stop_id=start, to_stop_id=end, traversal_time=time)
    assert change_minutes(maker, tmp_path) == {("B", "P"): 8, ("P", "B"): 4}
    rule = maker.add("transfers", from_stop_id="B", to_stop_id="P", transfer_type=0)
    assert change_minutes(maker, tmp_path)["B", "P"] == 8
    rule["min_transfer_time"] = 360
    assert change_minutes(maker, tmp_path)["B", "P"] == 6


def test_stops_within_200_metres_are_one_place(tmp_path):
    maker = Maker()
    maker.line("bus", "AB", 0, [10])
    maker.line("train", "CD", 12, [10])
    maker.stop("C", stop_lat=maker.stop("B")["stop_lat"], stop_lon=8.002)
    assert journey(maker, tmp_path) == (52, 52)
    assert not converted(maker, tmp_path, walk=140).plan.walks


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        (
            "stop_times",
            {"arrival_time": "6:61:00"},
            "line 2: the arrival_time '6:61:00' is not a time",
        ),
        ("stop_times", {"stop_id": "Q"}, "line 2: the stop_id 'Q' is not in stops.txt"),
        ("trips", {"route_id": "Q"}, "line 2: the route_id 'Q' is not in routes.txt"),
        ("calendar", {"end_date": "20261340"}, "line 2: '20261340' is not a date"),
        ("stops", {"stop_lat": "north"}, "line 2: the stop_lat 'north' is not a number"),
    ],
)
def test_a_broken_row_is_named(tmp_path, name, change, message):
    maker = missed()
    maker.tables[name][0].update(change)
    with pytest.raises(InputError, match=f"{name}.txt, {message}"):
        converted(maker, tmp_path)


def test_broken_and_oversized_archives_are_refused(tmp_path, monkeypatch):
    path = missed().save(tmp_path / "feed.zip")
    (tmp_path / "cut.zip").write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="cannot be unpacked"):
        pesplib.read(tmp_path / "cut.zip")
    monkeypatch.setattr(members, "MAX_ROWS", 50)
    with pytest.raises(LimitError, match="stop_times.txt has more rows than the limit of 50"):
        pesplib.read(path)
    monkeypatch.setattr(members, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(LimitError, match="unpacked"):
        pesplib.read(path)
