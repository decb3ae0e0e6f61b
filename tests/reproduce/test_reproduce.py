import csv
import re
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest
import yaml

from pesplib.errors import InputError
from pesplib.io.instances import write_instance
from pesplib.io.parquet import write_pool
from pesplib.lineplan.generator import generate
from pesplib.loading import load_instance, load_pool, problem_for
from pesplib.reproduce import incremental
from pesplib.reproduce.claims import CLAIMS
from pesplib.reproduce.scale import read_scale
from pesplib.reproduce.tables import beside, published
from pesplib.reproduce.verdicts import UNDECIDED, UNTESTED
from pesplib.schemes.merge_choice import Outcome
from pesplib.settings import load
from pesplib.settings.generate import GenerateSettings
from pesplib.settings.reproduce import PAPERS
from pesplib.workflow.reproduction import Reproduction
from tests.processes import pesp, pesp_json, start, wait_for
from tests.support import AMPLE, ROOT

ONE = {"instances": ["made"]}
SHORT = 0.3
TINY = {
    "cores": 1,
    "seeds": 1,
    "default_seconds": SHORT,
    "aggregation": ONE
    | {"described": ["made"], "example": "made", "ignored": {25: SHORT, 50: SHORT}}
    | {"without_odijk": [25], "seconds": SHORT},
    "merging": ONE
    | {"size": 2, "scenarios": ["orig-med"], "starts": [1], "setups": ["local"]}
    | {"search_sweeps": 20}
    | {f"{step}_seconds": SHORT for step in ("search", "first", "bound", "second")}
    | {"basis_seconds": AMPLE, "descent_seconds": AMPLE, "patience_seconds": SHORT / 3},
    "tns": ONE
    | {"settings": ["all-s1-q1"], "warm_seconds": SHORT, "seconds": SHORT, "long_seconds": SHORT},
    "incremental": ONE | {"bunches": [12], "seconds": SHORT},
}


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def tiny(tmp_path):
    """The settings of a scale that takes seconds."""
    write_instance(tmp_path / "made.txt", generate(GenerateSettings(lines=14, stations=40), 1))
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump(TINY))
    return {"data": tmp_path, "scale": tmp_path / "tiny.yaml", "out": tmp_path / "the pages"}


def test_a_paper_is_interrupted_resumes_and_gets_its_page(tiny):
    tiny["scale"].write_text(yaml.safe_dump(TINY | {"engines": ["paper"]}))
    line, out = ("reproduce", "aggregation", *(f"--{k}={x}" for k, x in tiny.items())), tiny["out"]
    with start(*line) as process:
        try:
            wait_for(lambda: len(list(out.glob("work/made/*.tsv"))) >= 3, process)
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait() == 130
        assert "core-hours" in process.stderr.readline()
    first = min(out.glob("work/made/*.tsv"), key=lambda path: path.stat().st_mtime)
    stamp = first.stat().st_mtime_ns
    assert len(pesp_json(*line)["pages"]) == 1
    assert first.stat().st_mtime_ns == stamp
    (row,) = rows(out / "aggregation/table-4.csv")
    assert int(row["control"]) <= int(row["start"]) and row["paper_mns"] == ""


def run_jobs(tiny, paper):
    """Their commands, as the rules put them together, but without a process for each."""
    own = {key: str(path) for key, path in tiny.items()} | {"papers": [paper]}
    plan = Reproduction(load.load({"reproduce": own}))
    for task in plan.tasks.values():
        job = SimpleNamespace(instance=task.instance, task=task.name)
        pool = plan.file(task.instance, task.name)
        done = pesp(task.stage, *plan.reads(job), "--cores=1", *plan.flags(job), "-o", pool)
        plan.file(task.instance, task.name, ".json").write_text(done.stdout)
    pesp(*plan.tabulation(SimpleNamespace(paper=paper))[4:])
    return plan.page(paper)


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.usefixtures("work_clock")
def test_the_jobs_of_a_paper_lead_to_a_page_that_opens_with_verdicts(tiny, paper):
    page = run_jobs(tiny, paper)
    text = page.read_text()
    opening = text.split("\n## ")[1]
    assert all(claim.text in opening for claim in CLAIMS[paper]) and opening.count("![") == 1
    assert all((page.parent / name).exists() for name in re.findall(r"\]\(([^)]+)\)", text))
    findings = rows(page.parent / "findings.csv")
    if paper == "geometry":
        assert {row["here it"] for row in findings} == {"holds"}
    else:
        assert {row["engines"] for row in findings} >= {"paper", "ours"}
        assert {row["here it"] for row in findings if row["engines"]} <= {
            UNDECIDED,
            UNTESTED,
        }  # one seed
        for run in rows(page.parent / "runs.csv"):
            assert (run["weighted_slack"] == run["start_slack"]) == (run["returned_start"] == "yes")
    if paper == "tns":
        for run in rows(page.parent / "runs.csv"):
            gains = sum(float(x) for key, x in run.items() if key.startswith("gain_"))
            assert gains == float(run["start_slack"]) - float(run["weighted_slack"])
    if paper == "aggregation":
        ratios = rows(page.parent / "table-3.csv")
        assert [(x["ignored_percent"], x["odijk"]) for x in ratios] == [
            ("25", "no"),
            ("50", "yes"),
            ("50", ""),
        ]
    if paper == "merging":
        assert "2 of 2 do" in text
        assert all(row["best_from_local_optima"] for row in rows(page.parent / "sets.csv"))
        for run in rows(page.parent / "runs.csv"):
            assert not (run["continued"] == "yes" and run["first_slack"] == run["start_slack"])


@pytest.mark.parametrize("changed", [False, True])
@pytest.mark.usefixtures("work_clock")
def test_round_2_goes_on_only_from_a_changed_start(tiny, changed):
    made, first = tiny["data"] / "made.txt", tiny["data"] / "first.parquet"
    pesp("seed", made, "-o", first)
    pool = load_pool(problem_for(load_instance(made)), [first])
    value = pool.best.weighted_slack
    outcome = Outcome(
        run="orig-med.1.local",
        start_slack=value + changed,
        weighted_slack=value,
        scenario_bound=0,
        scenario_solved=False,
    )
    pool.notes["runs"] = [outcome]
    write_pool(first, pool)
    line = "merge-round2", made, first, "--only-chosen", "--time-limit=1", "--cores=1"
    result = pesp_json(*line, "-o", tiny["data"] / "second.parquet")
    assert result["chosen"] == changed == (result["weighted_slack"] < value)


@pytest.mark.parametrize(
    ("origin", "flagged", "word"),
    [("given", False, "read"), ("given", True, "reconstructed"), ("inferred", True, "inferred")],
)
def test_the_page_says_where_the_lines_come_from(origin, flagged, word):
    settings = load.load({"reproduce.reconstructed": flagged})
    measured = SimpleNamespace(
        experiments=SimpleNamespace(settings=settings),
        tasks=lambda kind: [SimpleNamespace(seconds=1)],
        run=lambda task: {"instance": "A", "engines": "ours", "method": "incremental", "bunch": 1},
        summary=lambda task: {"seconds": 1, "stratification": {"L1": origin}},
    )
    runs = incremental._runs(measured)
    assert runs[0]["lines"] == word and incremental.ORIGINS[word] in incremental._set_up(runs)
    command = Reproduction(settings).tabulation(SimpleNamespace(paper="incremental"))
    assert ("reproduce.reconstructed=true" in command) == flagged


@pytest.mark.parametrize(
    ("section", "stray"),
    [("aggregation", {"without_odijk": [99]}), ("tns", {"long_instances": ["other"]})],
)
def test_a_scale_may_single_out_only_what_it_runs(tiny, section, stray):
    tiny["scale"].write_text(yaml.safe_dump(TINY | {section: TINY[section] | stray}))
    with pytest.raises(InputError, match=next(iter(stray))):
        read_scale(str(tiny["scale"]))


def test_a_page_is_not_written_before_its_jobs_are_done(tiny):
    words = (f"reproduce.{key}={path}" for key, path in tiny.items())
    assert "is missing" in pesp("tabulate", *words, status=2).stderr


def test_snakemake_plans_every_job_of_every_paper(tiny):
    result = pesp_json("reproduce", "--dry-run", *(f"--{k}={x}" for k, x in tiny.items()))
    planned = (tiny["out"] / "work/snakemake.txt").read_text()
    assert planned.count("rule experiment:") + len(PAPERS) == result["jobs"]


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
