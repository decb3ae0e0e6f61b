"""Check a timetable against an instance; of a pool, its best."""

from pathlib import Path

from pesplib import loading
from pesplib.cli import command
from pesplib.io.timetables import read_solution

SHOWN = 20


def main() -> int:
    parser = command.new_parser("verify", __doc__)
    command.add_instance(parser)
    command.add_configuration(parser)
    parser.add_argument("solution", type=Path, metavar="SOLUTION")
    args = parser.parse_args()
    command.start_logging(args.quiet)
    settings = command.settings_of(args)
    instance = loading.load_with(args.instance, settings)
    verdict = loading.judge(instance, read_solution(args.solution, instance))
    violations = verdict["violations"]
    for violation in violations[:SHOWN]:
        command.say(violation["message"])
    if len(violations) > SHOWN:
        command.say(f"and {len(violations) - SHOWN} more, which --json lists")
    command.show(verdict if args.json else verdict | {"violations": len(violations)}, args.json)
    return 0 if verdict["feasible"] else command.BROKEN
