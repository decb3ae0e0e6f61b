import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import pesplib
from tests.processes import pesp
from tests.support import AMPLE, ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md")), ROOT / "results/README.md"]


def blocks(page, language):
    return "".join(re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


def test_the_tutorial_runs_and_prints_what_it_says(tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    line = ["bash", "-e", "-c", blocks("docs/tutorial.md", "sh")]
    done = subprocess.run(
        line, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    text = (ROOT / "docs/tutorial.md").read_text()
    promised = re.findall(r"`((?:status: |weighted slack: |exit status )\w+)`", text)
    assert len(promised) == 3 and set(promised) <= set(done.stdout.splitlines())
    for name in ("result/report.html", "result/departures.csv", "timetable.xlsx"):
        assert (tmp_path / name).exists()


def follow_example(name, folder):
    """Run a page's commands. What it quotes as printed, or as rows of a table, must be so."""
    page, printed, rows = f"docs/example-{name}.md", [], []
    shutil.copytree(ROOT / "examples", folder / "examples")
    for command in blocks(page, "sh").splitlines():
        program, *words = command.split()
        assert program == "pesp"
        if words[0] == "solve":
            words += ["--time-limit", AMPLE, "--cores", 1]
        printed += pesp(*words, cwd=folder).stdout.splitlines()
    for path in folder.rglob("*.csv"):
        rows += path.read_text(encoding="utf-8-sig").splitlines()
    for path in folder.rglob("gtfs.zip"):
        rows += zipfile.ZipFile(path).read("frequencies.txt").decode().splitlines()
    for language, found in (("text", printed), ("csv", rows)):
        quoted = blocks(page, language).splitlines()
        assert quoted and not [line for line in quoted if line not in found]


def test_the_example_of_a_line_plan(tmp_path):
    follow_example("plan", tmp_path)
    summary = json.loads((tmp_path / "runs/valley/summary.json").read_text())
    assert summary["mean_journey_time"] == pytest.approx(30 + (220 * 45 + 120 * 49) / 340)


def test_the_example_of_a_feed(tmp_path):
    follow_example("feed", tmp_path)


def test_the_example_of_a_netzgrafik(tmp_path):
    follow_example("netzgrafik", tmp_path)


def test_the_examples_of_rules_hold_together_in_the_example_plan(tmp_path):
    plan = shutil.copytree(ROOT / "examples/valley", tmp_path / "plan")
    tables = re.findall(r"`(\w+)`:\n\n```csv\n(.*?)```", (DOCS / "rules.md").read_text(), re.DOTALL)
    assert len(tables) == 3
    for name, rows in tables:
        (plan / f"{name}.csv").write_text(rows)
    result = pesplib.solve(plan, time_limit=AMPLE, cores=1, recipe="seed")
    times = dict(zip(result.instance.event_labels["name"], result.times, strict=True))
    leaves = times["IC>1 Brook dep"]
    assert 15 <= leaves <= 20 and 2 <= leaves - times["Bus>1 Brook arr"] <= 5
    assert (times["IC<1 Carr dep"] - leaves) % 60 >= 25 + 1


@pytest.mark.parametrize("number", range(2))
def test_the_tables_of_lines_on_the_page_on_plans_are_read(tmp_path, caplog, number):
    tables = re.findall("```csv\n(.*?)```", (DOCS / "plans.md").read_text(), re.DOTALL)
    (tmp_path / "lines.csv").write_text(tables[number])
    instance = pesplib.read(tmp_path / "lines.csv")
    runs = instance.lower[instance.activity_types == "drive"]
    assert sorted(runs) == [[18, 18, 25, 25], [18, 25, 42]][number]
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_the_python_page_runs(tmp_path, monkeypatch, capsys, work_clock):
    monkeypatch.chdir(tmp_path)
    names, code = {}, blocks("docs/python.md", "python")
    exec(code, names)
    promised = re.findall(r"^print.*  # (.*)", code, re.MULTILINE)
    assert len(promised) == 3 and set(promised) <= set(capsys.readouterr().out.splitlines())
    assert names["result"].weighted_slack == 4


def test_the_page_on_plans_runs(tmp_path, monkeypatch, work_clock):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks("docs/plans.md", "python"), names)
    assert names["result"].mean_journey_time == 15 + 22 + 3 + 25.5


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_modules_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for name in re.findall(r"`(\w+/[\w/]+\.py)`", text):
        assert (ROOT / name).exists() or (ROOT / "pesplib" / name).exists(), name


def test_every_command_is_in_the_reference():
    names = re.findall(r"^  ([a-z0-9-]+)  ", pesp("--help").stdout, re.MULTILINE)
    text = (ROOT / "docs/commands.md").read_text()
    assert len(names) > 30 and not [name for name in names if f"`{name}`" not in text]
