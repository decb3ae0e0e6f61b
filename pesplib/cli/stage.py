"""The frame of a stage script: `Stage(__doc__, run, section="name").main()`."""

import argparse
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from pesplib.cli import command
from pesplib.cli.job import Job
from pesplib.settings import Settings


@dataclass(frozen=True)
class Stage:
    """`run` returns what to print. The fields of the settings `section` become flags."""

    description: str | None
    run: Callable[[Job], Mapping[str, Any]]
    section: str | None = None
    arguments: Callable[[argparse.ArgumentParser], object] = lambda parser: None
    needs_output: bool = True
    searches: bool = True  # whether ending without a timetable is a failure

    def main(self) -> NoReturn:
        command.finish(self._execute)

    def _execute(self) -> int:
        args = self._parser().parse_intermixed_args()
        command.start_logging(args.quiet)
        job = Job(_name(), args, command.settings_of(args))
        result = self.run(job)
        command.show(result, args.json)
        status = result.get("status", "")
        if args.checkpoint or (status == "unknown" and not self.searches):
            return 0
        return command.EXIT_BY_STATUS.get(status, 0)

    def _parser(self) -> argparse.ArgumentParser:
        parser = command.new_parser(_name(), self.description)
        command.add_instance(parser)
        parser.add_argument(
            "solutions", nargs="*", type=Path, metavar="SOLUTION", help="pools or timetables"
        )
        parser.add_argument("-o", "--output", type=Path, metavar="FILE", required=self.needs_output)
        command.add_run_options(parser)
        self.arguments(parser)
        if self.section:
            command.add_section(parser, getattr(Settings(), self.section), f"{self.section}.")
        inside = parser.add_argument_group("inside a workflow")
        inside.add_argument(
            "--checkpoint",
            type=Path,
            metavar="FILE",
            help="save progress here and resume from it; exit 0 also without a timetable",
        )
        inside.add_argument(
            "--until",
            type=float,
            default=1.0,
            metavar="SHARE",
            help="end by this share of the time limit of the surrounding `pesp solve`",
        )
        return parser


def _name() -> str:
    return Path(sys.argv[0]).stem.replace("_", "-")
