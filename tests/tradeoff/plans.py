"""Tiny plans whose curve can be found by trying every timetable."""

import itertools

import numpy as np

from pesplib import LinePlan
from tests.lineplan.oracle import mean_journey, run, vehicles

EVERY, TURN = 4, 1
RUNS = ((1, 2), (2, 3))  # of two lines that cross at X
COUNTED = {"evolve.generations": 1, "evolve.population": 2}


def crossing(demand=None, first_line=None, **settings):
    plan = LinePlan(change=0, **settings)
    plan.add_line("1", EVERY, "AXB", list(RUNS[0]), turn=TURN, **(first_line or {}))
    plan.add_line("2", EVERY, "CXD", list(RUNS[1]), turn=TURN)
    for (origin, destination), passengers in (demand or {}).items():
        plan.add_demand(origin, destination, passengers)
    return plan


def random_demand(seed):
    pairs = list(itertools.permutations("ABCD", 2))
    return dict(
        zip(pairs, np.random.default_rng(seed).integers(1, 30, len(pairs)).tolist(), strict=True)
    )


def every_timetable(demand):
    """The vehicles of each line and the mean journey, for all timetables."""
    (a, b), (c, d) = RUNS
    for back, other, other_back in itertools.product(range(EVERY), repeat=3):
        first = [run("AXB", 0, [a, 0, b])], [run("BXA", back, [b, 0, a])]
        second = [run("CXD", other, [c, 0, d])], [run("DXC", other_back, [d, 0, c])]
        fleets = vehicles(first, EVERY, TURN), vehicles(second, EVERY, TURN)
        yield fleets, mean_journey([trip for (trip,) in first + second], EVERY, 0, demand)


def true_curve(demand=None, first_at_most=99):
    """By vehicles, the journeys that no timetable beats."""
    found = {
        (sum(fleets), round(minutes, 9))
        for fleets, minutes in every_timetable(demand)
        if fleets[0] <= first_at_most
    }
    return dict(
        sorted(
            point
            for point in found
            if not any(x != point and x[0] <= point[0] and x[1] <= point[1] for x in found)
        )
    )
