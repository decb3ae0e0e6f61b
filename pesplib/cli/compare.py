"""Compare two timetables: journeys, vehicles, each line's shift, and who gains or loses."""

import logging
from pathlib import Path

from pesplib import files, loading
from pesplib.cli import command
from pesplib.errors import InputError
from pesplib.model.pool import Pool
from pesplib.problems.comparing import read_pair
from pesplib.report.page import write_comparison
from pesplib.report.view import Side

log = logging.getLogger(__name__)

_EITHER = (
    "a solution file, the folder of a run, a feed, a Netzgrafik, a plan with today's times, "
    "or `today`"
)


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
    problem = loading.load(args.instance, command.settings_of(args))
    given = read_pair(problem, args.instance, args.before, args.after)
    view = problem.view(Pool(problem))
    sides = [Side(view, problem.fitted(timetable)) for timetable in given]
    faults = [problem.violations(timetable) for timetable in given]
    warnings = []
    for name, own in zip((args.before, args.after), faults, strict=True):
        if own:
            more = f" (and {len(own) - 1} more)" if len(own) > 1 else ""
            warnings.append(f"{name} breaks the instance: {own[0]['message']}{more}")
    for warning in warnings:
        log.warning("%s", warning)
    comparison = view.comparison(*sides)
    result = {"feasible": not faults[1], "feasible_before": not faults[0], **comparison.summary()}
    if args.output:
        write_comparison(args.output, comparison, (args.before, args.after), warnings)
        result["output"] = str(args.output)
    command.show(result, args.json)
    return command.BROKEN if faults[1] else 0
