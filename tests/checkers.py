"""Checks written files by their formats' own definitions, with nothing from the product."""

import csv
import heapq
import math
from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra


def rows(path):
    lines = (line.partition("#")[0] for line in path.read_text("utf-8").splitlines())
    return list(csv.reader(filter(str.strip, lines), delimiter=";", skipinitialspace=True))


def weighted_slack(instance, solution):
    """Of a PESPlib instance with a header, and a file of `activity; duration`. Asserts that the
    durations keep their bounds and are those of some timetable."""
    (header,), *activities = rows(instance)
    period = int(header.split()[2])
    durations = {int(name): int(duration) for name, duration in rows(solution)}
    assert len(durations) == len(activities)
    total, neighbours = 0, defaultdict(list)
    for row in activities:
        name, tail, head, lower, upper, weight = map(int, row)
        duration = durations[name]
        assert lower <= duration <= upper, f"activity {name} is out of its bounds"
        total += weight * (duration - lower)
        neighbours[tail].append((head, duration))
        neighbours[head].append((tail, -duration))
    times = {}
    for root in neighbours:
        waiting = [] if root in times else [(root, 0)]
        while waiting:
            event, time = waiting.pop()
            if event not in times:
                times[event] = time
                waiting += [(other, time + duration) for other, duration in neighbours[event]]
            assert (times[event] - time) % period == 0, f"a cycle through event {event} is open"
    return total


def weighted_tension(folder, timetable):
    """Where events have periods of their own. The tables have a heading that is no comment."""
    periods = {row[0]: int(row[-1]) for row in rows(folder / "Events.csv")[1:]}
    times, total = {event: int(time) for event, time in rows(timetable)}, 0
    for name, _, tail, head, lower, upper, weight in rows(folder / "Activities.csv")[1:]:
        common = math.gcd(periods[tail], periods[head])
        duration = int(lower) + (times[head] - times[tail] - int(lower)) % common
        assert duration <= int(upper), f"activity {name} is out of its bounds"
        total += float(weight) * duration
    return total


def shortest_paths(arcs, starts):
    """The distance of each node that can be reached. `arcs[node]` lists (next node, length)."""
    distances = dict.fromkeys(starts, 0)
    queue = sorted((0, node) for node in distances)
    while queue:
        distance, node = heapq.heappop(queue)
        if distance == distances[node]:
            for other, length in arcs[node]:
                if other not in distances or distance + length < distances[other]:
                    distances[other] = distance + length
                    heapq.heappush(queue, (distance + length, other))
    return distances


def travel_time(folder, timetable):
    """TimPassLib's objective for a file of `event; time`, which is asserted to be feasible."""
    config = dict(rows(folder / "Config.csv"))
    period, penalty = int(config["period_length"]), int(config["ean_change_penalty"])
    times = {event: int(time) for event, time in rows(timetable)}
    place = {event: k for k, event in enumerate(times)}
    arcs, at_stop, demand = {}, defaultdict(list), defaultdict(list)
    for name, kind, tail, head, lower, upper, *_ in rows(folder / "Activities.csv"):
        duration = int(lower) + (times[head] - times[tail] - int(lower)) % period
        assert duration <= int(upper), f"activity {name} is out of its bounds"
        if kind in ("drive", "wait", "change"):
            ends, length = (place[tail], place[head]), duration + penalty * (kind == "change")
            arcs[ends] = min(length, arcs.get(ends, length))
    for event, kind, stop, *_ in rows(folder / "Events.csv"):
        at_stop[kind, stop].append(place[event])
    for origin, destination, customers in rows(folder / "OD.csv"):
        if origin != destination and float(customers):
            demand[origin].append((destination, float(customers)))
    ends = np.array(list(arcs), dtype=np.int32).T
    graph = csr_array((list(arcs.values()), tuple(ends)), shape=(len(place),) * 2, dtype=float)
    total = 0
    for origin, wishes in demand.items():
        reached = dijkstra(graph, indices=at_stop["departure", origin], min_only=True)
        for destination, customers in wishes:
            quickest = reached[at_stop["arrival", destination]].min(initial=math.inf)
            total += customers * quickest if quickest < math.inf else 0
    return total
