import json

import pytest

import pesplib
from pesplib.netzgrafik.graphic import Graphic
from tests.netzgrafik import checker
from tests.netzgrafik.files import TIMES, File, junction, random_file, without_times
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
