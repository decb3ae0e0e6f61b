import json
import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
import yaml

import pesplib
from pesplib.annealing.anneal import anneal
from pesplib.io.parquet import write_pool
from pesplib.loading import load_pool, problem_for
from pesplib.model.budget import Budget
from pesplib.settings.search import AnnealSettings
from tests import checkers
from tests.processes import descendants, ended, pesp, pesp_json, start, wait_for
from tests.support import AMPLE, ROOT, write_files

TRIANGLE = "3 3 10\n1; 1; 2; 3; 4; 1\n2; 2; 3; 3; 4; 1\n3; 1; 3; {}; 9; 1\n"
COUNTED = ("--time-limit", AMPLE, "--set=evolve.generations=2")


def verified(instance, out):
    """The value of `solution.sol`, which the summary must agree with."""
    verdict = pesplib.verify(pesplib.read(instance), out / "solution.sol")
    summary = json.loads((out / "summary.json").read_text())
    assert verdict["feasible"] and verdict["weighted_slack"] == summary["weighted_slack"]
    return verdict["weighted_slack"]


@pytest.fixture(scope="module")
def solved(network_file, tmp_path_factory):
    out = tmp_path_factory.mktemp("runs") / "it's {a} $folder"
    (site := tmp_path_factory.mktemp("profile")).joinpath("config.yaml").write_text("executor: x")
    line = ("solve", network_file, *COUNTED, "--out", out, "--json")
    done = pesp(*line, env=os.environ | {"SNAKEMAKE_PROFILE": str(site)})  # which it must ignore
    return out, done


def test_a_run_leaves_its_files_and_prints_only_its_result(network_file, solved):
    out, done = solved
    assert json.loads(done.stdout)["weighted_slack"] == verified(network_file, out)
    assert "s left" in done.stderr and "rule" not in done.stderr
    for name in ("solution.parquet", "timetable.csv", "report.html"):
        assert (out / name).stat().st_size
    assert yaml.safe_load((out / "config.yaml").read_text())["time_limit"] == AMPLE
    for job in ("search-1-1", "select"):
        assert (out / f"work/logs/{job}.log").exists() and (
            out / f"work/benchmarks/{job}.tsv"
        ).exists()


def test_the_independent_checker_agrees(network_file, solved):
    checked = checkers.weighted_slack(network_file, solved[0] / "solution.sol")
    assert checked == verified(network_file, solved[0])


@pytest.mark.parametrize("durations, fault", [("3 3 7", "cycle"), ("3 5 8", "bounds")])
def test_the_independent_checker_finds_a_fault(tmp_path, durations, fault):
    rows = [f"{number}; {duration}" for number, duration in enumerate(durations.split(), 1)]
    write_files(tmp_path, {"triangle.txt": TRIANGLE.format(6), "bad.sol": "\n".join(rows)})
    with pytest.raises(AssertionError, match=fault):
        checkers.weighted_slack(tmp_path / "triangle.txt", tmp_path / "bad.sol")


def test_the_selection_is_delivered_though_its_job_was_ended(network_file, solved, tmp_path):
    out = shutil.copytree(solved[0], tmp_path / "out")
    (out / "work/select/pool.parquet").unlink()
    # A short run may find only one timetable, so the selection gets a second here.
    instance, best = pesplib.read(network_file), out / "solution.sol"
    other = pesplib.solve(instance, recipe="seed").times
    selection = load_pool(problem_for(instance), [best])
    selection.offer(other, "seed")
    write_pool(out / "work/checkpoints/select.parquet", selection)
    again = pesp_json("solve", network_file, *COUNTED, "--out", out)
    assert again["timetables"] == 2


def test_the_command_selects_where_the_job_never_began(network_file, solved, tmp_path):
    out, instance = shutil.copytree(solved[0], tmp_path / "out"), pesplib.read(network_file)
    (out / "work/checkpoints/select.parquet").unlink()
    many = load_pool(problem_for(instance), [out / "solution.sol"])
    anneal(many, Budget(), np.random.default_rng(0), AnnealSettings(sweeps=2, chains=9, heat=9))
    write_pool(out / "work/checkpoints/search-1-1.parquet", many)
    again = pesp_json("solve", network_file, *COUNTED, "--out", out)
    assert len(many) > again["timetables"] == 5


def test_the_search_in_the_command_is_the_one_that_the_workflow_runs(
    network_file, solved, tmp_path
):
    config = {"instances": [str(network_file)], "evolve": {"generations": 2}, "time_limit": AMPLE}
    snakemake(tmp_path, config | {"cores": json.loads(solved[1].stdout)["cores"]})
    own, plain = solved[0] / "solution.sol", tmp_path / "runs/net_work/solution.sol"
    assert own.read_text() == plain.read_text()


def test_a_run_that_is_too_short_for_snakemake_leaves_its_files(network_file, tmp_path):
    pesp("solve", network_file, "--time-limit", 0.1, "--out", tmp_path)
    assert verified(network_file, tmp_path) and not (tmp_path / ".snakemake").exists()
    for name in ("select/pool.parquet", "logs/search-1-1.log"):
        assert (tmp_path / "work" / name).stat().st_size


def test_a_start_is_never_lost(network_file, solved, tmp_path):
    given = solved[0] / "solution.sol"
    pesp("solve", network_file, "--time-limit", 0.1, "--start", given, "--out", tmp_path)
    assert verified(network_file, tmp_path) <= verified(network_file, solved[0])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_ends_all_jobs_and_leaves_a_timetable(network_file, tmp_path, number):
    with start("solve", network_file, "--time-limit", AMPLE, "--out", tmp_path) as process:
        try:
            wait_for((tmp_path / "solution.sol").exists, process)
            jobs = descendants(process)
        finally:
            process.send_signal(number)
        assert process.wait() == 0
    assert len(jobs) >= 2
    wait_for(lambda: all(map(ended, jobs)))
    assert verified(network_file, tmp_path) > 0


def text_if_any(path):
    """Snakemake removes a job's log before it starts the job again."""
    try:
        return path.read_text()
    except FileNotFoundError:
        return ""


def test_a_folder_in_use_is_refused_and_a_killed_run_resumes(network_file, tmp_path):
    line = ("solve", network_file, "--time-limit", AMPLE, "--out", tmp_path)
    with start(*line) as process:
        try:
            wait_for((tmp_path / "solution.sol").exists, process)
            assert "in use" in pesp(*line, status=2).stderr
            jobs = descendants(process)
        finally:
            process.kill()
    wait_for(lambda: all(map(ended, jobs)))
    before = pesplib.verify(pesplib.read(network_file), tmp_path / "solution.sol")
    log = tmp_path / "work/logs/search-1-1.log"
    with start(*line) as process:
        try:
            wait_for(lambda: "resuming from" in text_if_any(log), process)
        finally:
            process.send_signal(signal.SIGINT)
        assert "resuming after" in process.communicate()[1] and process.returncode == 0
    assert verified(network_file, tmp_path) <= before["weighted_slack"]


def test_a_changed_instance_or_setting_gets_no_stale_result(tmp_path):
    path, out = tmp_path / "triangle.txt", tmp_path / "out"
    path.write_text(TRIANGLE.format(6))
    stamp = path.stat().st_mtime_ns
    first = pesp_json("solve", path, "--out", out)
    assert (first["status"], first["weighted_slack"], first["lower_bound"]) == ("optimal", 0, 0)
    state = (out / ".pesp/state.json").read_text()
    assert "already complete" in pesp("solve", path, "--out", out).stderr
    assert (out / ".pesp/state.json").read_text() == state  # with the time that the run took
    assert pesp_json("solve", path, "--out", out, "--seed", 4)["seed"] == 4
    path.write_text(TRIANGLE.format(9))
    os.utime(path, ns=(stamp, stamp))
    done = pesp("solve", path, "--out", out, "--seed", 4, "--json", status=3)
    assert json.loads(done.stdout)["conflict"] == [1, 2, 3] and "activity 3" in done.stderr
    assert not (out / "solution.sol").exists() and (out / "earlier/2/solution.sol").exists()
    assert (out / "report.html").exists()


def test_running_out_of_time_is_status_4(tmp_path):
    pairs = [(i, j) for j in range(21) for i in range(j)]
    rows = [f"{k}; {i}; {j}; 3; 57; 1" for k, (i, j) in enumerate(pairs)]
    (tmp_path / "full.txt").write_text("\n".join(["210 21 60", *rows]))
    summary = pesp_json("solve", "full.txt", "--time-limit", 0.1, cwd=tmp_path, status=4)
    assert summary["status"] == "unknown" and "conflict" not in summary


def test_a_users_own_files_are_not_replaced(network_file, tmp_path):
    (tmp_path / "timetable.csv").write_text("mine")
    assert "would be replaced" in pesp("solve", network_file, "--out", tmp_path, status=2).stderr
    assert (tmp_path / "timetable.csv").read_text() == "mine"


def test_an_unwritable_folder_gets_a_message(network_file, tmp_path):
    (tmp_path / "file").touch()
    done = pesp("solve", network_file, "--out", tmp_path / "file" / "out", status=2)
    assert "cannot write" in done.stderr


def snakemake(folder, config, *more):
    (folder / "mine.yaml").write_text(yaml.safe_dump(config))
    line = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "-c2", *more]
    done = subprocess.run([*line, "--configfile", "mine.yaml"], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def test_snakemake_alone_runs_several_instances(network_file, tmp_path):
    (tmp_path / "triangle.txt").write_text(TRIANGLE.format(5))
    config = {"instances": [str(network_file), "triangle.txt"], "evolve": {"generations": 1}}
    snakemake(tmp_path, config)
    assert verified(tmp_path / "triangle.txt", tmp_path / "runs/triangle") == 1
    assert verified(network_file, tmp_path / "runs/net_work") > 0
    assert "rule search" in snakemake(tmp_path, config | {"seed": 1}, "--dry-run")


def test_snakemake_alone_takes_braces_in_any_path(tmp_path):
    instance, start = "{in}/net{run}.txt", "{0} }{.tim"
    write_files(tmp_path, {instance: TRIANGLE.format(5), start: "1; 0\n2; 4\n3; 8\n"})
    config = {"instances": [instance], "starts": [start], "out": "{out}/{x}"}
    snakemake(tmp_path, config)
    assert verified(tmp_path / instance, tmp_path / "{out}/{x}/net_run_") == 1
    write_files(tmp_path, {instance: TRIANGLE.format(6)})
    assert "rule convert" in snakemake(tmp_path, config, "--dry-run")
