"""With scripts in the place of Slurm's commands. `make test-slurm` runs the real ones."""

import argparse
import subprocess

import pytest

from pesplib.cli import cluster
from pesplib.workflow import slurm


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Makes a command. No others can be found."""
    (folder := tmp_path / "Slurm's bin").mkdir()
    monkeypatch.setenv("PATH", str(folder))

    def write(name, script):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)

    return write


def site_flags(*words):
    parser = argparse.ArgumentParser()
    cluster.add_flags(parser)
    return [word for word in cluster.options(parser.parse_args(words)) if "=" in word]


@pytest.mark.parametrize("way", ["--profile=slurm", "--executor=slurm"])
@pytest.mark.parametrize("storage", ["accounting_storage/none", "(null)"])
def test_snakemake_learns_of_a_missing_database_and_the_largest_node(install, way, storage):
    install("scontrol", f"echo 'AccountingStorageType   = {storage}'")
    install("sinfo", "echo 8; echo 128; echo 64")
    assert site_flags(way) == ["--slurm-status-command=squeue", "--max-threads=128"]


def test_a_database_a_users_own_choice_and_other_executors_are_left_alone(install, tmp_path):
    install("scontrol", "echo 'AccountingStorageType   = accounting_storage/slurmdbd'")
    install("sinfo", "echo 64")
    assert site_flags("--profile=slurm") == ["--max-threads=64"]
    assert site_flags("--profile=slurm", "--executor-options=--max-threads=4")[-1].endswith("=4")
    assert site_flags("--profile=slurm", "--executor=lsf") == []
    (tmp_path / "config.yaml").write_text("executor: slurm\nmax-threads: 4\n")
    assert site_flags(f"--profile={tmp_path}") == []


def test_a_slurm_that_does_not_answer_is_left_to_snakemake(install):
    install("sinfo", "echo error 1; exit 1")
    assert site_flags("--profile=slurm") == []


def test_srun_finds_its_configuration_although_the_variable_was_removed(
    install, tmp_path, monkeypatch
):
    install("srun", 'echo "$SLURM_CONF" "$@"')
    monkeypatch.delenv("SLURM_CONF", raising=False)
    assert slurm.site_variables(tmp_path / "bin") == {}
    monkeypatch.setenv("SLURM_CONF", "/our site's/$conf")
    variables = slurm.site_variables(tmp_path / "bin")
    said = subprocess.check_output("srun 'a  b'", shell=True, env=variables, text=True)
    assert said == "/our site's/$conf a  b\n"


def test_only_the_jobs_of_this_run_are_cancelled(install, tmp_path):
    install("scancel", f'echo "$@" >> "{tmp_path}/cancelled"')
    slurm.cancel_jobs("Building DAG of jobs...\n")
    slurm.cancel_jobs("Building DAG of jobs...\nSLURM run ID: mine_857d-78de\nUsing shell\n")
    assert (tmp_path / "cancelled").read_text() == "--name=mine_857d-78de\n"
