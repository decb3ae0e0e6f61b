import json

import pytest

import pesplib
from pesplib.netzgrafik.graphic import Graphic
from pesplib.problems.netzgrafik import NetzgrafikProblem
from pesplib.settings import Settings
from tests.netzgrafik import checker
from tests.netzgrafik.files import TIMES, File, delay_way_back, junction, random_file, without_times
from tests.support import AMPLE

COUNTED = {"evolve": {"generations": 0, "population": 2}}


def solve(source, **settings):
    config = COUNTED | {"netzgrafik": settings}
    return pesplib.solve(source, time_limit=AMPLE, cores=1, config=config)


def two_trains(tmp_path):
    """The branch leaves B two minutes before the main line arrives; the main line is locked."""
    file = File("ABC")
    file.train("IC 1", "AB", 4, [20])[0]["sourceDeparture"]["lock"] = True
    file.train("S 2", "BC", 22, [10])
    return file.save(tmp_path / "net.json")


def test_the_free_train_takes_the_shortest_change(tmp_path):
    result = solve(pesplib.read(two_trains(tmp_path)))
    result.write(tmp_path / "better.json")
    main, branch = json.loads((tmp_path / "better.json").read_bytes())["trainrunSections"]
    assert [main[key]["time"] for key in TIMES] == [4, 24, 36, 56]
    assert [branch[key]["time"] for key in TIMES] == [27, 37, 23, 33]
    # Of six pairs, two ride 20 minutes, two 10, and two change in 3 with a penalty of 5.
    assert result.mean_journey_time == pytest.approx(30 + (20 + 10 + 38) / 3)


def sums(path):
    """Of arrival and departure, at each end of a section."""
    return [
        (section[f"{side}Arrival"]["time"] + section[f"{side}Departure"]["time"]) % 60
        for section in json.loads(path.read_bytes())["trainrunSections"]
        for side in ("source", "target")
    ]


@pytest.mark.parametrize("asked", [True, False])
def test_a_file_that_is_symmetric_about_another_minute_stays_so(asked, tmp_path, caplog):
    file = junction()
    file.train("S 4", "DBC", 9, [12, 17], every=30)
    for section in file.sections:
        section["sourceSymmetry"] = section["targetSymmetry"] = asked
        for key in TIMES:
            section[key]["time"] = (section[key]["time"] - 1.5) % 60
    result = solve(file.save(tmp_path / "net.json"))
    result.write(tmp_path / "better.json")
    assert set(sums(tmp_path / "better.json")) == {57} and "minute 58.5" in caplog.text
    assert result.mean_journey_time < result.mean_journey_time_before


@pytest.mark.parametrize(("asked", "total"), [(True, 2), (False, 0)])
def test_a_train_that_misses_the_symmetry_it_asks_for_gets_no_further_off(
    asked, total, tmp_path, caplog
):
    file = File("ABC")
    file.train("IC 1", "AB", 4, [20])[0]["sourceDeparture"]["lock"] = True
    file.sections[0]["sourceArrival"]["lock"] = True
    branch = file.train("S 2", "BC", 22, [10])
    delay_way_back(branch, 2)
    branch[0]["sourceSymmetry"] = branch[0]["targetSymmetry"] = asked
    solve(file.save(tmp_path / "net.json")).write(tmp_path / "better.json")
    assert sums(tmp_path / "better.json") == [0, 0, total, total]
    assert ("lack the symmetry" in caplog.text) == asked


@pytest.mark.parametrize(("behind", "feasible"), [(1, True), (2, False)])
def test_a_train_that_follows_too_closely_is_not_moved_onto_the_other(behind, feasible, tmp_path):
    def freight_at(minute):
        file = File("AB")
        file.train("IC 1", "AB", 10, [10])
        file.train("G 2", "AB", minute, [10])  # which needs 3 minutes
        return file.save(tmp_path / f"{minute}.json")

    problem = NetzgrafikProblem.read(freight_at(10 + behind), Settings())
    assert problem.verify(problem.read_timetable(freight_at(8)))["feasible"]
    assert problem.verify(problem.read_timetable(freight_at(10)))["feasible"] == feasible


def test_locks_hold_conflicts_that_unlocking_clears(tmp_path):
    file = File("AB")
    for name, minute in (("IC 1", 4), ("IC 2", 5)):
        file.train(name, "AB", minute, [20])[0]["sourceArrival"]["lock"] = True
    path = file.save(tmp_path / "net.json")
    locked, free = solve(path, conflicts="clear"), solve(path, conflicts="clear", unlock=True)
    assert (locked.conflicts_before, locked.conflicts, free.conflicts) == (2, 2, 0)
    assert free.mean_journey_time == pytest.approx(15 + 20)


@pytest.mark.parametrize("seed", range(6))
def test_an_independent_checker_finds_no_fault_in_a_solved_file(seed, tmp_path):
    before = random_file(seed).save(tmp_path / "before.json")
    result = solve(before, conflicts=("keep", "clear")[seed % 2])
    result.write(tmp_path / "after.json")
    old, new = checker.Checked(before), checker.Checked(tmp_path / "after.json")
    assert not checker.faults(old, new)
    assert checker.locks_moved(old, new) == 0 and checker.trains_moved(old, new) > 0
    assert new.mean_journey() == pytest.approx(result.mean_journey_time, abs=2e-3)


def test_the_checker_finds_faults(tmp_path):
    file = junction()
    old = checker.Checked(file.save(tmp_path / "before.json"))
    for key in TIMES[:2]:  # the main line leaves B earlier, and in one direction only
        file.sections[1][key]["time"] -= 2
    found = checker.faults(old, checker.Checked(file.save(tmp_path / "after.json")))
    assert {"asymmetric at port 4", "a wait of 0 s at port 3"} <= set(found)


def test_solve_leaves_the_users_file_with_better_times(command, tmp_path):
    file = junction()
    file.save(tmp_path / "net.json")
    counted = "--set=evolve.generations=0", "--set=evolve.population=2", f"--time-limit={AMPLE}"
    summary, _ = command("solve", "net.json", "--unlock", "--cores=1", "--out=run", *counted)
    assert summary["mean_journey_time"] < summary["mean_journey_time_before"]
    written = Graphic.read(tmp_path / "run/netzgrafik.json")
    assert without_times(written.document) == without_times(file.data)
    alone, _ = command("verify", "run/netzgrafik.json", "run/netzgrafik.json")
    assert alone["mean_journey_time"] == pytest.approx(summary["mean_journey_time"])
    assert "Locks were released" in (tmp_path / "run/report.html").read_text()
    _, said = command("anneal", "net.json", "-o", "pool.parquet", status=2)
    assert "cannot keep the symmetry" in said
