import logging

from pesplib.cli import command
from pesplib.cli.progress import progress
from pesplib.cli.readable import lines
from pesplib.model.pool import Pool
from tests.processes import pesp
from tests.support import ROOT, random_instance


def test_a_run_with_fixed_weights_takes_four_lines():
    summary = {"status": "feasible", "weighted_slack": 30123456, "weighted_tension": 5}
    summary |= {"lower_bound": 28773705.0, "gap": 0.04480730683408343, "seconds": 59.87}
    summary |= {"timetables": 5, "method": "evolve", "seed": 0, "interrupted": False}
    assert list(lines(summary)) == [
        "status: feasible",
        "weighted slack: 30123456",
        "lower bound: 28773705 (gap 4.48 %)",
        "time: 59.9 s",
    ]
    assert list(lines(summary | {"interrupted": True}))[-1] == "time: 59.9 s, then interrupted"


def test_with_a_demand_journeys_come_before_the_slack(tmp_path):
    done = pesp("seed", ROOT / "config/plan", "-o", tmp_path / "pool.parquet")
    names = [line.split(":")[0].strip() for line in done.stdout.splitlines()]
    assert names[:3] == ["status", "mean journey in minutes", "riding"]
    assert names[-4:] == ["direct journeys", "vehicles", "weighted slack", "time"]


def test_compiling_is_announced_once(caplog):
    caplog.set_level(logging.INFO, "pesplib")
    command.announce_compiling.cache_clear()  # another test may have compiled
    with progress(10, quiet=False) as show:
        for compiling in (False, True, True):
            show(Pool(random_instance(0)), 5, compiling)
            assert caplog.text.count("compiling kernels") == compiling
