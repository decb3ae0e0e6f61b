"""Find a timetable within a time limit, and leave it in a folder with a report."""

import argparse
from dataclasses import replace
from pathlib import Path

from pesplib import loading, system
from pesplib.cli import STARTED, cluster, command, run_folder
from pesplib.cli.progress import progress
from pesplib.problems.conflict import describe_conflict
from pesplib.settings import Recipe, load
from pesplib.workflow.launch import Launcher
from pesplib.workflow.quick_launch import QuickLauncher, has_one_search
from pesplib.workflow.recipe_jobs import require_recipe


def main() -> int:
    args = _parser().parse_args()
    command.start_logging(args.quiet)
    settings = run_folder.settings_of(args)
    settings = replace(settings, with_bound=args.bound or settings.with_bound)
    require_recipe(settings)
    problem = loading.load(args.instance, settings)
    problem.require_method(settings.recipe)
    pool = loading.load_pool(problem, settings.starts, settings.seed)
    pool.began, pool.start = STARTED, pool.best if pool else None
    loading.add_own_starts(problem, pool)
    out = run_folder.folder(args, settings)
    with progress(settings.time_limit, args.quiet) as show:
        options = cluster.options(args)
        kind = QuickLauncher if has_one_search(settings) and not options else Launcher
        launcher = kind(problem, pool, settings, out, show, options)
        with system.on_interrupt(launcher.stop):
            summary = launcher.run()
    if pool.status == "infeasible":
        command.say(describe_conflict(pool))
    elif not pool and summary["interrupted"]:
        command.say("the run was interrupted before it had a timetable")
    elif not pool:
        command.say(run_folder.NONE_IN_TIME)
    if not args.json and pool.start and problem.today is None:
        from pesplib.report.comparison import with_start

        if comparison := with_start(problem.view(pool)):
            summary = comparison.figures | summary
    command.show(summary | {"out": str(out)}, args.json)
    return command.EXIT_BY_STATUS.get(pool.status, 0)


def _parser() -> argparse.ArgumentParser:
    parser = command.new_parser("solve", __doc__)
    command.add_instance(parser)
    command.add_run_options(parser)
    parser.add_argument("--recipe", choices=load.choices(Recipe), help="default auto")
    run_folder.add_starts(parser, "timetables to start from; the result is never worse")
    parser.add_argument("--bound", action="store_true", help="give one core to a lower bound")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default runs/INSTANCE")
    cluster.add_flags(parser)
    return parser
