"""Tiny railways, and a checker of their timetables that knows nothing of activities.

All trains run on one corridor of stations. A timetable gives each line and direction the times of
its first trip: a departure, an arrival, a departure and so on, in minutes that run on without end.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache

from pesplib import LinePlan

CORRIDOR = "ABCD"


@dataclass
class Train:
    """A line in one direction."""

    line: str
    way: str
    every: int
    stations: str  # at which it has times
    steps: list  # the least and most of each run and dwell
    passes: str = ""  # those of its stations at which it does not stop

    @property
    def key(self):
        return self.line, self.way

    def choices(self):
        ranges = (range(least, most + 1) for least, most in self.steps)
        for start, *steps in itertools.product(range(self.every), *ranges):
            yield tuple(itertools.accumulate([start, *steps]))


@dataclass
class Railway:
    period: int
    lengths: list  # between the corridor's stations, as the stopping line takes them
    trains: list = field(default_factory=list)
    turn: dict = field(default_factory=dict)  # by line
    onward: dict = field(default_factory=dict)  # the train that each one's vehicle runs next
    headways: list = field(default_factory=list)  # from, to (either may be blank), minutes
    single_tracks: list = field(default_factory=list)  # from, to, margin
    platforms: dict = field(default_factory=dict)  # by station: count, clearance, through track
    pins: list = field(default_factory=list)  # train, station, minute
    vehicles: int | None = None
    turns: list = field(default_factory=list)  # station, from line, to line
    coupled: tuple | None = None  # two lines, from, to

    # What the planner writes

    def plan(self):
        plan = LinePlan(period=self.period, change=1, vehicles=self.vehicles)
        for name in self.turn:
            self._add_line(plan, *(train for train in self.trains if train.line == name))
        for start, end, minutes in self.headways:
            plan.add("headways", {"from": start, "to": end, "minutes": minutes})
        for start, end, margin in self.single_tracks:
            plan.single_track(start, end, margin=margin)
        for station, (count, clearance, through) in self.platforms.items():
            plan.add_station(station, platforms=count, clearance=clearance, through_track=through)
        for train, station, minute in self.pins:
            plan.pin(train.line, station, minute, towards=train.stations[-1])
        for station, first, second in self.turns:
            plan.add("turns", {"station": station, "from_line": first, "to_line": second})
        if self.coupled:
            plan.add(
                "couplings", dict(zip(("line", "with", "from", "to"), self.coupled, strict=True))
            )
        return plan

    def _add_line(self, plan, out, back=None):
        def columns(steps, ending):
            for bound, suffix in enumerate((ending, f"{ending}_max")):
                yield f"run{suffix}", [step[bound] for step in steps[::2]]
                yield f"dwell{suffix}", [None, *(step[bound] for step in steps[1::2]), None]

        given = dict(columns(out.steps, ""))
        given["stop"] = [station not in out.passes for station in out.stations]
        if back:
            given |= dict(columns(back.steps[::-1], "_back"))
            given["stop_back"] = [station not in back.passes for station in out.stations]
        turn = self.turn[out.line]
        plan.add_line(out.line, out.every, out.stations, one_way=not back, turn=turn, **given)

    # What happens on the tracks

    def calls(self, train, times):
        """Arrival and departure at each station on its way. Between its rows it runs evenly."""
        padded = [times[0], *times, times[-1]]
        found = {train.stations[0]: (times[0], times[0])}
        for k, (start, end) in enumerate(itertools.pairwise(train.stations)):
            leaves, arrives = times[2 * k : 2 * k + 2]
            for station in between(start, end)[1:-1]:
                share = Fraction(self._length(start, station), self._length(start, end))
                found[station] = (
                    math.floor(leaves + share * (arrives - leaves) + Fraction(1, 2)),
                ) * 2
            found[end] = (arrives, padded[2 * k + 3])
        return found

    def _length(self, start, end):
        first, last = sorted(map(CORRIDOR.index, (start, end)))
        return sum(self.lengths[first:last])

    def broken_alone(self, train, times):
        calls = self.calls(train, times)
        if any(
            not low <= b - a <= high
            for (low, high), a, b in zip(train.steps, times, times[1:], strict=False)
        ):
            return "running time"
        if any(
            own is train and (calls[at][1] - minute) % train.every for own, at, minute in self.pins
        ):
            return "pin"
        for shift in range(train.every, self.period + 1, train.every):
            if fault := self._clash(calls, shifted(calls, shift), ""):
                return fault
        return None

    def broken_by_two(self, one, own, other, others):
        """Tries one trip of the first train against all of the second that come near it."""
        first, second = self.calls(one, own), self.calls(other, others)
        joint, step = self._joint(one, other), math.gcd(one.every, other.every)
        if joint:
            gaps = {second[b][0] - first[b][0] for b in joint[1:]}
            gaps |= {second[a][1] - first[a][1] for a in joint[:-1]}
            if len(gaps) > 1 or gaps.pop() % step:
                return "coupling"
        reach = max((rule[-1] for rule in self.headways + self.single_tracks), default=0)
        earliest, latest = own[0] - others[-1] - reach, own[-1] - others[0] + reach
        for shift in range(earliest // step * step, latest + 1, step):
            if fault := self._clash(first, shifted(second, shift), joint):
                return fault
        return None

    def _joint(self, one, other):
        """The stations over which two trains run as one, in their order of travel."""
        if not self.coupled or {one.line, other.line} != set(self.coupled[:2]):
            return ""
        ways = [between(x.stations[0], x.stations[-1]) for x in (one, other)]
        stretch = between(*self.coupled[2:])
        return next((x for x in (stretch, stretch[::-1]) if all(x in way for way in ways)), "")

    def _clash(self, first, second, joint):
        way = "".join(second)
        shared = [x for x in links(first) if x in way and x not in joint]

        def lead(link):
            start, end = link
            return second[start][1] - first[start][1], second[end][0] - first[end][0]

        for start, end, minutes in self.headways:
            if start and end:
                for leads in (lead(x) for x in shared if on(x, start, end)):
                    if min(leads) < minutes and max(leads) > -minutes:
                        return "headway"
                continue
            side, station = (0, start) if start else (1, end)
            used = [[x for x in links(calls) if x[side] == station] for calls in (first, second)]
            if not all(used) or used[0] == used[1] and used[0][0] in joint:
                continue
            if abs(first[station][1 - side] - second[station][1 - side]) < minutes:
                return "headway at a station"
        for start, end, margin in self.single_tracks:
            leads = [time for x in shared if on(x, start, end) for time in lead(x)]
            if leads and min(leads) <= 0 <= max(leads):
                return "overtaking"
            used = [[x for x in links(calls) if on(x, start, end)] for calls in (first, second)]
            if all(used) and upwards(used[0][0]) != upwards(used[1][0]):
                (enters, leaves), (other_enters, other_leaves) = (
                    (calls[own[0][0]][1], calls[own[-1][1]][0])
                    for calls, own in zip((first, second), used, strict=True)
                )
                if other_enters < leaves + margin and enters < other_leaves + margin:
                    return "single track"
        return None

    def broken_by_all(self, timetable):
        if self.vehicles is not None and self.fleet(timetable) > self.vehicles:
            return "vehicles"
        for station, (count, _, _) in self.platforms.items():
            minutes = Counter()
            for begin, end, every in self.stays(timetable, station).values():
                for shift in range(0, self.period, every):
                    minutes.update(
                        minute % self.period for minute in range(begin + shift, end + shift)
                    )
            if max(minutes.values(), default=0) > count:
                return "platforms"
        return None

    def _wait(self, timetable, train):
        """From its arrival until its vehicle leaves again."""
        least, arrives = self.turn[train.line], timetable[train.key][-1]
        return least + (timetable[self.onward[train.key]][0] - arrives - least) % train.every

    def fleet(self, timetable):
        busy = sum(
            Fraction(timetable[x.key][-1] - timetable[x.key][0] + self._wait(timetable, x), x.every)
            for x in self.trains
        )
        assert busy.denominator == 1
        return int(busy)

    def stays(self, timetable, station):
        """By train: from when to when it holds a platform, and how often that repeats."""
        _, clearance, through = self.platforms[station]
        starts = {x.key: x.stations[0] for x in self.trains}
        turning = {x.key for x in self.trains if starts[self.onward[x.key]] == x.stations[-1]}
        found = {}
        for train in self.trains:
            calls = self.calls(train, timetable[train.key])
            stops = station in train.stations and station not in train.passes
            if station not in calls or (through and not stops):
                continue
            begin, end = calls[station]
            if station == train.stations[0] and any(self.onward[x] == train.key for x in turning):
                continue
            if station == train.stations[-1] and train.key in turning:
                end = begin + self._wait(timetable, train)
            found[train.key] = (begin, end + max(clearance, 1), train.every)
        return self._merged(found, station, turning)

    def _merged(self, stays, station, turning):
        """Portions that arrive or leave as one train share a platform."""
        trains = {train.key: train for train in self.trains}
        for one, other in itertools.combinations(list(stays), 2):
            if one not in stays or other not in stays:
                continue
            leaving = [
                trains[self.onward[x] if x in turning and trains[x].stations[-1] == station else x]
                for x in (one, other)
            ]
            (begin, end, every), (other_begin, other_end, _) = stays[one], stays[other]
            longest = max(end - begin, other_end - other_begin)
            if station in self._joint(trains[one], trains[other])[1:]:
                stays[one] = (begin, begin + longest, every)
            elif station in self._joint(*leaving)[:-1]:
                stays[one] = (end - longest, end, every)
            else:
                continue
            del stays[other]
        return stays

    def broken(self, timetable):
        """The kind of a rule that a timetable breaks, or None."""
        faults = [self.broken_alone(x, timetable[x.key]) for x in self.trains]
        for one, other in itertools.combinations(self.trains, 2):
            faults.append(self.broken_by_two(one, timetable[one.key], other, timetable[other.key]))
        return next(filter(None, faults), None) or self.broken_by_all(timetable)

    def timetables(self):
        """All that keep the rules, by trying every time of every train."""
        options = [
            [x for x in train.choices() if not self.broken_alone(train, x)] for train in self.trains
        ]
        if not self.pins:  # turning the clock changes nothing
            options[0] = [times for times in options[0] if times[0] == 0]

        def completed(chosen, options):
            if not options:
                if not self.broken_by_all(chosen):
                    yield chosen
                return
            train, *later = self.trains[len(chosen) :]
            for times in options[0]:
                left = [
                    [x for x in own if not self.broken_by_two(train, times, other, x)]
                    for other, own in zip(later, options[1:], strict=True)
                ]
                if all(left):
                    yield from completed(chosen | {train.key: times}, left)

        return completed({}, options)

    # To and from the solver's times

    def events(self, instance, train):
        labels = instance.event_labels
        own = (labels["line"] == train.line) & (labels["direction"] == train.way)
        return own.nonzero()[0].reshape(self.period // train.every, -1)

    def timetable_of(self, instance, times):
        found = {}
        for train in self.trains:
            first, *others = times[self.events(instance, train)].tolist()
            for number, trip in enumerate(others, 1):
                assert trip == [(time + number * train.every) % self.period for time in first]
            pairs = zip(train.steps, first, first[1:], strict=False)
            steps = [least + (b - a - least) % self.period for (least, _), a, b in pairs]
            found[train.key] = tuple(itertools.accumulate([first[0], *steps]))
        return found

    def times_of(self, instance, timetable):
        times = [0] * instance.n_events
        for train in self.trains:
            for number, events in enumerate(self.events(instance, train)):
                for event, time in zip(events, timetable[train.key], strict=True):
                    times[event] = (time + number * train.every) % self.period
        return times


@cache
def between(start, end):
    first, last = CORRIDOR.index(start), CORRIDOR.index(end)
    return CORRIDOR[first : last + 1] if first < last else CORRIDOR[last : first + 1][::-1]


def links(calls):
    way = "".join(calls)
    return [way[k : k + 2] for k in range(len(way) - 1)]


def upwards(link):
    return link in CORRIDOR


@cache
def on(link, start, end):
    return set(link) <= set(between(start, end))


def shifted(calls, shift):
    return {station: (a + shift, b + shift) for station, (a, b) in calls.items()}
