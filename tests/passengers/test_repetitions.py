import numpy as np
import pytest

import pesplib
from pesplib.model.demand import Demand
from pesplib.model.instance import Instance
from pesplib.passengers.links import Contraction
from pesplib.passengers.routes import RoutePool
from pesplib.passengers.routing import Router
from tests.passengers.networks import network, over_the_pool, travel_time

FREQUENT = {"period": 24, "lines": 6, "stops": 3, "stations": 8, "trips": 4}


def without(instance, dropped):
    columns = (x[~dropped] for x in (instance.tail, instance.head, instance.lower, instance.upper))
    events = {"id": instance.event_ids, **instance.event_labels}
    types = instance.activity_types[~dropped]
    rest = Instance(*columns, period=instance.period, types=types, events=events)
    rest.demand = instance.demand
    return rest


def with_loose_ends(instance):
    """As in TimPassLib, where only the departures of a line's trips are tied."""
    arrives = instance.event_labels["type"][instance.head] == "arrival"
    kinds = instance.activity_types
    return without(instance, (kinds == "headway") | ((kinds == "sync") & arrives))


def lines_shifted(instance, times, rng):
    line = instance.event_labels["line"].astype(int)
    return (times + rng.integers(instance.period, size=line.max() + 1)[line]) % instance.period


@pytest.mark.parametrize("wait", [0.0, 1.0])
@pytest.mark.parametrize("missing", [0, 2])
@pytest.mark.parametrize("seed", range(5))
def test_leaving_out_later_trips_changes_no_travel_time(seed, missing, wait):
    instance, times = network(seed, **FREQUENT, wait=wait, walks=seed % 2)
    rng, dropped = np.random.default_rng(seed), np.zeros(instance.n_activities, dtype=bool)
    dropped[rng.choice(np.flatnonzero(instance.activity_types == "change"), missing)] = True
    instance = without(instance, dropped)
    router = Router(instance)
    assert missing or router.n_needed < len(router.steps)
    for _ in range(6):
        times = lines_shifted(instance, times, rng)
        routing = router.route(times)
        assert routing.travel_time == pytest.approx(travel_time(instance, times))
        assert router.travel_time(times) == routing.travel_time


@pytest.mark.parametrize("wait", [0.0, 1.0])
@pytest.mark.parametrize("seed", range(6))
def test_folded_routes_are_journeys_on_every_timetable(seed, wait):
    instance, times = network(seed, **FREQUENT, wait=wait)
    rng, router = np.random.default_rng(seed), Router(instance)
    contraction = Contraction(router)
    routes = RoutePool(router, contraction, 1000, rng)
    for _ in range(8):
        routes.learn(contraction.contract(times))
        exact = travel_time(instance, times)
        assert over_the_pool(routes, contraction.contract(times)) == pytest.approx(exact)
        times = lines_shifted(instance, times, rng)
        promised = over_the_pool(routes, contraction.contract(times))
        assert promised >= travel_time(instance, times) - 1e-6


def test_one_route_stands_for_all_trips_of_two_lines():
    """From A to C with a change at B, between lines that run every 20 and every 30 minutes."""
    stations, rows, times = [], [], []
    for stops, interval in (("AB", 20), ("BC", 30)):
        for start in range(0, 60, interval):
            first = len(stations)
            stations += stops
            times += [start, start + 7]
            rows.append((first, first + 1, 7, 7, "drive"))
            if start:
                rows.append((first - 2, first, interval, interval, "sync"))
    rows += [(tail, head, 3, 62, "change") for tail in (1, 3, 5) for head in (6, 8)]
    *columns, types = zip(*rows, strict=True)
    events = {"id": range(10), "station": stations, "type": ["departure", "arrival"] * 5}
    instance = Instance(*columns, period=60, types=types, events=events)
    instance.demand = Demand(np.array(["A"]), np.array(["C"]), np.ones(1), 0.0)
    router = Router(instance)
    routes = RoutePool(router, Contraction(router), 1, np.random.default_rng(0))
    routes.learn(np.zeros(2, np.int32))
    for shift in range(60):
        assert over_the_pool(routes, np.array([0, shift])) == 7 + 3 + shift % 10 + 7


@pytest.mark.parametrize("seed", range(4))
def test_slack_on_the_last_ride_of_a_trip_is_taken_away_at_no_loss(seed):
    instance, times = network(seed, **FREQUENT, give=4, wait=seed % 2)
    instance, rng = with_loose_ends(instance), np.random.default_rng(seed)
    rides = np.isin(instance.activity_types, ["drive", "wait"])
    last = rides & ~np.isin(instance.head, instance.tail[rides])
    times[instance.head[last]] += rng.integers(instance.span[last] + 1)
    router = Router(instance)
    contraction = Contraction(router)
    shortened = contraction.expand(contraction.contract(times))
    assert instance.slack(times)[last].any() and not instance.slack(shortened)[last].any()
    assert (instance.slack(shortened) <= instance.span).all()
    assert router.travel_time(times) == pytest.approx(travel_time(instance, times))
    assert travel_time(instance, shortened) <= travel_time(instance, times)


def test_a_last_ride_keeps_the_slack_that_a_rule_needs():
    events = {"id": range(3), "station": list("ABB"), "type": ["departure", "arrival", "departure"]}
    bounds = [5, 9, 1], [8, 9, 2]
    types = ["drive", "sync", "turnaround"]
    instance = Instance([0, 0, 1], [1, 2, 2], *bounds, period=20, types=types, events=events)
    instance.demand = Demand(np.array(["A"]), np.array(["B"]), np.ones(1), 0.0)
    assert len(set(Router(instance).nodes.of_event[:2])) == 2
    config = {"evolve.generations": 1, "evolve.population": 2}
    assert pesplib.solve(instance, config=config).travel_time == 7
