import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.processes import pesp
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "results/README.md"]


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
    for name in ("plan/report.html", "plan/departures.csv", "timetable.xlsx"):
        assert (tmp_path / name).exists()
    summary = json.loads((tmp_path / "better/summary.json").read_text())
    assert summary["mean_journey_time"] == pytest.approx(30 + (220 * 45 + 120 * 49) / 340)
    assert summary["vehicles"] <= summary["vehicles_before"]
    assert b"bus,05:51:00" in zipfile.ZipFile(tmp_path / "retimed/gtfs.zip").read("frequencies.txt")


def test_the_python_page_runs(tmp_path, monkeypatch, work_clock):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks("docs/python.md", "python"), names)
    assert (names["result"].status, names["result"].weighted_slack) == ("optimal", 4)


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
