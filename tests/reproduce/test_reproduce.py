import csv
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest
import yaml

from pesplib.io.instances import write_instance
from pesplib.lineplan.generator import generate
from pesplib.reproduce.experiments import Experiments
from pesplib.reproduce.page import beside, published
from pesplib.settings import load
from pesplib.settings.generate import GenerateSettings
from pesplib.settings.reproduce import PAPERS
from pesplib.workflow.reproduction import Reproduction
from tests.processes import pesp, pesp_json, start, wait_for
from tests.support import ROOT

ONE = {"instances": ["made"]}
SHORT = 0.3
TINY = {
    "cores": 1,
    "default_seconds": SHORT,
    "aggregation": ONE
    | {"described": ["made"], "example": "made", "ignored": {25: SHORT}, "seconds": SHORT},
    "merging": ONE
    | {"size": 2, "scenarios": ["orig-med"], "starts": [1], "setups": ["local"]}
    | {f"{step}_seconds": 1 for step in ("search", "first", "bound", "second")}
    | {"basis_seconds": 30},
    "tns": ONE
    | {"settings": ["all-s1-q1"], "warm_seconds": SHORT, "seconds": SHORT, "long_seconds": SHORT},
    "incremental": ONE | {"bunches": [12], "seconds": SHORT},
}


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def experiments(scale):
    return Experiments(load.load({"reproduce.scale": scale}))


@pytest.fixture
def tiny(tmp_path):
    """The settings of a scale that takes seconds."""
    write_instance(tmp_path / "made.txt", generate(GenerateSettings(lines=14, stations=40), 1))
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump(TINY))
    return {"data": tmp_path, "scale": tmp_path / "tiny.yaml", "out": tmp_path / "the pages"}


def test_a_paper_is_interrupted_resumes_and_gets_its_page(tiny):
    line, out = ("reproduce", "aggregation", *(f"--{k}={x}" for k, x in tiny.items())), tiny["out"]
    with start(*line) as process:
        try:
            wait_for(lambda: len(list(out.glob("work/made/*.tsv"))) >= 3)
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert "core-hours" in process.stderr.readline()
    first = min(out.glob("work/made/*.tsv"), key=lambda path: path.stat().st_mtime)
    stamp = first.stat().st_mtime_ns
    assert len(pesp_json(*line)["pages"]) == 1
    assert first.stat().st_mtime_ns == stamp
    assert "## Findings" in (out / "aggregation/README.md").read_text()
    assert list((out / "aggregation").rglob("*.png"))
    (row,) = rows(out / "aggregation/table-4.csv")
    assert int(row["mns"]) <= int(row["start"]) and row["paper_mns"] == ""


@pytest.mark.parametrize("paper", [paper for paper in PAPERS if paper != "aggregation"])
def test_the_jobs_of_a_paper_lead_to_its_page(tiny, paper):
    """Their commands, as the rules put them together, but without a process for each."""
    own = {key: str(path) for key, path in tiny.items()} | {"papers": [paper]}
    plan = Reproduction(load.load({"reproduce": own}))
    for task in plan.tasks.values():
        job = SimpleNamespace(instance=task.instance, task=task.name)
        pool, flags = plan.file(task.instance, task.name), plan.command(job)[3:]
        done = pesp(task.stage, *flags, *plan.reads(job), "--cores=1", "-o", pool)
        plan.file(task.instance, task.name, ".json").write_text(done.stdout)
    pesp(*plan.tabulation(SimpleNamespace(paper=paper))[4:])
    assert "## Findings" in plan.page(paper).read_text()
    assert list(plan.page(paper).parent.rglob("*.png"))
    if paper == "geometry":
        assert {row["here it"] for row in rows(tiny["out"] / "geometry/findings.csv")} == {"holds"}


def test_snakemake_plans_every_job_of_every_paper(tiny):
    result = pesp_json("reproduce", "--dry-run", *(f"--{k}={x}" for k, x in tiny.items()))
    planned = (tiny["out"] / "work/snakemake.txt").read_text()
    assert planned.count("rule experiment:") + len(PAPERS) == result["jobs"]


def test_the_papers_scale_has_their_grids():
    plan = experiments("paper")
    for task in plan.tasks.values():
        for name in filter(None, [*task.solutions, task.network, task.built]):
            assert f"{task.instance}/{name}" in plan.tasks
    runs = [task for task in plan.of("merging") if task.stage == "merge-round1"]
    assert len(runs) == 2 * 10 * (18 + 1)
    assert len(plan.of("incremental")) == 16 * (2 * 12 * 2 + 1)


def test_snakemake_alone_has_the_same_target(tmp_path):
    config = "reproduce={papers: [geometry], out: pages}"
    line = [
        "-m",
        "snakemake",
        "-s",
        ROOT / "Snakefile",
        "-c1",
        "-n",
        "reproduce",
        "--config",
        config,
    ]
    done = subprocess.run([sys.executable, *line], cwd=tmp_path, capture_output=True, text=True)
    assert "pages/geometry/README.md" in done.stdout


@pytest.mark.parametrize("scale", ["smoke", "laptop", "paper"])
def test_only_the_default_column_anneals(scale):
    for task in experiments(scale).tasks.values():
        assert "default" not in task.solutions
        if task.stage in ("iterative", "incremental") or task.stage.startswith("merge-"):
            assert "--inner=paper" in task.flags
        elif task.stage == "concurrent":
            assert task.flags[0].partition("=")[2] in ("mip", "mns", "tns+mns", "complete")


def test_the_papers_value_stands_before_ours():
    (row,) = beside([{"instance": "R4L4", "mns": 1, "other": 2}], "aggregation-4", "instance")
    assert list(row.items())[1:] == [("paper_mns", 51_128_274), ("mns", 1), ("other", 2)]
    for entry in published("aggregation-4"):
        assert round(100 * (1 - entry["iterative"] / entry["mns"]), 1) == entry["gain_percent"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--data=."], "holds no instance"), (["--scale=huge"], "no scale"), (["cats"], "cats")],
)
def test_bad_usage(tmp_path, flags, message):
    assert message in pesp("reproduce", *flags, cwd=tmp_path, status=2).stderr
