"""Shifts and stretches as they are written, read with the csv module alone."""

import numpy as np
import pytest

from pesplib import InputError
from pesplib.gtfs.archive import write_tables
from pesplib.gtfs.differences import differences
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.writing import retimed_tables
from tests.gtfs.feeds import Maker, calls, contents, missed, table


def written(feed, shifts, stretch=None):
    path = feed.path.with_name("new.zip")
    write_tables(path, retimed_tables(feed, np.asarray(shifts), stretch))
    return path


def repeated(tmp_path, *rows, exact=0):
    maker = Maker()
    trip = maker.trip("1", "AB", 0, [5])[0]["trip_id"]
    for start, end in rows:
        times = {"start_time": f"{start}:00", "end_time": f"{end}:00"}
        maker.add("frequencies", trip_id=trip, **times, headway_secs=1200, exact_times=exact)
    return Feed(maker.save(tmp_path / "feed.zip"))


def spans(path):
    return [(row["start_time"], row["end_time"]) for row in table(path, "frequencies")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
def test_each_trip_takes_its_own_shift_and_other_cells_stay(tmp_path, encoding):
    maker, rng = missed(), np.random.default_rng(0)
    maker.service("daily", "1111111")
    maker.line("night", "DCA", 50, [7, 9], hours=(22, 26), service="daily")
    maker.tables["stop_times"][3]["stop_headsign"] = 'Café "Nord", or\nbeyond'
    rng.shuffle(maker.tables["stop_times"])
    feed = Feed(maker.save(tmp_path / "feed.zip", encoding=encoding))
    minutes = rng.integers(-15, 16, len(feed.runs.trip))
    path = written(feed, 60 * minutes)
    shift = {feed.trip_ids[trip]: own for trip, own in zip(feed.runs.trip, minutes, strict=True)}
    assert calls(path) == {
        trip: [(stop, a + shift[trip], b + shift[trip]) for stop, a, b in own]
        for trip, own in calls(feed.path).items()
    }
    old, new = (
        contents(x)["stop_times.txt"].translate(None, b"0123456789") for x in (feed.path, path)
    )
    assert old == new
    found = differences(feed, Feed(path))
    assert (found.shifts == 60 * minutes).all() and not found.stretch.any()


def test_a_blank_time_is_written_once_it_no_longer_follows_from_its_neighbours(tmp_path):
    maker = Maker()
    rows = maker.trip("link", "ABCDEF", 600, [10] * 5)
    for k in (1, 2, 4):
        rows[k].update(arrival_time="", departure_time="")
    feed = Feed(maker.save(tmp_path / "feed.zip"))
    assert [stop for stop, *_ in calls(written(feed, [60]))["link A 600 week"]] == list("ADF")
    waits_at_b = 360 * np.array([[0, 0, 1, 1, 1, 1], [0, 1, 1, 1, 1, 1]])
    path = written(feed, [60], waits_at_b)
    assert calls(path)["link A 600 week"] == [
        ("A", 601, 601),
        ("B", 611, 617),
        ("C", 627, 627),
        ("D", 637, 637),
        ("F", 657, 657),
    ]
    assert (differences(feed, Feed(path)).stretch == waits_at_b).all()


def test_rows_of_frequencies_move_on_their_own_and_never_overlap(tmp_path):
    feed = repeated(tmp_path, ("6:00", "7:00"), ("7:00", "8:00"))
    path = written(feed, np.repeat([300, -120], 3))
    assert spans(path) == [("06:05:00", "06:58:00"), ("06:58:00", "07:58:00")]
    assert contents(path)["stop_times.txt"] == contents(feed.path)["stop_times.txt"]
    assert differences(feed, Feed(path)).shifts.tolist() == [300] * 3 + [-120] * 3
    with pytest.raises(InputError, match="would overlap in frequencies.txt"):
        written(feed, np.repeat([900, -300], 3))
    with pytest.raises(InputError, match="two shifts in one row"):
        written(feed, [0, 0, 60, 0, 0, 0])


def test_rows_that_name_one_departure_twice_move_together(tmp_path):
    feed = repeated(tmp_path, ("6:00", "7:00"), ("6:00", "7:00"), exact=1)
    assert spans(written(feed, [60] * 3)) == [("06:01:00", "07:00:59")] * 2


def test_times_that_would_make_the_feed_invalid_are_refused(tmp_path):
    maker = Maker()
    maker.trip("1", "AB", 3, [5])[0]["arrival_time"] = "00:01:00"
    feed = Feed(maker.save(tmp_path / "feed.zip"))
    assert calls(written(feed, [-60]))["1 A 3 week"][0] == ("A", 0, 2)
    with pytest.raises(InputError, match="'1 A 3 week' would start before 00:00:00"):
        written(feed, [-120])
    with pytest.raises(InputError, match="would run backwards"):
        written(feed, [0], np.array([[0, -360], [0, -360]]))
    with pytest.raises(InputError, match="would start before 00:00:00"):
        written(repeated(tmp_path, ("0:01", "0:20")), [-120])


def test_a_flexible_trip_keeps_its_timed_calls_and_holds_its_vehicle(tmp_path):
    maker = Maker()
    rows = maker.trip("dial", "ABCD", 600, [10, 10, 10])
    for row, end in ((rows[1], "10:20:00"), (rows[3], "10:45:00")):
        row.update(arrival_time="", departure_time="", stop_id="", location_group_id="zone")
        row.update(start_pickup_drop_off_window="10:00:00", end_pickup_drop_off_window=end)
    rows[0]["arrival_time"] = "09:55:00"
    feed = Feed(maker.save(tmp_path / "feed.zip"))
    assert [feed.stop_ids[stop] for stop in feed.stop] == ["A", "C"]
    assert (feed.held_from[0] / 60, feed.held_until[0] / 60) == (595, 645)
    with pytest.raises(InputError, match="is flexible, and must stay"):
        written(feed, [60])


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("calendar", {"saturday": 1}, "runs on 2026-05-02 in only one"),
        ("stop_times", {"stop_id": "D"}, "has other stops"),
        ("stop_times", {"pickup_type": 1}, "has other stops"),
        ("stop_times", {"trip_id": "none"}, "has another number of stops"),
        ("trips", {"trip_id": "new"}, "is in only one"),
    ],
)
def test_only_feeds_with_the_same_trips_are_compared(tmp_path, name, change, message):
    maker = missed()
    feed = Feed(maker.save(tmp_path / "feed.zip"))
    maker.tables[name][0].update(change)
    with pytest.raises(InputError, match=f"the trip 'bus A 370 week' {message}"):
        differences(feed, Feed(maker.save(tmp_path / "other.zip")))
