"""What passengers and operators see in a timetable, worked out without the network.

A trip is a list of calls (station, arrival, departure), in minutes.
"""

import csv
import itertools
from collections import defaultdict

import numpy as np


def written_trips(result, folder):
    """By line and direction, from the timetable's file: the events' names, types and times."""
    result.write(folder / "times.csv")
    period, found = result.instance.period, defaultdict(list)
    for row in csv.DictReader((folder / "times.csv").open(encoding="utf-8-sig")):
        if row["line"]:
            found[row["line"], row["direction"], row["repetition"]].append(row)
    trips = defaultdict(list)
    for (line, way, _), rows in found.items():
        steps = np.diff([int(row["time"]) for row in rows]) % period
        times = int(rows[0]["time"]) + np.append(0, np.cumsum(steps))
        times = [times[0], *times, times[-1]]
        stations = [rows[0]["station"], *(row["station"] for row in rows[1::2])]
        trips[line, way].append(list(zip(stations, times[::2], times[1::2], strict=True)))
    return trips


def run(stations, start, steps):
    """`steps` are runs and dwells in turn."""
    times = [start, *(start + np.append(0, np.cumsum(steps))), start + sum(steps)]
    return list(zip(stations, times[::2], times[1::2], strict=True))


def mean_journey(trips, period, change, demand=None, walks=(), rounds=8):
    """By scanning the rides of several periods, for passengers who turn up at any moment."""
    rides = sorted(
        (a[2] + k * period, n, b[1] + k * period, (number, k), a[0], b[0])
        for number, trip in enumerate(trips)
        for n, (a, b) in enumerate(itertools.pairwise(trip))
        for k in range(-rounds, rounds)
        if a[2] + k * period >= 0
    )
    stations = sorted({call[0] for trip in trips for call in trip})
    near = defaultdict(dict)
    for a, b, time in walks:
        near[a][b] = near[b][a] = time
    total = count = 0
    for origin, minute in itertools.product(stations, range(1, period + 1)):
        ready = {origin: minute} | {x: minute + time for x, time in near[origin].items()}
        arrived, aboard = {}, set()
        for leaves, _, arrives, trip, start, end in rides:
            if trip in aboard or ready.get(start, np.inf) <= leaves:
                aboard.add(trip)
                for at, walk, need in [
                    (end, 0, change),
                    *((x, t, t) for x, t in near[end].items()),
                ]:
                    arrived[at] = min(arrived.get(at, np.inf), arrives + walk)
                    ready[at] = min(ready.get(at, np.inf), arrives + need)
        for goal in arrived.keys() - {origin, *near[origin]}:
            passengers = 1 if demand is None else demand.get((origin, goal), 0)
            total, count = total + passengers * (arrived[goal] - minute + 0.5), count + passengers
    return total / count


def vehicles(courses, period, turn=0, rounds=12):
    """By running the trips of many periods, each with the vehicle that has waited longest."""
    runs = sorted(
        (trip[0][2] + k * period, trip[-1][1] + k * period, trip[0][0], trip[-1][0])
        for trips in courses
        for trip in trips
        for k in range(rounds)
    )
    standing, count = defaultdict(list), 0
    for leaves, arrives, start, end in runs:
        standing[start].sort()
        if standing[start] and standing[start][0] <= leaves:
            standing[start].pop(0)
        else:
            count += 1
        standing[end].append(arrives + turn)
    return count


def times_of(instance, trips):
    """The timetable in which each line and direction has these trips."""
    labels, times = instance.event_labels, np.zeros(instance.n_events, dtype=int)
    for (line, way), own in trips.items():
        events = (labels["line"] == line) & (labels["direction"] == way)
        times[events] = [x for trip in own for x in [t for call in trip for t in call[1:]][1:-1]]
    return times % instance.period
