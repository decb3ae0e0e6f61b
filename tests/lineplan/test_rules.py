"""Each rule admits exactly the timetables that keep it, as read from their trips."""

import itertools

import numpy as np
import pytest

import pesplib
from pesplib import InputError, LinePlan
from pesplib.api import problem_of
from tests.lineplan.oracle import run, times_of, vehicles

PERIOD = 24


def two_lines(**first):
    """They share B - C - D, where the second is faster."""
    plan = LinePlan(period=PERIOD, change=1)
    plan.add_line("1", 12, "ABCD", [2, 3, 2], dwell=1, dwell_max=2, **first)
    plan.add_line("2", 24, "EBCD", [3, 1, 1], run_max=[3, 2, 1])
    return plan


def timetables(count):
    rng = np.random.default_rng(0)
    for _ in range(count):
        trips = {}
        for way, order in ((">", 1), ("<", -1)):
            slow = [2, rng.integers(1, 3), 3, rng.integers(1, 3), 2][::order]
            start, other = rng.integers(PERIOD, size=2)
            trips["1", way] = [run("ABCD"[::order], start + k, slow) for k in (0, 12)]
            trips["2", way] = [
                run("EBCD"[::order], other, [3, 0, rng.integers(1, 3), 0, 1][::order])
            ]
        yield trips


def at(trips, line, way, station, column=2):
    return [call[column] for trip in trips[line, way] for call in trip if call[0] == station]


def gaps(earlier, later):
    return [(b - a) % PERIOD for a in earlier for b in later]


def headway_holds(trips):
    for way, hops in ((">", ("BC", "CD")), ("<", ("DC", "CB"))):
        for start, end in hops:
            (leaves,), (arrives,) = at(trips, "2", way, start), at(trips, "2", way, end, 1)
            for a, b in zip(at(trips, "1", way, start), at(trips, "1", way, end, 1), strict=True):
                behind = (leaves - a) % PERIOD
                if not all(
                    2 <= x <= PERIOD - 2 for x in (behind, behind + arrives - leaves - b + a)
                ):
                    return False
    return True


def track_is_clear(trips):
    def uses(way, start, end):
        for line in "12":
            yield from zip(at(trips, line, way, start), at(trips, line, way, end, 1), strict=True)

    in_order = all(
        (c - a) % PERIOD and 0 < (c - a) % PERIOD + (d - c) - (b - a) < PERIOD
        for way in ((">", "B", "C"), ("<", "C", "B"))
        for (a, b), (c, d) in itertools.combinations(uses(*way), 2)
    )
    return in_order and all(
        b - a + 1 <= (c - a) % PERIOD <= PERIOD - (d - c) - 1
        for (a, b), (c, d) in itertools.product(uses(">", "B", "C"), uses("<", "C", "B"))
    )


def turns_hold(trips):
    ends = ((">", "<", "D"), ("<", ">", "A"))
    return all(
        any(2 <= gap <= 8 for gap in gaps([arrival], at(trips, "1", back, end)))
        for way, back, end in ends
        for arrival in at(trips, "1", way, end, 1)
    )


def near_today(trips):
    today = {">": run("ABCD", 3, [2, 1, 3, 1, 2]), "<": run("DCBA", 0, [2, 1, 3, 1, 2])}
    return all(
        min(gap, 12 - gap) <= 4
        for way, calls in today.items()
        for call, old in zip(trips["1", way][0], calls, strict=True)
        for gap in [(call[2] - old[2]) % 12]
    )


RULES = {
    "pin": (
        {},
        lambda plan: plan.pin("1", "C", 22, latest=1, towards="A"),
        lambda trips: any(gap <= 3 for gap in gaps([22], at(trips, "1", "<", "C"))),
    ),
    "connection from the rarer line": (
        {},
        lambda plan: plan.connect("B", "2", "1", 4, coming_from="E", towards="A"),
        lambda x: any(1 <= gap <= 4 for gap in gaps(at(x, "2", ">", "B", 1), at(x, "1", "<", "B"))),
    ),
    "connection to the rarer line": (
        {},
        lambda plan: plan.connect("B", "1", "2", 5, min=3, coming_from="A", towards="E"),
        lambda x: any(3 <= gap <= 5 for gap in gaps(at(x, "1", ">", "B", 1), at(x, "2", "<", "B"))),
    ),
    "headway": ({}, lambda plan: plan.headway("B", "D", 2), headway_holds),
    "spread": (
        {},
        lambda plan: plan.spread("B", "D", tolerance=3, one_way=True),
        lambda x: all(5 <= gap <= 19 for gap in gaps(at(x, "1", ">", "B"), at(x, "2", ">", "B"))),
    ),
    "single track": ({}, lambda plan: plan.single_track("B", "C", margin=1), track_is_clear),
    "turn": ({"turn": 2, "turn_max": 8}, lambda plan: None, turns_hold),
    "vehicles": (
        {"turn": 1, "vehicles": 2},
        lambda plan: None,
        lambda trips: vehicles([trips["1", ">"], trips["1", "<"]], PERIOD, 1) <= 2,
    ),
    "shift": (
        {"today": 3, "today_back": 0, "max_shift": 4, "vehicles": 9},
        lambda plan: None,
        near_today,
    ),
}


@pytest.mark.parametrize("name", RULES)
def test_a_rule_admits_exactly_what_keeps_it(name):
    columns, add, holds = RULES[name]
    add(plan := two_lines(**columns))
    instance, seen = pesplib.read(plan), set()
    for trips in timetables(500 if name == "single track" else 150):
        times = times_of(instance, trips)
        admitted = (instance.slack(times) <= instance.span).all()
        admitted = admitted and not problem_of(instance).network.faults(times)
        assert admitted == holds(trips)
        seen.add(admitted)
    assert seen == {True, False}


@pytest.mark.parametrize(("limit", "room"), [(2, 3), (3, 3), (3, 9), (4, 9), (5, 9)])
def test_what_confines_a_line_keeps_it_within_its_vehicles(limit, room):
    plan, rng = LinePlan(), np.random.default_rng(0)
    plan.add_line("1", 10, "ABC", 3, dwell=0, dwell_max=room, turn=1, vehicles=limit)
    instance, admitted = pesplib.read(plan), 0
    fleet = problem_of(instance).network.fleet
    tail, head, lower, upper = fleet.confine([limit]).columns()[0]
    for out, back, start in itertools.product(range(room + 1), range(room + 1), range(10)):
        first = int(rng.integers(10))
        trips = {
            ("1", ">"): [run("ABC", first, [3, out, 3])],
            ("1", "<"): [run("CBA", first + start, [3, back, 3])],
        }
        times, within = times_of(instance, trips), vehicles(trips.values(), 10, 1) <= limit
        if ((times[head] - times[tail] - lower) % 10 <= upper - lower).all():
            admitted += 1
            assert within
        assert not within or (instance.slack(times) <= instance.span).all()
    assert admitted


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda plan: plan.pin("1", "B", 3), "set `towards` to 'C' or 'A'"),
        (lambda plan: plan.pin("3", "B", 3), "there is no line '3'"),
        (lambda plan: plan.pin("1", "A", 3, towards="E"), "does not leave 'A' towards 'E'"),
        (lambda plan: plan.spread("A", "E"), "no line runs all the way between 'A' and 'E'"),
        (lambda plan: plan.headway("A", "B", 3, lines="1, 2"), "the line '2' does not run"),
        (lambda plan: plan.add_demand("a", "B", 3), "did you mean 'A'"),
        (lambda plan: plan.connect("D", "1", "2", 0.5), "the change takes 1"),
        (lambda plan: plan.add_line("3", 12, "AB", 4, max_shift=2), "only from today's times"),
        (lambda plan: plan.add_line("3", 12, "AB", 4, today=[0, 7]), "`today` does not fit"),
        (lambda plan: plan.add_line("3", 12, "AB", 4, run_max=3), "`run_max` is below `run`"),
    ],
)
def test_a_row_that_cannot_be_meant_is_refused(add, message):
    add(plan := two_lines())
    with pytest.raises(InputError, match=message):
        pesplib.read(plan)
