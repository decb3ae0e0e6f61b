"""What all commands share: arguments, messages and exit statuses."""

import argparse
import atexit
import contextlib
import functools
import gc
import json
import logging
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn, get_origin

from pesplib import system
from pesplib.cli import readable
from pesplib.errors import InputError, SolverError
from pesplib.model import clock
from pesplib.settings import Settings, load

BROKEN, BAD_INPUT, FAILED, INTERRUPTED = 1, 2, 5, 130
EXIT_BY_STATUS = {"infeasible": 3, "unknown": 4}


def new_parser(name: str, description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"pesp {name}", description=description, allow_abbrev=False)
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    return parser


def add_instance(parser: argparse.ArgumentParser, takes_feeds: bool = True) -> None:
    """A command that takes no feed still parses a feed's flags, so that its refusal says why."""
    parser.add_argument("instance", type=Path, metavar="INSTANCE", help="a file or folder")
    parser.add_argument(
        "--period",
        metavar="T",
        help="the period, for files that state none; of a plan or a feed, in minutes",
    )
    parser.add_argument(
        "--events", metavar="FILE", help="an events table for a table of activities"
    )
    parser.add_argument(
        "--origin-wait", metavar="W", help="the weight of the passengers' wait at their origin"
    )

    kinds = "line plans, GTFS feeds" if takes_feeds else "line plans"
    plans = parser.add_argument_group(f"{kinds} and Netzgrafik files")
    plans.add_argument("--demand", metavar="FILE", help="a table with from, to and passengers")
    plans.add_argument("--max-changes", metavar="N", help="the most changes to today's timetable")
    for flag, key, metavar, text in (
        ("--date", "date", "YYYY-MM-DD", "a feed's service day; default: a typical weekday"),
        ("--from", "start", "HH:MM", "when the two hours begin whose passengers count most"),
        ("--freeze", "frozen", "A,B", "its routes that stay as they are"),
    ):
        shown = text if takes_feeds else argparse.SUPPRESS
        plans.add_argument(flag, dest=f"setting:feed.{key}", metavar=metavar, help=shown)
    plans.add_argument(
        "--unlock",
        dest="setting:netzgrafik.unlock",
        action="store_const",
        const=True,
        help="a Netzgrafik's locked times may move too",
    )


def add_run_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--time-limit", metavar="SECONDS", help="default 60")
    parser.add_argument("--cores", metavar="N", help="default: all")
    parser.add_argument("--seed", metavar="K", help="default 0")
    add_configuration(parser)


def add_configuration(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="FILE", help="like config/default.yaml")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change one setting"
    )


def add_section(parser: argparse.ArgumentParser, section: Any, prefix: str = "") -> None:
    """A flag for each field of a settings object, unless the parser has it already."""
    for item in fields(section):
        default, options = getattr(section, item.name), load.choices(item.type)
        text = item.metadata["description"].replace("%", "%%")
        text += f" ({', '.join(map(str, options))})" if options else ""
        text += "" if default in (None, ()) else f"; default {default}"
        extra: dict[str, Any] = {"metavar": "A,B" if get_origin(item.type) is tuple else "X"}
        if item.type is bool:
            extra = {"action": argparse.BooleanOptionalAction}
        with contextlib.suppress(argparse.ArgumentError):
            flag = "--" + item.name.replace("_", "-")
            parser.add_argument(flag, dest=f"setting:{prefix}{item.name}", help=text, **extra)


def section_flags(args: argparse.Namespace) -> dict[str, Any]:
    given = {key: value for key, value in vars(args).items() if value is not None}
    return {key[8:]: value for key, value in given.items() if key.startswith("setting:")}


def settings_of(args: argparse.Namespace) -> Settings:
    """The defaults, under the configuration file, under `--set`, under the flags."""
    flags = section_flags(args)
    reading = ("period", "events", "origin_wait", "demand", "max_changes")
    for name in ("time_limit", "cores", "seed", "recipe", *reading):
        if getattr(args, name, None) is not None:
            flags[name] = getattr(args, name)
    file = load.read_file(args.config) if getattr(args, "config", None) else {}
    return load.load(file, load.assignments(getattr(args, "set", ())), flags)


def show(result: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(result, default=lambda value: value.tolist()))
        return
    for line in readable.lines(result):
        print(printable(line))


def printable(text: str) -> str:
    """Text from a user's file cannot steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def say(message: str) -> None:
    with contextlib.suppress(OSError):
        print(printable(message), file=sys.stderr, flush=True)


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def start_logging(quiet: bool) -> None:
    logger = logging.getLogger("pesplib")
    logger.handlers = [_Messages()]
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    clock.listeners.append(lambda held: announce_compiling())


@functools.cache
def announce_compiling() -> None:
    logging.getLogger("pesplib").info(
        "compiling kernels; this happens once, and the time limit does not count it"
    )


def finish(command: Callable[[], int]) -> NoReturn:
    """Run a command and exit; an expected error gets a message and no traceback."""
    system.prepare_streams()
    try:
        status = command()
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        status = FAILED
    except (InputError, SolverError) as error:
        say(f"error: {error}")
        status = BAD_INPUT if isinstance(error, InputError) else FAILED
    except OSError as error:
        say(f"error: {error.filename or 'a file'}: {error.strerror or error}")
        status = BAD_INPUT
    except MemoryError:
        say("error: out of memory; use a smaller instance or a larger machine")
        status = FAILED
    except KeyboardInterrupt:
        status = INTERRUPTED
    atexit.register(gc.freeze)  # a last collection would delay the next job by a tenth of a second
    sys.exit(status)
