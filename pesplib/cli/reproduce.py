"""Regenerate the papers' tables and figures, with their values beside ours."""

import argparse
import json
import math
import threading
from dataclasses import replace
from pathlib import Path

from pesplib import files, system
from pesplib.cli import cluster, command
from pesplib.errors import InputError
from pesplib.model.budget import available_cores
from pesplib.reproduce.experiments import Experiments
from pesplib.reproduce.scale import scale_file
from pesplib.settings import load
from pesplib.settings.reproduce import PAPERS
from pesplib.workflow.lock import exclusively
from pesplib.workflow.runner import Runner


def main() -> int:
    args = _parser().parse_intermixed_args()
    command.start_logging(args.quiet)
    keys = "papers", "data", "scale", "out", "reconstructed"
    given = {key: vars(args)[key] for key in keys if vars(args)[key]}
    run = {key: x for key in ("cores", "seed") if (x := vars(args)[key]) is not None}
    experiments = Experiments(load.load({"reproduce": given}, run))
    command.say(experiments.announcement())
    minutes = {}
    if not cluster.options(args):
        cores = experiments.settings.cores or available_cores()
        minutes = {x: math.ceil(experiments.minutes(x, cores)) for x in experiments.papers}
        listed = ", ".join(f"{paper} {length:,}" for paper, length in minutes.items())
        command.say(f"minutes on {cores} core{'s' * (cores > 1)}, if no job ends early: {listed}")
    for paper in experiments.papers:
        for name in experiments.instances(paper):
            experiments.source(name)
    if not _run(experiments, args):
        command.say("interrupted; the same command goes on from the finished jobs")
        return command.INTERRUPTED
    pages = [] if args.dry_run else [str(experiments.page(paper)) for paper in experiments.papers]
    jobs = len(experiments.tasks) + len(experiments.papers)
    result = {"jobs": jobs, "core_hours": round(experiments.core_hours, 2)}
    result |= {"minutes": sum(minutes.values())} if minutes else {}
    command.show(result | {"pages": pages or None}, args.json)
    return 0


def _run(experiments: Experiments, args: argparse.Namespace) -> bool:
    """Returns whether it ran to the end."""
    settings, out, stop = experiments.settings, experiments.out.absolute(), threading.Event()
    own, remote = settings.reproduce, cluster.options(args)
    if not (out / ".pesp").exists():
        for path in filter(Path.exists, [out / name for name in ("work", *experiments.papers)]):
            raise InputError(f"{path} is not from `pesp reproduce`; choose another --out")
    data = own.data and str(Path(own.data).absolute())
    inside = replace(own, data=data, scale=str(scale_file(own.scale).absolute()), out=".")
    cores = settings.cores or available_cores()
    words = ["reproduce", "--configfile", ".pesp/config.json"]
    words += [] if remote and not settings.cores else ["--cores", str(cores)]
    words += ["--rerun-triggers", "mtime", "params", "input", "--keep-going"]
    with exclusively(out) as lock, system.on_interrupt(stop.set):
        config = load.differences(replace(settings, reproduce=inside, cores=None))
        files.write_text(out / ".pesp" / "config.json", json.dumps(config))
        log = out / "work" / "snakemake.txt"
        runner = Runner(out, words + ["--dry-run"] * args.dry_run, log, lock, remote)
        try:
            _follow(experiments, runner, stop, args.quiet or args.dry_run)
        finally:
            code = runner.end()
    if code and not stop.is_set():
        raise runner.failure()
    return not stop.is_set()


def _follow(experiments: Experiments, runner: Runner, stop: threading.Event, quiet: bool) -> None:
    tasks, shown = experiments.tasks.values(), -1
    while runner.running and not stop.wait(1):
        done = sum(experiments.file(task.instance, task.name, ".tsv").exists() for task in tasks)
        if tasks and not quiet and 50 * done // len(tasks) != shown:
            shown = 50 * done // len(tasks)
            command.say(f"{done} of {len(tasks)} experiments done")


def _parser() -> argparse.ArgumentParser:
    parser = command.new_parser("reproduce", __doc__)
    parser.add_argument(
        "papers", nargs="*", metavar="PAPER", help=f"{', '.join(PAPERS)}; default all"
    )
    parser.add_argument(
        "--data", metavar="DIR", help="the instances; default: those of `pesp fetch`"
    )
    parser.add_argument("--scale", metavar="NAME", help="smoke (default), laptop, paper, or a file")
    parser.add_argument(
        "--reconstructed",
        action="store_true",
        help="say on the pages that the lines and stations under --data are not TimPassLib's own",
    )
    parser.add_argument("--out", metavar="DIR", help="default runs/reproduce")
    parser.add_argument("--cores", metavar="N", help="default: all")
    parser.add_argument("--seed", metavar="K", help="default 0")
    parser.add_argument("--dry-run", action="store_true", help="plan the jobs, and run none")
    cluster.add_flags(parser)
    return parser
