"""Find the shortest mean journey for each size of fleet, and leave the curve in a folder."""

import argparse
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pesplib import loading, system
from pesplib.cli import STARTED, cluster, command, run_folder
from pesplib.cli.progress import progress
from pesplib.errors import InputError
from pesplib.model.pool import Pool
from pesplib.problems.conflict import describe_conflict
from pesplib.settings import Settings
from pesplib.tradeoff import words
from pesplib.tradeoff.curve import Curve
from pesplib.workflow.tradeoff import TradeoffLauncher

OF_SOLVE = ("recipe", "with_bound", "islands", "epochs")  # settings that shape its jobs only


def main() -> int:
    args = _parser().parse_args()
    command.start_logging(args.quiet)
    settings = run_folder.settings_of(args)
    for key in OF_SOLVE:
        if getattr(settings, key) != getattr(Settings(), key):
            raise InputError(f"the setting {key} belongs to `solve`; leave it out")
    curve = _starting_curve(args.instance, settings)
    out = run_folder.folder(args, settings, "-tradeoff")
    with progress(settings.time_limit, args.quiet) as show:
        launcher = TradeoffLauncher(curve, settings, out, show, cluster.options(args))
        with system.on_interrupt(launcher.stop):
            summary = launcher.run() | {"out": str(out)}
    if summary["status"] == "infeasible":
        command.say(describe_conflict(curve.pool))
    elif not curve.pool:
        command.say(run_folder.NONE_IN_TIME)
    if args.json:
        command.show(summary, as_json=True)
    else:
        print(command.printable("\n".join(_lines(summary))))
    return command.EXIT_BY_STATUS.get(summary["status"], 0)


def _starting_curve(path: Path, settings: Settings) -> Curve:
    given = loading.load(path, settings)
    problem = given.with_fleet(None)
    pool = Pool(problem, settings.seed)
    pool.began = STARTED
    loading.add_own_starts(problem, pool)
    curve = Curve(problem, pool)
    curve.add(loading.load_pool(given, settings.starts, settings.seed))
    return curve


def _lines(summary: Mapping[str, Any]) -> Iterator[str]:
    yield f"status: {summary['status']}"
    if summary["points"]:
        yield from words.table(summary["points"])
        yield from filter(None, [words.today(summary), *words.remarks(summary)])
    stopped = ", then interrupted" if summary["interrupted"] else ""
    yield f"time: {summary['seconds']:.1f} s{stopped}"
    yield f"out: {summary['out']}"


def _parser() -> argparse.ArgumentParser:
    parser = command.new_parser("tradeoff", __doc__)
    command.add_instance(parser, takes_feeds=False)
    command.add_run_options(parser)
    run_folder.add_starts(parser, "timetables of the plan to start from; the curve is never worse")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default runs/INSTANCE-tradeoff")
    cluster.add_flags(parser)
    return parser
