"""What an operator checks in a new feed, and what a passenger finds in it, from its files alone.

It shares no code with ours, and is slow. Times are minutes; each stop is a place of its own.
"""

import datetime
import itertools
import math
from collections import Counter, defaultdict
from typing import NamedTuple

import networkx as nx

from tests.gtfs.feeds import WEEK, calls, contents, minutes, table

MOST_SHIFT, RARE_SHIFT, RARE_TRIPS = 15, 5, 4
LAYOVER, EMPTY_SPEED = 5, 20 / 60  # minutes; kilometres a minute
ROUNDING = 1e-6


class Run(NamedTuple):
    trip: dict
    calls: list  # stop, arrival, departure

    @property
    def start(self):
        return self.calls[0][2]

    @property
    def end(self):
        return self.calls[-1][1]


def rows(path, name):
    return table(path, name) if f"{name}.txt" in contents(path) else []


def runs(path, date):
    """In an order that new times do not change."""
    day, stamp = WEEK[datetime.date.fromisoformat(date).weekday()], date.replace("-", "")
    running = {
        row["service_id"]
        for row in rows(path, "calendar")
        if row[day] == "1" and row["start_date"] <= stamp <= row["end_date"]
    }
    for row in rows(path, "calendar_dates"):
        if row["date"] == stamp:
            (running.add if row["exception_type"] == "1" else running.discard)(row["service_id"])
    starts, timed, found = defaultdict(list), calls(path), []
    for row in rows(path, "frequencies"):
        first, end = (round(60 * minutes(row[key])) for key in ("start_time", "end_time"))
        starts[row["trip_id"]] += [x / 60 for x in range(first, end, int(row["headway_secs"]))]
    for trip in table(path, "trips"):
        if trip["service_id"] in running:
            own = timed[trip["trip_id"]]
            for start in starts.get(trip["trip_id"], [own[0][2]]):
                later = start - own[0][2]
                found.append(Run(trip, [(stop, a + later, b + later) for stop, a, b in own]))
    return found


class Dispatcher:
    """Compares one day of two feeds. Each method whose name begins with `broken_` lists faults."""

    def __init__(self, before, after, date):
        self.paths, self.old, self.new = (before, after), runs(before, date), runs(after, date)
        assert [run.trip for run in self.old] == [run.trip for run in self.new]
        self.shifts = [new.start - old.start for old, new in zip(self.old, self.new, strict=True)]
        self.where = {
            row["stop_id"]: (float(row["stop_lat"]), float(row["stop_lon"]))
            for row in table(before, "stops")
        }
        self.mode = {row["route_id"]: row["route_type"] for row in table(before, "routes")}

    def faults(self):
        rules = [name for name in dir(self) if name.startswith("broken_")]
        return [(rule, fault) for rule in rules for fault in getattr(self, rule)()]

    def broken_shifts(self):
        trips = Counter(run.trip["route_id"] for run in self.old)
        for old, new, shift in zip(self.old, self.new, self.shifts, strict=True):
            most = RARE_SHIFT if trips[old.trip["route_id"]] <= RARE_TRIPS else MOST_SHIFT
            moves = {
                round(b - a, 6)
                for x, y in zip(old.calls, new.calls, strict=True)
                for a, b in zip(x[1:], y[1:], strict=True)
            }
            if moves != {round(shift)} or abs(shift) > most + ROUNDING or new.calls[0][1] < 0:
                yield old.trip["trip_id"], moves

    def broken_beats(self):
        def pattern(run):
            return run.trip["route_id"], *(stop for stop, *_ in run.calls)

        for own in self._grouped(pattern).values():
            for three in zip(own, own[1:], own[2:], strict=False):
                a, b, c = (self.old[k].start for k in three)
                if math.isclose(b - a, c - b) and len({round(self.shifts[k]) for k in three}) > 1:
                    yield self.old[three[0]].trip["trip_id"]

    def broken_layovers(self):
        for block, own in self._grouped(lambda run: run.trip.get("block_id")).items():
            for a, b in itertools.pairwise(own if block else []):
                needed = self.empty_run(self.old[a], self.old[b]) + LAYOVER
                old, new = (x[b].start - x[a].end for x in (self.old, self.new))
                # A vehicle is held from a trip's first arrival to its last departure.
                was, free = (x[b].calls[0][1] - x[a].calls[-1][2] for x in (self.old, self.new))
                repeated = self.old[a].calls[-1] == self.old[b].calls[0]
                if new < min(old, needed) - 0.05 or free < min(was, 0) - ROUNDING:
                    yield block, old, new
                elif repeated and was < 0 and self.new[a].calls[-1] != self.new[b].calls[0]:
                    yield block, "a repeated call differs"

    def broken_fleets(self):
        for mode in set(self.mode.values()):
            old, new = (self.least_fleet(own, mode) for own in (self.old, self.new))
            if new > old:
                yield mode, old, new

    def broken_hours(self):
        duties = self._grouped(lambda run: run.trip.get("block_id") or (run.trip["route_id"],))
        old, new = (
            sum(
                max(x[k].end for k in own) - min(x[k].start for k in own) for own in duties.values()
            )
            for x in (self.old, self.new)
        )
        if new > old + ROUNDING:
            yield old, new

    def broken_frequencies(self):
        spans = sorted(
            (row["trip_id"], minutes(row["start_time"]), minutes(row["end_time"]))
            for row in rows(self.paths[1], "frequencies")
        )
        for (trip, _, end), (other, start, _) in itertools.pairwise(spans):
            if trip == other and start < end:
                yield trip

    def broken_transfers(self):
        """Those between two named trips."""
        number = {run.trip["trip_id"]: k for k, run in enumerate(self.old)}
        for row in rows(self.paths[0], "transfers"):
            a, b = number.get(row.get("from_trip_id")), number.get(row.get("to_trip_id"))
            if a is not None and b is not None:
                old, new = (
                    time_at(x[b], row["to_stop_id"], 2) - time_at(x[a], row["from_stop_id"], 1)
                    for x in (self.old, self.new)
                )
                if new < min(old, float(row.get("min_transfer_time") or 0) / 60) - ROUNDING:
                    yield row["from_trip_id"], old, new

    def empty_run(self, first, second):
        (north, east), (to_north, to_east) = (
            self.where[stop] for stop in (first.calls[-1][0], second.calls[0][0])
        )
        degrees = math.hypot(to_north - north, (to_east - east) * math.cos(math.radians(north)))
        return 6371 * math.radians(degrees) / EMPTY_SPEED

    def least_fleet(self, own, mode="3"):
        """For the runs without a block, if any vehicle may take any run that it can reach."""
        own = [
            run
            for run in own
            if not run.trip.get("block_id") and self.mode[run.trip["route_id"]] == mode
        ]
        graph, count = nx.Graph(), len(own)
        graph.add_nodes_from(range(count))
        graph.add_edges_from(
            (a, count + b)
            for (a, first), (b, second) in itertools.permutations(enumerate(own), 2)
            if first.end <= second.start
            and first.end + self.empty_run(first, second) <= second.start + ROUNDING
        )
        return count - len(nx.bipartite.maximum_matching(graph, range(count))) // 2

    def _grouped(self, key):
        """The runs' numbers by their key, in today's order."""
        groups = defaultdict(list)
        for k in sorted(range(len(self.old)), key=lambda k: self.old[k].start):
            groups[key(self.old[k])].append(k)
        return groups


def time_at(run, stop, which):
    """The arrival (1) or departure (2) at a stop."""
    return next(call[which] for call in run.calls if call[0] == stop)


def arrival(own, origin, destination, time, change=2):
    """The earliest, for one who is at the origin at that time; infinite if there is none."""
    ready, best, improved = {origin: time}, math.inf, True
    while improved:
        improved = False
        for run in own:
            aboard = False
            for stop, arrives, leaves in run.calls:
                if aboard and stop == destination:
                    best = min(best, arrives)
                if aboard and arrives + change < ready.get(stop, math.inf):
                    ready[stop], improved = arrives + change, True
                aboard = aboard or ready.get(stop, math.inf) <= leaves
    return best


def mean_journey(own, origin, destination, hours):
    """Of those who turn up each third minute in these hours, and give up after three hours."""
    times = range(60 * hours[0], 60 * hours[1], 3)
    return sum(min(arrival(own, origin, destination, x) - x, 180) for x in times) / len(times)
