"""What Snakemake's plugin for Slurm does not find out about a cluster, or does not pass on."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

from pesplib import files

PATIENCE = 60.0  # seconds for the controller to answer


def site_flags() -> dict[str, str]:
    """Snakemake's flags by their names; none for what Slurm does not tell."""
    flags = {}
    storage = re.search(
        r"^AccountingStorageType\b.*", _ask("scontrol", "show", "config"), re.MULTILINE
    )
    # Without a database `sacct` always fails, and Snakemake would ask it again for ever.
    if storage and "slurmdbd" not in storage[0]:
        flags["slurm-status-command"] = "squeue"
    # A recipe may give all cores to one job, which Slurm refuses unless one node has them.
    if cores := re.findall(r"\d+", _ask("sinfo", "--noheader", "--exact", "--format=%c")):
        flags["max-threads"] = max(cores, key=int)
    return flags


def site_variables(folder: Path) -> dict[str, str]:
    """For Snakemake's environment. `folder` is shared with the nodes, and may get a script.

    On a node the plugin calls `srun` without SLURM_CONF, which some sites need for it to find the
    cluster. So an `srun` of ours comes first on the path, and sets that variable again.
    """
    configuration, path = os.environ.get("SLURM_CONF"), os.environ.get("PATH", os.defpath)
    if not configuration or not shutil.which("srun"):
        return {}
    restored = f"SLURM_CONF={shlex.quote(configuration)} PATH={shlex.quote(path)}"
    with files.replacing(folder / "srun") as script:
        script.write_bytes(os.fsencode(f'#!/bin/sh\nexport {restored}\nexec srun "$@"\n'))
        script.chmod(0o755)
    return {"PATH": f"{folder}{os.pathsep}{path}"}


def cancel_jobs(output: str) -> None:
    """Of the Snakemake that printed this. It overlooks jobs while it submits or asks after them."""
    if run := re.search(r"^SLURM run ID: ([\w-]+)$", output, re.MULTILINE):
        _ask("scancel", f"--name={run[1]}")


def _ask(*words: str) -> str:
    try:
        return subprocess.check_output(
            words, stderr=subprocess.DEVNULL, text=True, errors="replace", timeout=PATIENCE
        )
    except (OSError, subprocess.SubprocessError):
        return ""  # Snakemake will meet the same trouble, and report it
