"""What `solve` and `tradeoff` share: each runs the workflow on one instance, in one folder."""

import argparse
import re
from dataclasses import replace
from pathlib import Path

from pesplib.cli import command
from pesplib.model.budget import available_cores
from pesplib.settings import Settings

NONE_IN_TIME = "no timetable was found in time, and none was ruled out; raise --time-limit"


def add_starts(parser: argparse.ArgumentParser, text: str) -> None:
    parser.add_argument(
        "--start", nargs="+", action="extend", default=[], metavar="SOLUTION", help=text
    )


def settings_of(args: argparse.Namespace) -> Settings:
    settings = command.settings_of(args)
    return replace(
        settings,
        instances=(str(args.instance),),
        starts=tuple(args.start) or settings.starts,
        cores=settings.cores or available_cores(),
    )


def folder(args: argparse.Namespace, settings: Settings, ending: str = "") -> Path:
    name = re.sub(r"[^\w.-]", "_", args.instance.resolve().stem)
    return args.out or Path(settings.out) / f"{name}{ending}"
