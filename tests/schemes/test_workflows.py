import json
import runpy

import pytest

import pesplib
from pesplib.feasibility.seed import seed
from pesplib.io import parquet
from pesplib.settings.search import SeedSettings
from tests.processes import pesp, pesp_json
from tests.schemes.networks import line_network
from tests.support import AMPLE, ROOT, run


@pytest.fixture
def given(tmp_path):
    """The files of an instance and of three plain timetables."""
    instance = line_network(1, lines=8, transfers=60)
    parquet.write_instance(tmp_path / "lines.parquet", instance)
    parquet.write_pool(tmp_path / "s.parquet", run(seed, instance, SeedSettings(count=3)))
    return tmp_path / "lines.parquet", tmp_path / "s.parquet"


@pytest.mark.parametrize(
    ("recipe", "files"),
    [
        ("iterative", ["iterative/round-1-aggregate.parquet", "iterative/round-1-original.*"]),
        ("merge", ["merge/search-2.parquet", "merge/choice.json", "merge/round2/*.parquet"]),
        ("incremental", ["incremental/lines-10.parquet", "incremental/stations-10.parquet"]),
    ],
)
def test_a_recipe_runs_end_to_end(given, tmp_path, recipe, files):
    out = tmp_path / "out"
    flags = ("--recipe", recipe, "--time-limit", 2, "--cores", 2, "--out", out)
    summary = pesp_json("solve", given[0], *flags, "--set", "overrun=300")
    verdict = pesplib.verify(pesplib.read(given[0]), out / "solution.sol")
    assert verdict["feasible"] and verdict["weighted_slack"] == summary["weighted_slack"]
    assert all(list((out / "work").glob(pattern)) for pattern in files)
    assert "the time limit has room for" in (out / "work/logs/plan.log").read_text()


def test_the_recipe_papers_has_a_job_for_each_stage_and_says_what_it_gained(given, tmp_path):
    out = tmp_path / "out"
    flags = ("--recipe", "papers", "--time-limit", 2, "--cores", 1, "--out", out)
    flags += ("--set", "papers.one_job_below=0")
    summary = pesp_json("solve", given[0], *flags, "--set", "overrun=300")
    instance, logs = pesplib.read(given[0]), [x.name for x in (out / "work/logs").iterdir()]
    assert pesplib.verify(instance, out / "solution.sol")["feasible"]
    searching = ["seed", "aggregate", "mns", "tns", "incremental", "merge-round1", "merge-round2"]
    for stage in ["preprocess", "cycle-basis", *searching, "scenarios", "select"]:
        assert any(name.startswith(stage) for name in logs), stage
    rows = summary["stage_gains"]["stages"]
    assert [row["stage"] for row in rows] == searching
    for row in rows:
        (path,) = (out / "work/papers").glob(f"{row['stage']}-*")
        assert row["best"] == pesplib.verify(instance, path)["weighted_slack"]
    assert rows[0]["best"] - sum(row["gain"] for row in rows[1:]) == summary["weighted_slack"]
    assert "What each stage gained" in (out / "report.html").read_text(encoding="utf-8")


def test_a_short_limit_gets_one_job_for_all_stages_of_the_recipe_papers(given, tmp_path):
    out = tmp_path / "out"
    flags = ("--recipe", "papers", "--time-limit", 1, "--cores", 1, "--out", out)
    summary = pesp_json("solve", given[0], *flags, "--set", "overrun=300")
    assert [path.name for path in (out / "work/papers").iterdir()] == ["papers.parquet"]
    rows = summary["stage_gains"]["stages"]
    assert rows[0]["stage"] == "seed" and rows[-1]["best_so_far"] == summary["weighted_slack"]


@pytest.mark.parametrize(("seconds", "late_jobs"), [(1e-6, 1), (AMPLE, 0)])
def test_the_gains_tell_a_job_without_time_from_one_that_searched(
    given, tmp_path, seconds, late_jobs
):
    pool, checkpoint = tmp_path / "papers/mns-1.parquet", tmp_path / "saved.parquet"
    pesp("mns", *given, "-o", pool, "--checkpoint", checkpoint, "--time-limit", seconds)
    summary = pesp_json("select", given[0], pool, "--gains", pool.parent, "-o", checkpoint)
    assert [row["late_jobs"] for row in summary["stage_gains"]["stages"]] == [late_jobs]


def test_solve_refuses_what_a_recipe_cannot_do_before_it_starts(given, tmp_path):
    flags = ("--recipe=papers", "--set=cycle_basis.kind=min-spread", "--out", tmp_path / "out")
    assert "cannot be min-spread" in pesp("solve", given[0], *flags, status=2).stderr
    assert not (tmp_path / "out").exists()


def test_seed_builds_on_the_tables_that_preprocess_wrote(given, tmp_path):
    reduced, pool = tmp_path / "reduced.parquet", tmp_path / "pool.parquet"
    pesp("preprocess", given[0], "-o", reduced)
    pesp("seed", given[0], "--reduced", reduced, "-o", pool)
    assert "core tree" in parquet.read_table(pool, "pool")[0]["method"].to_pylist()
    other = tmp_path / "other.parquet"
    parquet.write_instance(other, line_network(2))
    refusal = pesp("seed", other, "--reduced", reduced, "-o", pool, status=2)
    assert "another instance" in refusal.stderr


def test_the_manual_shows_the_rule_graph_of_the_snakefile():
    script = runpy.run_path(str(ROOT / "docs/site/rule_graph.py"))
    edges = script["rule_graph"]()
    assert {("mns", "tns"), ("cycle_basis", "merge_round1"), ("choose", "merge_round2")} <= edges
    assert script["picture"](edges) == script["PICTURE"].read_text(encoding="utf-8")


def test_aggregate_carries_timetables_there_and_back(given, tmp_path):
    small, there, back = (tmp_path / f"{name}.parquet" for name in ("small", "there", "back"))
    figures = pesp_json("aggregate", *given, "-o", small, "--project", there)
    assert figures["events"] == pesplib.read(small).n_events < 48
    table = pesp("aggregate", given[0], "-o", small).stdout.splitlines()
    assert table[5].split() == ["original", "48", "100", "0", "False"]
    assert pesp_json("aggregate", given[0], "--extend", there, "-o", back)["status"] == "feasible"
    other = pesp("aggregate", given[0], "--extend", there, "--ignore", 0.6, "-o", back, status=2)
    assert "another instance" in other.stderr


def test_the_stages_of_merging_run_alone(given, tmp_path):
    built, first, choice = (tmp_path / name for name in ("b.parquet", "r.parquet", "c.json"))
    analyses = pesp_json("scenarios", *given, "-o", built)
    assert len(analyses["spans"]) == 9 and len(analyses["bases"]) == 4
    flags = ("--built", built, "--run", "orig-med.2.local", "--time-limit", 1, "--cores", 1)
    result = pesp_json("merge-round1", given[0], *flags, "-o", first)
    assert result["lower_bound"] is None
    assert result["runs"][0]["start_slack"] == analyses["solutions"][1]
    pesp("merge-choose", given[0], first, "-o", choice)
    assert json.loads(choice.read_text())["scenarios"]["orig-med"]["runs"] == 1
