import csv
import re
import subprocess
import sys

import numpy as np
import pyarrow.parquet as pq
import pytest

import pesplib
from tests.processes import PESP, pesp, pesp_json, wait_for
from tests.support import AMPLE, ROOT, shared
from tests.system.programs import in_own_terminal, press_ctrl_c

KEYS = {"status", "weighted_slack", "weighted_tension", "lower_bound", "seconds"}
TRIANGLE = "3 3 10\n1; 1; 2; 3; 4; 1\n2; 2; 3; 3; 4; 1\n3; 1; 3; 5; 9; 1\n"


@pytest.fixture
def triangle(tmp_path):
    (tmp_path / "triangle.txt").write_text(TRIANGLE)
    return tmp_path / "triangle.txt"


def test_one_stages_output_is_the_next_ones_input(network_file, tmp_path):
    def stage(*line):
        return pesp_json(*line, cwd=tmp_path)

    sizes = stage("convert", network_file, "-o", "i.parquet")
    assert sizes.items() <= stage("info", "i.parquet").items()
    assert stage("preprocess", "i.parquet", "-o", "r.parquet")["events"] < sizes["events"]
    plain = stage("seed", "r.parquet", "-o", "a.parquet")
    cooled = stage("anneal", "i.parquet", "a.parquet", "-o", "b.parquet", "--sweeps", 100)
    bred = stage("evolve", network_file, "b.parquet", "--generations", 3, "-o", "c.parquet")
    chosen = stage("select", "i.parquet", "a.parquet", "c.parquet", "--count", 3, "-o", "d.parquet")
    assert all(result.keys() >= KEYS for result in (plain, cooled, bred, chosen))
    assert cooled["sweeps_per_second"] > 0 and chosen["timetables"] == 3
    assert plain["weighted_slack"] > cooled["weighted_slack"] >= bred["weighted_slack"]
    stage("export", "r.parquet", "d.parquet", "-o", "best.sol")
    assert stage("verify", network_file, "best.sol")["weighted_slack"] == bred["weighted_slack"]


def test_times_for_the_core_alone_lead_back_to_the_original(network_file, tmp_path):
    best = pesplib.solve(network_file, recipe="anneal", config={"anneal.sweeps": 20})
    reduced = pesp_json("preprocess", network_file, "-o", tmp_path / "r.parquet")
    pairs, times = pq.read_table(tmp_path / "r.parquet").to_pylist(), best.timetable
    costs = [pair["cost"][(times[pair["to"]] - times[pair["from"]]) % 60] for pair in pairs]
    assert reduced["constant"] + sum(costs) == best.weighted_slack
    core = {pair[end] for pair in pairs for end in ("from", "to")}
    (tmp_path / "core.txt").write_text("".join(f"{event}; {times[event]}\n" for event in core))
    back = pesp_json("preprocess", "r.parquet", "core.txt", "-o", "back.parquet", cwd=tmp_path)
    assert back["weighted_slack"] == best.weighted_slack


@pytest.mark.parametrize("script", sorted((ROOT / "stages").glob("*.py")), ids=lambda x: x.stem)
def test_each_stage_prepares_its_process_before_it_imports_more(script):
    before = script.read_text().partition("from pesplib.cli.stage import")[0]
    imported = re.findall(r"^(?:from|import) (\w+)", before, re.MULTILINE)
    assert set(imported) <= {"argparse", "logging", "pathlib", "typing"}
    name = script.stem.replace("_", "-")
    assert pesp(name, "--help").stdout.startswith(f"usage: pesp {name} ")


@pytest.mark.parametrize("name", ["bound", "select"])
def test_a_stage_is_also_a_script_though_its_neighbours_hide_standard_modules(name):
    line = [sys.executable, ROOT / f"stages/{name}.py", "--help"]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.stdout.startswith(f"usage: pesp {name} "), done.stderr


def test_verify_lists_what_is_broken(triangle, tmp_path):
    (tmp_path / "bad.sol").write_text("1; 3\n2; 5\n3; 8\n")
    done = pesp("verify", triangle, tmp_path / "bad.sol", status=1)
    assert "activity 2" in done.stderr and "violations: 1" in done.stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1; 1; 2; 3; 4; 1\n2; 2; 3; 3\n", "line 2"),
        ("1; 1; 2; 3; 4; 1\n2; 2; 3; soon; 4; 1\n", "line 2.*soon"),
        ("1; 1; 2; 5; 4; 1\n", "line 1.*below the lower"),
        ("1; 1; 2; 3; 4; 1\n1; 2; 3; 3; 4; 1\n", "line 2.*duplicate"),
        ("", "empty"),
    ],
)
def test_bad_input_is_status_2_and_leaves_nothing(tmp_path, text, message):
    (tmp_path / "bad.txt").write_text(text)
    done = pesp("solve", "bad.txt", "--period", 10, cwd=tmp_path, status=2)
    assert re.search(f"bad.txt.*{message}", done.stderr)
    assert [path.name for path in tmp_path.iterdir()] == ["bad.txt"]


@pytest.mark.parametrize(
    "line",
    [
        ("solve", "missing.txt"),
        ("solve", "triangle.txt", "--time-limit", "-1"),
        ("solve", "triangle.txt", "--start", "triangle.txt"),
        ("seed", "triangle.txt", "-o", "triangle.txt"),
        ("seed", "triangle.txt", "-o", "x.parquet", "--set", "seeding.metod=sat"),
        ("generate", "-o", "x.txt", "--lines", "0"),
        ("sovle",),
    ],
)
def test_bad_usage_is_status_2(triangle, line):
    assert "error" in pesp(*line, cwd=triangle.parent, status=2).stderr
    assert triangle.read_text() == TRIANGLE


@pytest.mark.parametrize("stage", ["evolve", "anneal", "concurrent"])
def test_ctrl_c_ends_a_stage_with_its_best_timetable(network_file, tmp_path, stage):
    out = tmp_path / "pool.parquet"
    with in_own_terminal(*PESP, stage, network_file, "-o", out, "--time-limit", 1000) as process:
        try:
            wait_for(out.exists, process)
        finally:
            press_ctrl_c(process)
        assert process.wait() == 0
    assert pesplib.verify(pesplib.read(network_file), out)["feasible"]


def test_bench_writes_each_gap(triangle, tmp_path):
    (tmp_path / "set").mkdir()
    triangle.rename(tmp_path / "set" / "=known.txt")
    pesp("generate", "-o", "set/new.txt", "--lines", 1, cwd=tmp_path)
    (tmp_path / "records.csv").write_text("instance,best_known\n=known,0.8\n")
    result = pesp_json(
        "bench", "set", "--records", "records.csv", "--time-limit", AMPLE, cwd=tmp_path
    )
    assert (result["solved"], result["mean_gap_percent"]) == (2, 25)
    with (tmp_path / "runs/bench/bench.csv").open() as file:
        rows = [(row["instance"], row["gap_percent"]) for row in csv.DictReader(file)]
    assert rows == [("'=known", "25"), ("new", "")]


def test_bench_compares_a_timpasslib_folder_by_its_travel_time(tmp_path):
    result = pesp_json(
        "bench", shared("data/timpasslib/toy_2"), "--time-limit", AMPLE, cwd=tmp_path
    )
    (row,) = result["rows"]
    assert (row["travel_time"], row["best_known"], row["gap_percent"]) == (19114, 19114, 0)


def test_python_does_the_same_job(triangle, tmp_path):
    instance = pesplib.read(triangle)
    result = pesplib.solve(instance, time_limit=AMPLE, cores=1, seed=np.int64(1))
    assert (result.status, result.weighted_slack, result.lower_bound) == ("optimal", 1, 1)
    assert result.durations.tolist() == [3, 3, 6]
    for name in ("a.parquet", "a.sol", "a.csv"):
        result.write(tmp_path / name)
        assert pesplib.verify(instance, tmp_path / name)["weighted_slack"] == 1
    for given in (result, result.timetable, result.times, [tmp_path / "a.sol"]):
        assert pesplib.solve(instance, 1e-6, start=given).weighted_slack == 1
    with pytest.raises(pesplib.InputError, match="breaks"):
        pesplib.solve(instance, start=[0, 0, 0])
    hopeless = pesplib.solve(pesplib.Instance(["a"], ["a"], [1], [2], period=5, ids=["loop"]))
    assert (hopeless.status, hopeless.conflict, hopeless.times) == ("infeasible", ["loop"], None)
