"""Runs Snakemake so that it and its jobs end when the launcher does, even by `kill -9`.

The launcher starts this as the leader of a process group, and holds its standard input open.
"""

import argparse
import gc
import os
import signal
import sys
from typing import NoReturn

REFUSED = (
    "Snakemake refuses its options: "  # ours, as argparse's words change with Python's version
)


def _refuse(parser: argparse.ArgumentParser, message: str) -> NoReturn:
    parser.exit(2, f"{REFUSED}{message}\n")


def main() -> None:
    if os.fork() == 0:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        os.read(0, 1)
        os.killpg(0, signal.SIGKILL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    gc.disable()  # it would take a seventh of the import's time, and find nothing
    from snakemake.cli import main as snakemake

    gc.freeze()
    gc.enable()
    argparse.ArgumentParser.error = _refuse  # type: ignore[method-assign, assignment]
    snakemake(sys.argv[1:])


if __name__ == "__main__":
    main()
