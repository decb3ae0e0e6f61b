import csv
import signal
import subprocess
import sys

import pytest
import yaml

from pesplib.io.instances import write_instance
from pesplib.lineplan.generator import generate
from pesplib.reproduce.experiments import Experiments
from pesplib.reproduce.page import beside, published
from pesplib.settings import load
from pesplib.settings.generate import GenerateSettings
from pesplib.settings.reproduce import PAPERS
from tests.processes import pesp, pesp_json, start, wait_for
from tests.support import ROOT

ONE = {"instances": ["made"]}
TINY = {
    "cores": 1,
    "default_seconds": 2,
    "aggregation": ONE
    | {"described": ["made"], "example": "made", "ignored": {25: 2}, "seconds": 3},
    "merging": ONE
    | {"size": 2, "scenarios": ["orig-med"], "starts": [1], "setups": ["local"]}
    | {f"{step}_seconds": 3 for step in ("search", "first", "bound", "second")}
    | {"basis_seconds": 30},
    "tns": ONE | {"settings": ["all-s1-q1"], "warm_seconds": 2, "seconds": 2, "long_seconds": 2},
    "incremental": ONE | {"bunches": [12], "seconds": 3},
}


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def experiments(scale):
    return Experiments(load.load({"reproduce.scale": scale}))


def test_a_tiny_scale_is_interrupted_resumes_and_writes_every_page(tmp_path):
    write_instance(tmp_path / "made.txt", generate(GenerateSettings(lines=14, stations=40), 1))
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump(TINY))
    out = tmp_path / "the pages"
    line = ("reproduce", "--data", tmp_path, "--scale", tmp_path / "tiny.yaml", "--out", out)
    with start(*line) as process:
        try:
            wait_for(lambda: len(list(out.glob("work/made/*.tsv"))) >= 3)
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert "core-hours" in process.stderr.readline()
    first = min(out.glob("work/made/*.tsv"), key=lambda path: path.stat().st_mtime)
    stamp = first.stat().st_mtime_ns
    assert len(pesp_json(*line)["pages"]) == len(PAPERS)
    assert first.stat().st_mtime_ns == stamp
    for paper in PAPERS:
        assert "## Findings" in (out / paper / "README.md").read_text()
        assert list((out / paper).rglob("*.png"))
    assert {row["here it"] for row in rows(out / "geometry/findings.csv")} == {"holds"}
    (row,) = rows(out / "aggregation/table-4.csv")
    assert int(row["mns"]) <= int(row["start"]) and row["paper_mns"] == ""


def test_the_papers_scale_has_their_grids(tmp_path):
    plan = experiments("paper")
    for name in {name for paper in PAPERS for name in plan.instances(paper)}:
        (tmp_path / f"{name}.txt").touch()
    result = pesp_json("reproduce", "--scale=paper", "--dry-run", "--data=.", cwd=tmp_path)
    planned = (tmp_path / "runs/reproduce/work/snakemake.txt").read_text()
    assert planned.count("rule experiment:") + len(PAPERS) == result["jobs"]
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
