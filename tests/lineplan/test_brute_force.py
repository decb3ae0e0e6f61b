"""`solve` and `verify` against brute force, on tiny plans that mix all rules.

A long run: SEEDS=0:2000 pytest -s tests/lineplan/test_brute_force.py
"""

import itertools
import os
from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np

import pesplib
from pesplib.api import problem_of
from pesplib.lineplan.activities import Activities
from pesplib.lineplan.exact import verdicts
from pesplib.problems.plan_search import with_activities
from tests.lineplan.random_railways import random_railway
from tests.support import AMPLE

SEEDS = range(*map(int, os.environ.get("SEEDS", "0:24").split(":")))
COUNTED = {"evolve.generations": 0, "evolve.population": 2}


def test_solve_has_a_timetable_exactly_if_there_is_one():
    seen = Counter()
    for seed in SEEDS:
        railway = random_railway(seed)
        result = pesplib.solve(railway.plan(), time_limit=AMPLE, cores=1, config=COUNTED)
        if next(railway.timetables(), None) is None:
            assert result.status == "infeasible" and result.conflict_rows, seed
            seen["infeasible"] += 1
            seen["by more than activities"] += bool(result._pool.conflict_rules)
            continue
        assert result.status in ("feasible", "optimal"), seed
        timetable = railway.timetable_of(result.instance, result.times)
        assert railway.broken(timetable) is None, seed
        assert result.vehicles == railway.fleet(timetable), seed
        seen["solved"] += 1
    print(dict(seen))
    assert min(seen["solved"], seen["infeasible"]) >= len(SEEDS) / 5


def test_verify_accepts_exactly_the_timetables_that_keep_the_rules():
    seen = Counter()
    for seed in SEEDS:
        railway, rng = random_railway(seed), Random(seed)
        instance = pesplib.read(railway.plan())
        choices = {train.key: list(train.choices()) for train in railway.trains}
        valid = list(itertools.islice(railway.timetables(), 0, 40, 8))
        tried = list(valid)
        for near in valid or [{key: rng.choice(own) for key, own in choices.items()}]:
            tried += [near | {key: rng.choice(own)} for key, own in choices.items()]
        for timetable in tried:
            fault = railway.broken(timetable)
            verdict = pesplib.verify(instance, railway.times_of(instance, timetable))
            assert verdict["feasible"] == (fault is None), (seed, fault, timetable)
            seen[fault] += 1
    print(dict(seen))
    assert {None, "headway", "single track", "overtaking", "platforms", "pin"} <= seen.keys()


def test_the_formula_alone_decides_rightly():
    """`solve` asks it only where the activities have left the question open."""
    for seed in SEEDS:
        railway = random_railway(seed)
        problem = problem_of(railway.plan())
        verdict = next(verdicts(problem.network, problem.given))
        if any(railway.timetables()):
            assert railway.broken(railway.timetable_of(problem.given, verdict.times)) is None, seed
        else:
            assert verdict.conflict, seed


def test_what_confines_the_trains_admits_the_timetable_and_no_overtaking():
    for seed in SEEDS:
        railway, rng = random_railway(seed), Random(seed)
        railway = replace(railway, pins=[], platforms={}, vehicles=None)
        if (valid := next(railway.timetables(), None)) is None:
            continue
        problem, activities = problem_of(railway.plan()), Activities(railway.period)
        times = np.array(railway.times_of(problem.given, valid))
        problem.network.infrastructure.confine(activities, times)
        confined = with_activities(problem.given, activities)
        assert (confined.slack(times) <= confined.span).all(), seed
        for train in railway.trains:
            for own in rng.choices(list(train.choices()), k=20):
                times = railway.times_of(confined, timetable := valid | {train.key: own})
                if (confined.slack(times) <= confined.span).all():
                    assert railway.broken(timetable) is None, seed
