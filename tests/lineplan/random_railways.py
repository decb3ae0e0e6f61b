"""Seeded random railways, small enough for the checker in `toy.py` to try every timetable."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from random import Random

from tests.lineplan.toy import CORRIDOR, Railway, Train, between

MOST_TIMETABLES = 60_000  # of one railway
MOST_TIGHTENINGS = 4


@cache
def random_railway(seed):
    """Two in three are on the edge: one more rule, or one less, changes whether they can work."""
    rng = Random(seed)
    while True:
        railway = _drawn(rng)
        sizes = [x.every * math.prod(b - a + 1 for a, b in x.steps) for x in railway.trains]
        if math.prod(sizes) <= MOST_TIMETABLES and (seed % 3 == 0 or any(railway.timetables())):
            break
    for _ in range(MOST_TIGHTENINGS if seed % 3 else 0):
        tighter = _tightened(rng, railway)
        if any(tighter.timetables()):
            railway = tighter
        elif seed % 3 == 1:
            return tighter
    return railway


def _tightened(rng, railway):
    """With another pin, a platform less or a vehicle less than some timetable needs."""
    timetable = rng.choice(list(itertools.islice(railway.timetables(), 50)))
    train, kind = rng.choice(railway.trains), rng.choice(["pin", "pin", "platforms", "vehicles"])
    if kind == "pin":
        pin = (train, rng.choice(train.stations[:-1]), rng.randrange(railway.period))
        return replace(railway, pins=[*railway.pins, pin])
    if kind == "vehicles" or railway.coupled:
        return replace(railway, vehicles=railway.fleet(timetable) - rng.randint(0, 1))
    limit = (rng.choice([1, 2]), rng.choice([0, 2]), False)
    return replace(railway, platforms=railway.platforms | {rng.choice(train.stations): limit})


def _drawn(rng):
    stations = CORRIDOR[: rng.choice([2, 3, 3, 4])]
    railway = Railway(rng.choice([6, 8, 10, 12]), [rng.randint(1, 3) for _ in stations[1:]])
    runs = [_range(rng, length, railway.period) for length in railway.lengths]
    _add_line(rng, railway, "S", stations, runs)
    for name in "XY"[: rng.choice([1, 1, 2])]:
        own = between(*rng.sample(stations, 2))
        if rng.random() < 0.5 and (name == "X" or len(stations) < 4):
            own = own[0] + own[-1]  # an express, which does not list what it passes
        elif name == "Y" and len(stations) == 4:
            own = own[:2]  # the stopping line alone shows the pace between the stations
        quickest = math.ceil(railway._length(own[0], own[1]) / 2)  # faster would be another route
        runs = [_range(rng, rng.randint(quickest, 5), railway.period) for _ in own[1:]]
        if len(own) > 2 or name == "Y" and len(stations) > 2:
            lengths = (railway._length(a, b) for a, b in itertools.pairwise(own))
            runs = [_range(rng, length, railway.period) for length in lengths]
        _add_line(rng, railway, name, own, runs)
    _add_rules(rng, railway, stations)
    if rng.random() < 0.3:
        _add_turn(rng, railway)
    if rng.random() < 0.2:
        _add_coupling(rng, railway)
    if rng.random() < 0.4:
        shortest = sum(
            Fraction(sum(least for least, _ in x.steps) + railway.turn[x.line], x.every)
            for x in railway.trains
        )
        railway.vehicles = math.ceil(shortest) + rng.choice([0, 1, 1, 2])
    return railway


def _range(rng, least, period):
    return least, least + rng.choice([0, 0, 0, 1, 3, 5, period - 2])


def _add_line(rng, railway, name, stations, runs):
    every = rng.choice([railway.period, railway.period, railway.period, railway.period // 2])
    trains = []
    for way, order in ((">", 1), ("<", -1))[: rng.choice([1, 1, 2])]:
        inner = stations[::order][1:-1]
        passes = "".join(station for station in inner if name != "S" and rng.random() < 0.3)
        dwells = [
            (0, 0) if x in passes else _range(rng, rng.randint(0, 1), railway.period) for x in inner
        ]
        steps = [step for pair in zip(runs[::order], [*dwells, None], strict=True) for step in pair]
        trains.append(Train(name, way, every, stations[::order], steps[:-1], passes))
    railway.trains += trains
    railway.turn[name] = rng.randint(0, 2)
    railway.onward |= {a.key: b.key for a, b in zip(trains, trains[::-1], strict=True)}


def _add_rules(rng, railway, stations):
    if rng.random() < 0.5:
        railway.headways.append((*rng.sample(stations, 2), rng.choice([0, 1, 1, 2])))
    if rng.random() < 0.2:
        at = rng.choice([(rng.choice(stations[:-1]), ""), ("", rng.choice(stations[1:]))])
        railway.headways.append((*at, rng.randint(1, 2)))
    if rng.random() < 0.5:
        railway.single_tracks.append((*rng.sample(stations, 2), rng.randint(0, 1)))
    for station in stations:
        if rng.random() < 0.25:
            railway.platforms[station] = (
                rng.choice([1, 1, 2]),
                rng.choice([0, 0, 2]),
                rng.random() < 0.3,
            )
    for train in railway.trains:
        for _ in range(rng.choice([0, 0, 0, 0, 1, 2])):
            railway.pins.append(
                (train, rng.choice(train.stations[:-1]), rng.randrange(railway.period))
            )


def _add_turn(rng, railway):
    """The two vehicles swap what they would have run next."""
    pairs = [
        (one, other)
        for one, other in itertools.permutations(railway.trains, 2)
        if one.line != other.line
        and one.every == other.every
        and one.stations[-1] == other.stations[0]
    ]
    if pairs:
        one, other = rng.choice(pairs)
        (before,) = (key for key, onward in railway.onward.items() if onward == other.key)
        railway.onward[before], railway.onward[one.key] = railway.onward[one.key], other.key
        railway.turns.append((other.stations[0], one.line, other.line))


def _add_coupling(rng, railway):
    local, other = (next(x for x in railway.trains if x.line == name) for name in "SX")
    own = [x for x in railway.trains if x.line == "X"]
    unequal = local.every != other.every and railway.platforms
    if other.stations in local.stations and not any(x.passes for x in own) and not unequal:
        railway.coupled = ("S", "X", *sorted(rng.sample(other.stations, 2)))
