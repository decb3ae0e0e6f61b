"""`pesp solve --profile slurm` on three nodes, of which one is killed: `make test-slurm`.

It is no part of `make test`, since the cluster needs root and Slurm; see cluster.py.
"""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import psutil
import pytest

from tests import checkers
from tests.processes import PESP, wait_for
from tests.support import AMPLE
from tests.system.cluster import NODES, private_cluster, variables

ON_NODES = Path(__file__).with_name("on_nodes")
# Snakemake waits ten seconds longer after each look at the queue that finds no job ended.
# This `squeue` spares those pauses, by answering only once the queue is empty.
PATIENT_SQUEUE = """#!/bin/sh
for look in $(seq 100); do
    [ -n "$({squeue} --noheader)" ] && sleep 0.4 || break
done
exec {squeue} "$@"
"""


@pytest.fixture
def shared_folder():
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it is removed
    with tempfile.TemporaryDirectory(prefix="pesplib-cluster-") as name:
        yield Path(name)
    signal.signal(signal.SIGTERM, before)


class Run:
    """The command on the head. The first job whose name begins with `hold` never ends."""

    def __init__(self, cluster, folder, network_file, *words, hold, patient=True):
        self._folder, self._network, self.out = folder, network_file, folder / "Lauf ö"
        own = variables() | {"PESP_TEST_RECORDS": str(folder), "PESP_TEST_HOLD": hold}
        own["PYTHONPATH"] = os.pathsep.join(filter(None, (str(ON_NODES), own.get("PYTHONPATH"))))
        if patient:
            (folder / "squeue").write_text(PATIENT_SQUEUE.format(squeue=shutil.which("squeue")))
            (folder / "squeue").chmod(0o755)
            own["PATH"] = os.pathsep.join((str(folder), own["PATH"]))
        line = [*PESP, "solve", network_file, "--out", self.out, "--json", "--profile=slurm"]
        line += ["--executor-options=--slurm-init-seconds-before-status-checks 1", *words]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen(cluster.head.command(*line, cwd=folder), env=own, **pipes)

    def held(self):
        """Waits for that job, and gives its name and its node."""
        wait_for((self._folder / "held").is_symlink, self.process)
        return tuple(os.readlink(self._folder / "held").split())

    def starts(self):
        """The name and the node of each job that has started, in that order."""
        return [tuple(x.split()) for x in (self._folder / "starts").read_text().splitlines()]

    def log(self, job):
        return (self.out / f"work/logs/{job}.log").read_text()

    def verified_summary(self):
        output, messages = self.process.communicate()
        assert self.process.returncode == 0, messages
        summary = json.loads(output)
        checked = checkers.weighted_slack(self._network, self.out / "solution.sol")
        assert summary["weighted_slack"] == checked
        return summary

    def print_logs(self):
        logs = [*self.out.glob("work/logs/*"), *self.out.glob(".snakemake/slurm_logs/**/*.log")]
        for path in logs:
            print(f"--- {path.relative_to(self.out)}\n{path.read_text()}")


@contextlib.contextmanager
def solving(*arguments, **options):
    run = Run(*arguments, **options)
    try:
        yield run
    except BaseException:
        run.print_logs()
        raise


def survive_a_killed_node(cluster, run):
    """Only the job on that node runs twice, and it goes on from what it had saved."""
    job, node = run.held()
    finished = {path: path.stat().st_mtime_ns for path in run.out.glob("work/benchmarks/*")}
    cluster.kill(node)
    summary = run.verified_summary()
    assert not summary["interrupted"] and (run.out / "work/select/pool.parquet").exists()
    assert finished and all(path.stat().st_mtime_ns == was for path, was in finished.items())
    starts = Counter(name for name, _ in run.starts())
    assert {name: count for name, count in starts.items() if count > 1} == {job: 2}
    assert [where == node for name, where in run.starts() if name == job] == [True, False]
    assert "resuming from" in run.log(job)
    print(f"{len(starts)} jobs; {node} was killed with {job}, after {len(finished)} had finished")
    return list(starts)


def test_islands_when_slurm_runs_the_lost_job_again(shared_folder, network_file):
    words = ("--time-limit=6", "--cores=3", "--set=islands=3", "--set=epochs=2")
    with private_cluster(requeue=True) as cluster:
        cluster.accept_jobs(False)
        with solving(cluster, shared_folder, network_file, *words, hold="search-2") as run:
            wait_for(lambda: cluster.states() == ["PENDING"] * 3, run.process)
            cluster.accept_jobs(True)
            jobs = survive_a_killed_node(cluster, run)
            assert {node for _, node in run.starts()[:3]} == set(NODES)
            assert cluster.states() == ["COMPLETED"] * len(jobs)
    searches = [f"search-{epoch}-{island}" for epoch in (1, 2) for island in (1, 2, 3)]
    assert sorted(jobs) == ["recombine-1", "recombine-2", *searches, "select"]


def test_papers_when_snakemake_runs_the_lost_job_again(shared_folder, network_file):
    words = ("--time-limit=12", "--cores=2", "--recipe=papers", "--set=papers.one_job_below=0")
    with (
        private_cluster(requeue=False) as cluster,
        solving(cluster, shared_folder, network_file, *words, hold="merge-round2") as run,
    ):
        jobs = survive_a_killed_node(cluster, run)
        assert cluster.states().count("NODE_FAIL") == 1
    stages = ("preprocess", "cycle-basis", "seed", "aggregate", "mns", "tns", "incremental")
    stages += ("scenarios", "merge-round1", "merge-choose", "merge-round2", "select")
    assert all(any(job.startswith(stage) for job in jobs) for stage in stages)


def test_a_job_is_cut_to_a_nodes_cores_and_ctrl_c_cancels_it(shared_folder, network_file):
    words = (f"--time-limit={AMPLE}", "--cores=2")
    with (
        private_cluster(requeue=True) as cluster,
        solving(cluster, shared_folder, network_file, *words, hold="search", patient=False) as run,
    ):
        run.held()
        (command,) = psutil.Process(run.process.pid).children()
        command.send_signal(signal.SIGINT)
        assert run.verified_summary()["interrupted"]
        assert cluster.states() in (["COMPLETING"], ["CANCELLED"])
