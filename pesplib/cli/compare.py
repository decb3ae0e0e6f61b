"""Compare two timetables: journeys, vehicles, each line's shift, and who gains or loses."""

import logging
from pathlib import Path

from pesplib import files, loading
from pesplib.cli import command
from pesplib.errors import InputError
from pesplib.model.verdict import GivenTimetable, verify
from pesplib.planning.timetables import read_pair
from pesplib.report.comparison import Comparison
from pesplib.report.page import write_comparison
from pesplib.report.view import Side, View

log = logging.getLogger(__name__)

_EITHER = "a solution file, the folder of a run, a feed, a plan with today's times, or `today`"


def main() -> int:
    parser = command.new_parser("compare", __doc__)
    command.add_instance(parser)
    command.add_configuration(parser)
    parser.add_argument("before", metavar="BEFORE", help=_EITHER)
    parser.add_argument("after", metavar="AFTER", help="likewise")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="an HTML page to write")
    args = parser.parse_args()
    command.start_logging(args.quiet)
    if args.output:
        if args.output.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{args.output} would be a web page; end its name in .html")
        files.require_writable(args.output)
    instance = loading.load_with(args.instance, command.settings_of(args))
    given = read_pair(instance, args.instance, args.before, args.after)
    view = View(loading.new_pool(instance))
    sides = [Side(view, None if x is None else x.times) for x in given]
    faults = [_faults(side, x) for side, x in zip(sides, given, strict=True)]
    warnings = [
        f"{name} breaks the instance: {own[0]}" + f" (and {len(own) - 1} more)" * (len(own) > 1)
        for name, own in zip((args.before, args.after), faults, strict=True)
        if own
    ]
    for warning in warnings:
        log.warning("%s", warning)
    comparison = Comparison(view, *sides)
    result = {"feasible": not faults[1], "feasible_before": not faults[0], **comparison.summary()}
    if args.output:
        write_comparison(args.output, comparison, (args.before, args.after), warnings)
        result["output"] = str(args.output)
    command.show(result, args.json)
    return command.BROKEN if faults[1] else 0


def _faults(side: Side, given: GivenTimetable | None) -> list[str]:
    view = side.view
    verdict = verify(view.instance, given or GivenTimetable(side.times)).summary()
    if view.outcome:
        verdict = view.outcome.judged(verdict, side.times)
    return [violation["message"] for violation in verdict["violations"]]
