"""Each rule, checked on the written feed, for random feeds of every make."""

import itertools
from random import Random

import pytest

from tests.gtfs.dispatcher import Dispatcher
from tests.gtfs.feeds import Maker, clock, minutes
from tests.gtfs.solving import solved

# A Tuesday, a Friday with further trips, a Saturday, a Sunday, and a Thursday that is a holiday.
DATES = ("2026-05-12", "2026-05-15", "2026-05-16", "2026-05-17", "2026-05-14")
SERVICES = {"daily": "1111111", "friday": "0000100", "weekend": "0000011", "sunday": "0000001"}


def random_feed(seed):
    rng, maker = Random(seed), Maker()
    for name, days in SERVICES.items():
        maker.service(name, days)
    maker.add("calendar_dates", service_id="week", date="20260514", exception_type=2)
    maker.add("calendar_dates", service_id="sunday", date="20260514", exception_type=1)
    for stop in "HABCDEFGIJ":
        maker.stop(stop, stop_lat=50 + rng.uniform(0, 0.1), stop_lon=8 + rng.uniform(0, 0.1))
    makes = [
        on_a_beat,
        in_blocks,
        by_frequency,
        irregular,
        rare,
        rng.choice([on_a_beat, in_blocks]),
    ]
    for route, make in enumerate(makes, 1):
        stops = rng.sample("ABCDEFGIJ", 2)
        stops.insert(rng.randrange(3), "H")
        runs = [rng.randint(4, 14) + rng.choice([0, 0, 0.5]) for _ in stops[1:]]
        for service in rng.choice([["daily"], ["week", "weekend"], ["daily", "friday", "sunday"]]):
            make(maker, rng, str(route), stops, runs, service)
    promise_transfers(maker, rng)
    return maker


def both_ways(stops, runs):
    return (stops, runs), (stops[::-1], runs[::-1])


def on_a_beat(maker, rng, route, stops, runs, service):
    """With another beat in the afternoon."""
    for (way, times), hours in itertools.product(both_ways(stops, runs), [(6, 11), (12, 17)]):
        every = rng.choice([60, 60, 40, 120])
        maker.line(route, way, rng.randrange(40), times, every, hours, service=service)


def in_blocks(maker, rng, route, stops, runs, service):
    """A vehicle shuttles, now and then runs back empty, and may stand within its last call."""
    start, block = 360 + rng.randrange(60), f"{route} {service}"
    for way, times in itertools.islice(itertools.cycle(both_ways(stops, runs)), 14):
        if rng.random() < 0.15:
            start += rng.randint(30, 50)
            continue
        rows = maker.trip(route, way, start, times, service=service, block_id=block)
        layover = rng.choice([0, 3, 6, 12, 25])
        if rng.random() < 0.3:
            rows[-1]["departure_time"] = clock(start + sum(times) + layover)
        start += sum(times) + layover


def by_frequency(maker, rng, route, stops, runs, service):
    for way, times in both_ways(stops, runs):
        trip = maker.trip(route, way, 0, times, kind=0, service=service)[0]["trip_id"]
        start, exact = 360 + rng.randrange(30), rng.randrange(2)
        for every in (rng.choice([20, 30]), 60):
            span = {"start_time": clock(start), "end_time": clock(start := start + 4 * every)}
            maker.add(
                "frequencies", trip_id=trip, **span, headway_secs=60 * every, exact_times=exact
            )


def irregular(maker, rng, route, stops, runs, service):
    for way, times in both_ways(stops, runs):
        for start in [rng.randrange(8), *rng.sample(range(360, 1500), 5)]:
            maker.trip(route, way, start, times, service=service)


def rare(maker, rng, route, stops, runs, service):
    for way, times in both_ways(stops, runs):
        maker.trip(route, way, rng.randrange(420, 900), times, service=service)


def promise_transfers(maker, rng):
    """Between some trips that meet at the hub."""
    at_hub = [row for row in maker.tables["stop_times"] if row["stop_id"] == "H"]
    at_hub = sorted(
        (row for row in at_hub if row["arrival_time"] > "06"), key=lambda row: row["arrival_time"]
    )
    meetings = [
        (first, second)
        for first, second in itertools.pairwise(at_hub)
        if first["stop_sequence"] > 1 and second["stop_sequence"] < 3
    ]
    for first, second in rng.sample(meetings, 4):
        trips = {"from_trip_id": first["trip_id"], "to_trip_id": second["trip_id"]}
        rule = rng.choice([{"transfer_type": 1}, {"transfer_type": 2, "min_transfer_time": 180}])
        maker.add("transfers", from_stop_id="H", to_stop_id="H", **trips, **rule)


@pytest.mark.parametrize("seed", range(6))
def test_new_times_keep_every_rule_on_every_day(tmp_path, seed):
    before, after, result = solved(random_feed(seed), tmp_path, least_gain=0, sweeps=20)
    days = [Dispatcher(before, after, date) for date in DATES]
    assert [day.faults() for day in days] == [[]] * len(DATES)
    assert any(any(day.shifts) for day in days)
    assert result.mean_journey_time < result.mean_journey_time_before


def test_the_dispatcher_notices_each_kind_of_fault(tmp_path):
    """Shifts that are drawn blindly break every rule."""
    found = set()
    for seed in range(3):
        maker, rng = random_feed(seed), Random(seed)
        before = maker.save(tmp_path / "feed.zip")
        shift = {row["trip_id"]: rng.randrange(20) for row in maker.tables["trips"]}
        for row in maker.tables["stop_times"]:
            later(row, ("arrival_time", "departure_time"), shift[row["trip_id"]])
        for row in maker.tables["frequencies"]:
            later(row, ("start_time", "end_time"), rng.randrange(20))
        after = maker.save(tmp_path / "new.zip")
        for date in DATES[::2]:
            found |= {rule for rule, _ in Dispatcher(before, after, date).faults()}
    assert found == {name for name in dir(Dispatcher) if name.startswith("broken_")}


def later(row, keys, shift):
    row.update({key: clock(minutes(row[key]) + shift) for key in keys})
