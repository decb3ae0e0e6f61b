"""Small networks in which a gain tempts the search into something that nobody wants."""

import itertools

import openpyxl
import pytest

from tests.gtfs.dispatcher import Dispatcher, arrival, mean_journey, time_at
from tests.gtfs.feeds import DATE, Maker, calls, clock, missed, shifts, table
from tests.gtfs.solving import solved
from tests.processes import pesp, pesp_json

SATURDAY = "2026-05-16"


def star():
    """Stops in each direction from the hub H: the capital 6 km away, the small letter half way."""
    maker = Maker()
    maker.stop("H", stop_lat=50, stop_lon=8)
    for name, north, east in (("N", 1, 0), ("E", 0, 1), ("S", -1, 0), ("W", 0, -1)):
        for stop, way in ((name.lower(), 0.5), (name, 1)):
            maker.stop(stop, stop_lat=50 + 0.054 * way * north, stop_lon=8 + 0.084 * way * east)
    return maker


def spoke(maker, route, end, first, **more):
    """It comes in from that end in 20 minutes, and goes back 5 minutes later."""
    inwards = [end, end.lower(), "H"]
    maker.line(route, inwards, first, [10, 10], **more)
    maker.line(route, inwards[::-1], first + 25, [10, 10], **more)


def dispatched(maker, tmp_path, date=DATE, **feed):
    """One day of the solved feed, which keeps the general rules."""
    before, after, _ = solved(maker, tmp_path, **feed)
    day = Dispatcher(before, after, date)
    assert day.faults() == []
    return day


def of_route(runs, route):
    return [run for run in runs if run.trip["route_id"] == route]


def test_midday_is_mended_without_cost_to_the_peaks_or_to_saturday(tmp_path):
    maker = star()
    maker.service("saturday", "0000010")
    spoke(maker, "1", "N", 0)
    for hours, first in (((6, 10), 0), ((10, 14), 9), ((14, 20), 0)):
        spoke(maker, "2", "E", first, hours=hours)
    for route, first in (("1", 0), ("2", 30)):
        maker.line(route, "HwW", first, [10, 10], hours=(8, 18), service="saturday")
    day = dispatched(maker, tmp_path)

    def across(runs, hours):
        return mean_journey(runs, "N", "E", hours) + mean_journey(runs, "E", "N", hours)

    assert across(day.new, (10, 13)) < across(day.old, (10, 13)) - 30
    for hours in ((6, 9), (15, 18)):
        assert across(day.new, hours) <= across(day.old, hours) + 3  # they turn up 3 minutes apart
    leaving = sorted(run.start for run in Dispatcher(*day.paths, SATURDAY).new)
    assert all(25 <= b - a <= 35 for a, b in itertools.pairwise(leaving))


def test_one_bus_that_works_two_routes_in_turn_is_still_enough(tmp_path):
    maker = star()
    maker.line("1", "HnNH", 0, [8, 8, 8])
    maker.line("2", "HeEH", 30, [8, 8, 8])
    maker.line("3", "SsH", 45, [6, 6])
    day = dispatched(maker, tmp_path)
    shared = sorted((x for x in day.new if x.trip["route_id"] != "3"), key=lambda run: run.start)
    assert all(first.end + 5 <= second.start for first, second in itertools.pairwise(shared))
    summary = pesp_json("verify", *day.paths)
    assert summary["vehicles"] <= summary["vehicles_before"] == 2


def test_buses_that_meet_in_the_same_minute_go_on_meeting(tmp_path):
    maker = star()
    for route, end in zip("123", "NES", strict=True):
        maker.line(route, ["H", end.lower(), end, "H"], 0, [10, 10, 10], every=30)
    day = dispatched(maker, tmp_path)
    starts = [[run.start for run in of_route(day.new, route)] for route in "123"]
    assert starts[0] == starts[1] == starts[2]


def test_the_last_connection_holds(tmp_path):
    maker = star()
    spoke(maker, "1", "N", 0)
    spoke(maker, "2", "E", 12)
    maker.trip("1", "NnH", 22 * 60, [10, 10])
    maker.trip("2", "HeE", 22 * 60 + 25, [10, 10])
    day = dispatched(maker, tmp_path)
    assert any(day.shifts)
    assert arrival(day.new, "N", "E", 22 * 60 - 15) <= 23 * 60


def test_an_empty_run_within_a_block_keeps_its_time(tmp_path):
    maker = star()
    maker.stop("far", stop_lat=50, stop_lon=8.21)
    spoke(maker, "1", "N", 0)
    spoke(maker, "2", "E", 18)
    maker.trip("1", "NnH", 20 * 60, [10, 10], block_id="k")
    maker.trip("2", ["far", "E"], 20 * 60 + 42, [20], block_id="k")
    day = dispatched(maker, tmp_path)
    first, second = (run for run in day.new if run.trip["block_id"])
    assert any(day.shifts) and second.start - first.end >= 22


def test_a_school_bus_moves_by_five_minutes_at_most_and_is_listed(tmp_path):
    maker = star()
    spoke(maker, "1", "N", 0)
    spoke(maker, "2", "E", 0)
    maker.trip("school", "SsH", 12 * 60 + 12, [8, 7])  # misses both by 2 minutes
    day = dispatched(maker, tmp_path, pairs=["SN", "SE"], frozen="1,2")
    (shift,) = shifts(*day.paths)["school"]
    assert -5 <= shift <= -2  # the hub is a pulse, where a change takes no time
    compared = pesp_json("compare", day.paths[0], *day.paths, "--demand", tmp_path / "demand.csv")
    assert [own["change"] for own in compared["best_changes"]] == [
        f"route school to H, Mon-Fri, at 12:12: {-shift:g} min earlier"
    ]


def test_a_feed_without_any_beat_is_improved(tmp_path):
    maker = star()
    for start in itertools.accumulate([33, 41, 37, 46, 31, 43, 39] * 2, initial=360):
        maker.trip("1", "NnH", start, [10, 10])
        maker.trip("2", "HeE", start + 18, [10, 10])
    day = dispatched(maker, tmp_path)
    old, new = (mean_journey(runs, "N", "E", (7, 14)) for runs in (day.old, day.new))
    assert new < old - 20


def test_a_network_too_frequent_for_a_periodic_one_is_solved(tmp_path):
    maker = Maker()
    for route in range(50):
        stops = [f"in {route}", "hub", f"out {route}"]
        trip = maker.trip(str(route), stops, 0, [5, 5])[0]["trip_id"]
        span = {"start_time": "09:00:00", "end_time": "11:30:00"}
        maker.add("frequencies", trip_id=trip, **span, headway_secs=120)
    _, after, result = solved(maker, tmp_path, sweeps=1)
    assert result.mean_journey_time <= result.mean_journey_time_before
    assert len(table(after, "frequencies")) == 50


@pytest.mark.parametrize("repeated", [False, True])
def test_a_layover_within_the_calls_of_a_block_is_kept(tmp_path, repeated):
    maker = Maker()
    maker.line("feeder", "EB", 0, [5])
    for hour in range(6, 20):
        start = 60 * hour + 10
        bus = maker.trip("bus", "AB", start, [10], block_id=hour)
        link = maker.trip("link", "BCD", start + (20 if repeated else 30), [10, 10], block_id=hour)
        bus[-1]["departure_time"] = clock(start + 20)
        link[0]["arrival_time"] = clock(start + (10 if repeated else 20))
    day = dispatched(maker, tmp_path, pairs=["ED"], frozen="feeder")
    assert any(day.shifts)
    for bus, link in zip(of_route(day.new, "bus"), of_route(day.new, "link"), strict=True):
        assert bus.calls[-1] == link.calls[0] if repeated else bus.calls[-1][2] <= link.calls[0][1]


def test_the_timed_calls_of_a_flexible_trip_are_guarded(tmp_path):
    maker = Maker()
    maker.line("feeder", "EB", 0, [5])
    for hour in range(6, 20):
        rows = maker.trip("dial", "AFB", 60 * hour, [10, 10], block_id=hour)
        rows[1].update(arrival_time="", departure_time="", stop_id="", location_group_id="zone")
        rows[1]["start_pickup_drop_off_window"] = clock(60 * hour)
        rows[1]["end_pickup_drop_off_window"] = clock(60 * hour + 20)
        maker.trip("link", "BCD", 60 * hour + 28, [10, 10], block_id=hour)
    day = dispatched(maker, tmp_path, pairs=["ED"], frozen="feeder")
    moved = shifts(*day.paths)
    assert moved["dial"] == {0} and min(moved["link"]) == -3


@pytest.mark.parametrize("file", ["transfers", "pathways"])
def test_a_long_way_between_platforms_gets_its_time(tmp_path, file):
    maker = Maker()
    maker.line("bus", "AB", 10, [10])
    maker.line("link", "PCD", 25, [10, 10])
    for stop in "BP":
        maker.stop(stop, parent_station="S")
    time = {"min_transfer_time" if file == "transfers" else "traversal_time": 480}
    maker.add(file, from_stop_id="B", to_stop_id="P", **time)
    day = dispatched(maker, tmp_path, pairs=["AD"])
    bus, link = (of_route(day.new, route)[5] for route in ("bus", "link"))
    assert 8 <= time_at(link, "P", 2) - time_at(bus, "B", 1) <= 13


def test_a_timed_transfer_into_the_next_service_day_holds(tmp_path):
    maker = Maker()
    maker.line("feeder", "EB", 0, [5], hours=(0, 20))
    maker.line("link", "BCD", 25, [10, 10], hours=(0, 20))
    maker.trip("night", "NB", 23 * 60 + 50, [30])
    routes = {"from_route_id": "night", "to_route_id": "link"}
    maker.add("transfers", from_stop_id="B", to_stop_id="B", **routes, transfer_type=1)
    day = dispatched(maker, tmp_path, pairs=["ED"], frozen="feeder,night")
    assert of_route(day.new, "link")[0].start == 22  # two minutes to change


def test_a_longer_dwell_at_a_stop_without_times_is_written(tmp_path):
    maker = missed()
    for row in maker.tables["stop_times"]:
        if row["stop_id"] == "C":
            row.update(arrival_time="", departure_time="")
    pesp("convert", maker.save(tmp_path / "feed.zip"), "-o", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header, *rows = book["lines"].iter_rows()
    column = {cell.value: k for k, cell in enumerate(header)}
    (at_c,) = [row for row in rows if row[column["station"]].value == "C"]
    at_c[column["dwell"]].value = 6
    book.save(tmp_path / "plan.xlsx")
    _, after, result = solved(tmp_path / "plan.xlsx", tmp_path)
    trains = [own for trip, own in calls(after).items() if trip.startswith("train")]
    assert {(b[1] - a[2], b[2] - b[1], c[1] - b[2]) for a, b, c in trains} == {(10, 6, 10)}
    verdict = pesp_json("verify", tmp_path / "plan.xlsx", after)
    assert verdict["mean_journey_time"] == pytest.approx(result.mean_journey_time)
