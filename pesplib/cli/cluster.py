"""The flags that hand a workflow's jobs to one of Snakemake's executors."""

import argparse
import shlex
from pathlib import Path
from typing import Any

from pesplib import bundle
from pesplib.errors import InputError
from pesplib.workflow.slurm import site_flags


def add_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("on a cluster")
    group.add_argument("--profile", metavar="NAME", help="slurm, or a Snakemake profile of yours")
    group.add_argument("--executor", metavar="NAME", help="an installed executor plugin")
    group.add_argument("--executor-options", metavar="TEXT", help="further flags for Snakemake")


def options(args: argparse.Namespace) -> list[str]:
    """Snakemake's flags; none where the jobs run on this machine."""
    words, profiled = [], {}
    if profile := args.profile:
        places = (Path(profile), bundle.CONFIG / "profiles" / profile)
        found = next((path.absolute() for path in places if path.is_dir()), profile)
        words += ["--profile", str(found)]
        profiled = _flags_in(Path(found))
    if args.executor:
        words += ["--executor", args.executor]
        words += [] if profile else ["--jobs", "200", "--retries", "2", "--keep-going"]
    if (args.executor or profiled.get("executor")) == "slurm":
        words += [f"--{flag}={x}" for flag, x in site_flags().items() if flag not in profiled]
    if args.executor_options and not words:
        raise InputError("--executor-options needs --executor or --profile")
    try:
        return words + shlex.split(args.executor_options or "")
    except ValueError as error:
        raise InputError(f"--executor-options: {error}") from None


def _flags_in(profile: Path) -> dict[str, Any]:
    """Nothing for a profile that only Snakemake can find or read."""
    import yaml

    try:
        flags = yaml.safe_load((profile / "config.yaml").read_bytes())
    except (OSError, yaml.YAMLError):
        return {}
    return flags if isinstance(flags, dict) else {}
