"""The installed command, as a planner uses it: `pytest tests/system/acceptance.py`.

It is for Windows and macOS, and so no part of `make test`. `make test-windows` runs it under Wine.
"""

import contextlib
import json
import shutil
import subprocess
import sys
import sysconfig

import psutil
import pytest

from pesplib import system
from tests import checkers
from tests.gtfs import feeds
from tests.netzgrafik.files import junction, without_times
from tests.processes import wait_for
from tests.support import AMPLE, ROOT, shared
from tests.system.programs import (
    WINDOWS,
    in_own_terminal,
    leaving_nothing_behind,
    open_in_excel,
    press_ctrl_c,
)

PESP = shutil.which("pesp", path=sysconfig.get_path("scripts"))
COUNTED = (f"--time-limit={AMPLE}", "--set=evolve.generations=1", "--set=evolve.population=2")
# The first searches in the command's own process, and the second in the workflow's jobs.
WAYS = {"own process": (), "jobs": ("--set=epochs=2",)}
windows_only = pytest.mark.skipif(not WINDOWS, reason="other systems replace a file that is open")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    path = tmp_path / "Fahrpläne für Łódź & Co"
    path.mkdir()
    monkeypatch.chdir(path)
    return path


def pesp(*words, status=0):
    done = subprocess.run([PESP, *words], capture_output=True, encoding="utf-8")
    assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
    return done


def solve(source, out, *words):
    """The summary of a run whose workflow got to its last job."""
    done = pesp("solve", source, "--out", out, "--json", "--cores=2", *words)
    assert "the workflow failed" not in done.stderr, done.stderr
    assert "(100%) done" in (out / "work/logs/snakemake.txt").read_text("utf-8")
    assert (out / "report.html").stat().st_size
    return json.loads(done.stdout)


@pytest.mark.parametrize("way", WAYS)
def test_a_line_plan(folder, way):
    pesp("convert", ROOT / "config/plan", "-o", "Plän 1.xlsx")
    summary = solve("Plän 1.xlsx", folder / "Lauf ö", *COUNTED, *WAYS[way])
    assert summary["mean_journey_time"] < summary["mean_journey_time_before"]
    assert "Lauf ö" in pesp("solve", "Plän 1.xlsx", "--out=Lauf ö", "--time-limit=0.1").stdout


def test_a_netzgrafik(folder):
    file = junction()
    file.save(folder / "Netz ü.json")
    summary = solve("Netz ü.json", folder / "out", "--unlock", *COUNTED)
    assert summary["mean_journey_time"] < summary["mean_journey_time_before"]
    written = json.loads((folder / "out/netzgrafik.json").read_bytes())
    assert written != file.data and without_times(written) == without_times(file.data)


@pytest.mark.parametrize("way", WAYS)
def test_a_feed_with_a_route_whose_name_would_be_a_command(folder, way):
    maker, name = feeds.missed(), 'Ř "1" & echo %OS% > hit.txt ^ \\'
    maker.line(name, "DE", 7, [5])
    path, frozen = maker.save(folder / "Städte.zip"), f"--set=feed.frozen={json.dumps([name])}"
    (folder / "Zählung.csv").write_text("from,to,passengers\nA,C,100\n")
    flags = (f"--date={feeds.DATE}", "--demand=Zählung.csv", frozen, *COUNTED, *WAYS[way])
    summary = solve(path, folder / "out", *flags)
    assert summary["mean_journey_time"] < summary["mean_journey_time_before"]
    moved = feeds.shifts(path, folder / "out/gtfs.zip")
    assert moved[name] == {0} and moved["bus"] | moved["train"] != {0}
    assert not list(folder.rglob("hit.txt*"))


def test_r1l1(folder):
    path = shutil.copy(shared("data/pesplib/R1L1.txt"), folder)
    summary = solve(path, folder / "out", *COUNTED)
    checked = checkers.weighted_slack(folder / "R1L1.txt", folder / "out/solution.sol")
    assert summary["weighted_slack"] == checked


@pytest.mark.parametrize("recipe", ["concurrent", "iterative", "merge", "incremental", "papers"])
def test_another_recipe(folder, network_file, recipe):
    """Every job runs, however late it starts."""
    words = (f"--recipe={recipe}", "--time-limit=5", f"--set=overrun={AMPLE}", "--cores=1")
    summary = solve(network_file, folder / "out", *words, "--set=papers.one_job_below=0")
    checked = checkers.weighted_slack(network_file, folder / "out/solution.sol")
    assert summary["weighted_slack"] == checked


def endless(network_file, way):
    return PESP, "solve", network_file, "--out=out", "--json", f"--time-limit={AMPLE}", *WAYS[way]


def await_job(folder, process):
    """Until a timetable is delivered, and the workflow has started its job."""
    wait_for((folder / "out/solution.sol").exists, process)
    wait_for((folder / "out/work/logs/search-1-1.log").exists, process)


@pytest.mark.parametrize("way", WAYS)
def test_a_killed_run_leaves_no_process_and_resumes_until_ctrl_c(folder, network_file, way):
    solution, log = folder / "out/solution.sol", folder / "out/work/logs/search-1-1.log"
    with in_own_terminal(*endless(network_file, way)) as process:
        await_job(folder, process)
        assert "in use" in pesp(*endless(network_file, way)[1:], status=2).stderr
        with leaving_nothing_behind(process) as descendants:
            assert any("--checkpoint" in x or "handover" in x for x in command_lines(descendants))
            process.kill()
    assert not list(system.files_held_open(folder / "out/work"))
    before = checkers.weighted_slack(network_file, solution)
    with in_own_terminal(*endless(network_file, way)) as process:
        wait_for(lambda: "resuming from" in text_if_any(log), process)
        with leaving_nothing_behind(process):
            press_ctrl_c(process)
            output, messages = process.communicate()
    assert process.returncode == 0 and "resuming after" in messages, messages
    assert json.loads(output)["interrupted"]
    assert checkers.weighted_slack(network_file, solution) <= before


def command_lines(processes):
    for process in processes:
        with contextlib.suppress(OSError, psutil.Error):  # it is just starting or ending
            yield " ".join(process.cmdline())


def text_if_any(path):
    """Snakemake removes a job's log before it starts the job again."""
    try:
        return system.peek(path).decode()
    except OSError:
        return ""


def test_ctrl_c_lets_a_stage_save(folder, network_file):
    line = (PESP, "anneal", network_file, "-o", "out.sol", f"--time-limit={AMPLE}")
    with in_own_terminal(*line) as process:
        wait_for((folder / "out.sol").exists, process)
        press_ctrl_c(process)
        assert process.wait() == 0
    assert checkers.weighted_slack(network_file, folder / "out.sol") > 0


SOLVING = """
import sys, pesplib
begun = lambda progress: open("begun", "w").close()
result = pesplib.solve(sys.argv[1], 600, recipe="mip", progress=begun)
result.write("out.sol")
"""


@pytest.mark.parametrize("end", [press_ctrl_c, subprocess.Popen.kill])
def test_a_solver_ends_with_the_program_that_called_it(folder, network_file, end):
    def solvers():
        found = psutil.Process(process.pid).children(recursive=True)
        return [line for line in command_lines(found) if "pesplib.worker" in line]

    with in_own_terminal(sys.executable, "-c", SOLVING, network_file) as process:
        wait_for(lambda: (folder / "begun").exists() and solvers(), process)
        with leaving_nothing_behind(process):
            end(process)
            process.wait()
    assert (folder / "out.sol").exists() == (end is press_ctrl_c)


@windows_only
def test_a_plan_that_is_open_in_excel_is_read(folder):
    pesp("convert", ROOT / "config/plan", "-o", "plan.xlsx")
    with open_in_excel(folder / "plan.xlsx"):
        assert json.loads(pesp("info", "plan.xlsx", "--json").stdout)["events"]


@windows_only
def test_an_open_result_stops_the_next_run_before_anything_is_moved(folder, network_file):
    line = ("solve", network_file, "--out=out", "--time-limit=1")
    pesp(*line)
    before = sorted(folder.rglob("*"))
    with open_in_excel(folder / "out/timetable.csv"):
        assert "timetable.csv is open in another" in pesp(*line, "--seed=1", status=2).stderr
    assert sorted(folder.rglob("*")) == before


@windows_only
def test_a_file_that_is_opened_during_the_run_loses_nothing(folder, network_file):
    with in_own_terminal(*endless(network_file, "own process")) as process:
        await_job(folder, process)
        with open_in_excel(folder / "out/solution.sol"):
            press_ctrl_c(process)
            messages = process.communicate()[1]
    assert process.returncode == 2 and "is in solution (new 1).sol" in messages, messages
    summary = json.loads((folder / "out/summary.json").read_bytes())
    checked = checkers.weighted_slack(network_file, folder / "out/solution (new 1).sol")
    assert summary["weighted_slack"] == checked
