"""Realistic railway networks of any size, feasible by construction.

Each direction of each line gets planted times, shifted to where it keeps clear of the trains
placed before it. Two trains that cannot be kept apart there get no activity between them, as if
the section had another track.
"""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

import numpy as np

from pesplib import limits
from pesplib.errors import LimitError
from pesplib.lineplan.generator_map import Country
from pesplib.model.instance import Instance, check_activity_count, check_period
from pesplib.settings.generate import GenerateSettings

HEADWAY, CHANGE, TURN, LONGEST_TURN = 2, 3, 4, 20  # in minutes


class Duration(NamedTuple):
    lower: int
    upper: int
    planted: int


class Leg(NamedTuple):
    """A drive and the dwell after it."""

    start: int
    end: int
    drive: Duration
    dwell: Duration
    load: int


class Passage(NamedTuple):
    """One train on one section."""

    departure: int
    longest: int
    course: int


class Rule(NamedTuple):
    kind: str
    tail: int
    head: int
    lower: int
    upper: int
    weight: int = 0


@dataclass
class Event:
    kind: str
    station: int
    line: int
    direction: str
    repetition: int
    time: int
    load: int


def generate(settings: GenerateSettings, seed: int = 0) -> Instance:
    return generate_with_timetable(settings, seed)[0]


def generate_with_timetable(settings: GenerateSettings, seed: int) -> tuple[Instance, np.ndarray]:
    """A network, and the feasible timetable that it was built around."""
    check_period(settings.period)
    stops = min(0.75 * settings.stops, settings.stations)
    events = 4 * (stops - 1) * settings.lines * (1 + settings.max_frequency) / 2
    if events * (1 + settings.transfers) > 2 * limits.MAX_ACTIVITIES:
        raise LimitError(
            f"this network would be far above the limit of {limits.MAX_ACTIVITIES} activities; "
            "ask for fewer lines, stops or transfers"
        )
    builder = _Builder(settings, Random(seed))
    for line in range(1, settings.lines + 1):
        builder.add_line(line)
    builder.add_transfers()
    times = np.array([event.time for event in builder.events]) % settings.period
    return builder.instance(f"generated-{seed}"), times


class _Builder:
    def __init__(self, settings: GenerateSettings, rng: Random) -> None:
        self.settings, self.rng, self.period = settings, rng, settings.period
        self.minute = self.period // 60 if self.period >= 300 else 1
        self.country = Country(settings.stations, rng)
        self.events: list[Event] = []
        self.rules: list[Rule] = []
        self.passages: dict[tuple[int, int], list[Passage]] = defaultdict(list)
        self.single: dict[frozenset[int], bool] = defaultdict(
            lambda: rng.random() < settings.single_tracks
        )

    def add_line(self, line: int) -> None:
        rng, most = self.rng, self.settings.stops
        route = self.country.route(rng.randint(max(2, (most + 1) // 2), most))
        frequency = rng.randint(1, min(self.settings.max_frequency, self.period))
        pace, riders = rng.uniform(5, 8), rng.uniform(60, 400) / frequency**0.5
        out = self._add_course(line, ">", self._legs(route, pace, riders), frequency, None)
        back = self._add_course(line, "<", self._legs(route[::-1], pace, riders), frequency, out)
        if self.settings.turnarounds:
            self._add_turns(out, back)
            self._add_turns(back, out)
        check_activity_count(len(self.rules))

    def add_transfers(self) -> None:
        """At each station, a sample of the changes from an arrival to another line."""
        at: dict[tuple[int, str], list[int]] = defaultdict(list)
        for k, event in enumerate(self.events):
            at[event.station, event.kind].append(k)
        for station in range(self.settings.stations):
            arrivals, departures = at[station, "arrival"], at[station, "departure"]
            wanted = round(self.settings.transfers * (len(arrivals) + len(departures)))
            count, lower = len(arrivals) * len(departures), self._about(CHANGE - 1, CHANGE + 1)
            drawn = self.rng.sample(range(count), min(count, 3 * wanted))
            pairs = [(arrivals[k % len(arrivals)], departures[k // len(arrivals)]) for k in drawn]
            pairs = [(a, d) for a, d in pairs if self.events[a].line != self.events[d].line]
            for tail, head in sorted(pairs[:wanted]):
                riders = min(self.events[tail].load, self.events[head].load)
                weight = 1 + int(riders * (0.01 + 0.2 * self.rng.random() ** 3))
                self.rules.append(
                    Rule("change", tail, head, lower, lower + self.period - 1, weight)
                )
            check_activity_count(len(self.rules))

    def instance(self, name: str) -> Instance:
        kinds, *numbers = zip(*self.rules, strict=True)
        tail, head, lower, upper, weight = map(np.array, numbers)
        events, stations = self.events, self.country.names
        labels = {
            "id": np.arange(1, len(events) + 1),
            "name": [
                f"L{x.line}{x.direction}{x.repetition} {stations[x.station]} {x.kind[:3]}"
                for x in events
            ],
            "type": [event.kind for event in events],
            "station": [stations[event.station] for event in events],
            "line": [f"L{event.line}" for event in events],
            "direction": [event.direction for event in events],
            "repetition": [event.repetition for event in events],
        }
        ends, period = (tail + 1, head + 1), self.period
        return Instance(
            *ends, lower, upper, weight, period=period, types=kinds, events=labels, name=name
        )

    def _about(self, least: float, most: float) -> int:
        """A duration between two numbers of minutes, in the period's own unit."""
        return self.rng.randint(round(least * self.minute), round(most * self.minute))

    def _legs(self, route: list[int], pace: float, riders: float) -> list[Leg]:
        legs, size = [], self.country.size
        for k, (start, end) in enumerate(itertools.pairwise(route)):
            drive = max(1, round(pace * self.country.distance(start, end) * self.minute))
            longest = drive + round(drive * self.rng.uniform(0.03, 0.2))
            dwell = self._about(0.6, 1 + size[end] / 8)
            idlest = dwell + self._about(2, 4)
            middle = 1 + min(k, len(route) - 2 - k) / 2  # trains fill towards the middle
            legs.append(
                Leg(
                    start,
                    end,
                    Duration(drive, longest, self.rng.randint(drive, longest)),
                    Duration(dwell, idlest, self.rng.randint(dwell, idlest)),
                    round(riders * middle * (size[start] + size[end]) ** 0.5),
                )
            )
        return legs

    def _add_course(
        self, line: int, direction: str, legs: list[Leg], frequency: int, out: list[range] | None
    ) -> list[range]:
        """All trips of a line in one direction. Returns the events of each."""
        trips = [
            self._add_trip(line, direction, k + 1, legs, k * self.period // frequency)
            for k in range(frequency)
        ]
        for earlier, later in itertools.pairwise(trips):
            gap = self.events[later[0]].time - self.events[earlier[0]].time
            pairs = zip(earlier[::2], later[::2], strict=True)
            self.rules += [Rule("sync", tail, head, gap, gap) for tail, head in pairs]
        apart = [rule for trip in trips for rule in self._separate(trip, legs, trips[0][0])]
        turn = []
        if out and self.settings.turnarounds:
            bounds = (TURN * self.minute, LONGEST_TURN * self.minute)
            turn = [Rule("turnaround", out[0][-1], trips[0][0], *bounds)]
        shift = self._best_shift(apart + turn)
        for event in self.events[trips[0][0] :]:
            event.time += shift
        self.rules += [rule for rule in apart if self._slack(rule) <= rule.upper - rule.lower]
        return trips

    def _add_trip(
        self, line: int, direction: str, repetition: int, legs: list[Leg], time: int
    ) -> range:
        first, trip = len(self.events), (line, direction, repetition)
        for leg, onward in itertools.zip_longest(legs, legs[1:]):
            k = len(self.events)
            self.events.append(Event("departure", leg.start, *trip, time, leg.load))
            self.events.append(Event("arrival", leg.end, *trip, time + leg.drive.planted, leg.load))
            self.rules.append(Rule("drive", k, k + 1, leg.drive.lower, leg.drive.upper, leg.load))
            if onward:
                staying = min(leg.load, onward.load) * 3 // 4
                self.rules.append(
                    Rule("wait", k + 1, k + 2, leg.dwell.lower, leg.dwell.upper, staying)
                )
            time += leg.drive.planted + leg.dwell.planted
        return range(first, len(self.events))

    def _separate(self, trip: range, legs: list[Leg], course: int) -> list[Rule]:
        """What keeps a new trip clear of the earlier ones, from their events to its own."""
        rules, headway = [], HEADWAY * self.minute
        for event, leg in zip(trip[::2], legs, strict=True):
            along = self.passages[leg.start, leg.end]
            for other in along if self.settings.headways else ():
                if other.course != course:
                    bounds = (headway, self.period - headway)
                    rules.append(Rule("headway", other.departure, event, *bounds))
            if self.single[frozenset((leg.start, leg.end))]:
                for other in self.passages[leg.end, leg.start]:
                    bounds = (
                        other.longest + self.minute,
                        self.period - leg.drive.upper - self.minute,
                    )
                    rules.append(Rule("single track", other.departure, event, *bounds))
            along.append(Passage(event, leg.drive.upper, course))
        return [rule for rule in rules if rule.lower <= rule.upper]

    def _best_shift(self, rules: list[Rule]) -> int:
        """A random one of the shifts of the rules' heads that keep the most rules."""
        period = self.period
        if not rules:
            return self.rng.randrange(period)
        steps = np.zeros(2 * period + 1, dtype=np.int64)
        for rule in rules:
            first = -self._slack(rule) % period
            steps[first] += 1
            steps[first + min(rule.upper - rule.lower + 1, period)] -= 1
        kept = np.cumsum(steps[:-1]).reshape(2, period).sum(axis=0)
        best = np.flatnonzero(kept == kept.max())
        return int(best[self.rng.randrange(len(best))])

    def _add_turns(self, arriving: list[range], leaving: list[range]) -> None:
        """Each train becomes the next one back; it may wait as long as the planted one does."""
        lower = TURN * self.minute

        def turns(offset: int) -> list[Rule]:
            pairs = zip(arriving, leaving[offset:] + leaving[:offset], strict=True)
            return [Rule("turnaround", trip[-1], back[0], lower, lower) for trip, back in pairs]

        options = map(turns, range(len(leaving)))
        for rule in min(options, key=lambda rules: sum(map(self._slack, rules))):
            upper = max(LONGEST_TURN * self.minute, lower + self._slack(rule) + 2 * self.minute)
            self.rules.append(rule._replace(upper=upper))

    def _slack(self, rule: Rule) -> int:
        return (
            self.events[rule.head].time - self.events[rule.tail].time - rule.lower
        ) % self.period
