"""The scan's mean journey against the router's, which works on the instance's own activities."""

from random import Random

import numpy as np
import pytest

from pesplib import LinePlan
from pesplib.api import problem_of
from pesplib.model.problem import Solution
from pesplib.settings import Settings
from pesplib.trains.journeys import Journeys


def random_plan(rng, size):
    names = [f"stop {k}" for k in range(size)]
    plan = LinePlan(period=30, change=rng.randint(1, 3), change_penalty=rng.choice([0, 4]))
    served, lines = [], [f"L{k}" for k in range(max(size // 4, 3))]
    for line in lines:
        stations, kind = rng.sample(names, rng.randint(3, 6)), rng.random()
        inner = [True, *(rng.random() < 0.85 for _ in stations[2:]), True]
        more = {"one_way": rng.random() < 0.2}
        if kind < 0.2:
            stations.append(stations[0])
        elif kind < 0.5:
            more[rng.choice(["stop", "board", "alight"])] = inner
        elif kind < 0.6:
            more["offsets"] = "0 4"
        if "stop" not in more:
            more |= {"dwell": 1, "dwell_max": rng.choice([1, 3, 28])}
        runs = [rng.randint(2, 40) for _ in stations[1:]]
        longest = [run + rng.choice([0, 0, 2, 25]) for run in runs]
        plan.add_line(line, rng.choice([10, 15, 30]), stations, runs, run_max=longest, **more)
        served += stations
    for _ in range(rng.randint(0, 2)):
        plan.add_walk(*rng.sample(sorted(set(served)), 2), rng.randint(1, 35))
    for station in rng.sample(served, 2):
        rule = rng.choice([{"forbidden": True}, {"time": 7}])
        plan.add("changes", {"from": station, "from_line": rng.choice(lines), **rule})
    for _ in range(rng.choice([0, 20]) if size < 20 else 0):
        plan.add_demand(*rng.sample(sorted(set(served)), 2), rng.randint(1, 50))
    return plan


def random_times(problem, rng):
    times = np.zeros(problem.given.n_events, np.int64)
    for course in problem.network.layout.courses:
        steps = [rng.randint(*bounds) for bounds in zip(course.least, course.most, strict=True)]
        times[course.events] = course.starts[:, None] + np.cumsum([rng.randrange(30), *steps])
    return times % problem.given.period


@pytest.mark.parametrize("origin_wait", [1, 0, 0.6])
def test_the_scan_measures_what_the_router_does(origin_wait):
    for seed in range(12):
        rng = Random(seed)
        plan = random_plan(rng, 8 if seed else 130)  # the first has several blocks of goals
        problem = problem_of(plan, Settings(origin_wait=origin_wait))
        journeys = Journeys(problem.methods.railway)
        assert seed or journeys.blocks > 1
        for _ in range(3):
            times = random_times(problem, rng)
            routed = problem.shown(problem.value(problem.fitted(Solution(times))))
            assert journeys.mean(times) == pytest.approx(routed, rel=1e-12), seed
