"""Describe an instance."""

from pesplib import loading
from pesplib.cli import command
from pesplib.network.describe import describe


def main() -> int:
    parser = command.new_parser("info", __doc__)
    command.add_instance(parser)
    command.add_configuration(parser)
    args = parser.parse_args()
    command.start_logging(args.quiet)
    settings = command.settings_of(args)
    problem = loading.load(args.instance, settings)
    command.show(describe(problem.whole_network()) | problem.description(), args.json)
    return 0
