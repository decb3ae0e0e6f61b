"""Small networks with demand, and a judge that shares no code with the router."""

import numpy as np

from pesplib.model.demand import Demand, Walks
from pesplib.model.instance import Instance


def network(seed, period=12, lines=3, stops=3, stations=4, trips=1, give=1, wait=0.0, walks=False):
    """Returns it with a feasible timetable. Some departures from a station keep their distance."""
    rng = np.random.default_rng(seed)
    events, times, activities = [], [], []

    def link(kind, tail, head, lower, span):
        activities.append((tail, head, lower, lower + span, kind))

    for line in range(lines):
        route, count = rng.permutation(stations)[:stops], rng.integers(1, trips + 1)
        lengths = rng.integers(1, 5, size=2 * stops)
        spans = rng.integers(give + 1, size=2 * stops)
        start, own = rng.integers(period), 2 * stops - 2
        for trip in range(count):
            for k in range(own):
                events.append(
                    (f"S{route[(k + 1) // 2]}", "arrival" if k % 2 else "departure", line)
                )
                times.append(start + trip * (period // count) + lengths[:k].sum())
                here = len(events) - 1
                if k:
                    link("drive" if k % 2 else "wait", here - 1, here, lengths[k - 1], spans[k])
                if trip:
                    link("sync", here - own, here, period // count, 0)
    for i, (station, kind, line) in enumerate(events):
        for j, (other, other_kind, other_line) in enumerate(events):
            if station == other and line != other_line and other_kind == "departure":
                if kind == "arrival":
                    link("change", i, j, 1, period - 1)
                elif i < j and (times[j] - times[i]) % period and rng.random() < 0.4:
                    link("headway", i, j, 1, period - 2)
    tail, head, lower, upper, kinds = zip(*activities, strict=True)
    table = dict(zip(("station", "type", "line"), zip(*events, strict=True), strict=True))
    table["id"] = range(len(events))
    instance = Instance(tail, head, lower, upper, period=period, types=kinds, events=table)
    names = np.array([f"S{k}" for k in range(stations)], dtype=object)
    pairs = np.repeat(names, stations), np.tile(names, stations)
    on_foot = Walks(names[[0, 1]], names[[1, 2]], np.array([2.0, 0.0])) if walks else None
    passengers = rng.integers(10, size=stations**2) * 1.0
    instance.demand = Demand(*pairs, passengers, 2.0, wait, walks=on_foot)
    return instance, np.array(times) % period


def travel_time(instance, times):
    """By Floyd and Warshall, for someone who turns up in the middle of each unit of time."""
    demand, period, kinds = instance.demand, instance.period, instance.activity_types
    length = instance.lower + instance.slack(times) + demand.change_penalty * (kinds == "change")
    distance = np.where(np.eye(instance.n_events), 0, np.inf)
    used = np.isin(kinds, ["drive", "wait", "change"])
    np.minimum.at(distance, (instance.tail[used], instance.head[used]), length[used])
    for k in range(instance.n_events):
        distance = np.minimum(distance, distance[:, [k]] + distance[[k]])
    stations, types = instance.event_labels["station"], instance.event_labels["type"]
    walk = {(a, b): time for a, b, time in zip(*demand.walks or ((), (), ()), strict=True)}
    total, moments = 0.0, np.arange(period)[:, None] + 0.5
    for a, b, count in zip(demand.origin, demand.destination, demand.passengers, strict=True):
        if a == b or (a, b) in walk:
            continue
        there = np.array([0 if x == a else walk.get((a, x), 1e9) for x in stations])
        back = np.array([0 if x == b else walk.get((x, b), 1e9) for x in stations])
        onward = (distance + back)[:, types == "arrival"].min(axis=1) + there
        waits = demand.origin_wait * ((times - there - moments) % period)
        mean = (onward + waits)[:, types == "departure"].min(axis=1).mean()
        total += count * mean if mean < 1e8 else 0
    return total


def over_the_pool(routes, times):
    """Each pair on its best route of the pool, for someone in the middle of each unit of time."""
    links, period = routes.contraction.links, routes.contraction.links.period
    slack = times[links.head] - times[links.tail] - links.lower
    slack = (slack % routes.contraction.folding.moduli[:, None]).ravel()
    slots, score, arena, _ = routes.routes
    total, moments = 0.0, np.arange(period)[:, None] + 0.5
    for row, held, passengers in zip(slots, score > 0, routes.pairs.passengers, strict=True):
        own = row[held]
        lengths = [x["base"] + slack[arena[x["start"] :][: x["size"]]].sum() for x in own]
        waits = (times[own["node"]] + own["offset"] - moments) % period
        total += passengers * (lengths + routes.router.graph.origin_wait * waits).min(axis=1).mean()
    return total
