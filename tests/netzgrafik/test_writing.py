"""Random timetables that keep the plan's rules, written into random files and read again."""

import json

import numpy as np
import pytest

from pesplib import loading
from pesplib.lineplan.locks import held_sums
from pesplib.model.problem import Solution
from pesplib.model.verdict import GivenTimetable
from pesplib.netzgrafik import retiming
from pesplib.netzgrafik.document import write_document
from pesplib.netzgrafik.graphic import Graphic
from pesplib.settings import load
from tests.netzgrafik import checker
from tests.netzgrafik.files import TIMES, File, random_file, without_times
from tests.support import shared

SEEDS = [*range(14), 26, 308]  # the last two have a one-way loop at a full station
MOVES = 120


def read(path, **settings):
    return loading.load(path, load.load({"netzgrafik": settings}))


def wander(problem, seed):
    """From today, by shifts of stretches of trains that keep the plan's rules."""
    rng, layout, instance = np.random.default_rng(seed), problem.network.layout, problem.given
    times, sums = layout.today, held_sums(layout)
    for _ in range(MOVES):
        line = layout.plan.lines[rng.integers(len(layout.plan.lines))]
        out, *back = layout.of_line[line.name]
        legs = len(line.stops) - 1
        first, last = (0, legs) if rng.random() < 0.5 else sorted(rng.choice(legs + 1, 2, False))
        shift = rng.choice([-1, 1, layout.units(60), rng.integers(layout.period)])
        tried = times.copy()
        tried[out.events[:, 2 * first : 2 * last]] += shift
        if back:
            bound = any(x.symmetric or x.mirrored for x in line.stops[first + 1 : last + 1])
            opposite = -shift if bound else rng.integers(-2, 3)
            tried[back[0].events[:, ::-1][:, 2 * first : 2 * last]] += opposite
        tried %= layout.period
        if (instance.slack(tried) <= instance.span).all() and not problem.network.faults(tried):
            times = tried
    assert all((times[x.first] + times[x.second] - x.total) % x.every == 0 for x in sums)
    return problem.fitted(Solution(times))


@pytest.fixture(scope="module", params=SEEDS)
def moved(request, tmp_path_factory):
    """The path of a random file, its problem, a timetable for it, and the file with that."""
    seed, folder = request.param, tmp_path_factory.mktemp("random")
    before, after = random_file(seed).save(folder / "before.json"), folder / "after.json"
    problem = read(before, unlock=seed % 3 == 0)
    solution = wander(problem, seed)
    write_document(after, problem.netzgrafik(solution))
    return before, problem, solution, after


def test_todays_times_keep_all_rules_and_give_the_same_file(moved):
    before, problem, _, _ = moved
    (today,) = problem.starts()
    assert problem.netzgrafik(today) == json.loads(before.read_bytes())


def test_new_times_read_back_and_change_nothing_else(moved):
    before, problem, solution, after = moved
    old, new = (json.loads(path.read_bytes()) for path in (before, after))
    assert old != new and without_times(old) == without_times(new)
    again, layout = problem.read_timetable(after), problem.network.layout
    for course in layout.courses:  # the file may show another of a train's trips
        difference = again.times[course.events] - solution.times[course.events]
        assert not (difference % course.every).any()
    assert problem.verify(again)["feasible"]
    for one, other in zip(old["trainrunSections"], new["trainrunSections"], strict=True):
        for key in TIMES:
            assert (
                problem.settings.unlock
                or not one[key]["lock"]
                or one[key]["time"] == other[key]["time"]
            )


def assert_same_figures(checked, figures, suffix=""):
    assert checked.vehicles() == figures[f"vehicles{suffix}"]
    assert len(checked.conflicts()) == figures[f"conflicts{suffix}"]
    assert checked.mean_journey() == pytest.approx(figures[f"mean_journey_time{suffix}"], abs=2e-3)


def test_an_independent_checker_agrees(moved):
    before, problem, solution, after = moved
    old, new = checker.Checked(before), checker.Checked(after)
    ours = problem.verify(GivenTimetable(solution.times[: problem.given.n_events]))
    assert not checker.faults(old, new)
    assert_same_figures(old, ours, "_before")
    assert_same_figures(new, ours)
    assert checker.trains_moved(old, new) == ours["trains_moved"]
    assert checker.locks_moved(old, new) == ours["locks_moved"]


@pytest.mark.parametrize("name", ["swiss", "olten-lucerne"])
def test_the_editors_samples_are_read_as_the_checker_and_the_editor_do(name):
    path = shared(f"data/netzgrafik/{name}.json")
    problem = read(path)
    (today,) = problem.starts()
    assert_same_figures(checker.Checked(path), problem.figures(today))
    assert problem.netzgrafik(today) == json.loads(path.read_bytes())
    for train in problem.graphic.trains:
        for legs, times in zip(train.ways, train.today, strict=True):
            stored = [
                [leg.section.values[key]["consecutiveTime"] for key in leg.time_keys]
                for leg in legs
            ]
            assert stored == (times / 60).tolist()


def shifted(problem, minutes):
    layout = problem.network.layout
    times, (out, back) = layout.today.copy(), layout.courses[:2]
    times[out.events] += layout.units(minutes)
    times[back.events] -= layout.units(minutes)
    return problem.fitted(Solution(times))


def test_another_hour_is_written_as_another_frequency(tmp_path):
    file = File("AB")
    (section,) = file.train("IC 1", "AB", 50, [20], every=120)
    section["sourceDeparture"]["lock"] = True
    problem = read(file.save(tmp_path / "net.json"))
    written = problem.netzgrafik(shifted(problem, 60))
    assert written["trainruns"][0]["frequencyId"] == 5
    assert [written["trainrunSections"][0][key]["time"] for key in TIMES] == [50, 10, 50, 10]
    assert written["trainrunSections"][0]["sourceDeparture"]["consecutiveTime"] == 110
    assert retiming.unwritable(problem.graphic, problem.network.layout, shifted(problem, 1).times)


def test_times_finer_than_a_second_stay_exact_where_they_are_locked(tmp_path):
    file = File("ABC")
    sections = file.train("IC 1", "AB", 3.333, [20.001]) + file.train("IC 2", "BC", 7.777, [9])
    sections[1]["sourceDeparture"]["lock"] = True
    problem = read(file.save(tmp_path / "net.json"))
    written = problem.netzgrafik(shifted(problem, 2))
    assert [written["trainrunSections"][0][key]["time"] for key in TIMES] == [
        5.333,
        25.334,
        34.666,
        54.667,
    ]
    assert written["trainrunSections"][1] == sections[1]
    assert Graphic(written, "").trains[0].symmetric.all()
