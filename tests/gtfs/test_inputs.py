"""Change rules, limits and counted passengers, as the search is told them."""

from dataclasses import replace

import numpy as np
import pytest

from pesplib import InputError
from pesplib.gtfs import limits
from pesplib.gtfs.change_rules import change_rules
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.demand import read_counts
from pesplib.gtfs.edits import edited_rules
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.inputs import ANY, FORBIDDEN, USUAL, ChangeRule
from pesplib.lineplan.plan import Change, Walk
from pesplib.settings.feed import FeedSettings
from tests.gtfs.feeds import Maker, missed

A, B, C, D = range(4)


def read(maker, tmp_path):
    return Feed(maker.save(tmp_path / "feed.zip"))


def broken(feed, **minutes):
    """The rules that are broken if each named route moves so much."""
    by_route = np.array([60 * minutes.get(name, 0) for name in feed.route_ids])
    moves = np.append(np.repeat(by_route[feed.route[feed.trip]], 2), 0)  # the last is the clock's
    found = limits.feed_limits(feed, FeedSettings())
    return [x.why for x in found if (moves[x.first] - moves[x.second] > x.margin).any()]


def test_change_rules_come_weakest_first(tmp_path):
    maker = missed()
    maker.stop("C", parent_station="S")
    ends = {"from_stop_id": "B", "to_stop_id": "C"}
    trips = {"from_trip_id": "bus A 370 week", "to_trip_id": "train B 375 week"}
    maker.add("transfers", **trips, transfer_type=4)
    maker.add("transfers", **ends, to_route_id="train", transfer_type=3)
    maker.add("transfers", **ends, to_route_id="gone", transfer_type=3)
    maker.add("transfers", **ends, transfer_type=0)
    maker.add("transfers", from_stop_id="B", to_stop_id="S", transfer_type=1, min_transfer_time=90)
    maker.add("pathways", **ends, traversal_time=400)
    assert change_rules(read(maker, tmp_path), FeedSettings()) == [
        ChangeRule(B, C, 400),
        ChangeRule(B, C, 90, timed=True),
        ChangeRule(B, C, 400),
        ChangeRule(B, C, FORBIDDEN, to_route=1),
        ChangeRule(B, B, USUAL, timed=True, from_trip=0, to_trip=14),
    ]


def test_only_the_edits_of_a_workbook_become_rules(tmp_path):
    maker = missed()
    maker.add("transfers", from_stop_id="C", to_stop_id="D", transfer_type=2, min_transfer_time=60)
    conversion = Conversion(maker.save(tmp_path / "feed.zip"), FeedSettings())
    plan = conversion.plan
    assert edited_rules(conversion, plan) == []
    edited = replace(
        plan,
        stations=[replace(x, change=7) if x.name == "B" else x for x in plan.stations],
        walks=[Walk(origin="A", destination="C", time=4, one_way=True)],
        changes=[Change(origin="B", from_line="bus", time=1)],
    )
    assert edited_rules(conversion, edited) == [
        ChangeRule(A, C, 240),
        ChangeRule(B, B, 420),
        ChangeRule(B, B, 60, from_route=0),
        ChangeRule(C, D, FORBIDDEN),
    ]


def test_a_timed_transfer_holds_across_midnight_and_takes_no_longer(tmp_path):
    maker = Maker()
    maker.trip("night", "NB", 1430, [30])
    maker.trip("link", "BC", 25, [10])
    maker.add("transfers", from_stop_id="B", to_stop_id="B", transfer_type=1)
    feed = read(maker, tmp_path)
    assert broken(feed, link=-3) == broken(feed, link=9, night=9) == []
    assert broken(feed, link=-4) == broken(feed, link=1) == [limits.TRANSFERS]
    assert broken(feed, link=-26, night=-26) == [limits.ORDER]


def test_a_vehicle_is_held_from_its_first_arrival_to_its_last_departure(tmp_path):
    maker = Maker()
    maker.trip("in", "AB", 600, [10], block_id=1)[-1]["departure_time"] = "10:20:00"
    leaving = maker.trip("out", "BC", 630, [10], block_id=1)[0]
    leaving["arrival_time"] = "10:24:00"
    feed = read(maker, tmp_path)
    assert broken(feed, out=-4) == broken(feed, out=5) == []
    assert broken(feed, out=-5) == [limits.BLOCKS]
    leaving.update(arrival_time="10:10:00", departure_time="10:20:00")
    feed = read(maker, tmp_path)
    assert broken(feed, out=1) == broken(feed, out=-1) == [limits.BLOCKS]
    assert broken(feed, **{"in": 3, "out": 3}) == []


def test_a_block_keeps_its_layover_after_a_flexible_trip(tmp_path):
    maker = Maker()
    for row in maker.trip("dial", "AB", 600, [10], block_id=1):
        row.update(arrival_time="", departure_time="")
        row.update(start_pickup_drop_off_window="10:00:00", end_pickup_drop_off_window="10:20:00")
    maker.trip("bus", "BC", 628, [10], block_id=1)
    feed = read(maker, tmp_path)
    assert (broken(feed, bus=-3), broken(feed, bus=-4)) == ([], [limits.BLOCKS])


def test_trains_keep_their_order_and_the_least_distance_of_today(tmp_path):
    maker = Maker()
    maker.trip("slow", "ABC", 600, [5, 5], kind=2)
    maker.trip("fast", "AC", 603, [10], kind=2)
    maker.trip("late", "ABC", 610, [5, 5], kind=2)
    feed = read(maker, tmp_path)
    assert broken(feed, late=-4) == broken(feed, slow=-9) == []
    assert broken(feed, late=-5) == broken(feed, slow=9) == [limits.TRACK]


def counted(tmp_path, text):
    maker = missed()
    for stop in "CD":
        maker.stop(stop, parent_station="S", stop_name="Town")
    maker.stop("E")
    (tmp_path / "demand.csv").write_text(text)
    counts = read_counts(tmp_path / "demand.csv", read(maker, tmp_path))
    return list(zip(*(column.tolist() for column in counts), strict=True))


@pytest.mark.parametrize("town", ["S", "Town"])
def test_a_station_shares_its_passengers_among_its_stops(tmp_path, town):
    text = f"from,to,passengers\nA,{town},6\nD,B,1\n"
    assert counted(tmp_path, text) == [(A, C, ANY, 3), (A, D, ANY, 3), (D, B, ANY, 1)]


def test_passengers_by_the_hour(tmp_path):
    text = "from;to;hour;passengers\nA;B;7;1\nA;B;08:00;2\nA;B;23:30-01:00;9\nA;B;;4\n"
    assert [row[2:] for row in counted(tmp_path, text)] == [
        (7, 1),
        (8, 2),
        (23, 3),
        (24, 6),
        (ANY, 4),
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,Twon,7,1", "there is no stop or station 'Twon'; did you mean 'Town'"),
        ("A,E,7,1", "no trip calls at 'E'"),
        ("A,B,morning,1", "'morning' is no hour"),
        ("A,B,45,1", "'45' is no hour"),
        ("A,B,7,-1", "-1 is no number of passengers"),
    ],
)
def test_a_wrong_count_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=f"line 2: {message}"):
        counted(tmp_path, f"from,to,hour,passengers\n{row}\n")
