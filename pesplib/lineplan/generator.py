"""Realistic railway line plans of any size, feasible by construction, and their networks.

Each direction of each line gets planted times, shifted to where it keeps clear of the trains
placed before it. Two lines that cannot be kept apart on a section get no rule there, as if it had
another track.
"""

import itertools
import math
from collections import defaultdict
from random import Random
from typing import NamedTuple

import numpy as np

from pesplib import limits
from pesplib.errors import LimitError
from pesplib.lineplan.builder import Builder
from pesplib.lineplan.generator_map import Country
from pesplib.lineplan.generator_traffic import Traffic
from pesplib.lineplan.infrastructure import Infrastructure
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.plan import Line, Options, Plan, Row, Station, Stop
from pesplib.lineplan.track_rules import NO_OVERTAKING
from pesplib.model.instance import Instance, check_period
from pesplib.settings.generate import GenerateSettings

CHANGE, TURN, LONGEST_TURN = 3, 4, 20  # in minutes


class Generated(NamedTuple):
    plan: Plan  # its planted times are today's
    loads: dict[str, list[int]]  # by line: the passengers of each run


def generate(settings: GenerateSettings, seed: int = 0) -> Instance:
    return generate_with_timetable(settings, seed)[0]


def generate_with_timetable(settings: GenerateSettings, seed: int) -> tuple[Instance, np.ndarray]:
    """A network with fixed weights, and the feasible timetable that it was built around."""
    plan, loads = _planted(settings, seed)
    builder, rng = Builder(plan, bare=True), Random(seed)
    layout = builder.layout
    for separation in builder.infrastructure.separations:
        if separation.reason.kind != NO_OVERTAKING:  # only headways keep its trains in order
            separation.add_to(builder.activities, sufficient=True)
    load = np.zeros(layout.n_events, dtype=np.int64)
    for course in layout.courses:
        own = loads[course.line.name]
        load[course.events] = np.repeat(own if course.direction == ">" else own[::-1], 2)
    _add_transfers(builder, settings.transfers, rng)
    instance, _ = builder.network()
    kinds, riders = instance.activity_types, np.minimum(load[instance.tail], load[instance.head])
    changing = [0.01 + 0.2 * rng.random() ** 3 for _ in range(instance.n_activities)]
    instance.weight = 1.0 * np.select(
        [kinds == "drive", kinds == "wait", kinds == "change"],
        [riders, riders * 3 // 4, 1 + (riders * np.array(changing)).astype(int)],
    )
    assert layout.today is not None
    return instance, layout.today


def generate_plan(settings: GenerateSettings, seed: int) -> Generated:
    """Without the single tracks on which a planted train overtakes another."""
    plan, loads = _planted(settings, seed)
    layout = Layout(plan)
    assert layout.today is not None
    separations = Infrastructure(layout).separations
    broken = {id(x.reason.row) for x in separations if not x.holds(layout.today)}
    plan.single_tracks = [row for row in plan.single_tracks if id(row) not in broken]
    return Generated(plan, loads)


def _planted(settings: GenerateSettings, seed: int) -> Generated:
    check_period(settings.period)
    stops = min(0.75 * settings.stops, settings.stations)
    events = 4 * (stops - 1) * settings.lines * (1 + settings.max_frequency) / 2
    if events * (1 + settings.transfers) > 2 * limits.MAX_ACTIVITIES:
        raise LimitError(
            f"this network would be far above the limit of {limits.MAX_ACTIVITIES} activities; "
            "ask for fewer lines, stops or transfers"
        )
    planner = _Planner(settings, Random(seed), f"generated-{seed}")
    for number in range(1, settings.lines + 1):
        planner.add_line(f"L{number}")
    return planner.finished()


def _add_transfers(builder: Builder, density: float, rng: Random) -> None:
    """At each station, a sample of the changes from an arrival to another line."""
    layout, activities = builder.layout, builder.activities
    activities.because(Row(), "a change")
    at: dict[tuple[str, int], list[tuple[int, str]]] = defaultdict(list)
    for course in layout.courses:
        for place, events in enumerate(course.events.T.tolist()):
            at[course.stations[(place + 1) // 2], place % 2] += [
                (x, course.line.name) for x in events
            ]
    for station in builder.plan.stations:
        departures, arrivals = at[station.name, 0], at[station.name, 1]
        wanted, count = (
            round(density * (len(arrivals) + len(departures))),
            len(arrivals) * len(departures),
        )
        drawn = rng.sample(range(count), min(count, 3 * wanted))
        pairs = [(arrivals[k % len(arrivals)], departures[k // len(arrivals)]) for k in drawn]
        ends = sorted([(a[0], d[0]) for a, d in pairs if a[1] != d[1]][:wanted])
        least = layout.units(station.change or 0)
        tail, head = np.reshape(ends, (-1, 2)).T
        activities.add("change", tail, head, least, least + layout.period - 1)


class _Planner:
    """It draws times in the period's own unit, of which `minute` make a minute."""

    def __init__(self, settings: GenerateSettings, rng: Random, name: str) -> None:
        self.settings, self.rng, self.period = settings, rng, settings.period
        self.minute = minute = self.period // 60 if self.period >= 300 else 1
        self.country = Country(settings.stations, rng)
        self.plan = Plan(
            name, Options(period=self.period / minute, step=1 / minute, infer_passes=False)
        )
        self.loads: dict[str, list[int]] = {}
        self.traffic = Traffic(self.plan, settings, minute, rng)

    def add_line(self, name: str) -> None:
        rng, most, minute, size = self.rng, self.settings.stops, self.minute, self.country.size
        route = self.country.route(rng.randint(max(2, (most + 1) // 2), most))
        frequency = rng.randint(1, min(self.settings.max_frequency, self.period))
        pace, riders = rng.uniform(5, 8), rng.uniform(60, 400) / frequency**0.5
        # Trips that do not divide the period are as evenly apart as they can be.
        rounds = math.gcd(self.period, frequency)
        offsets = tuple(k * self.period // frequency / minute for k in range(frequency // rounds))
        line = Line(
            name=name, every=self.period // rounds / minute, offsets=offsets * (len(offsets) > 1)
        )
        line.stops, self.loads[name] = [Stop(station=self.country.names[route[0]])], []
        for k, (start, end) in enumerate(itertools.pairwise(route)):
            run = max(1, round(pace * self.country.distance(start, end) * minute))
            longest = run + round(run * rng.uniform(0.03, 0.2))
            stop = Stop(station=self.country.names[end], run=run / minute, run_max=longest / minute)
            if k + 2 < len(route):
                dwell = self._about(0.6, 1 + size[end] / 8)
                stop.dwell, stop.dwell_max = dwell / minute, (dwell + self._about(2, 4)) / minute
            line.stops.append(stop)
            middle = 1 + min(k, len(route) - 2 - k) / 2  # trains fill towards the middle
            self.loads[name].append(round(riders * middle * (size[start] + size[end]) ** 0.5))
        self.plan.lines.append(line)
        self._plant(Layout(Plan(options=self.plan.options, lines=[line]), minute).courses)

    def finished(self) -> Generated:
        served = {stop.station for line in self.plan.lines for stop in line.stops}
        self.plan.stations = [
            Station(name=name, change=self._about(CHANGE - 1, CHANGE + 1) / self.minute)
            for name in self.country.names
            if name in served
        ]
        return Generated(self.plan, self.loads)

    def _about(self, least: float, most: float) -> int:
        return self.rng.randint(round(least * self.minute), round(most * self.minute))

    def _plant(self, courses: list[Course]) -> None:
        minute, turning = self.minute, self.settings.turnarounds
        for course in courses:
            # A dwell takes the time above the least before a run does, as today's times are read.
            extra = [self.rng.randint(0, room) for room in (course.most - course.least).tolist()]
            for k in range(0, len(extra) - 1, 2):
                waited = min(extra[k] + extra[k + 1], course.most[k + 1] - course.least[k + 1])
                extra[k : k + 2] = extra[k] + extra[k + 1] - waited, waited
            course.today = np.append(0, np.cumsum(course.least + extra))
        self.traffic.place(
            courses[0], courses[1], (TURN * minute, LONGEST_TURN * minute) if turning else None
        )
        for course, back, key in zip(courses, courses[::-1], ("today", "today_back"), strict=True):
            assert course.today is not None and back.today is not None
            for stop, time in zip(
                course.stops, [*course.today[::2], course.today[-1]], strict=True
            ):
                setattr(stop, key, int(time % self.period) / minute)
            if turning:  # a train may wait as long as the planted one does
                ready = course.today[-1] + course.starts[:, None] + TURN * minute
                waits = ((back.today[0] + back.starts - ready) % self.period).min(axis=1)
                longest = max(LONGEST_TURN * minute, int(waits.max()) + (TURN + 2) * minute)
                course.stops[-1].turn, course.stops[-1].turn_max = TURN, longest / minute
