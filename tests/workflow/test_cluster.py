import json
import re
import shlex
import subprocess
import sys

from tests.processes import pesp, pesp_json
from tests.support import ROOT

# Runs a job here, as a cluster's submit command would elsewhere, but loses one island's first try.
SUBMIT = """#!/bin/sh
if grep -q '"epoch": "2", "island": "1"' "$1" && mkdir "$0.lost" 2>/dev/null; then
    touch "$(grep -o "[^ ']*jobfailed" "$1")"
else
    sh "$1" >/dev/null 2>&1 &
fi
sed -n 's/^# properties = //p' "$1" >> "$0.jobs"
echo "$1"
"""


def test_islands_run_through_an_executor_and_a_lost_job_is_retried(network_file, tmp_path):
    (submit := tmp_path / "submit").write_text(SUBMIT)
    submit.chmod(0o755)
    options = f"--cluster-generic-submit-cmd {shlex.quote(str(submit))}"
    summary = pesp_json(
        *("solve", network_file, "--time-limit=1", "--cores=2", "--out", tmp_path / "out"),
        *("--set=islands=2", "--set=epochs=2", "--executor=cluster-generic"),
        f"--executor-options={options} --seconds-between-status-checks 1",
    )
    assert summary["status"] == "feasible" and (tmp_path / "submit.lost").exists()
    jobs = map(json.loads, (tmp_path / "submit.jobs").read_text().splitlines())
    asked = sorted(job["resources"]["mem_mb"] for job in jobs if job["rule"] == "search")
    assert asked == [asked[0]] * 4 + [2 * asked[0]]
    assert len(list((tmp_path / "out/work/search").iterdir())) == 4


def test_snakemake_alone_needs_no_cores_with_an_executor(tmp_path):
    (submit := tmp_path / "submit").write_text('#!/bin/sh\ncp "$1" job.sh\n' + SUBMIT)
    submit.chmod(0o755)
    line = [sys.executable, "-m", "snakemake", "runs/example/convert/instance.parquet"]
    line += ["-s", ROOT / "Snakefile", "--executor", "cluster-generic", "--jobs", "2"]
    line += ["--cluster-generic-submit-cmd", "./submit", "--seconds-between-status-checks", "1"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.search("export PESP_PLANNED_CORES='?2", (tmp_path / "job.sh").read_text())


def test_an_unknown_executor_is_bad_usage(network_file, tmp_path):
    done = pesp("solve", network_file, "--executor=pigeon", "--out", tmp_path, status=2)
    assert "pigeon" in done.stderr
