import shlex

from tests.processes import pesp, pesp_json

# Runs a job here, as a cluster's submit command would elsewhere, but loses one island's first try.
SUBMIT = """#!/bin/sh
if grep -q '"epoch": "2", "island": "1"' "$1" && mkdir "$0.lost" 2>/dev/null; then
    touch "$(grep -o "[^ ']*jobfailed" "$1")"
else
    sh "$1" >/dev/null 2>&1 &
fi
echo "$1" | tee -a "$0.jobs"
"""


def test_islands_run_through_an_executor_and_a_lost_job_is_retried(network_file, tmp_path):
    (submit := tmp_path / "submit").write_text(SUBMIT)
    submit.chmod(0o755)
    options = f"--cluster-generic-submit-cmd {shlex.quote(str(submit))}"
    summary = pesp_json(
        *("solve", network_file, "--time-limit=4", "--cores=2", "--out", tmp_path / "out"),
        *("--set=islands=2", "--set=epochs=2", "--executor=cluster-generic"),
        f"--executor-options={options} --seconds-between-status-checks 1",
    )
    assert summary["status"] == "feasible" and (tmp_path / "submit.lost").exists()
    assert (tmp_path / "submit.jobs").read_text().count(".search.") == 4 + 1
    assert len(list((tmp_path / "out/work/search").iterdir())) == 4


def test_an_unknown_executor_is_bad_usage(network_file, tmp_path):
    done = pesp("solve", network_file, "--executor=pigeon", "--out", tmp_path, status=2)
    assert "pigeon" in done.stderr
