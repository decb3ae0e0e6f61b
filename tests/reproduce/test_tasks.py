"""The set-up of the experiments, read from their jobs without running any."""

from collections import Counter
from functools import cache
from itertools import product
from pathlib import Path

import pytest
from numpy.random import default_rng

from pesplib.lineplan.generator import generate
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.reproduce.experiments import Experiments
from pesplib.reproduce.tables import published
from pesplib.reproduce.tasks import continued
from pesplib.schemes import concurrent
from pesplib.settings import load
from pesplib.settings.generate import GenerateSettings
from pesplib.settings.reproduce import PAPERS
from tests.support import AMPLE, ROOT

SCALES = ["smoke", "laptop", "paper"]


@cache
def experiments(scale):
    return Experiments(load.load({"reproduce.scale": str(scale)}))


def tasks(scale, kind=None, **labels):
    found = [task for task in experiments(scale).tasks.values() if kind in (None, task.kind)]
    return [task for task in found if labels.items() <= task.labels.items()]


@pytest.mark.parametrize("scale", [*SCALES, ROOT / "tests/samples/version-1/scale.yaml"])
def test_every_job_has_its_inputs(scale):
    for paper in PAPERS:
        own = {task.key: task for task in experiments(scale).of(paper)}
        for key, task in own.items():
            assert experiments(scale).tasks[key] == task  # papers that share a job agree on it
            for name in filter(None, [*task.solutions, task.network, task.built]):
                assert f"{task.instance}/{name}" in own


def test_the_laptop_scale_fits_into_an_hour_on_two_cores():
    plan = experiments("laptop")
    assert sum(plan.minutes(paper, 2) for paper in PAPERS) <= 60
    assert plan.scale.seeds >= 3 and plan.scale.engines == ["paper", "ours"]
    assert plan.minutes("aggregation", 1) > sum(x.seconds for x in plan.of("aggregation")) / 60


def test_the_papers_scale_has_their_grids():
    assert len(tasks("paper", "first", engines="paper", seed=1)) == 2 * 10 * 18
    assert len(tasks("paper", "grow", engines="paper", seed=1, method="incremental")) == 16 * 48
    assert len(tasks("paper", "tns", engines="paper", seed=1, method="complete")) == 8 * 2 * 16


@pytest.mark.parametrize("scale", SCALES)
def test_every_seed_has_a_long_run_on_instances_of_the_papers_table_5(scale):
    runs = Counter(task.instance for task in tasks(scale, "long"))
    assert set(runs) <= {row["instance"] for row in published("tns-5")}
    assert set(runs.values()) == {experiments(scale).scale.seeds}


@pytest.mark.parametrize("scale", SCALES)
def test_only_the_run_at_25_percent_lacks_odijks_bounds(scale):
    lacking = [task for task in tasks(scale) if "--no-odijk" in task.flags]
    assert lacking and lacking == tasks(scale, "ratio", ignored_percent=25)


def test_the_laptop_scale_keeps_the_smallest_bunches():
    for by, bunch in product(["lines", "stations"], [1, 2]):
        runs = tasks("laptop", "grow", by=by, bunch=bunch)
        assert runs and all("--keep-bunch" in task.flags for task in runs)


def test_the_set_s_comes_from_counted_sweeps_only_where_the_scale_asks():
    assert {(x.stage, x.flags[0]) for x in tasks("laptop", "found")} == {("anneal", "--sweeps=300")}
    assert {(x.stage, x.flags) for x in tasks("smoke", "found")} == {("merge-search", ())}


def test_a_job_reserves_a_core_for_each_of_the_papers_methods():
    def cores(kind, **labels):
        return {task.cores for task in tasks("paper", kind, engines="paper", **labels)}

    for method, count in {"control": 1, "both": 2, "complete": 4}.items():
        assert cores("tns", method=method) == {count}
    assert cores("first", setup="exact") == cores("ratio") == cores("alternate") == {1}
    assert cores("first", setup="local", scenario="orig-med") == {3}
    assert cores("first", setup="local", scenario="all") == {2}
    assert cores("second") == cores("direct") == cores("grow") == {4}


@pytest.mark.parametrize("method", ["control", "both"])
def test_our_search_has_two_threads_with_and_without_tns_and_the_others_one(monkeypatch, method):
    task, *_ = tasks("laptop", "tns", engines="ours", method=method)
    names, given, threads = task.flags[0].removeprefix("--methods=").split(","), {}, []
    monkeypatch.setattr(
        concurrent, "_method", lambda name, *_: lambda turn: given.update({name: turn.cores})
    )

    def in_turn(works, budget):
        threads.extend(works)
        for work in works:
            work()

    monkeypatch.setattr(concurrent, "side_by_side", in_turn)
    pool = Pool(generate(GenerateSettings(lines=4, stations=12), 1))
    settings = load.load({"mns.multi_node_cuts": False})
    concurrent.concurrent(pool, Budget(AMPLE, cores=task.cores), default_rng(0), settings, names)
    assert given == dict.fromkeys(names, 1) | {"evolve": 2} and len(threads) == len(names)


@pytest.mark.parametrize("scale", SCALES)
def test_the_papers_engines_neither_anneal_nor_force_cuts(scale):
    for task in tasks(scale, engines="paper"):
        assert "--set=mns.forced_cuts=false" in task.flags
        if task.stage == "concurrent":
            assert "evolve" not in task.flags[0] and task.flags[0] != "--preset=all"
        else:
            assert task.stage in ("mip", "mns") or "--inner=paper" in task.flags
        if task.kind == "tns":
            plain = "--set=mns.multi_node_cuts=false" in task.flags
            assert plain == (task.labels["method"] != "complete")


@pytest.mark.parametrize("scale", SCALES)
def test_a_control_has_the_time_and_the_start_of_its_method(scale):
    for kind in ("alternate", "tns", "grow"):
        budgets = {}
        for task in tasks(scale, kind):
            place = task.instance, *map(task.labels.get, ("engines", "seed", "start"))
            budgets.setdefault(place, []).append(task)
        for runs in budgets.values():
            assert len({(run.seconds, run.solutions) for run in runs}) == 1
            assert sum(run.labels["method"] == "control" for run in runs) == 1
    spent = Counter()
    for kind, sign in (("first", 1), ("second", 1), ("direct", -1)):
        for task in tasks(scale, kind):
            if continued(task.labels["scenario"]):
                spent[task.instance, *task.labels.values()] += sign * task.seconds
    assert spent and max(map(abs, spent.values())) < 0.01


@pytest.mark.parametrize("source", ["R1L1.txt", "pesplib/R1L1.txt"])
def test_lines_come_from_timpasslib_where_it_has_the_instance(tmp_path, source):
    plan = Experiments(load.load({"reproduce.data": str(tmp_path)}))
    for name in (source, "timpasslib/R1L2/Events.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / name).touch()
    assert not any(map(plan.events, plan.tasks.values()))
    Path(tmp_path, "timpasslib/R1L2").rename(tmp_path / "timpasslib/R1L1")
    for task in plan.tasks.values():
        wanted = tmp_path / "timpasslib/R1L1/Events.csv" if task.stage == "incremental" else None
        assert plan.events(task) == wanted
