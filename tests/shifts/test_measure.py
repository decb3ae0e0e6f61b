"""The measure of a day, against passengers and vehicles that are followed one by one."""

import functools
import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from pesplib.api import problem_of
from pesplib.settings import load
from pesplib.shifts.day import WHOLE_DAY
from tests.gtfs.feeds import Maker, calls

STOPS = "ABCDEF"  # 1112 m apart, in a row
DELAYS = ((0, 0.6), (2, 0.3), (5, 0.1))
GIVE_UP, PENALTY = 180, 5


def random_feed(rng):
    """With a long walk, a timed change and a forbidden one."""
    maker = Maker()
    for stop in STOPS:
        maker.stop(stop)
    for route in "1234":
        stops = rng.permutation(list(STOPS))[:4].tolist()
        runs, every = rng.integers(2, 15, size=3).tolist(), int(rng.choice([25, 60, 95]))
        maker.line(route, stops, int(rng.integers(60)), runs, every, hours=(6, 12))
    maker.add("transfers", from_stop_id="A", to_stop_id="B", transfer_type=2, min_transfer_time=420)
    maker.add("transfers", from_stop_id="C", to_stop_id="C", transfer_type=1)
    maker.add("transfers", from_stop_id="D", to_stop_id="D", transfer_type=3, to_route_id="1")
    return maker


def traveller(trips, goal):
    """The minutes of one who turns up at a stop, and at each stop takes the best that is left."""

    def can_catch(stop, arrival, delay, trip, start, departure):
        if (stop, start) == ("A", "B"):
            return departure >= arrival + delay + 7
        if start != stop or (stop == "D" and trip.startswith("1")):
            return False
        return departure >= (arrival if stop == "C" else arrival + delay + 2)

    boardings = [
        (trip, k, call[0], call[2])
        for trip, own in trips.items()
        for k, call in enumerate(own[:-1])
    ]

    @functools.cache
    def aboard(trip, k):
        stop, arrival, _ = trips[trip][k + 1]
        if stop == goal:
            return arrival
        changing = PENALTY
        for delay, chance in DELAYS:
            left = [
                aboard(other, j)
                for other, j, start, departure in boardings
                if can_catch(stop, arrival, delay, other, start, departure)
            ]
            changing += chance * min([arrival + GIVE_UP, *left])
        return min(changing, aboard(trip, k + 1)) if k + 2 < len(trips[trip]) else changing

    def minutes(stop, time):
        left = [
            aboard(x, k) for x, k, start, leaves in boardings if start == stop and leaves >= time
        ]
        return min([time + GIVE_UP, *left]) - time

    return minutes


@pytest.mark.parametrize("seed", range(3))
def test_the_mean_journey_is_that_of_single_passengers(tmp_path, seed):
    rng = np.random.default_rng(seed)
    path = random_feed(rng).save(tmp_path / "feed.zip")
    served = sorted({call[0] for own in calls(path).values() for call in own})
    pairs = itertools.permutations(served, 2)
    rows = [(a, b, int(rng.integers(5, 13)), int(rng.integers(1, 9))) for a, b in pairs]
    lines = ["from,to,hour,passengers", *(",".join(map(str, row)) for row in rows)]
    (tmp_path / "demand.csv").write_text("\n".join(lines))
    days = problem_of(path, load.load({"demand": str(tmp_path / "demand.csv")})).days
    shifts = rng.integers(-15, 16, len(days.feed.trip_ids))
    trips = {
        trip: [(stop, arrival + shift, departure + shift) for stop, arrival, departure in own]
        for trip, own in calls(path).items()
        for shift in [int(shifts[days.feed.trip_number[trip]])]
    }
    to = {goal: traveller(trips, goal) for goal in served}
    journeys = [
        np.mean([to[goal](origin, 60 * hour + minute + 0.5) for minute in range(60)])
        for origin, goal, hour, _ in rows
    ]
    measured = days.outcome(0, days.today._replace(shifts=60 * shifts)).means[WHOLE_DAY]
    assert measured == pytest.approx(np.average(journeys, weights=[x[3] for x in rows]), abs=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_the_fleet_is_the_least_that_can_make_all_trips(tmp_path, seed):
    rng = np.random.default_rng(seed)
    path = random_feed(rng).save(tmp_path / "feed.zip")
    days = problem_of(path).days
    trips = [calls(path)[name] for name in days.feed.trip_ids]
    shifts = rng.integers(-15, 16, len(trips))

    def follows(a, b):
        (end, arrival, _), (start, _, departure) = trips[a][-1], trips[b][0]
        empty_run = abs(STOPS.index(end) - STOPS.index(start)) * 1.112 / 20 * 60
        return arrival + shifts[a] + empty_run <= departure + shifts[b]

    can = np.array([[follows(a, b) for b in range(len(trips))] for a in range(len(trips))])
    fewest = len(trips) - can[linear_sum_assignment(can, maximize=True)].sum()
    assert days.days[0].vehicles.fleets(days.today._replace(shifts=60 * shifts)).sum() == fewest


def test_a_later_last_trip_is_no_gain_for_those_who_have_a_journey_today(tmp_path):
    maker = Maker()
    maker.line("bus", "AB", 10, [10])
    days = problem_of(maker.save(tmp_path / "feed.zip")).days
    old, new = (
        days.outcome(0, x) for x in (days.today, days.today._replace(shifts=np.full(14, 600)))
    )
    assert new.means[WHOLE_DAY] < old.means[WHOLE_DAY] == pytest.approx(old.served)
    assert new.served > old.served
