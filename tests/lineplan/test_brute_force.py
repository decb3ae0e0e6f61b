"""`solve` and `verify` against brute force, on tiny plans that mix all rules.

A long run: PLANS=2000 pytest -s tests/lineplan/test_brute_force.py
"""

import itertools
import os
from collections import Counter
from random import Random

import pesplib
from tests.lineplan.toy import random_railway
from tests.support import AMPLE

PLANS = int(os.environ.get("PLANS", 30))
COUNTED = {"evolve.generations": 0, "evolve.population": 2}


def test_solve_has_a_timetable_exactly_if_there_is_one():
    seen = Counter()
    for seed in range(PLANS):
        railway = random_railway(seed)
        result = pesplib.solve(railway.plan(), time_limit=AMPLE, cores=1, config=COUNTED)
        if next(railway.timetables(), None) is None:
            assert result.status == "infeasible" and result.conflict_rows, seed
            seen["infeasible"] += 1
            continue
        assert result.status in ("feasible", "optimal"), seed
        timetable = railway.timetable_of(result.instance, result.times)
        assert railway.broken(timetable) is None, seed
        assert result.vehicles == railway.fleet(timetable), seed
        seen["solved"] += 1
    print(dict(seen))
    assert min(seen["solved"], seen["infeasible"]) >= PLANS / 5


def test_verify_accepts_exactly_the_timetables_that_keep_the_rules():
    seen = Counter()
    for seed in range(PLANS):
        railway, rng = random_railway(seed), Random(seed)
        instance = pesplib.read(railway.plan())
        choices = {train.key: list(train.choices()) for train in railway.trains}
        tried = list(itertools.islice(railway.timetables(), 0, 40, 4))
        for near in tried or [{key: rng.choice(own) for key, own in choices.items()}]:
            tried = [*tried, *(near | {key: rng.choice(own)} for key, own in choices.items())]
        for timetable in tried:
            fault = railway.broken(timetable)
            verdict = pesplib.verify(instance, railway.times_of(instance, timetable))
            assert verdict["feasible"] == (fault is None), (seed, fault, timetable)
            seen[fault] += 1
    print(dict(seen))
    assert {None, "headway", "single track", "overtaking", "platforms", "pin"} <= seen.keys()
