"""The search for trains on tiny railways, against every timetable that there is."""

import itertools
import math
import os
from collections import Counter
from random import Random

import numpy as np
import pytest

import pesplib
from pesplib.api import problem_of
from pesplib.lineplan.exact import verdicts
from pesplib.model.problem import Solution
from pesplib.trains.anneal_kernels import Climate, note_if_best
from pesplib.trains.chain import Chain, Compiled
from pesplib.trains.journeys import Journeys
from tests.lineplan.random_railways import _drawn, random_railway
from tests.support import AMPLE

SEEDS = range(*map(int, os.environ.get("SEEDS", "0:24").split(":")))
COUNTED = {"evolve.generations": 1, "evolve.population": 4}
MOST_TIMETABLES = 1500


def all_timetables(railway):
    """At every turn of the clock, which matters here. None if there are too many."""
    found = list(itertools.islice(railway.timetables(), MOST_TIMETABLES + 1))
    if len(found) > MOST_TIMETABLES:
        return None
    turns = [0] if railway.pins else range(railway.period)
    return [
        {key: tuple(time + turn for time in times) for key, times in timetable.items()}
        for timetable in found
        for turn in turns
    ]


def symmetric_timetables(railway, minute):
    """Each way back gets the running and dwell times of its way out, and is its mirror image."""
    out = {train.line: train for train in railway.trains if train.way == ">"}
    back = [train for train in railway.trains if train.way == "<"]
    for train in back:
        train.steps, train.passes = out[train.line].steps[::-1], out[train.line].passes
    for chosen in itertools.product(*(train.choices() for train in out.values())):
        timetable = {train.key: times for train, times in zip(out.values(), chosen, strict=True)}
        for train in back:
            image = [round(2 * minute) - time for time in timetable[train.line, ">"][::-1]]
            turn = image[0] // train.every * train.every
            timetable[train.key] = tuple(time - turn for time in image)
        if not railway.broken(timetable):
            yield timetable


def lines_moved(railway, timetable, today):
    return {
        train.line
        for train in railway.trains
        for new, old in zip(timetable[train.key], today[train.key], strict=True)
        if (new - old) % train.every
    }


def with_today(railway, today):
    plan = railway.plan()
    plan._plan.options.symmetric = False
    plan._plan.options.vehicles = railway.vehicles or 99  # in place of today's numbers
    for line in plan._plan.lines:
        for way, key, order in ((">", "today", 1), ("<", "today_back", -1)):
            if times := today.get((line.name, way)):
                for stop, time in zip(line.stops[::order], [*times[::2], times[-1]], strict=True):
                    setattr(stop, key, time % railway.period)
    return plan


def outcome(railway, plan, valid, seed):
    """Solve, and set the result against the timetables that keep all rules."""
    result = pesplib.solve(plan, time_limit=AMPLE, cores=1, config=COUNTED)
    problem = problem_of(plan)
    assert (next(verdicts(problem.network, problem.given)).times is not None) == bool(valid), seed
    if not valid:
        assert result.status == "infeasible" and result.conflict_rows, seed
        return "infeasible"
    times = {tuple(railway.times_of(problem.given, timetable)) for timetable in valid}
    least = min(problem.value(problem.fitted(Solution(np.array(own)))) for own in times)
    found = railway.timetable_of(result.instance, result.times)
    assert any(not lines_moved(railway, found, timetable) for timetable in valid), seed
    assert result.mean_journey_time == pytest.approx(problem.shown(least)), seed
    return "solved"


def test_the_best_symmetric_timetable_is_found_if_there_is_one():
    seen = Counter()
    for seed in SEEDS:
        railway, minute = _drawn(Random(seed)), Random(seed).choice([0, 1, 2.5])
        railway.pins = railway.pins[:1]
        sizes = [len(list(train.choices())) for train in railway.trains if train.way == ">"]
        if len(sizes) < len(railway.trains) and math.prod(sizes) <= 4 * MOST_TIMETABLES:
            valid = list(symmetric_timetables(railway, minute))
            plan = railway.plan()
            plan._plan.options.symmetry = minute
            seen[outcome(railway, plan, valid, seed)] += 1
    print(dict(seen))
    assert min(seen["solved"], seen["infeasible"]) >= 2


def test_the_best_timetable_with_few_changes_is_found_if_there_is_one():
    seen = Counter()
    for seed in SEEDS:
        railway, rng = random_railway(seed), Random(seed)
        if not (timetables := all_timetables(railway)):
            continue
        today = dict(rng.choice(timetables))
        for train in rng.sample(railway.trains, rng.randint(0, 2)):  # today may break rules
            today[train.key] = rng.choice(list(train.choices()))
        plan = with_today(railway, today)
        plan._plan.options.max_changes = most = rng.choice([0, 1, 1, 1])
        problem = problem_of(plan)  # only departures were given, so it has chosen the arrivals
        today = railway.timetable_of(problem.given, problem.network.today)
        valid = [x for x in timetables if len(lines_moved(railway, x, today)) <= most]
        seen[outcome(railway, plan, valid, seed)] += 1
    print(dict(seen))
    assert seen["solved"] >= 4 and seen["infeasible"]


def test_a_chain_knows_after_any_moves_whether_it_keeps_the_rules():
    seen = Counter()
    for seed in SEEDS:
        railway = random_railway(seed)
        problem = problem_of(railway.plan())
        compiled = Compiled(problem.methods.railway, Journeys(problem.methods.railway), None)
        chain, instance = Chain(compiled, np.random.default_rng(seed)), problem.given
        chain.go_to(np.zeros(len(compiled.nodes), np.int64))
        for _ in range(30):
            chain.run(Climate(heat=1.0, cheapest=2.0), 20)
            sound = note_if_best(chain.model, chain.state)
            times = compiled.nodes.times_of(chain.node_times)
            fault = railway.broken(railway.timetable_of(instance, times))
            estimated = fault is None and railway.platforms  # an estimated pass is given room
            assert sound == (fault is None) or estimated, (seed, fault)
            seen[fault] += 1
    assert {None, "headway", "single track", "platforms", "vehicles"} <= seen.keys()
