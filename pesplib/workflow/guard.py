"""Runs Snakemake so that it and its jobs end when the launcher does, even by `kill -9`.

The launcher starts this as the leader of a `system.ProcessGroup`.
"""

import argparse
import gc
import sys
import threading
from typing import NoReturn

from pesplib import system

REFUSED = (
    "Snakemake refuses its options: "  # ours, as argparse's words change with Python's version
)


def _refuse(parser: argparse.ArgumentParser, message: str) -> NoReturn:
    parser.exit(2, f"{REFUSED}{message}\n")


def _cancel_timers() -> None:
    """Snakemake's scheduler leaves one running, which would delay the exit by up to a second."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()


def main() -> None:
    system.lead_group()
    gc.disable()  # it would take a seventh of the import's time, and find nothing
    from snakemake.cli import main as snakemake

    gc.freeze()
    gc.enable()
    argparse.ArgumentParser.error = _refuse  # type: ignore[method-assign, assignment]
    try:
        snakemake(sys.argv[1:])
    finally:
        _cancel_timers()


if __name__ == "__main__":
    main()
